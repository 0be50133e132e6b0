//! Picking one variable of a file that holds several, as in `problem.mat:A`.

use std::path::Path;

use crate::error::{Note, Result, listed, quoted, refuse};

/// Splits `problem.mat:A` or `fit.csv:a,b` into the file and what it picks. A path that exists is
/// left whole.
pub(crate) fn split_path(path: &Path) -> (&Path, Option<&str>) {
    const ENDINGS: [&str; 10] =
        ["mps", "qps", "mat", "npz", "xlsx", "xlsm", "ods", "csv", "tsv", "txt"];
    let is_file = |file: &Path| {
        ENDINGS.contains(&ending(file).as_str())
            || file == Path::new("-")
            || file.metadata().is_ok_and(|found| !found.is_dir())
    };
    let text = path.to_str().filter(|text| text.contains(':') && !path.exists()).unwrap_or("");
    let mut splits =
        text.match_indices(':').map(|(at, _)| (Path::new(&text[..at]), &text[at + 1..]));
    splits.find(|(file, _)| is_file(file)).map_or((path, None), |(file, pick)| (file, Some(pick)))
}

/// The file's ending in lower case, `.gz` aside.
pub(crate) fn ending(file: &Path) -> String {
    let name = file.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    name.trim_end_matches(".gz").rsplit_once('.').map_or("", |(_, ending)| ending).to_owned()
}

/// A variable, with what its format needs to read it later. A field of a structure is a variable
/// with a name like `Problem.A`.
pub(crate) struct Variable<T> {
    pub(crate) name: String,
    /// `None` for text, cells, structures and the like.
    pub(crate) numeric: Option<T>,
}

/// How far structures inside structures are followed.
pub(crate) const DEEPEST: usize = 16;

/// Picks the variable called `wanted`, or else the only numeric one. Fields count only in a file
/// without a numeric variable of its own.
pub(crate) fn choose<T>(
    mut variables: Vec<Variable<T>>,
    wanted: Option<&str>,
    notes: &mut Vec<Note>,
) -> Result<T> {
    let is_field = |name: &str| {
        let parent = name.split_once('.').map(|(parent, _)| parent);
        parent.is_some_and(|parent| variables.iter().any(|other| other.name == parent))
    };
    let mut numeric =
        Vec::from_iter((0..variables.len()).filter(|&k| variables[k].numeric.is_some()));
    if wanted.is_none() && numeric.iter().any(|&k| !is_field(&variables[k].name)) {
        numeric.retain(|&k| !is_field(&variables[k].name));
    }
    let names = listed(numeric.iter().map(|&k| &variables[k].name));
    let listing = match numeric.len() {
        0 => "the file has no numeric variable".to_owned(),
        1 => format!("the file's numeric variable is {names}"),
        _ => format!("the file's numeric variables are {names}"),
    };
    let place = match (wanted, numeric.as_slice()) {
        (None, []) => refuse!("{listing}; save the matrix itself, outside any cell"),
        (None, &[only]) => {
            let taken = &variables[only].name;
            let others = variables.iter().map(|variable| &variable.name).filter(|&name| {
                name != taken && !is_field(name) && !taken.starts_with(&format!("{name}."))
            });
            let (taken, others) = (quoted(taken), listed(others));
            if !others.is_empty() {
                let text = format!("read the variable {taken}, and passed over {others}");
                notes.push(Note::new(text));
            }
            only
        }
        (None, _) => refuse!("{listing}; pick one by adding :NAME to the file's name"),
        // A variable that was appended to a file replaces an earlier one of the same name.
        (Some(wanted), _) => match variables.iter().rposition(|known| known.name == wanted) {
            Some(place) => place,
            None => refuse!("there is no variable {}; {listing}", quoted(wanted)),
        },
    };
    match variables.swap_remove(place) {
        Variable { numeric: Some(found), .. } => Ok(found),
        Variable { name, .. } => refuse!("the variable {} is not numeric; {listing}", quoted(name)),
    }
}

//! Picking one variable of a `.mat` or `.npz` file, as in `problem.mat:A`.

use std::path::Path;

use crate::error::{Result, quoted, refuse};

/// Splits `problem.mat:A` into the file and the variable. Any other path is left whole.
pub(crate) fn split_path(path: &Path) -> (&Path, Option<&str>) {
    let holds_variables = |file: &str| {
        let file = file.to_ascii_lowercase();
        let file = file.trim_end_matches(".gz");
        file.ends_with(".mat") || file.ends_with(".npz")
    };
    match path.to_str().and_then(|text| text.rsplit_once(':')) {
        Some((file, name)) if holds_variables(file) && !path.exists() => {
            (Path::new(file), Some(name))
        }
        _ => (path, None),
    }
}

/// A variable, with what its format needs to read it later.
pub(crate) struct Variable<T> {
    pub(crate) name: String,
    /// `None` for text, cells, structures and the like.
    pub(crate) numeric: Option<T>,
}

/// Picks the variable called `wanted`, or else the only numeric one.
pub(crate) fn choose<T>(variables: Vec<Variable<T>>, wanted: Option<&str>) -> Result<T> {
    let numeric = variables.iter().filter(|variable| variable.numeric.is_some());
    let names: Vec<String> = numeric.map(|variable| quoted(&variable.name)).collect();
    let listing = match names.len() {
        0 => "the file has no numeric variable".to_owned(),
        1 => format!("the file's numeric variable is {}", names[0]),
        _ => format!("the file's numeric variables are {}", names.join(", ")),
    };
    let Some(wanted) = wanted else {
        return match variables.into_iter().find_map(|variable| variable.numeric) {
            Some(only) if names.len() == 1 => Ok(only),
            Some(_) => refuse!("{listing}; pick one by adding :NAME to the file's name"),
            None => refuse!("{listing}; save the matrix itself, outside any structure or cell"),
        };
    };
    // A variable that was appended to a file replaces an earlier one of the same name.
    match variables.into_iter().rfind(|variable| variable.name == wanted) {
        Some(Variable { numeric: Some(found), .. }) => Ok(found),
        Some(_) => refuse!("the variable {} is not numeric; {listing}", quoted(wanted)),
        None => refuse!("there is no variable {}; {listing}", quoted(wanted)),
    }
}

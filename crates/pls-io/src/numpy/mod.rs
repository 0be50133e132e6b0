//! NumPy's `.npy` and `.npz` files.

mod array;
mod header;
mod sparse;

use self::array::{has, member};
pub(crate) use self::array::{read_npy, write};
use self::header::Header;
pub(crate) use self::header::NPY_MAGIC;
use crate::archive::Archive;
use crate::error::{Note, Result, quoted, refuse};
use crate::numbers::Numbers;
use crate::variable::{Variable, choose};

pub(crate) fn read_npz(
    mut archive: Archive<'_>,
    wanted: Option<&str>,
    notes: &mut Vec<Note>,
) -> Result<Numbers> {
    let options = archive.options;
    let names = archive.files.iter().filter_map(|file| file.strip_suffix(".npy"));
    let names: Vec<String> = names.map(String::from).collect();
    if names.is_empty() {
        refuse!("this zip archive is neither NumPy's nor a workbook; unpack it first");
    }
    if ["format", "shape", "data"].iter().all(|name| has(&archive, name)) {
        if let Some(name) = wanted {
            refuse!("the file is one sparse matrix; drop {} from its name", quoted(name));
        }
        return sparse::read(&mut archive, options);
    }
    let mut variables = Vec::new();
    for name in names {
        let is_numeric = Header::read(&mut member(&mut archive, &name)?)?.is_numeric();
        variables.push(Variable { numeric: is_numeric.then(|| name.clone()), name });
    }
    // The array's own header tells best why it cannot be read.
    let name = match wanted {
        Some(name) if has(&archive, name) => name.to_owned(),
        _ => choose(variables, wanted, notes)?,
    };
    read_npy(member(&mut archive, &name)?, options)
}

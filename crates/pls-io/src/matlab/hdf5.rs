//! MAT-files of version 7.3: HDF5, with a dataset for a dense array and a group for a sparse one
//! or a structure.

use std::collections::HashSet;

use hdf5_reader::group::Group;
use hdf5_reader::{Attribute, Dataset};

use super::element::HEADER_LEN;
use crate::binary::{Layout, matrix_shape};
use crate::error::{Note, Result};
use crate::hdf5::{Hdf5, damaged};
use crate::numbers::Numbers;
use crate::options::Options;
use crate::triplets::{Triplets, expand_offsets};
use crate::variable::{DEEPEST, Variable, choose};

enum Array {
    Dense(Box<Dataset>),
    Sparse { group: Group, nrows: u64, is_logical: bool },
}

pub(super) fn read(
    mut bytes: Vec<u8>,
    wanted: Option<&str>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Numbers> {
    restate_old_layouts(&mut bytes);
    let (data, mut variables) = (Hdf5::open(bytes, options)?, Vec::new());
    list(&data.root, "", &mut HashSet::new(), &mut variables)?;
    match choose(variables, wanted, notes)? {
        Array::Dense(dataset) => data.dense(&dataset),
        Array::Sparse { group, nrows, is_logical } => data.sparse(&group, nrows, is_logical),
    }
}

/// The first releases with version 7.3 wrote layout messages of version 2, which hdf5-reader 0.13
/// misreads. Version 1 has the same fields.
fn restate_old_layouts(bytes: &mut [u8]) {
    if memchr::memmem::find(&bytes[..HEADER_LEN], b"HDF5 schema 0.").is_none() {
        return;
    }
    let words = bytes.as_chunks_mut::<8>().0;
    for k in 1..words.len() {
        // A message's type, size and flags; then its version, rank and class.
        if let ([8, 0, 24 | 32, 0, 1, 0, 0, 0], [2, 2 | 3, 1 | 2, 0, 0, 0, 0, 0]) =
            (words[k - 1], words[k])
        {
            words[k][0] = 1;
        }
    }
}

fn list(
    parent: &Group,
    prefix: &str,
    seen: &mut HashSet<u64>,
    variables: &mut Vec<Variable<Array>>,
) -> Result<()> {
    let class = |found: Option<Attribute>| found.and_then(|class| class.read_string().ok());
    let is_numeric = |class: &str| {
        matches!(class, "double" | "single" | "logical")
            || class.trim_start_matches('u').starts_with("int")
    };
    let (groups, datasets) = parent.members().map_err(damaged)?;
    for dataset in datasets {
        let name = format!("{prefix}{}", dataset.name());
        let is_numeric =
            class(dataset.attribute("MATLAB_class").ok()).is_some_and(|c| is_numeric(&c));
        variables
            .push(Variable { name, numeric: is_numeric.then(|| Array::Dense(dataset.into())) });
    }
    // `#refs#` and `#subsystem#` hold the insides of cells and objects.
    for group in groups.into_iter().filter(|group| !group.name().starts_with('#')) {
        let name = format!("{prefix}{}", group.name());
        let class = class(group.attribute("MATLAB_class").ok()).unwrap_or_default();
        if class == "struct" && name.matches('.').count() < DEEPEST && seen.insert(group.address())
        {
            list(&group, &format!("{name}."), seen, variables)?;
        }
        let nrows = group.attribute("MATLAB_sparse").and_then(|nrows| nrows.read_as_f64()).ok();
        let is_logical = class == "logical";
        let numeric = nrows.map(|nrows| Array::Sparse { group, nrows: nrows as u64, is_logical });
        variables.push(Variable { name, numeric });
    }
    Ok(())
}

impl Hdf5<'_> {
    fn dense(&self, dataset: &Dataset) -> Result<Numbers> {
        // An empty array is stored as the list of its dimensions.
        let flag = dataset.attribute("MATLAB_empty").and_then(|flag| flag.read_as_f64());
        let is_empty = flag.is_ok_and(|flag| flag != 0.0);
        let axes: Vec<u64> = if is_empty {
            self.numbers::<usize>(dataset)?.into_iter().map(|len| len as u64).collect()
        } else {
            dataset.shape().iter().rev().copied().collect()
        };
        let (nrows, ncols) = matrix_shape(&axes)?;
        let shape = self.options.check_shape(nrows, ncols)?;
        let values = if is_empty { Vec::new() } else { self.numbers(dataset)? };
        Numbers::checked_dense(shape, Layout::ByColumns, values, self.options)
    }

    fn sparse(&self, group: &Group, nrows: u64, is_logical: bool) -> Result<Numbers> {
        let part = |name| group.dataset(name).map_err(damaged);
        let offsets: Vec<usize> = self.numbers(&part("jc")?)?;
        let shape = self.options.check_shape(nrows, offsets.len().saturating_sub(1) as u64)?;
        // A matrix of zeros has neither indices nor values.
        let (mut rows, mut values) = match offsets.last() {
            Some(0) => (Vec::new(), Vec::new()),
            _ => (self.numbers(&part("ir")?)?, self.numbers(&part("data")?)?),
        };
        let cols = expand_offsets(&offsets, shape.1, rows.len())?;
        rows.truncate(cols.len());
        values.truncate(cols.len());
        Numbers::checked_sparse(shape, Triplets { rows, cols, values }, is_logical, self.options)
    }
}

//! Friction problems in the format of the Frictional Contact Library (Acary, Brémond, Koziara and Pérignon, "FCLIB: a
//! collection of discrete 3D frictional contact problems").

use hdf5_reader::group::Group;
use pls_linalg::Matrix;

use crate::binary::FromNumber;
use crate::error::{Error, Note, Result, refuse};
use crate::hdf5::{Hdf5, MAGIC, damaged};
use crate::numbers::Numbers;
use crate::options::Options;
use crate::triplets::{Triplets, expand_offsets};

/// A friction problem from an FCLIB file. Its equalities, if any, follow the contacts as bilateral rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fclib {
    /// The W of u = Wr + q, or in the global form the M of Mv = Hr + f.
    pub matrix: Matrix<'static, f64>,
    /// q, or f.
    pub vector: Vec<f64>,
    /// In the global form, the H and w of u = Hᵀv + w.
    pub global: Option<(Matrix<'static, f64>, Vec<f64>)>,
    /// The coefficient of friction of each contact.
    pub mu: Vec<f64>,
    /// The entries of each contact: 3, or 2 in a plane.
    pub dimension: usize,
    /// The number of rows after those of the contacts.
    pub bilateral: usize,
    /// What was assumed.
    pub notes: Vec<Note>,
}

/// A matrix before it is assembled.
struct Block {
    shape: (usize, usize),
    entries: Triplets,
}

impl Block {
    /// Adds `other`, with its first entry at `corner`.
    fn place(&mut self, other: &Block, corner: (usize, usize)) {
        for (i, j, value) in other.entries.iter() {
            self.entries.push(
                i.saturating_add(corner.0 as u32),
                j.saturating_add(corner.1 as u32),
                value,
            );
        }
        self.shape = (
            self.shape.0.max(corner.0 + other.shape.0),
            self.shape.1.max(corner.1 + other.shape.1),
        );
    }

    /// Completes a matrix that has entries on one side of the diagonal only, and says whether it did.
    fn mirror(&mut self) -> bool {
        let has = |side| self.entries.iter().any(|(i, j, value)| value != 0.0 && i.cmp(&j) == side);
        let is_triangle = has(std::cmp::Ordering::Less) != has(std::cmp::Ordering::Greater);
        for k in (0..self.entries.values.len()).filter(|_| is_triangle) {
            let (i, j, value) =
                (self.entries.rows[k], self.entries.cols[k], self.entries.values[k]);
            if i != j {
                self.entries.push(j, i, value);
            }
        }
        is_triangle
    }

    fn build(self, options: &Options) -> Result<Matrix<'static, f64>> {
        Numbers::sparse(self.shape, vec![self.entries]).build(options)
    }
}

struct Parts<'a> {
    file: Hdf5<'a>,
    problem: Group,
}

impl Parts<'_> {
    fn numbers<T: FromNumber>(&self, group: Option<&str>, name: &str) -> Result<Vec<T>> {
        let dataset = match group {
            Some(group) => self.problem.group(group).and_then(|group| group.dataset(name)),
            None => self.problem.dataset(name),
        };
        let path = group.map_or(name.to_owned(), |group| format!("{group}/{name}"));
        let missing =
            |error| Error::new(format!("the problem's {path} is missing or damaged ({error})"));
        self.file.numbers(&dataset.map_err(missing)?)
    }

    fn vector(&self, name: &str) -> Result<Vec<f64>> {
        let values: Vec<f64> = self.numbers(Some("vectors"), name)?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(k) => refuse!("entry {} of {name} is {}, and must be finite", k + 1, values[k]),
            None => Ok(values),
        }
    }

    /// The `shape` comes from the vectors, so a matrix cannot claim more memory than the file accounts for.
    fn matrix(&self, name: &str, shape: (usize, usize)) -> Result<Block> {
        let [m, n, nz] = ["m", "n", "nz"].map(|part| self.numbers::<f64>(Some(name), part));
        let (&[m], &[n], &[nz]) = (&m?[..], &n?[..], &nz?[..]) else {
            refuse!("{name} is damaged: each of its sizes must be one number")
        };
        if (m, n) != (shape.0 as f64, shape.1 as f64) {
            refuse!("{name} is {m} x {n}, but the vectors need {} x {}", shape.0, shape.1);
        }
        self.file.options.check_shape(shape.0 as u64, shape.1 as u64)?;
        let (indices, values) = (self.numbers(Some(name), "i")?, self.numbers(Some(name), "x")?);
        let lanes = |count: usize| {
            let offsets: Vec<usize> = self.numbers(Some(name), "p")?;
            expand_offsets(&offsets[..offsets.len().min(count + 1)], count, values.len())
        };
        // The arrays may be longer than the entries need, whatever nzmax says.
        let (count, rows, cols) = match nz {
            -2.0 => lanes(shape.0).map(|rows| (rows.len(), rows, indices))?,
            -1.0 => lanes(shape.1).map(|cols| (cols.len(), indices, cols))?,
            _ => (usize::from_number(nz), indices, self.numbers(Some(name), "p")?),
        };
        if count > rows.len().min(cols.len()).min(values.len()) {
            refuse!("{name} is damaged: it has fewer entries than it claims");
        }
        let mut entries = Triplets { rows, cols, values };
        entries.rows.truncate(count);
        entries.cols.truncate(count);
        entries.values.truncate(count);
        entries.check(shape, self.file.options).map_err(|error| error.about(name))?;
        Ok(Block { shape, entries })
    }

    /// The vector of the equalities that go with the matrix `name`.
    fn equalities(&self, name: &str, vector: &str) -> Result<Vec<f64>> {
        let is_there =
            self.problem.members().map_err(damaged)?.0.iter().any(|group| group.name() == name);
        if is_there { self.vector(vector) } else { Ok(Vec::new()) }
    }
}

pub(crate) fn read(bytes: Vec<u8>, options: &Options) -> Result<Fclib> {
    if !bytes.starts_with(MAGIC) {
        return Err(Error::misfit("this is not an HDF5 file, as those of FCLIB are"));
    }
    let options = &Options { allow_infinity: false, ..options.clone() };
    let file = Hdf5::open(bytes, options)?;
    let groups = file.root.members().map_err(damaged)?.0;
    let Some(problem) = groups
        .into_iter()
        .filter(|group| matches!(group.name(), "fclib_local" | "fclib_global"))
        .max_by_key(|group| group.name() == "fclib_local")
    else {
        refuse!("this HDF5 file has neither fclib_local nor fclib_global in it");
    };
    let (is_global, parts) = (problem.name() == "fclib_global", Parts { file, problem });
    let &[dimension @ (2 | 3)] = &parts.numbers::<usize>(None, "spacedim")?[..] else {
        refuse!("spacedim must be 2 or 3");
    };
    let (mu, name) = (parts.vector("mu")?, if is_global { "w" } else { "q" });
    let (mut free, n, mut notes) = (parts.vector(name)?, dimension * mu.len(), Vec::new());
    if free.len() != n {
        refuse!("{name} has {} entries, but {} contacts need {n}", free.len(), mu.len());
    }
    free.extend(if is_global { parts.equalities("G", "b") } else { parts.equalities("V", "s") }?);
    let bilateral = free.len() - n;
    let (matrix, vector, global) = if is_global {
        let f = parts.vector("f")?;
        let (mut m, mut h) =
            (parts.matrix("M", (f.len(), f.len()))?, parts.matrix("H", (f.len(), n))?);
        if m.mirror() {
            notes.push(Note::new("M is stored as one triangle, and is read as symmetric"));
        }
        if bilateral > 0 {
            h.place(&parts.matrix("G", (f.len(), bilateral))?, (0, n));
        }
        (m, f, Some((h.build(options)?, free)))
    } else {
        let mut w = parts.matrix("W", (n, n))?;
        if bilateral > 0 {
            let mut v = parts.matrix("V", (n, bilateral))?;
            w.place(&v, (0, n));
            v.entries.transpose();
            w.place(&Block { shape: (bilateral, n), ..v }, (n, 0));
            w.place(&parts.matrix("R", (bilateral, bilateral))?, (n, n));
        }
        (w, free, None)
    };
    Ok(Fclib { matrix: matrix.build(options)?, vector, global, mu, dimension, bilateral, notes })
}

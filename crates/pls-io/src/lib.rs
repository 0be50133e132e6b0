//! Matrices and vectors in files, as people save them.
//!
//! | Format | Read | Write |
//! |---|---|---|
//! | Matrix Market | every real flavour | `.mtx` |
//! | NumPy | `.npy`, and `.npz` with SciPy's sparse matrices | `.npy` |
//! | MATLAB | versions 5 to 7.3, and Octave's text | `.mat` |
//! | MPS, QPS | programs, by [`Reader::read_mps`] | |
//! | FCLIB | friction problems in HDF5, by [`Reader::read_fclib`] | |
//! | Workbooks | `.xlsx` and `.ods` | `.xlsx`, by [`Draft::of_sheets`] |
//! | Text tables | CSV, TSV and columns between spaces | `.csv` |
//!
//! A [`Reader`] recognises the format by the content, gzipped or not, and refuses a file that can
//! be read in two ways rather than guess. [`read_together`] matches the files of one problem by
//! their shapes and labels. [`write()`] takes the format from the ending, keeps every
//! bit of each number, and replaces the file in one step. A [`Comparison`] writes the tables and plots of a race
//! between methods.
//!
//! ```
//! use pls_io::Reader;
//!
//! let folder = tempfile::tempdir()?;
//! std::fs::write(folder.path().join("M.csv"), "left;right\n2,5;-1\n-1;2,5\n")?;
//!
//! let contents = Reader::new().read(folder.path().join("M.csv"))?;
//! assert_eq!(contents.matrix.get(0, 0), Some(2.5));
//! assert_eq!(contents.column_names.as_deref().unwrap(), ["left", "right"]);
//!
//! pls_io::write(folder.path().join("M.npy"), &contents.matrix)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod archive;
mod binary;
mod entries;
mod error;
mod fclib;
mod hdf5;
mod market;
mod matlab;
mod memory;
mod mps;
mod names;
mod number;
mod numbers;
mod numpy;
mod options;
mod reader;
#[doc(hidden)]
pub mod report;
mod source;
mod stream;
mod table;
mod together;
mod triplets;
mod variable;
mod workbook;
mod writer;

pub use error::{Error, Note, Setting};
pub use fclib::Fclib;
pub use mps::Mps;
pub use options::{DecimalMark, Role};
pub use pls_linalg::Matrix;
pub use reader::Reader;
pub use report::comparison::Comparison;
pub use source::{Contents, Source};
pub use table::Sheet;
pub use together::{Axes, read_together};
pub use writer::{Draft, labelled_csv, write, write_to};

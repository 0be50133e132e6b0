//! Valid files that do not fit in memory. An allocation that was not asked about aborts these tests.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::{Cursor, ErrorKind, Read};

use pls_io::{Axes, Error, Matrix, Reader, read_together};
use zip::ZipArchive;

use crate::numpy::{list, npy, npz};
use crate::workbooks::{EXCEL, block_of_sevens};
use crate::{gzipped, matlab, written, zipped};

/// The system's allocator, with a limit for each thread.
struct Rationed;

#[global_allocator]
static ALLOCATOR: Rationed = Rationed;

const PLENTY: usize = usize::MAX / 2;
thread_local!(static LEFT: Cell<usize> = const { Cell::new(PLENTY) });

// SAFETY: each request is either refused or passed on to `System`.
unsafe impl GlobalAlloc for Rationed {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some(left) = LEFT.get().checked_sub(layout.size()) else { return std::ptr::null_mut() };
        LEFT.set(left);
        // SAFETY: the caller's promises are those that `System` asks for.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LEFT.set(LEFT.get().saturating_add(layout.size()));
        // SAFETY: the block came from `System`, with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Reads with ever more memory, so that each stage is the one to run out, until the file fits.
#[track_caller]
fn refused_until_it_fits<T>(read: impl Fn() -> Result<T, Error> + Sync) {
    const LEAST: usize = 20_000_000;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let within = |bytes| {
        LEFT.set(bytes);
        let error = read().err();
        LEFT.set(PLENTY);
        error
    };
    let mut bytes = LEAST;
    while let Some(error) = pool.install(|| within(bytes)) {
        assert!(error.to_string().ends_with("does not fit in memory"), "{error}");
        assert_eq!(error.io_kind(), Some(ErrorKind::OutOfMemory));
        assert!(bytes < 20 * LEAST, "{error}");
        bytes += bytes / 3;
    }
    assert!(bytes > LEAST, "the file is too small to show anything");
}

#[track_caller]
fn check(name: &str, bytes: impl AsRef<[u8]>) {
    let bytes = bytes.as_ref();
    refused_until_it_fits(|| Reader::new().read_from(name, bytes));
}

fn ones(shape: &str, count: usize) -> Vec<u8> {
    npy("|u1", "False", shape, &vec![1; count])
}

#[test]
fn numpy_arrays() {
    let array = ones("(2000, 2000)", 4_000_000);
    check("a.npy", &array);
    check("a.npz", npz(&[("a", array)]));
}

#[test]
fn scipy_matrices() {
    const N: i32 = 2_000_000;
    let flat = || ones(&format!("({N},)"), N as usize);
    let sparse = |format: &str, shape: &[i32], arrays: &[(&str, Vec<u8>)]| {
        let format = npy("|S3", "False", "()", format.as_bytes());
        check("a.npz", npz(&[arrays, &[("format", format), ("shape", list(shape))]].concat()));
    };
    sparse("csr", &[1, 2], &[("indptr", list(&[0, N])), ("indices", flat()), ("data", flat())]);
    sparse("coo", &[N, 2], &[("row", flat()), ("col", flat()), ("data", flat())]);
    let diagonal = ones(&format!("(1, {N})"), N as usize);
    sparse("dia", &[N, N], &[("offsets", list(&[0])), ("data", diagonal)]);
    let block = ones("(1, 2000, 1000)", N as usize);
    let arrays = [("indptr", list(&[0, 1])), ("indices", list(&[0])), ("data", block)];
    sparse("bsr", &[2000, 1000], &arrays);
}

#[test]
fn matlab_and_octave() {
    let matrix = Matrix::from_rows(2000, 1500, vec![1.0; 3_000_000]).unwrap();
    check("a.mat", matlab::compressed(&written("a.mat", &matrix)));
    let heading = "# name: a\n# type:";
    let lines = "1\n".repeat(1_000_000);
    check("a.txt", format!("{heading} matrix\n# rows: 1000000\n# columns: 1\n{lines}"));
    check("a.txt", format!("{heading} double_range\n# base, limit, increment\n1 4000000 1\n"));
}

#[test]
fn matrix_market() {
    let banner = "%%MatrixMarket matrix";
    let lines = "1\n".repeat(2000 * 2001 / 2);
    check("a.mtx", format!("{banner} array real symmetric\n2000 2000\n{lines}"));
    let lines = "2 1\n".repeat(1_500_000);
    check("a.mtx", format!("{banner} coordinate pattern symmetric\n2 2 1500000\n{lines}"));
}

#[test]
fn tables() {
    check("tall.csv.gz", gzipped("1\n".repeat(500_000)));
    check("wide.csv", "1,".repeat(200_000) + "1\n");
    check("square.csv", ("1,".repeat(999) + "1\n").repeat(700));
}

#[test]
fn labels_that_are_matched() {
    let row = |k: usize| format!("row{k},1\n");
    let [a, y]: [String; 2] =
        [(0..30_000).map(row).collect(), (0..30_000).rev().map(row).collect()];
    refused_until_it_fits(|| {
        let open = |name, text: &String| Reader::new().open_from(name, text.as_bytes());
        read_together([(open("a", &a)?, Axes::Matrix(0, 1)), (open("y", &y)?, Axes::Vectors(0))])
    });
}

#[test]
fn workbooks() {
    check("a.ods", block_of_sevens(1000, 300));

    let row = format!("<row>{}</row>", "<c><v>7</v></c>".repeat(1000));
    let sheet = format!("<worksheet><sheetData>{}</sheetData></worksheet>", row.repeat(200));
    let mut book = ZipArchive::new(Cursor::new(EXCEL)).unwrap();
    let names = Vec::from_iter(book.file_names().flatten().map(String::from));
    let parts = names.into_iter().map(|name| {
        let mut bytes = Vec::new();
        book.by_name(&name).unwrap().read_to_end(&mut bytes).unwrap();
        let bytes = if name.ends_with("/sheet1.xml") { sheet.clone().into_bytes() } else { bytes };
        (name, bytes)
    });
    check("a.xlsx:Library", zipped(&Vec::from_iter(parts)));
}

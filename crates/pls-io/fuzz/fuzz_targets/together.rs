#![no_main]

use pls_io::{Axes, Error, Reader};

/// Input of the form `pick&table&table`.
fn check(pick: &str, a: &str, y: &str) -> Result<(), Error> {
    let reader = Reader::new().max_dimension(10_000);
    let name = if pick.is_empty() { "a.csv".to_owned() } else { format!("a.csv:{pick}") };
    let matrix = reader.clone().transpose(a.len() % 4 == 0).open_from(name, a.as_bytes())?;
    let vectors = reader.open_from("y.csv", y.as_bytes())?;
    let sources = [(matrix, Axes::Matrix(0, y.len() % 2)), (vectors, Axes::Vectors(0))];
    let files = pls_io::read_together(sources)?;
    for file in &files {
        let (nrows, ncols) = (files[0].matrix.nrows(), file.matrix.ncols());
        assert_eq!(file.matrix.nrows(), nrows);
        assert_eq!(file.row_names.as_ref().map_or(nrows, Vec::len), nrows);
        assert_eq!(file.column_names.as_ref().map_or(ncols, Vec::len), ncols);
    }
    Ok(())
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let [pick, a, y] = Vec::from_iter(text.splitn(3, '&'))[..] {
        let _ = check(pick, a, y);
    }
});

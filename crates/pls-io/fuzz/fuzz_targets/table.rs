#![no_main]

use pls_io::{DecimalMark, Reader, Role};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let count = bytes.len() % 3;
    for reader in [
        Reader::new(),
        Reader::new().role(Role::Matrix).label_columns(count),
        Reader::new().decimal_mark(DecimalMark::Comma).header_rows(count),
    ] {
        pls_io_fuzz::check(reader, "a.csv", bytes);
    }
});

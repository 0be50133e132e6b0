#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pls_io_fuzz::check(
    pls_io::Reader::new(),
    "a.mtx",
    bytes
));

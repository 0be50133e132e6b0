#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match pls_io::Reader::new().read_mps_from("a.mps", bytes) {
        Ok(program) => {
            let mut ends = program.lower.iter().zip(&program.upper).chain(program.at_least.iter().zip(&program.at_most));
            assert!(ends.all(|(lower, upper)| lower <= upper));
        }
        Err(error) => assert!(error.to_string().starts_with("a.mps")),
    }
    pls_io_fuzz::check(pls_io::Reader::new(), "a.mps:Q", bytes);
});

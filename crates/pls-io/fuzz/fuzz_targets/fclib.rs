#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    match pls_io::Reader::new().read_fclib_from("a.hdf5", bytes) {
        Ok(problem) => assert_eq!(problem.matrix.nrows(), problem.vector.len()),
        Err(error) => assert!(error.to_string().starts_with("a.hdf5")),
    }
});

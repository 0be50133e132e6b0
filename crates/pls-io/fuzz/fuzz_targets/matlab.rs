#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["a.mat", "a.mat:A", "a.mat:P.S", "a.mat:Problem.aux.B"] {
        pls_io_fuzz::check(pls_io::Reader::new(), name, bytes);
    }
});

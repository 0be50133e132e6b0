#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let text = [b"# name: A\n# type: ", bytes].concat();
    for name in ["a.txt", "a.txt:A", "a.txt:A.x"] {
        pls_io_fuzz::check(pls_io::Reader::new(), name, &text);
    }
});

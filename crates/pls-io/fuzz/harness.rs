//! What must hold for any bytes: no panic, and either finite numbers or an error.

use pls_io::Reader;

pub fn check(reader: Reader, name: &str, bytes: &[u8]) {
    // A sparse matrix of a large order is valid, and takes memory even without entries.
    match reader.max_dimension(10_000).read_from(name, bytes) {
        Ok(contents) => contents.matrix.for_each_entry(|_, _, value| assert!(value.is_finite())),
        Err(error) => assert!(error.to_string().starts_with(name)),
    }
}

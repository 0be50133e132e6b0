//! Lets the extension link on macOS without libpython, when cargo builds it and not maturin.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "extension")]
    pyo3_build_config::add_extension_module_link_args();
}

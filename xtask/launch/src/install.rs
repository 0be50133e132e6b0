//! `cargo xtask install-c`: the C library, its header, and the files for pkg-config and CMake.

use std::env::{self, consts};
use std::ffi::OsString;
use std::fs;
use std::path::Path;

use crate::{Outcome, cargo, fail, finish};

const HELP: &str = "\
Build the C library and install it

Usage: cargo xtask install-c --prefix DIR [--dev]

--dev installs the slower build that the tests use.";

pub(crate) fn run(arguments: &[OsString]) -> Outcome {
    let (prefix, is_dev) = match arguments {
        [flag, prefix] if flag == "--prefix" => (Path::new(prefix), false),
        [flag, prefix, dev] if flag == "--prefix" && dev == "--dev" => (Path::new(prefix), true),
        [flag] if flag == "--help" || flag == "-h" => {
            return Ok(()).inspect(|()| println!("{HELP}"));
        }
        _ => return Err(fail(format!("the arguments are not understood\n\n{HELP}"))),
    };
    if cfg!(windows) {
        return Err(fail(
            "on Windows, run `cargo build --release -p pls-c` and take crates/pls-c/include/pls.h",
        ));
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let (profile, flags): (_, &[_]) = match is_dev {
        true => ("debug", &["--workspace", "--features", "pls-python/extension"]),
        false => ("release", &["--release", "--package", "pls-c"]),
    };
    finish(cargo().current_dir(&root).args(["build", "--locked", "--lib"]).args(flags))?;
    // This program lies in the dev profile's folder.
    let built = env::current_exe().map_err(fail)?.with_file_name("..").join(profile);
    let (source, shared) = (root.join("crates/pls-c"), format!("libpls{}", consts::DLL_SUFFIX));
    let files = [
        (built.join(shared), "lib"),
        (built.join("libpls.a"), "lib"),
        (source.join("include/pls.h"), "include"),
        (source.join("install/pls.pc"), "lib/pkgconfig"),
        (source.join("install/plsConfig.cmake"), "lib/cmake/pls"),
        (source.join("install/plsConfigVersion.cmake"), "lib/cmake/pls"),
    ];
    let licences = ["LICENSE-MIT", "LICENSE-APACHE", "THIRD-PARTY-NOTICES"]
        .map(|name| (root.join(name), "share/doc/pls"));
    for (file, folder) in files.into_iter().chain(licences) {
        let target = prefix.join(folder).join(file.file_name().unwrap_or_default());
        install(&file, &target)
            .map_err(|error| fail(format!("cannot install {}: {error}", target.display())))?;
    }
    println!("installed in {}", prefix.display());
    Ok(())
}

fn install(file: &Path, target: &Path) -> std::io::Result<()> {
    target.parent().map_or(Ok(()), fs::create_dir_all)?;
    // Writing over a library that some program has loaded would crash it.
    if target.exists() {
        fs::remove_file(target)?;
    }
    match file.parent().is_some_and(|folder| folder.ends_with("install")) {
        true => fs::write(
            target,
            fs::read_to_string(file)?.replace("@VERSION@", env!("CARGO_PKG_VERSION")),
        ),
        false => fs::copy(file, target).map(drop),
    }
}

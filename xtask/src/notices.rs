//! `cargo xtask notices`: the licence notices of the crates that the Python extension and the C library link.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

const TARGETS: [&str; 4] = [
    "x86_64-unknown-linux-gnu",
    "aarch64-unknown-linux-gnu",
    "aarch64-apple-darwin",
    "x86_64-pc-windows-msvc",
];
const INTRODUCTION: &str = "\
The Python package and the C library of pls link the Rust standard library (MIT OR Apache-2.0) and some of the
crates below, whose sources are published under these names. Where a crate offers the MIT licence among others,
that one is taken. A crate that ships no text of its own has that of LICENSE-MIT or LICENSE-APACHE, with the
copyright of its authors. `cargo xtask notices` prints this file.";

fn cargo(arguments: &[&str]) -> Result<String> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let output = Command::new(env!("CARGO"))
        .current_dir(root)
        .args(arguments)
        .args(["--locked", "--features", "pls-python/extension"])
        .output()?;
    ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Ok(String::from_utf8(output.stdout)?)
}

/// The notices in a crate's folder, and in those of any C sources that it carries.
fn notice_files(folder: &Path, is_c: bool) -> Result<BTreeSet<PathBuf>> {
    let mut files = BTreeSet::new();
    for path in fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path())) {
        let path = path?;
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        if path.is_dir() && (is_c || name == "C_SRC") {
            files.extend(notice_files(&path, true)?);
        } else if path.is_file()
            && ["LICENSE", "LICENCE", "COPYING", "COPYRIGHT", "NOTICE"]
                .iter()
                .any(|start| name.starts_with(start))
        {
            files.insert(path);
        }
    }
    Ok(files)
}

pub(crate) fn run() -> Result<()> {
    let mut linked = BTreeSet::new();
    for target in TARGETS {
        let tree = cargo(&[
            "tree",
            "-p",
            "pls-python",
            "-p",
            "pls-c",
            "-e",
            "normal,no-proc-macro",
            "--prefix",
            "none",
            "--target",
            target,
        ])?;
        linked.extend(tree.lines().map(|line| Vec::from_iter(line.split(' ').take(2)).join(" ")));
    }
    let metadata: Value = serde_json::from_str(&cargo(&["metadata", "--format-version", "1"])?)?;
    let (mut list, mut texts) = (BTreeSet::new(), BTreeMap::<String, BTreeSet<&str>>::new());
    for package in metadata["packages"].as_array().context("no packages")? {
        let field = |name: &str| package[name].as_str().unwrap_or_default();
        let (name, licence) = (field("name"), field("license"));
        if package["source"].is_null() || !linked.contains(&format!("{name} v{}", field("version")))
        {
            continue;
        }
        let mut files = notice_files(&Path::new(field("manifest_path")).with_file_name(""), false)?;
        let is_called = |file: &Path, word: &str| {
            file.file_name()
                .is_some_and(|name| name.to_string_lossy().to_uppercase().contains(word))
        };
        if !licence.contains("AND") && files.iter().any(|file| is_called(file, "MIT")) {
            files.retain(|file| !is_called(file, "APACHE"));
        }
        let authors = package["authors"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(|author| author.as_str()?.split(" <").next());
        list.insert(format!(
            "{name}: {licence}{}",
            String::from_iter(authors.map(|author| format!("; {author}")))
        ));
        for file in files {
            texts
                .entry(fs::read_to_string(file)?.replace('\r', "").trim().to_owned())
                .or_default()
                .insert(name);
        }
    }
    println!("{INTRODUCTION}\n\n{}", Vec::from_iter(list).join("\n"));
    for (names, text) in
        BTreeSet::from_iter(texts.into_iter().map(|(text, names)| (Vec::from_iter(names), text)))
    {
        println!("\n==== {} ====\n\n{text}", names.join(", "));
    }
    Ok(())
}

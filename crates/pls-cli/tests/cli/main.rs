//! The `pls` binary, run as a user runs it.

mod compare;
mod cones;
mod constraints;
mod examples;
mod friction;
mod help;
mod mistakes;
mod modelling;
mod oracle;
#[cfg(target_os = "linux")]
mod process;
mod public_data;
mod public_programs;
mod results;
mod solving;
mod tables;
mod tools;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use pls_io::Reader;
use serde_json::Value;
use tempfile::TempDir;

type Matrix = pls_io::Matrix<'static, f64>;

/// A scratch folder that `pls` runs in, so that messages show short relative paths.
struct Folder(TempDir);

impl Folder {
    /// Holds `M.txt` and `q.txt`, an LCP whose solution is (0.5, 0).
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("M.txt", "4 0.5\n0.5 3\n").write("q.txt", "-2\n1\n");
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) -> &Self {
        std::fs::write(self.path(name), text).unwrap();
        self
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn save(&self, name: &str, matrix: &Matrix) -> &Self {
        pls_io::write(self.path(name), matrix).unwrap();
        self
    }

    fn save_vector(&self, name: &str, vector: &[f64]) -> &Self {
        self.save(name, &Matrix::from_columns(vector.len(), 1, vector.to_vec()).unwrap())
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pls"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command.env_remove("COLUMNS").env_remove("CLICOLOR_FORCE");
        command
    }

    fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line))
    }

    fn run_piped(&self, line: &str, input: &str) -> Run {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(input.as_bytes()).unwrap();
        drop(writer);
        Run::of(self.command(line).stdin(reader))
    }

    /// Runs with `--json`, and asserts the exit code.
    #[track_caller]
    fn json(&self, line: &str, code: i32) -> Value {
        let run = self.run(&format!("{line} --json"));
        assert_eq!(run.code, code, "{line}\n{}{}", run.stdout, run.stderr);
        serde_json::from_str(&run.stdout).unwrap()
    }

    /// What a terminal would show for these commands, but for the times.
    fn transcript(&self, lines: &[&str]) -> String {
        let show = |line: &&str| {
            let Run { code, stdout, stderr } = self.run(line);
            let steady = stdout.lines().filter(|line| !line.starts_with("seconds "));
            let stdout: String = steady.flat_map(|line| [line, "\n"]).collect();
            format!("$ pls {line}\n{stderr}{stdout}[exit {code}]\n")
        };
        lines.iter().map(show).collect::<Vec<_>>().join("\n")
    }
}

struct Run {
    code: i32,
    stdout: String,
    stderr: String,
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        Self {
            code: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

fn load(path: impl AsRef<Path>) -> Matrix {
    Reader::new().read(path).unwrap().matrix
}

fn load_vector(path: impl AsRef<Path>) -> Vec<f64> {
    load(path).column(0).unwrap()
}

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|number| number.as_f64().unwrap()).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64]) {
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-8);
    assert!(is_near && found.len() == expected.len(), "{found:?} is not {expected:?}");
}

//! Signals, closed pipes and writes that fail.

use std::fs::File;
use std::process::{Command, Stdio};
use std::time::Duration;

use serde_json::Value;

use crate::{Folder, Run, load_vector};

#[test]
fn a_closed_pipe_keeps_the_exit_code() {
    let folder = Folder::new();
    for (line, code) in [
        ("solve lcp M.txt q.txt", 0),
        ("completions bash", 0),
        ("--help", 0),
        ("solve lcp absent.mtx q.txt", 2),
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(line);
        let status = command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap();
        assert_eq!(status.code(), Some(code), "{line}");
    }
}

#[test]
fn a_full_disk_leaves_the_old_file() {
    let folder = Folder::new();
    folder.write("z.csv", "old");
    for redirection in ["-o z.csv", "> summary"] {
        // A size limit of 0 makes every write to a file fail, as a full disk does.
        let script =
            format!("trap '' XFSZ; ulimit -f 0; exec \"$0\" solve lcp M.txt q.txt {redirection}");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_pls")]).current_dir(folder.path(""));
        let output = shell.output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(output.stderr.starts_with(b"error: "));
    }
    assert_eq!(folder.text("z.csv"), "old");
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 4);
}

#[test]
fn a_claimed_size_is_refused_within_a_gibibyte() {
    let folder = Folder::new();
    let banner = "%%MatrixMarket matrix coordinate real general";
    folder.write("huge.mtx", &format!("{banner}\n300000000 300000000 1\n1 1 1\n"));
    folder.write("wide.mtx", &format!("{banner}\n2 300000000 1\n1 1 1\n"));
    folder.write("long.mtx", &format!("{banner}\n300000000 1 1\n1 1 1\n"));
    for line in [
        "solve lcp huge.mtx q.txt -o",
        "solve lcp huge.mtx long.mtx -o",
        "solve nnls wide.mtx q.txt -o",
        "solve lcp M.txt wide.mtx -o",
        "solve lcp M.txt q.txt --upper long.mtx -o",
        "convert huge.mtx",
    ] {
        let script = format!("ulimit -v 1048576; exec \"$0\" {line} z.mtx --threads 1");
        let mut shell = Command::new("sh");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_pls")]).current_dir(folder.path(""));
        assert_eq!(shell.output().unwrap().status.code(), Some(2), "{line}");
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 5);
}

#[test]
fn a_valid_file_that_does_not_fit_is_refused() {
    let folder = Folder::new();
    // 200 MB of zero bytes, which take no room on disk and 1.6 GB as numbers.
    let header = "{'descr': '|u1', 'fortran_order': False, 'shape': (2, 100000000), }\n";
    let start = [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    std::fs::write(folder.path("A.npy"), &start).unwrap();
    let file = File::options().write(true).open(folder.path("A.npy")).unwrap();
    file.set_len(start.len() as u64 + 200_000_000).unwrap();

    let script = "ulimit -v 1048576; exec \"$0\" solve nnls A.npy q.txt --threads 1";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_pls")]).current_dir(folder.path(""));
    let run = Run::of(&mut shell);
    assert_eq!(run.code, 2);
    assert!(run.stderr.contains("A.npy: the data does not fit in memory"), "{}", run.stderr);
}

#[test]
fn a_file_behind_standard_output_is_not_replaced() {
    let folder = Folder::new();
    let log = File::options().create(true).append(true).open(folder.path("log")).unwrap();
    folder.command("solve lcp M.txt q.txt --history /dev/stdout").stdout(log).status().unwrap();
    assert!(
        folder.text("log").starts_with("step,residual") && folder.text("log").contains("solved")
    );
}

fn catches_sigint(pid: u32) -> bool {
    const SIGINT_BIT: u64 = 1 << 1;
    let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
    u64::from_str_radix(mask.trim(), 16).unwrap() & SIGINT_BIT != 0
}

#[test]
fn ctrl_c_writes_the_best_iterate() {
    let folder = Folder::new();
    let endless = "--method fixed-point --nu 1e-8 --max-iter 1e15 --time-limit 120";
    let mut command = folder.command(&format!("solve ave M.txt q.txt {endless} -o x.csv --json"));
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    while !catches_sigint(child.id()) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(Duration::from_millis(10));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();

    let output = child.wait_with_output().unwrap();
    let report: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!((output.status.code(), report["status"].as_str()), (Some(1), Some("interrupted")));
    assert_eq!(load_vector(folder.path("x.csv")).len(), 2);
}

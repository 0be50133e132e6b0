//! Contact with friction.

use crate::{Folder, assert_near, numbers};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("I.txt", "1 0 0\n0 1 0\n0 0 1\n").write("q.txt", "-1\n2\n0\n");
    folder.write("mu.txt", "0.5\n").write("w.txt", "0\n0\n0\n");
    folder
}

#[test]
fn separate_files_state_either_form() {
    let folder = folder();
    for files in [
        "I.txt q.txt mu.txt",
        "I.txt q.txt --mu 0.5",
        "I.txt I.txt q.txt w.txt mu.txt",
        "I.txt I.txt q.txt w.txt --mu mu.txt",
    ] {
        let report = folder.json(&format!("solve friction {files} --slack --rtol 1e-12"), 0);
        assert_near(&numbers(&report["x"]), &[1.0, -0.5, 0.0]);
        assert_near(&numbers(&report["w"]), &[0.0, 1.5, 0.0]);
        assert_eq!(report["contacts"][0], "sliding");
        assert_eq!(report["velocities"].is_array(), files.contains("w.txt"));
    }
    let run = folder.run("solve friction I.txt q.txt --mu 3 --dimension 2 --bilateral 1");
    assert!(run.stdout.contains("0 open, 1 sticking, 0 sliding"), "{}", run.stdout);
}

#[test]
fn an_fclib_file_is_a_whole_problem() {
    let (folder, file) =
        (folder(), include_bytes!("../../../pls-io/tests/files/samples/global.hdf5.gz"));
    std::fs::write(folder.path("p.hdf5"), file).unwrap();
    let report = folder.json("solve friction p.hdf5 --rtol 1e-12", 0);
    assert_near(&numbers(&report["x"]), &[2.0, -1.0, 0.0, -1.0]);
    assert_near(&numbers(&report["velocities"]), &[0.0, 1.5, 0.0, 0.0]);
    assert_eq!(folder.json("solve friction p.hdf5 --mu 3", 0)["contacts"][0], "sticking");
}

#[test]
fn mistakes_name_their_file_or_flag() {
    let folder = folder();
    for (line, cause) in [
        ("friction I.txt q.txt --mu -1", "--mu: "),
        ("friction I.txt q.txt w.txt", "w.txt: "),
        ("friction I.txt q.txt", "W q mu"),
        ("friction I.txt", "not an HDF5 file"),
        ("friction I.txt q.txt --mu 1 --dimension 2", "I.txt: "),
        ("friction I.txt q.txt --mu 1 --upper 2", "no bounds"),
        ("lcp I.txt q.txt --mu 1", "`friction` does"),
    ] {
        let run = folder.run(&format!("solve {line}"));
        assert!(run.code == 2 && run.stderr.contains(cause), "{line}: {}", run.stderr);
    }
}

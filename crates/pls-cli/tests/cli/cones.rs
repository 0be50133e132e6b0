//! Cones and correlation matrices.

use crate::{Folder, numbers};

fn is_near(found: &[f64], expected: &[f64]) -> bool {
    found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-6)
}

#[test]
fn cones_take_the_place_of_bounds_or_state_a_program() {
    let folder = Folder::new();
    folder.write("I.txt", "1 0\n0 1\n").write("y.txt", "0\n4\n").write("c.txt", "3\n4\n");
    folder.write("A.txt", "0 0\n-1 0\n0 -1\n").write("b.txt", "1\n0\n0\n");
    let x = |line: &str| numbers(&folder.json(line, 0)["x"]);
    assert!(is_near(&x("solve nnls I.txt y.txt --cones zero:0,soc:2"), &[2.0, 2.0]));
    assert!(is_near(&x("solve nnls I.txt y.txt --cones psd:1x2"), &[0.0, 4.0]));
    assert!(is_near(&x("solve conic c.txt A.txt b.txt --cones soc:3"), &[-0.6, -0.8]));
    assert!(is_near(&x("solve conic I.txt c.txt A.txt b.txt --cones free:3"), &[-3.0, -4.0]));
    for flags in ["--cones soc:3", "--cones box:2", "--cones soc:2 --upper 1", "--floor 0.1"] {
        let output = folder.command(&format!("solve nnls I.txt y.txt {flags}")).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{flags}");
    }
}

#[test]
fn a_correlation_matrix_keeps_its_labels_and_its_fixed_entries() {
    let folder = Folder::new();
    folder.write("G.csv", ",a,b,c\na,1,0.9,-0.9\nb,0.9,1,0.9\nc,-0.9,0.9,1\n");
    folder.write("some.txt", "0 1 0\n0 0 1\n0 0 0\n").write("all.txt", "1 1 1\n1 1 1\n1 1 1\n");
    let report = folder.json("solve correlation G.csv --fixed some.txt", 0);
    assert!(is_near(&numbers(&report["x"][0]), &[1.0, 0.9, 0.62]));
    assert_eq!(folder.json("solve correlation G.csv --fixed all.txt", 3)["status"], "no_solution");
    folder.json("solve correlation G.csv --floor 0.1 --names -o X.csv", 0);
    let text = folder.text("X.csv");
    assert!(text.starts_with("\"\",\"a\",\"b\",\"c\"\n\"a\",1.0,"), "{text}");
}

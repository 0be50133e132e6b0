//! Linear constraints, weights and a ridge.

use crate::{Folder, assert_near, numbers};

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("I.txt", "1 0\n0 1\n").write("zero.txt", "0 0\n0 0\n").write("y.txt", "2\n1\n");
    folder.write("C.txt", "1 -1\n").write("down.txt", "-1\n-1\n").write("w.txt", "3\n1\n");
    folder
}

#[test]
fn answers_and_multipliers_are_those_worked_by_hand() {
    let folder = folder();
    let cases: [(&str, &[f64], &[f64]); 6] = [
        ("nnls I.txt y.txt --sum-to 2", &[1.5, 0.5], &[-0.5]),
        ("nnls I.txt y.txt --sum-to 2 --weights w.txt", &[1.75, 0.25], &[-0.75]),
        ("nnls I.txt y.txt --sum-to 2 --ridge 1", &[1.25, 0.75], &[0.5]),
        ("qp I.txt down.txt --constraints C.txt --at-least 1 --at-most 2", &[1.5, 0.5], &[0.5]),
        ("qp I.txt down.txt --constraints C.txt --at-least -2 --at-most -1", &[0.5, 1.5], &[-0.5]),
        ("qp zero.txt y.txt --constraints C.txt --equal-to 1 --sum-to 3", &[2.0, 1.0], &[0.5, 1.5]),
    ];
    for (line, x, multipliers) in cases {
        let report = folder.json(&format!("solve {line}"), 0);
        assert_near(&numbers(&report["x"]), x);
        assert_near(&numbers(&report["multipliers"]), multipliers);
    }
    let report = folder.json("solve nnls I.txt y.txt --weights w.txt --ridge 1", 0);
    assert_near(&numbers(&report["x"]), &[1.5, 0.5]);
    assert!(report.get("multipliers").is_none());

    let report = folder.json("solve nnls I.txt I.txt --sum-to 3", 0);
    assert_near(&numbers(&report["x"][0]), &[2.0, 1.0]);
    assert_near(&numbers(&report["columns"][1]["multipliers"]), &[1.0]);
}

#[test]
fn no_solution_says_which_kind() {
    let folder = folder();
    let proof = &folder.json("solve nnls I.txt y.txt --sum-to -1", 3)["certificate"];
    assert_eq!(proof["kind"], "infeasible");
    assert_near(&numbers(&proof["y"]), &[-1.0]);
    let report = folder.json("solve qp zero.txt down.txt --constraints C.txt --equal-to 1", 3);
    assert_eq!(report["certificate"]["kind"], "unbounded");
    assert_near(&numbers(&report["certificate"]["direction"]), &[1.0, 1.0]);
    assert_near(&numbers(&report["x"]), &[1.0, 0.0]);
}

#[test]
fn mistakes_name_their_cause() {
    let folder = folder();
    for (line, cause) in [
        ("lcp I.txt y.txt --sum-to 1", "`lcp` takes no constraints"),
        ("qp I.txt y.txt --ridge 1", "`qp` takes no weights"),
        ("qp I.txt y.txt --constraints C.txt", "--at-least"),
        ("qp I.txt y.txt --at-least 1", "--constraints"),
        ("qp I.txt y.txt --constraints C.txt --at-most y.txt", "y.txt: it has 2 entries"),
        ("qp I.txt y.txt --constraints C.txt --at-least 2 --at-most 1", "--at-least 2 --at-most 1"),
        ("nnls I.txt y.txt --weights down.txt", "down.txt: weight 1 is -1"),
        ("nnls I.txt y.txt --ridge -1", "the ridge is -1"),
        ("nnls I.txt y.txt --sum-to 1 --method newton", "it takes no constraints"),
        ("nnls I.txt y.txt --sum-to 1 --all", "listing all solutions"),
    ] {
        let run = folder.run(&format!("solve {line}"));
        assert!(run.code == 2 && run.stderr.contains(cause), "{line}: {}", run.stderr);
    }
}

#[test]
fn the_errors_are_reported_and_a_near_miss_is_no_success() {
    let folder = folder();
    let start = folder.json("solve nnls I.txt y.txt --sum-to 2 --max-iter 0", 1);
    assert_eq!(
        [&start["primal_residual"], &start["dual_residual"], &start["gap"]],
        [2.0, 2.0, 0.0]
    );
    folder.write("first.txt", "1 0\n");
    let line =
        "solve qp zero.txt y.txt --upper 1 --constraints first.txt --at-most -1e-15 --atol 1e-17";
    assert_eq!(folder.json(line, 1)["status"], "almost_solved");
}

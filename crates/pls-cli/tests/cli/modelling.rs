//! Linear programs, MPS files, tables and conflicts.

use serde_json::json;

use crate::{Folder, assert_near, numbers};

const BLEND: &str = include_str!("../../../../examples/blend.mps");

#[test]
fn a_maximum_has_the_signs_of_the_user() {
    let folder = Folder::new();
    folder
        .write("c.txt", "3\n2\n")
        .write("C.txt", "1 1\n1 0\n")
        .write("most.txt", "4\n3\n")
        .write("Q.txt", "-2 0\n0 -4\n");
    let report = folder.json("solve lp c.txt --constraints C.txt --at-most most.txt --maximize", 0);
    assert_eq!((&report["objective"], &report["multipliers"]), (&json!(11.0), &json!([2.0, 1.0])));
    let report = folder.json("solve qp Q.txt 4 --maximize --upper 1.5 --slack", 0);
    assert_near(&[numbers(&report["x"]), numbers(&report["w"])].concat(), &[1.5, 1.0, 1.0, 0.0]);
    assert_near(&numbers(&folder.json("solve qp M.txt -4 --upper 0.5", 0)["x"]), &[0.5, 0.5]);
    assert!(folder.run("solve lp c.txt --maximize").stdout.contains("runs away"));
    assert_eq!(folder.run_piped("solve lp -", "1\n2\n").code, 0);
    assert_eq!(folder.run("solve lcp M.txt q.txt --maximize").code, 2);
}

#[test]
fn an_mps_file_is_solved_explained_and_converted() {
    let folder = Folder::new();
    folder.write("p.txt", BLEND).write("bad.mps", &BLEND.replace("protein   2 ", "protein   3 "));
    for form in ["lp", "qp"] {
        let report = folder.json(&format!("solve {form} p.txt"), 0);
        assert_near(&numbers(&report["x"]), &[6.0, 4.0, 0.0]);
        assert_eq!(report["constraint_names"], json!(["protein", "fibre", "tonnes"]));
    }
    let prices = folder.run_piped("solve lp - --constraint-table -", BLEND).stdout;
    assert!(prices.contains("\n\"fibre\",0.36") && prices.contains("shadow_price"), "{prices}");
    let conflict = &folder.json("solve lp bad.mps", 3)["conflict"];
    assert_eq!(
        (&conflict["rows"], &conflict["upper"], &conflict["is_minimal"]),
        (&json!([0, 2]), &json!([1]), &json!(true))
    );
    assert_eq!(folder.run("convert p.txt:q - --names").stdout.lines().nth(2), Some("\"soy\",5.0"));
    for flags in
        ["--upper 1", "--unknown-table t.mtx", "--unknown-table t.csv --constraint-table t.csv"]
    {
        assert_eq!(folder.run(&format!("solve lp p.txt {flags}")).code, 2, "{flags}");
    }
}

//! Tables as people export them. Each holds the fit whose answer is (2, 0.5).

use serde_json::json;

use crate::{Folder, assert_near, numbers};

const ANSWER: [f64; 2] = [2.0, 0.5];
const A: [&str; 5] = ["1.5,4", "3.25,1", "0.5,7", "2.5,3", "6.5,2"];
const Y: [&str; 5] = ["5.0", "7.0", "4.5", "6.5", "14.0"];
const WORDS: [&str; 5] = ["oak", "elm", "ash", "yew", "fir"];

/// The header, if there is one, and then the rows in `order`.
fn table(header: &str, labels: &[&str], rows: [&str; 5], order: [usize; 5]) -> String {
    let row = |i: usize| labels.get(i).map_or(String::new(), |label| format!("{label},")) + rows[i];
    let header = Some(header.to_owned()).filter(|header| !header.is_empty());
    header.into_iter().chain(order.map(row)).map(|line| line + "\n").collect()
}

const IN_ORDER: [usize; 5] = [0, 1, 2, 3, 4];

fn fit(title: &str, labels: &[&str], order_of_y: [usize; 5]) -> Folder {
    let folder = Folder::new();
    folder.write("A.csv", &table(&format!("{title},lignin,resin"), labels, A, IN_ORDER));
    folder.write("y.csv", &table(&format!("{title},batch"), labels, Y, order_of_y));
    folder
}

/// Asserts the answer, and returns the notes.
#[track_caller]
fn solved(folder: &Folder, arguments: &str) -> String {
    let line = format!("solve nnls {arguments}");
    assert_near(&numbers(&folder.json(&line, 0)["x"]), &ANSWER);
    folder.run(&line).stderr
}

#[track_caller]
fn refused(folder: &Folder, arguments: &str, cause: &str) {
    let run = folder.run(&format!("solve nnls {arguments}"));
    assert!(run.code == 2 && run.stderr.contains(cause), "{}{}", run.stdout, run.stderr);
}

#[test]
fn labels_of_any_kind_are_matched_in_any_order() {
    // Only labels that could be numbers leave a doubt to mention.
    for (title, labels, notes) in [
        ("", WORDS, 0),
        ("", ["3", "8", "9", "14", "20"], 0),
        ("site", ["2B", "14N", "7x", "1-A", "3rd"], 0),
        ("", ["#1", "% fat", "#3 well", "%RH", "oak"], 0),
        ("tag", ["#a", "#b", "#c", "#d", "#e"], 0),
        ("day", ["17.05.2031", "18.05.2031", "19.05.2031", "20.05.2031", "21.05.2031"], 0),
        ("when", ["5/7/31 9:00", "5/7/31 9:30", "5/8/31 9:00", "5/8/31 9:30", "5/9/31 9:00"], 0),
        ("energy (keV)", ["1.25", "1.5", "2.75", "8.04", "8.9"], 1),
        ("plot", ["907", "12", "455", "31", "208"], 1),
        ("depth", ["0.7", "0.2", "1.9", "0.4", "1.1"], 1),
        ("tree,year", ["oak,1", "oak,2", "elm,1", "elm,2", "ash,1"], 1),
        ("run,t", ["1,0.5", "1,1.5", "2,0.5", "2,1.5", "3,0.5"], 2),
        ("t", ["0", "1", "2", "3", "4"], 1),
    ] {
        let said = solved(&fit(title, &labels, IN_ORDER), "A.csv y.csv");
        assert_eq!(said.lines().count(), notes, "{labels:?}: {said}");
        let said = solved(&fit(title, &labels, [3, 0, 4, 2, 1]), "A.csv y.csv");
        assert!(said.contains("matched the entries by label"), "{labels:?}: {said}");
    }
}

#[test]
fn labels_that_differ_are_refused() {
    for (title, labels, other) in [
        ("", WORDS, "pine"),
        ("", ["3", "8", "9", "14", "20"], "21"),
        ("shift", ["500", "510", "520", "530", "540"], "550"),
    ] {
        let folder = fit(title, &labels, IN_ORDER);
        let others = [&labels[..4], &[other]].concat();
        folder.write("y.csv", &table(&format!("{title},batch"), &others, Y, IN_ORDER));
        refused(&folder, "A.csv y.csv", &format!("`{other}` only here; `{}` only", labels[4]));
        solved(&folder, "A.csv y.csv --ignore-labels");
    }
    let folder = fit("", &["oak", "oak", "ash", "yew", "fir"], [4, 1, 2, 3, 0]);
    refused(&folder, "A.csv y.csv", "`oak` occurs twice");
}

#[test]
fn bounds_and_weights_are_matched_by_label_too() {
    let folder = fit("", &WORDS, IN_ORDER);
    folder.write("upper.csv", ",most\nresin,0.5\nlignin,2.5\n");
    solved(&folder, "A.csv y.csv --upper upper.csv");
    folder.write("y.csv", &folder.text("y.csv").replace("14.0", "99.0"));
    folder.write("w.csv", ",weight\nfir,0\noak,1\nelm,1\nash,1\nyew,1\n");
    solved(&folder, "A.csv y.csv --weights w.csv");
}

#[test]
fn the_other_shape_settles_a_first_row() {
    let folder = Folder::new();
    for (of_a, of_y) in [("lignin,resin", "0"), ("0,1", ""), ("2030,2031", "batch"), ("", "2031")] {
        folder.write("A.csv", &table(of_a, &[], A, IN_ORDER));
        folder.write("y.csv", &table(of_y, &[], Y, IN_ORDER));
        assert!(solved(&folder, "A.csv y.csv").contains("as a header"), "{of_a} and {of_y}");
    }
    folder.write("A.csv", &table("a,b\n0,0", &[], A, IN_ORDER));
    folder.write("y.csv", &table("0", &[], Y, IN_ORDER));
    assert_eq!(solved(&folder, "A.csv y.csv"), "");
}

#[test]
fn a_file_of_one_column_has_no_labels() {
    let folder = fit("plot", &["907", "12", "455", "31", "208"], IN_ORDER);
    folder.write("y.csv", &table("", &[], Y, IN_ORDER));
    assert_eq!(solved(&folder, "A.csv y.csv --label-columns 1"), "");
}

#[test]
fn a_row_of_remarks_is_never_dropped() {
    let folder = Folder::new();
    for remark in ["<LOD", "n.d.", "< 0.05", "BDL", "trace", "#N/A", "-"] {
        for (corner, label, labels) in [("", "", &[][..]), (",", "pine,", &WORDS[..])] {
            let top = format!("{corner}lignin,resin\n{label}{remark},{remark}");
            folder.write("A.csv", &table(&top, labels, A, IN_ORDER));
            let top = format!("{corner}batch\n{label}{remark}");
            folder.write("y.csv", &table(&top, labels, Y, IN_ORDER));
            refused(&folder, "A.csv y.csv", &format!("A.csv:2: `{remark}`"));
        }
    }
}

#[test]
fn a_column_on_both_sides_of_a_fit_is_pointed_out() {
    let folder = Folder::new();
    folder.write("A.csv", "lignin,resin,depth\n1.5,4,0.7\n3.25,1,0.2\n0.5,7,1.9\n");
    folder.write("y.csv", "depth,batch\n0.7,5\n0.2,7\n1.9,4.5\n").write("t.csv", BOTH);
    for (files, twin) in [("A.csv y.csv", "`depth`"), ("t.csv t.csv:batch", "`batch`")] {
        let said = folder.run(&format!("solve nnls {files}")).stderr;
        assert!(said.contains(&format!("column {twin} as numbers, though")), "{said}");
    }
    assert_eq!(solved(&folder, "A.csv:-depth y.csv:-depth"), "");
}

#[test]
fn swapped_files_are_pointed_out() {
    let run = fit("", &WORDS, IN_ORDER).run("solve nnls y.csv A.csv");
    assert!(run.code == 0 && run.stderr.contains("may be swapped"), "{}", run.stderr);
}

const BOTH: &str = "tree,lignin,resin,batch\noak,1.5,4,5\nelm,3.25,1,7\nash,0.5,7,4.5\n";

#[test]
fn one_table_may_hold_both_a_and_y() {
    let folder = Folder::new();
    folder.write("t.csv", BOTH);
    for pick in ["lignin,resin", "lignin..resin", "..resin", "-batch", "1,2"] {
        assert_eq!(solved(&folder, &format!("t.csv:{pick} t.csv:batch")), "");
    }
    refused(&folder, "t.csv:lignin t.csv:sap", "no column `sap`; the columns are `tree`");

    folder.write("wide.csv", "tree,oak,elm,ash\nlignin,1.5,3.25,0.5\nresin,4,1,7\nbatch,5,7,4.5\n");
    solved(&folder, "wide.csv:-batch wide.csv:batch --transpose wide.csv");
    refused(&folder, "wide.csv:oak,elm t.csv:batch --transpose absent.csv", "no such file");
}

#[test]
fn a_dash_is_standard_input_or_output() {
    let folder = Folder::new();
    let run = folder.run_piped("solve nnls -:-batch -:batch -o -", BOTH);
    let z = Vec::from_iter(run.stdout.lines().map(|line| line.parse().unwrap()));
    assert_near(&z, &ANSWER);
    assert!(run.stderr.contains("solved"));

    assert_eq!(folder.run_piped("convert - - --transpose", "1 2.5\n").stdout, "1.0\n2.5\n");
    assert!(folder.run("convert M.txt - --format mtx").stdout.starts_with("%%MatrixMarket"));
    assert_eq!(folder.run_piped("solve lcp M.txt - --json -o -", "-2\n1\n").code, 2);
    assert_eq!(folder.run_piped("solve lcp - -", "4\n").code, 2);
    assert!(!folder.path("-").exists());
}

#[test]
fn names_reach_the_summary_the_json_and_the_csv_if_asked() {
    let folder = fit("", &WORDS, IN_ORDER);
    assert!(folder.run("solve nnls A.csv y.csv").stdout.contains("resin   0.5"));
    assert_eq!(folder.json("solve nnls A.csv y.csv", 0)["names"], json!(["lignin", "resin"]));
    assert_eq!(folder.json("solve cone A.csv y.csv", 0)["names"], json!(WORDS));

    folder.write("A.csv", ",=1+1,@x<b>&\nup,1,0\ndown,0,2\nside,0,0\n");
    folder.write("y.csv", ",-A1,+2 mM\nup,3,0\ndown,0,1\nside,0,0\n");
    folder.run("solve nnls A.csv y.csv -o plain.csv");
    assert_eq!(folder.text("plain.csv"), "3.0,0.0\n0.0,0.5\n");
    folder.run("solve nnls A.csv y.csv -o z.csv --names");
    let named = "\"\",\"'-A1\",\"'+2 mM\"\n\"'=1+1\",3.0,0.0\n\"'@x<b>&\",0.0,0.5\n";
    assert_eq!(folder.text("z.csv"), named);
    let again = folder.json("solve nnls A.csv y.csv:2 --x0 z.csv:1", 0);
    assert_near(&numbers(&again["x"]), &[0.0, 0.5]);
}

//! What is reported beside the answer, and the two plots.

use serde_json::json;

use crate::{Folder, assert_near, numbers};

/// A fit with z = (2, 0), Az − y = (−1, 1, 3) and w = (0, 3).
fn fit() -> Folder {
    let folder = Folder::new();
    folder.write("A.csv", ",a,b\nx<y,1,0\nR&D,1,0\nend,0,1\n");
    folder.write("y.csv", ",a<b>\nx<y,3\nR&D,1\nend,-3\n");
    folder
}

/// What the `<text>` elements of a picture hold.
fn texts(svg: &str) -> Vec<&str> {
    let elements = svg.split("<text").skip(1);
    elements.map(|rest| rest.split(['>', '<']).nth(1).unwrap().trim()).collect()
}

#[test]
fn a_fit_reports_its_distance_and_w_on_request() {
    let folder = fit();
    for form in ["nnls", "cone"] {
        let report = folder.json(&format!("solve {form} A.csv y.csv --slack"), 0);
        assert_near(&[report["distance"].as_f64().unwrap()], &[11_f64.sqrt()]);
        assert_near(&numbers(&report["w"]), &[0.0, 3.0]);
        assert_eq!((&report["at_bounds"], report.get("objective")), (&json!(1), None));
    }
    assert_eq!(folder.json("solve nnls A.csv y.csv", 0).get("w"), None);
    let summary = folder.run("solve nnls A.csv y.csv").stdout;
    assert!(summary.contains("distance   3.3166248\nat bounds  1 of 2\n"), "{summary}");
}

#[test]
fn a_qp_reports_its_objective_and_its_caveats() {
    let folder = Folder::new();
    let report = folder.json("solve qp M.txt q.txt --upper 0.25 --slack", 0);
    assert_near(&[report["objective"].as_f64().unwrap()], &[-0.375]);
    assert_near(&numbers(&report["w"]), &[-1.0, 1.125]);
    assert_eq!((&report["at_bounds"], &report["caveats"]), (&json!(2), &json!([])));

    folder.write("saddle.txt", "4 0\n0 -3\n");
    let line = "solve qp saddle.txt q.txt --upper 1";
    assert_eq!(folder.json(line, 0)["caveats"], json!(["not_convex"]));
    assert_eq!(folder.run(line).stdout.matches("only stationary").count(), 1);
}

#[test]
fn each_leg_has_its_time_and_all_but_the_last_a_reason() {
    let folder = Folder::new();
    folder.write("S.txt", "1 -1\n-1 1\n").write("down.txt", "-1\n-1\n");
    let report = folder.json("solve lcp S.txt down.txt", 3);
    let route = report["route"].as_array().unwrap();
    let seconds: f64 = route.iter().map(|leg| leg["seconds"].as_f64().unwrap()).sum();
    assert!(0.0 < seconds && seconds <= report["seconds"].as_f64().unwrap());
    let (last, earlier) = route.split_last().unwrap();
    assert_eq!(last.get("gave_way"), None);
    assert!(earlier.iter().all(|leg| leg["gave_way"].is_string() || leg["skipped"].is_string()));
}

#[test]
fn the_convergence_plot_names_its_routes_and_gives_zero_a_line() {
    let folder = Folder::new();
    folder.write("D.txt", "4 0\n0 16\n");
    let report = folder.json("solve lcp D.txt q.txt --plot h.svg", 0);
    assert_eq!(report["residual"], 0.0);
    let svg = folder.text("h.svg");
    let labels = texts(&svg);
    assert!(labels.contains(&report["route"][0]["name"].as_str().unwrap()), "{labels:?}");
    let lowest_power = labels.iter().rposition(|label| label.starts_with("1e")).unwrap();
    assert_eq!(labels[lowest_power..][..2], ["1e0", "0"]);
}

#[test]
fn the_answer_is_drawn_against_its_data_or_its_bounds() {
    let folder = fit();
    folder.json("solve nnls A.csv y.csv --plot-answer fit.svg", 0);
    let svg = folder.text("fit.svg");
    for text in ["a&lt;b&gt;: solved, distance 3.317", "x&lt;y", "R&amp;D", "fit Az", "data y"] {
        assert!(texts(&svg).contains(&text), "{:?} lacks {text}", texts(&svg));
    }
    for (flags, has_upper) in [("", false), ("--upper 0.25", true)] {
        folder.json(&format!("solve lcp M.txt q.txt {flags} --plot-answer z.svg"), 0);
        let svg = folder.text("z.svg");
        assert_eq!((svg.contains("lower bound"), svg.contains("upper bound")), (true, has_upper));
    }
}

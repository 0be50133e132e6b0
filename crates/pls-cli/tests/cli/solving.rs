use std::path::Path;

use pls_io::Reader;
use serde_json::json;

use crate::oracle::{lcp_error, planted_q, scattered};
use crate::{Folder, Matrix, assert_near, load, load_vector, numbers};

#[test]
fn the_example_of_the_readme_touches_the_floor_where_it_says() {
    let examples = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples");
    let (m, q) = (load(examples.join("M.mtx")), load_vector(examples.join("q.mtx")));
    let folder = Folder::new();
    folder.save("M.mtx", &m).save_vector("q.mtx", &q);
    let z = numbers(&folder.json("solve lcp M.mtx q.mtx", 0)["x"]);
    assert!(lcp_error(&m, &q, &z) < 1e-9);
    assert_eq!(Vec::from_iter((1..=7).filter(|node| z[node - 1] == 0.0)), [3, 6]);
}

#[test]
fn every_form_gives_its_own_answer() {
    let folder = Folder::new();
    folder
        .write("A.txt", "4 0\n0 3\n")
        .write("second.txt", "2 0\n0 -2\n")
        .write("b.csv", "-6.0,10.0\n");
    for (data, expected) in [
        ("pls A.txt", [-1.5, 2.5]),
        ("ave A.txt", [-1.2, 5.0]),
        ("gave A.txt second.txt", [-1.0, 2.0]),
        ("lcp A.txt", [1.5, 0.0]),
        ("qp A.txt", [1.5, 0.0]),
        ("nnls A.txt", [0.0, 10.0 / 3.0]),
        ("cone A.txt", [0.0, 10.0]),
    ] {
        assert_near(&numbers(&folder.json(&format!("solve {data} b.csv"), 0)["x"]), &expected);
    }
}

#[test]
fn the_json_has_x_unless_a_file_does() {
    let folder = Folder::new();
    let report = folder.json("solve lcp M.txt q.txt --threads 1", 0);
    assert_eq!((&report["status"], &report["method"]), (&json!("solved"), &json!("auto")));
    assert!(report["iterations"].is_u64() && report["seconds"].is_f64());
    assert!(report["residual"].as_f64().unwrap() < 1e-9 && report["route"][0]["name"].is_string());
    for name in ["z.mtx", "z.npy", "z.csv", "z.mat"] {
        assert_eq!(folder.json(&format!("solve lcp M.txt q.txt -o {name}"), 0).get("x"), None);
        assert_eq!(load_vector(folder.path(name)), numbers(&report["x"]));
    }
}

#[test]
fn bounds_are_numbers_or_files() {
    let folder = Folder::new();
    folder.write("upper.csv", "inf,-1.0\n");
    for (flags, expected) in [
        ("--upper 0.25", [0.25, 0.0]),
        ("--lower -inf --upper -1e-1", [-0.1, -0.95 / 3.0]),
        ("--lower=-Inf --upper upper.csv", [0.625, -1.0]),
        ("--lower 2 --upper 2 --time-limit inf", [2.0, 2.0]),
    ] {
        let report = folder.json(&format!("solve lcp M.txt q.txt {flags}"), 0);
        assert_near(&numbers(&report["x"]), &expected);
    }
}

#[test]
fn orders_zero_and_one_work() {
    let folder = Folder::new();
    folder.write("none.mtx", "%%MatrixMarket matrix array real general\n0 0\n");
    folder.write("four.txt", "4").write("two.txt", "-2 -8");
    for form in ["pls", "ave", "lcp", "qp", "nnls", "cone"] {
        assert_eq!(folder.json(&format!("solve {form} none.mtx none.mtx"), 0)["x"], json!([]));
    }
    assert_near(&numbers(&folder.json("solve pls four.txt four.txt", 0)["x"]), &[0.8]);
    assert_near(&numbers(&folder.json("solve lcp four.txt two.txt", 0)["x"][0]), &[0.5, 2.0]);
}

#[test]
fn each_right_hand_side_has_a_status() {
    let folder = Folder::new();
    folder.write("S.txt", "1 -1\n-1 1\n").write("three.txt", "-1 -1 2\n2 0 3\n");
    let report = folder.json("solve lcp S.txt three.txt -o Z.npy --history h.csv", 3);
    let statuses = [0, 1, 2].map(|column| &report["columns"][column]["status"]);
    assert_eq!(statuses, ["solved", "no_solution", "solved"]);
    assert_eq!(report["status"], "no_solution");

    let z = load(folder.path("Z.npy"));
    assert_eq!((z.nrows(), z.ncols()), (2, 3));
    assert_near(&z.column(0).unwrap(), &[1.0, 0.0]);
    assert!(folder.text("h.csv").starts_with("column,step,residual\n1,0,"));
}

#[test]
fn no_solution_comes_with_its_certificate() {
    let folder = Folder::new();
    // Past the order at which every orthant can be searched.
    let laplacian = (0..900).map(|k| if k / 30 == k % 30 { 29.0 } else { -1.0 });
    folder.save("L.npy", &Matrix::from_rows(30, 30, Vec::from_iter(laplacian)).unwrap());
    folder.save_vector("q.npy", &[-1.0; 30]);
    let certificate = &folder.json("solve lcp L.npy q.npy", 3)["certificate"];
    assert_eq!(certificate["kind"], "farkas");
    let y = numbers(&certificate["y"]);
    assert!(y[0] > 0.0);
    assert_near(&Vec::from_iter(y.iter().map(|entry| entry / y[0])), &[1.0; 30]);
}

#[test]
fn all_lists_solutions_and_tells_of_a_continuum() {
    let folder = Folder::new();
    folder.write("T.txt", "-0.5 0\n0 -0.5\n").write("b.txt", "1 2").write("zero.txt", "0");
    let report = folder.json("solve pls T.txt b.txt --all", 0);
    let mut found: Vec<_> = report["solutions"].as_array().unwrap().iter().map(numbers).collect();
    found.sort_by(|a, b| a.partial_cmp(b).unwrap());
    assert_near(&found.concat(), &[-2.0, -4.0, -2.0, 4.0, 2.0, -4.0, 2.0, 4.0]);
    assert_eq!((&report["isolated"], &report["continuum"]), (&json!(4), &json!(false)));

    assert_eq!(folder.json("solve lcp zero.txt zero.txt --all", 0)["continuum"], true);
    assert_eq!(folder.json("solve pls T.txt q.txt --all", 3)["solutions"], json!([]));
}

#[test]
fn all_lists_the_one_solution_of_a_tall_fit() {
    let folder = Folder::new();
    folder.write("A.txt", "1 0\n1 0\n0 1\n").write("y.txt", "3\n1\n-3\n");
    for (form, expected) in [("nnls", &[2.0, 0.0][..]), ("cone", &[2.0, 2.0, 0.0])] {
        let report = folder.json(&format!("solve {form} A.txt y.txt --all"), 0);
        assert_near(&numbers(&report["x"]), expected);
        assert_eq!((&report["isolated"], &report["continuum"]), (&json!(1), &json!(false)));
        assert_eq!(folder.run(&format!("solve {form} A.txt y.txt --all -o all.csv")).code, 0);
        assert_near(&load_vector(folder.path("all.csv")), expected);
    }
}

#[test]
fn a_failure_still_writes_the_best_iterate_and_the_history() {
    let folder = Folder::new();
    let flags = "--method picard --max-iter 3 -o x.csv --history h.csv --plot h.svg";
    let report = folder.json(&format!("solve ave M.txt q.txt {flags}"), 1);
    assert_eq!((&report["status"], &report["iterations"]), (&json!("max_iterations"), &json!(3)));

    let history = Reader::new().label_columns(0).read(folder.path("h.csv")).unwrap().matrix;
    assert_eq!(history.column(0).unwrap(), [0.0, 1.0, 2.0, 3.0]);
    assert_near(&history.column(1).unwrap()[3..], &[report["residual"].as_f64().unwrap()]);
    assert!(folder.text("h.svg").contains("picard: max_iterations"));

    let resumed = folder.json("solve ave M.txt q.txt --method picard --max-iter 3 --x0 x.csv", 1);
    assert!(resumed["residual"].as_f64() < report["residual"].as_f64());
}

#[test]
fn summaries() {
    let folder = Folder::new();
    folder.write("D.csv", "left,right\n4,0\n0,16\n").write("two.txt", "-2 1\n1 -4\n");
    folder.write("one.txt", "1").write("T.txt", "-0.5");
    folder.run("gen example-ave-cycle -o cycle");
    insta::assert_snapshot!(folder.transcript(&[
        "solve lcp D.csv q.txt --method newton",
        "solve lcp D.csv two.txt --method newton -o z.npy",
        "solve ave cycle/A.mtx cycle/b.mtx --x0 cycle/x0.mtx --method newton",
        "solve ave M.txt q.txt --method fixed-point --nu 0.25 --max-iter 2",
        "solve pls T.txt one.txt --all",
        "solve ave one.txt one.txt --all",
    ]));
}

#[test]
fn a_dense_lcp_of_order_2000() {
    const N: usize = 2000;
    // Not symmetric and far from dominant; M + Mᵀ is positive definite, as ‖noise‖ ≈ 52.
    let mut entries = scattered(N * N);
    entries.iter_mut().step_by(N + 1).for_each(|diagonal| *diagonal += 60.0);
    let m = Matrix::from_rows(N, N, entries).unwrap();
    let q = planted_q(&m, &scattered(N));

    let folder = Folder::new();
    folder.save("M.npy", &m).save_vector("q.npy", &q);
    assert!(lcp_error(&m, &q, &numbers(&folder.json("solve lcp M.npy q.npy", 0)["x"])) < 1e-9);
}

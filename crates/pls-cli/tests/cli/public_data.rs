//! Other people's problems, in the folder named by `PLS_TEST_DATA`, solved with default options.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::oracle::{affine, box_error, lcp_error, norm, planted_q, pls_error, scattered};
use crate::{Folder, Matrix, Run, assert_near, load, load_vector, numbers};

pub(crate) fn data(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("PLS_TEST_DATA").expect("PLS_TEST_DATA is not set")).join(name)
}

fn index(folder: &Path) -> Vec<HashMap<String, String>> {
    let text = std::fs::read_to_string(folder.join("index.tsv")).unwrap();
    let mut rows = text.lines().map(|line| line.split('\t').map(String::from));
    let names = rows.next().unwrap();
    rows.map(|cells| names.clone().zip(cells).collect()).collect()
}

/// The powers of two that multiply the matrix and the right-hand side.
const UNITS: [(i32, i32); 7] = [(0, 0), (70, 0), (-70, 0), (0, 70), (0, -70), (70, 70), (-70, -70)];

fn scaled(vector: &[f64], power: i32) -> Vec<f64> {
    vector.iter().map(|entry| entry * 2_f64.powi(power)).collect()
}

fn scaled_matrix(matrix: &Matrix, power: i32) -> Matrix {
    let (nrows, ncols, factor) = (matrix.nrows(), matrix.ncols(), 2_f64.powi(power));
    if !matrix.is_sparse() {
        let entries: Vec<f64> = (0..ncols).flat_map(|j| matrix.column(j).unwrap()).collect();
        return Matrix::from_columns(nrows, ncols, scaled(&entries, power)).unwrap();
    }
    let mut entries = Vec::new();
    matrix.for_each_entry(|i, j, entry| entries.push((i, j, entry * factor)));
    Matrix::from_triplets(nrows, ncols, &entries).unwrap()
}

struct Case<'a> {
    name: &'a str,
    form: &'a str,
    matrix: &'a Matrix,
    rhs: &'a [f64],
    bounds: Option<(&'a [f64], &'a [f64])>,
    is_solvable: bool,
}

impl Case<'_> {
    /// Solves in all units, and lists the runs with a wrong verdict or an error above 1e-8.
    fn failures(&self, error_of: impl Fn(&[f64]) -> f64) -> Vec<String> {
        let folder = Folder::new();
        let expected = if self.is_solvable { (0, "solved") } else { (3, "no_solution") };
        let attempt = |(matrix_power, rhs_power): (i32, i32)| {
            folder.save("M.mtx", &scaled_matrix(self.matrix, matrix_power));
            folder.save_vector("q.mtx", &scaled(self.rhs, rhs_power));
            let mut line = format!("solve {} M.mtx q.mtx --json", self.form);
            if let Some((lower, upper)) = self.bounds {
                folder.save_vector("l.mtx", &scaled(lower, rhs_power - matrix_power));
                folder.save_vector("u.mtx", &scaled(upper, rhs_power - matrix_power));
                line += " --lower l.mtx --upper u.mtx";
            }
            let run = folder.run(&line);
            let label = format!("{} times 2^{matrix_power} and 2^{rhs_power}", self.name);
            let Ok(report) = serde_json::from_str::<Value>(&run.stdout) else {
                return Some(format!("{label}: {}", run.stderr));
            };
            let status = report["status"].as_str().unwrap();
            let error = error_of(&scaled(&numbers(&report["x"]), matrix_power - rhs_power));
            let is_right = (run.code, status) == expected && (!self.is_solvable || error <= 1e-8);
            (!is_right).then(|| format!("{label}: {status}, error {error:.1e}"))
        };
        UNITS.into_iter().filter_map(attempt).collect()
    }
}

#[track_caller]
fn assert_none(failures: &[String]) {
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn every_lcp_gets_its_verdict_in_any_units() {
    let root = data("lcp");
    let mut failures = Vec::new();
    for row in index(&root) {
        let (name, is_solvable) = (&row["name"], row["solvable"] == "yes");
        let matrix = &load(root.join(name).join("M.mtx"));
        let rhs = &load_vector(root.join(name).join("q.mtx"));
        let case = Case { name, form: "lcp", matrix, rhs, bounds: None, is_solvable };
        failures.extend(case.failures(|z| lcp_error(matrix, rhs, z)));
    }
    assert_none(&failures);
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn the_box_problem_is_solved_in_any_units() {
    let name = "siconos_relay1";
    let root = data("box").join(name);
    let matrix = &load(root.join("M.mtx"));
    let [rhs, lower, upper] =
        &["q.mtx", "lower.mtx", "upper.mtx"].map(|f| load_vector(root.join(f)));
    let bounds = Some((&lower[..], &upper[..]));
    let case = Case { name, form: "lcp", matrix, rhs, bounds, is_solvable: true };
    assert_none(&case.failures(|z| box_error(matrix, rhs, (lower, upper), z)));
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn a_linear_program_with_large_data_closes_its_gap() {
    let name = "scipy_10466";
    let root = data("mixed").join(name);
    let matrix = &load(root.join("M.mtx"));
    let reader = pls_io::Reader::new().allow_infinity(true);
    let read = |file| reader.read(root.join(file)).unwrap().matrix.column(0).unwrap();
    let [rhs, lower, upper] = &["q.mtx", "lower.mtx", "upper.mtx"].map(read);
    let bounds = Some((&lower[..], &upper[..]));
    let case = Case { name, form: "lcp", matrix, rhs, bounds, is_solvable: true };
    // The solution is not unique. The amounts are near 1e9 and the prices near 1, and each must be right.
    assert_none(&case.failures(|z| {
        let (w, mut terms) = (
            affine(matrix, z, rhs.iter().copied()),
            rhs.iter().map(|q| q.abs()).collect::<Vec<_>>(),
        );
        matrix.for_each_entry(|i, j, entry| terms[i] += (entry * z[j]).abs());
        let wrong =
            |i: usize| w[i].min(z[i] - lower[i]).max(z[i] - upper[i]).abs() / terms[i].max(1.0);
        (0..z.len()).map(wrong).fold(0.0, f64::max)
    }));
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn every_nnls_reaches_its_optimum_in_any_units() {
    let root = data("nnls");
    let mut failures = Vec::new();
    for row in index(&root) {
        let (name, optimum) = (&row["name"], row["residual_norm"].parse::<f64>().unwrap());
        let matrix = &load(root.join(name).join("A.mtx"));
        let rhs = &load_vector(root.join(name).join("y.mtx"));
        let case = Case { name, form: "nnls", matrix, rhs, bounds: None, is_solvable: true };
        failures.extend(case.failures(|z| {
            assert!(z.iter().all(|&entry| entry >= 0.0), "{name}");
            (norm(&affine(matrix, z, rhs.iter().map(|y| -y))) - optimum).abs() / norm(rhs)
        }));
    }
    assert_none(&failures);
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn planted_problems_on_real_matrices_are_solved() {
    let root = data("matrices");
    let folder = Folder::new();
    for name in ["1138_bus.mtx", "bcsstk13.mtx"] {
        std::fs::copy(root.join(name), folder.path(name)).unwrap();
        let m = load(folder.path(name));
        let x = scattered(m.nrows());
        let (q, b) = (planted_q(&m, &x), affine(&m, &x, x.iter().map(|x| x.max(0.0))));
        folder.save_vector("q.npy", &q).save_vector("b.npy", &b);

        let z = numbers(&folder.json(&format!("solve lcp {name} q.npy"), 0)["x"]);
        assert!(lcp_error(&m, &q, &z) < 1e-9, "{name}");
        let x = numbers(&folder.json(&format!("solve pls {name} b.npy"), 0)["x"]);
        assert!(pls_error(&m, &b, &x) < 1e-9, "{name}");
    }
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn exported_tables_give_the_answers_in_their_index() {
    let root = data("tables");
    let cases = index(&root);
    assert!(cases.len() >= 19);
    for case in cases {
        let line = format!("solve nnls {} --json", case["arguments of pls solve nnls"]);
        let run = Run::of(Folder::new().command(&line).current_dir(root.join(&case["folder"])));
        println!("{}: {}", case["folder"], run.stderr);
        match case["answer"].as_str() {
            "exit 2" => assert_eq!((run.code, run.stdout.as_str()), (2, "")),
            "a note" => assert!(run.code == 0 && run.stderr.contains("swapped")),
            answer => {
                let z = numbers(&serde_json::from_str::<Value>(&run.stdout).unwrap()["x"]);
                assert_near(&z, &Vec::from_iter(answer.split(' ').map(|x| x.parse().unwrap())));
            }
        }
    }
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn fclib_problems_obey_coulombs_law() {
    let files = std::fs::read_dir(data("fclib")).unwrap().map(|entry| entry.unwrap().path());
    let files = Vec::from_iter(files.filter(|path| path.extension().is_some_and(|e| e == "hdf5")));
    assert!(files.len() >= 6);
    for path in files {
        let folder = Folder::new();
        std::fs::copy(&path, folder.path("p.hdf5")).unwrap();
        let (report, problem) = (
            folder.json("solve friction p.hdf5", 0),
            pls_io::Reader::new().read_fclib(&path).unwrap(),
        );
        let r = numbers(&report["x"]);
        let u = match &problem.global {
            None => affine(&problem.matrix, &r, problem.vector.clone()),
            Some((h, w)) => {
                let (v, impulse) =
                    (numbers(&report["velocities"]), affine(h, &r, problem.vector.clone()));
                assert!(
                    norm(&affine(&problem.matrix, &v, impulse.iter().map(|p| -p)))
                        <= 1e-9 * norm(&problem.vector)
                );
                affine(&h.transposed().unwrap().cast().unwrap(), &v, w.clone())
            }
        };
        let (force, speed) = (norm(&r), norm(&u).max(1e-2 * norm(&problem.vector)));
        for ((r, u), mu) in r.chunks(3).zip(u.chunks(3)).zip(problem.mu) {
            // The power of the reaction is that of the greatest friction against the slip.
            let power = r[0] * (u[0] + mu * norm(&u[1..])) + r[1] * u[1] + r[2] * u[2];
            let is_admissible = norm(&r[1..]) <= mu * r[0] + 1e-12 * force && u[0] >= -1e-5 * speed;
            assert!(
                is_admissible && power.abs() <= 1e-5 * force * speed,
                "{}: {r:?}, {u:?}",
                path.display()
            );
        }
    }
}

#[test]
#[ignore = "needs the public data in PLS_TEST_DATA"]
fn mps_files_have_the_verdict_and_the_objective_of_highs() {
    let rows = index(&data("mps"));
    assert!(rows.len() >= 27);
    for row in rows {
        let (folder, name) = (Folder::new(), &row["file"]);
        std::fs::copy(data("mps").join(name), folder.path("p.mps")).unwrap();
        match row["verdict"].as_str() {
            "refused" => assert!(folder.run("solve qp p.mps").stderr.contains("integer"), "{name}"),
            "solved" => {
                let (found, known) = (
                    folder.json("solve qp p.mps", 0)["objective"].as_f64().unwrap(),
                    row["objective"].parse::<f64>().unwrap(),
                );
                assert!((found - known).abs() <= 1e-8 * known.abs().max(1.0), "{name}: {found}");
            }
            verdict => {
                let report = folder.json("solve qp p.mps", 3);
                assert_eq!(report["certificate"]["kind"], verdict, "{name}");
                assert_eq!(
                    report["conflict"]["is_minimal"] == true,
                    verdict == "infeasible",
                    "{name}"
                );
            }
        }
    }
}

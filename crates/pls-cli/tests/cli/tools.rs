//! The commands besides `solve`.

use crate::{Folder, assert_near, load_vector, numbers};

#[test]
fn convert_goes_through_every_format_unchanged() {
    let folder = Folder::new();
    folder.write("in.csv", "a;b\n0,1;-inf\n1e-300;3\n");
    for step in ["in.csv a.mat:B", "a.mat:B b.npy", "b.npy c.mtx", "c.mtx out.csv"] {
        assert_eq!(folder.run(&format!("convert {step}")).code, 0);
    }
    assert_eq!(folder.text("out.csv"), "0.1,-inf\n1e-300,3.0\n");
}

#[test]
fn flags_settle_a_table() {
    let folder = Folder::new();
    folder.write("in.csv", "2023 2024\n7 1,5\n");
    folder.run("convert in.csv out.csv --header-rows 1 --label-columns 1 --decimal comma");
    assert_eq!(folder.text("out.csv"), "1.5\n");
}

#[test]
fn check_prints_tables() {
    let folder = Folder::new();
    folder.write("A.txt", "8 -1\n-1 8\n");
    insta::assert_snapshot!(folder.transcript(&["check ave A.txt q.txt", "check lcp M.txt M.txt"]));
}

#[test]
fn check_tells_the_structure_and_the_plan_that_a_solve_follows() {
    let folder = Folder::new();
    let report = folder.json("check lcp M.txt q.txt", 0);
    assert!(!report["structure"].as_object().unwrap().is_empty());
    let first = &folder.json("solve lcp M.txt q.txt", 0)["route"][0]["name"];
    assert_eq!(&report["plan"][0]["name"], first);
    assert!(folder.run("check lcp M.txt q.txt").stdout.contains(first.as_str().unwrap()));
}

#[test]
fn check_counts_the_solutions_for_a_diagonal_matrix() {
    let folder = Folder::new();
    folder.write("T.txt", "-0.5 0\n0 -0.5\n").write("b.txt", "1 2");
    for (rhs, count) in [("b.txt", 4), ("q.txt", 0)] {
        let solutions = &folder.json(&format!("check pls T.txt {rhs}"), 0)["solutions"];
        assert_eq!(solutions["count"]["value"], count);
        assert_eq!(solutions["exists"]["value"], count > 0);
        assert_eq!(solutions["exists"]["evidence"], "proved");
    }
}

#[test]
fn what_check_guarantees_converges() {
    let folder = Folder::new();
    folder.write("A.txt", "8 -1\n-1 8\n");
    let report = folder.json("check ave A.txt q.txt", 0);
    assert_eq!(report["methods"]["newton"]["evidence"], "proved");
    for (method, guarantee) in report["methods"].as_object().unwrap() {
        if guarantee["evidence"] == "proved" {
            let mut line = format!("solve ave A.txt q.txt --method {method}");
            for (name, value) in guarantee["parameters"].as_object().unwrap() {
                line += &format!(" --{name} {value}");
            }
            if let Some(limit) = guarantee["theta_limit"].as_f64() {
                line += &format!(" --theta {}", limit / 2.0);
            }
            assert_eq!(folder.json(&line, 0)["method"], method.as_str());
        }
    }
}

#[test]
fn gen_prints_the_command_that_finds_its_solution() {
    let folder = Folder::new();
    for (family, format) in [("dominant-sparse -n 50", "mat"), ("grid-gave -m 5", "npy")] {
        let said = folder.run(&format!("gen {family} --seed 3 --format {format} -o p")).stdout;
        let (_, command) = said.split_once("  pls ").unwrap();
        let planted = load_vector(folder.path(&format!("p/solution.{format}")));
        assert_near(&numbers(&folder.json(command, 0)["x"]), &planted);
    }
    insta::assert_snapshot!(folder.transcript(&["gen american-put -n 9 -o put"]));
}

#[test]
fn the_seed_decides_the_problem() {
    let folder = Folder::new();
    let generate = |seed: u64| {
        folder.run(&format!("gen spd --n 4 --seed {seed} -o p"));
        folder.text("p/T.mtx")
    };
    assert_eq!(generate(1), generate(1));
    assert_ne!(generate(1), generate(2));
}

//! `pls compare`.

use crate::Folder;

/// The cells of `table.csv`, without the header.
fn rows(folder: &Folder, path: &str) -> Vec<Vec<String>> {
    let cells =
        |line: &str| line.split(',').map(|cell| cell.trim_matches('"').to_owned()).collect();
    folder.text(path).lines().skip(1).map(cells).collect()
}

#[test]
fn each_row_is_what_a_single_solve_reports() {
    let folder = Folder::new();
    folder.run("gen tridiagonal --n 50 --seed 4 -o four");
    let methods = "--methods newton,douglas-rachford:gamma=1.5,inexact-newton:theta=0.1:inner=lsqr";
    let run = folder.run(&format!(
        "compare ave four --generate tridiagonal:n=50 --seed 3 --seeds 2 {methods} -o race"
    ));
    assert!(
        run.code == 0 && run.stdout.matches("3 of 3").count() == 3,
        "{}{}",
        run.stdout,
        run.stderr
    );
    let rows = rows(&folder, "race/table.csv");
    assert_eq!(
        [&rows[0][0], &rows[3][0], &rows[6][0]],
        ["four", "tridiagonal:n=50:seed=3", "tridiagonal:n=50:seed=4"]
    );
    let flags =
        ["newton", "douglas-rachford --gamma 1.5", "inexact-newton --theta 0.1 --inner lsqr"];
    for (k, flags) in flags.into_iter().enumerate() {
        let single = folder
            .json(&format!("solve ave four/A.mtx four/b.mtx --x0 four/x0.mtx --method {flags}"), 0);
        for row in [&rows[k], &rows[6 + k]] {
            assert_eq!(
                row[3..6],
                ["iterations", "inner_iterations", "factorizations"]
                    .map(|field| single[field].to_string())
            );
            assert_eq!(row[6].parse().ok(), single["residual"].as_f64());
        }
    }
    for plot in ["profile-seconds", "profile-iterations", "convergence-1", "convergence-3"] {
        assert!(
            folder.text(&format!("race/{plot}.svg")).contains("douglas-rachford:gamma=1.5"),
            "{plot}"
        );
    }
}

#[test]
fn a_method_that_cycles_counts_as_failed() {
    let folder = Folder::new();
    let run = folder
        .run("compare lcp M.txt q.txt --generate example-spd-cycle --methods auto,newton -o race");
    let words = Vec::from_iter(run.stdout.split_whitespace()).join(" ");
    assert!(words.contains("auto 2 of 2") && words.contains("newton 1 of 2"), "{words}");
    assert_eq!(rows(&folder, "race/table.csv")[3][2], "cycle");
}

#[test]
fn the_default_is_every_method_that_applies() {
    let folder = Folder::new();
    for (family, methods) in [("grid-lcp:m=4", 14), ("second-order:count=3", 7)] {
        assert_eq!(
            folder.run(&format!("compare --generate {family} --repeats 1")).stdout.lines().count(),
            1 + methods
        );
    }
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::new();
    for (line, complaint) in [
        ("", "<FORM>"),
        ("lcp M.txt q.txt M.txt", "the last problem has 1 file, but `lcp` takes 2"),
        ("lcp .", "no file M.mtx"),
        ("lcp M.txt M.txt", "several right-hand sides"),
        ("--generate spd:k=3", "k"),
        ("--generate spd:n", "must be NAME=VALUE"),
        ("--generate spd --methods picard:gamma=1", "it has theta, inner"),
        ("--generate spd:n=3 --methods douglas-rachford:gamma=3", "gamma is 3"),
        ("--generate second-order --methods sor-like", "not defined over cones"),
        ("--generate spd -o M.txt", "M.txt"),
    ] {
        let run = folder.run(&format!("compare {line}"));
        assert!(run.code == 2 && run.stderr.contains(complaint), "{line}: {}", run.stderr);
    }
}

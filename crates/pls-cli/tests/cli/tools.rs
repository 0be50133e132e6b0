//! The commands besides `solve`.

use crate::{Folder, assert_near, load_vector, numbers};

#[test]
fn convert_goes_through_every_format_unchanged() {
    let folder = Folder::new();
    folder.write("in.csv", "a;b\n0,1;-inf\n1e-300;3\n");
    let note = folder.run("convert in.csv a.mat:B").stderr;
    assert_eq!(note, "note: in.csv: skipped the heading on line 1\n");
    for step in ["a.mat:B b.npy", "b.npy c.mtx", "c.mtx out.csv"] {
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

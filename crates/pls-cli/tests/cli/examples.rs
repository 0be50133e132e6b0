//! The commands of `docs/guides/complementarity.md`: they print what the page shows, and the answers are right.

use std::path::Path;

use serde_json::Value;

use crate::{Folder, assert_near, load_vector, numbers};

const PAGE: &str = include_str!("../../../../docs/guides/complementarity.md");

/// A folder with a copy of the examples.
fn with_examples() -> Folder {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("examples")).unwrap();
    for file in Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples").read_dir().unwrap() {
        let file = file.unwrap();
        if file.path().is_file() {
            std::fs::copy(file.path(), folder.path("examples").join(file.file_name())).unwrap();
        }
    }
    folder
}

/// Runs the commands under a heading, and returns the JSON of the last.
fn run_section(heading: &str) -> (Folder, Value) {
    let folder = with_examples();
    let (_, section) = PAGE.split_once(&format!("## {heading}\n")).unwrap();
    let session = section.split("```").nth(1).unwrap();
    let mut last = "";
    for exchange in session.split("$ pls ").skip(1) {
        let (line, shown) = exchange.split_once('\n').unwrap();
        let run = folder.run(line);
        // The width of the first column depends on lines that are not shown.
        let words = |text: &str| Vec::from_iter(text.split_whitespace().map(String::from));
        assert!(run.code == 0 && words(&run.stdout).ends_with(&words(shown)), "{}", run.stdout);
        last = line;
    }
    let report = folder.json(last, 0);
    (folder, report)
}

#[test]
fn the_impulses_stop_the_two_lower_blocks() {
    let (_, report) = run_section("A contact step");
    let [floor, lower, upper] = numbers(&report["x"])[..] else { panic!("{report}") };
    let velocities = [-1.0 + (floor - lower) / 2.0, -2.0 + lower - upper, 0.5 + upper];
    assert_near(&velocities, &[0.0, 0.0, 0.5]);
}

#[test]
fn the_put_has_the_value_of_the_closed_form() {
    let (folder, _) = run_section("An option price");
    let power = 2.0 * 0.1 / (0.2 * 0.2);
    let boundary: f64 = power / (1.0 + power);
    let values = load_vector(folder.path("value.csv"));
    for (i, value) in values.iter().enumerate() {
        let price = i as f64 / 100.0;
        let waiting = (1.0 - boundary) * (boundary / price).powf(power);
        let exact = if price <= boundary { 1.0 - price } else { waiting };
        assert!((value - exact).abs() < 1e-4, "{value} is not {exact} at {price}");
    }
    assert!(PAGE.contains(&format!("gives {:.4} at the money", values[100])));
}

#[test]
fn each_cell_of_the_beach_keeps_its_balance() {
    let x = numbers(&run_section("Wetting and drying").1["x"]);
    let level = |i: usize| x[i] + (3 - i) as f64;
    let mut depths = [0.5, 1.5, 2.5, 3.5 - 4.0];
    for i in 0..3 {
        let flow = 4.0 * (level(i) - level(i + 1));
        depths[i] -= flow;
        depths[i + 1] += flow;
    }
    assert_near(&depths, &[0.0, x[1], x[2], x[3]]);
    assert!(x[0] < 0.0);
}

#[test]
fn the_shares_of_the_pixel_are_those_of_scipy() {
    let (_, report) = run_section("Unmixing");
    assert_near(&numbers(&report["x"]), &[0.602_011_251_064_742_6, 0.398_550_968_289_579_2, 0.0]);
    assert_near(&[report["distance"].as_f64().unwrap()], &[0.010_255_126_588_313_623]);
}

#[test]
fn the_plan_in_a_spreadsheet_prints_what_its_guide_shows() {
    let (folder, page) = (
        with_examples(),
        include_str!("../../../../docs/guides/spreadsheet.md").replace("\\\n", ""),
    );
    let sessions = Vec::from_iter(page.split("```console\n$ pls ").skip(1));
    assert_eq!(sessions.len(), 2);
    for (session, code) in sessions.into_iter().zip([0, 3]) {
        let (line, shown) = session.split("```").next().unwrap().split_once('\n').unwrap();
        let (run, words) =
            (folder.run(line), |text: &str| Vec::from_iter(text.split_whitespace()).join(" "));
        assert!(
            run.code == code && words(&run.stdout).contains(&words(shown)),
            "{}{}",
            run.stdout,
            run.stderr
        );
    }
    assert_near(
        &load_vector(folder.path("answer.xlsx:constraints:shadow_price")),
        &[1.0, 4.0, -35.0],
    );
}

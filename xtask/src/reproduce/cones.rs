//! An exhibit of our own: the published methods over cones, which the first paper leaves as an open question.

use std::fmt::Write;

use anyhow::Result;
use pls_gen::Random;
use pls_methods::{Method, Options, Solver};

pub(super) const ID: &str = "ours-cones";

const PROBLEMS: usize = 10;
const METHODS: [Method; 7] = [
    Method::Newton,
    Method::InexactNewton,
    Method::JacobiNewton,
    Method::GaussSeidelNewton,
    Method::Picard,
    Method::DouglasRachford,
    Method::Auto,
];

/// The section of the report, for problems with this `count` of cones.
pub(super) fn section(count: usize, seed: u64) -> Result<String> {
    let mut text = format!(
        "\n## Ours: the methods over cones\n\nThis table is from no paper. Each column is {PROBLEMS} problems of `pls gen` with \
         {count} cones, started at 0. A cell gives the median number of steps to a relative residual of 1e-8, and in \
         brackets the number of problems whose answer was within 1e-6 of the planted one.\n\n\
         | method | second-order, size 3 | second-order, size 20 | semidefinite, order 4 |\n|---|--:|--:|--:|\n"
    );
    type Generator = fn(usize, usize, u64) -> Result<pls_gen::Instance, pls_gen::Error>;
    let sets: [(Generator, usize); 3] =
        [(pls_gen::second_order, 3), (pls_gen::second_order, 20), (pls_gen::semidefinite, 4)];
    for method in METHODS {
        write!(text, "| `{method}` |")?;
        for (generate, size) in sets {
            let (mut random, mut steps) = (Random::new(seed), Vec::new());
            for _ in 0..PROBLEMS {
                let instance = generate(count, size, random.word())?;
                let mut solver = Solver::new(
                    &instance.problem(),
                    &Options::new().method(method).max_iterations(2000),
                )?;
                let (found, planted) = (solver.solve(), instance.solution().unwrap_or_default());
                let is_right = found.is_solved()
                    && found.x.iter().zip(planted).all(|(x, y)| (x - y).abs() <= 1e-6);
                steps.extend(is_right.then_some(found.iterations));
            }
            steps.sort_unstable();
            let median = steps.get(steps.len() / 2).map_or("-".to_owned(), usize::to_string);
            write!(text, " {median} ({}) |", steps.len())?;
        }
        writeln!(text)?;
    }
    Ok(text)
}

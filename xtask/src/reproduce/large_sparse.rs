//! `--large-sparse`: whether the inexact methods win at the papers' order, on a few problems.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::experiments::{self, Contest};
use super::race::{End, Outcome, Race, Run};
use super::report::provenance;
use super::schedule::stream;
use super::table::Table;

/// The time after which a run is stopped.
const CAP: Duration = Duration::from_secs(30);

const RULE: &str = "\
The problems and stopping rules are those of each table in the full report, but each method runs once. A \
run is capped at 30 s, less any time by which the command is over its budget, and stops after the \
factorization or inner iteration that it is in. Its seconds and steps are lower bounds, marked ≥, and a \
ratio made from them is a bound too.

The method that the paper finds fastest wins a problem if it meets the tolerance, and each other method \
fails or takes longer. It loses if another method does that to it. Otherwise the problem is open: a cap \
hides the winner, or no method solved it. A claim holds if more than half of the problems are won, and does \
not hold if at least half are lost. So few problems show which method is ahead and by how much, but \
cannot confirm the paper's share.";

/// A contest with the problems that were run for it.
struct Series {
    contest: Contest,
    races: Vec<Race>,
    /// The time of its slowest problem.
    longest: Duration,
}

pub(super) fn run(command: &str, seed: u64, budget: Duration, out: &Path) -> Result<()> {
    let started = Instant::now();
    let all = measure(experiments::contests(), seed, budget)?;
    let summary = summary(&all)?;
    let mut text = format!(
        "# Do inexact methods win on large sparse problems?\n\n{}\n{summary}\n{RULE}\n",
        provenance(command, started.elapsed(), 0)
    );
    for series in &all {
        write_runs(&mut text, series)?;
    }
    let path = out.join("large-sparse.md");
    fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))?;
    println!("{summary}\nThe report is {}", path.display());
    Ok(())
}

/// Goes round the contests. After its first problem, each gets another while that should fit the budget.
fn measure(contests: Vec<Contest>, seed: u64, budget: Duration) -> Result<Vec<Series>> {
    let started = Instant::now();
    let mut all: Vec<Series> = (contests.into_iter())
        .map(|contest| Series { contest, races: Vec::new(), longest: Duration::ZERO })
        .collect();
    let cap = || CAP.saturating_sub(started.elapsed().saturating_sub(budget));
    for index in 0.. {
        let mut is_spent = true;
        for Series { contest, races, longest } in &mut all {
            if index > 0 && started.elapsed() + *longest > budget {
                continue;
            }
            let key = format!("{}, problem {}", contest.name(), index + 1);
            let begun = Instant::now();
            races.push(contest.race(&mut stream(seed, &key), cap).with_context(|| key.clone())?);
            *longest = begun.elapsed().max(*longest);
            eprintln!("{key}: {:.1} s", begun.elapsed().as_secs_f64());
            is_spent = false;
        }
        if is_spent {
            break;
        }
    }
    Ok(all)
}

fn verdict(won: usize, lost: usize, problems: usize) -> &'static str {
    if 2 * won > problems {
        "holds"
    } else if 2 * lost >= problems {
        "**does not hold**"
    } else {
        "**undecided**"
    }
}

fn summary(all: &[Series]) -> Result<String> {
    let mut text =
        "| Set | Order | Fastest in the paper | Won | Lost | Open | The claim |\n".to_owned();
    writeln!(text, "|---|---|---|---|---|---|---|")?;
    for Series { contest, races, .. } in all {
        let [won, lost, open] = [Outcome::Won, Outcome::Lost, Outcome::Open]
            .map(|outcome| races.iter().filter(|race| race.outcome() == outcome).count());
        let row = format!("{} efficiency %", contest.favourite);
        let cell = (Table::read(contest.table)?.cells.into_iter())
            .find(|cell| cell.row == row && cell.column == contest.label)
            .with_context(|| format!("{} has no {row}", contest.name()))?;
        writeln!(
            text,
            "| {} | {} | {}, on {}% | {won} | {lost} | {open} | {} |",
            contest.name(),
            contest.set.paper.order,
            contest.favourite,
            cell.published.text,
            verdict(won, lost, races.len())
        )?;
    }
    Ok(text)
}

fn write_runs(text: &mut String, Series { contest, races, .. }: &Series) -> Result<()> {
    writeln!(text, "\n## {}\n", contest.name())?;
    writeln!(text, "| Problem | Method | Steps | Seconds | Time ÷ {}'s |", contest.favourite)?;
    writeln!(text, "|---|---|---|---|---|")?;
    for (number, race) in (1..).zip(races) {
        let outcome = format!("{:?}", race.outcome()).to_lowercase();
        writeln!(text, "| {number}, {outcome} | {} | |", describe(&race.favourite))?;
        for rival in &race.rivals {
            writeln!(text, "| | {} | {} |", describe(rival), ratio(rival, &race.favourite))?;
        }
    }
    Ok(())
}

fn describe(&Run { method, end, seconds, steps }: &Run) -> String {
    match end {
        End::Solved => format!("{method} | {steps} | {seconds:.2}"),
        End::Failed => format!("{method}, failed | {steps} | {seconds:.2}"),
        End::Capped => format!("{method}, capped | ≥ {steps} | ≥ {seconds:.2}"),
    }
}

fn ratio(rival: &Run, favourite: &Run) -> String {
    let bound = match (rival.end, favourite.end) {
        (End::Solved, End::Solved) => "",
        (End::Capped, End::Solved) => "≥ ",
        (End::Solved, End::Capped) => "≤ ",
        _ => return "-".to_owned(),
    };
    format!("{bound}{:.2}", rival.seconds / favourite.seconds)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_needs_most_of_the_problems() {
        assert_eq!(verdict(2, 1, 3), "holds");
        assert_eq!(verdict(1, 1, 2), "**does not hold**");
        assert_eq!(verdict(1, 0, 2), "**undecided**");
    }

    #[test]
    fn what_rests_on_a_capped_run_is_shown_as_a_bound() {
        let run = |end, seconds| Run { method: "Newton", end, seconds, steps: 2 };
        let (solved, capped) = (run(End::Solved, 4.0), run(End::Capped, 16.0));
        assert_eq!(describe(&capped), "Newton, capped | ≥ 2 | ≥ 16.00");
        assert_eq!([ratio(&capped, &solved), ratio(&solved, &capped)], ["≥ 4.00", "≤ 0.25"]);
        assert_eq!([ratio(&capped, &capped), ratio(&run(End::Failed, 1.0), &solved)], ["-", "-"]);
    }

    #[test]
    fn each_contest_gets_one_problem_from_an_empty_budget() -> Result<()> {
        let mut contests = experiments::contests();
        contests.iter_mut().for_each(|contest| contest.set.paper.order = 100);
        let all = measure(contests, 1, Duration::ZERO)?;
        let rivals: Vec<_> =
            all.iter().flat_map(|series| &series.races).map(|race| race.rivals.len()).collect();
        assert_eq!(rivals, [1, 1, 4, 2]);
        assert!(summary(&all)?.contains("| 100 | Inexact Douglas-Rachford, on 77% |"));
        Ok(())
    }
}

//! A solution, with every part as numbers.

use pls_methods::{Caveat, Certificate, Contact, Solution, Status};

use crate::error::Error;

pub(crate) const FAILED: i32 = 6;

/// `pls_result`.
pub(crate) struct Outcome {
    solution: Solution<f64>,
    iterations: f64,
    contacts: Vec<f64>,
}

impl Outcome {
    pub(crate) fn new(solution: Solution<f64>) -> Self {
        let code = |contact: &Contact| {
            f64::from(*contact == Contact::Sticking) + 2.0 * f64::from(*contact == Contact::Sliding)
        };
        Self {
            iterations: solution.iterations as f64,
            contacts: solution.contacts.iter().map(code).collect(),
            solution,
        }
    }

    pub(crate) fn status(&self) -> i32 {
        match self.solution.status {
            Status::Solved => 0,
            Status::NoSolution => 1,
            Status::AlmostSolved => 2,
            Status::MaxIterations => 3,
            Status::TimeLimit => 4,
            Status::Stalled => 5,
            _ => FAILED,
        }
    }

    pub(crate) fn get(&self, name: &str) -> Result<&[f64], Error> {
        let solution = &self.solution;
        // A Farkas vector of a problem with an objective is a direction along which that falls.
        let has_objective = solution.objective.is_some();
        Ok(match (name, &solution.certificate) {
            ("x", _) => &solution.x,
            ("w", _) => &solution.slack,
            ("multipliers", _) => &solution.multipliers,
            ("objective", _) => solution.objective.as_slice(),
            ("distance", _) => solution.distance.as_slice(),
            ("residual", _) => std::slice::from_ref(&solution.residual),
            ("iterations", _) => std::slice::from_ref(&self.iterations),
            ("not_convex", _) if solution.caveats.contains(&Caveat::NotConvex) => &[1.0],
            ("not_convex", _) => &[0.0],
            ("contacts", _) => &self.contacts,
            ("velocities", _) => &solution.velocities,
            ("infeasible", Some(Certificate::Infeasible(y)))
            | ("unbounded", Some(Certificate::Unbounded(y))) => y,
            ("infeasible" | "unbounded", Some(Certificate::Farkas(y)))
                if has_objective == (name == "unbounded") =>
            {
                y
            }
            ("infeasible" | "unbounded", _) => &[],
            _ => return Err(Error::argument(format!("a result has no {name}"))),
        })
    }
}

//! What a run found, in the terms that the summary, the JSON and the files share.

use std::path::Path;

use pls_methods::{AllSolutions, Caveat, Conflict, Form, Method, Solution, Status};

use crate::job::Job;
use crate::output::Table;
use crate::problem::Data;

pub(super) struct Report<'a> {
    pub(super) data: &'a Data<'a>,
    /// Whether w was asked for.
    pub(super) shows_slack: bool,
    pub(super) outcome: Outcome,
    pub(super) seconds: f64,
    /// Where the answer was written.
    pub(super) output: Option<&'a Path>,
    /// Why the program is infeasible, with a line for each member.
    pub(super) conflict: Option<(Vec<String>, Conflict)>,
    /// The tables to print.
    pub(super) tables: Option<[Table; 2]>,
}

/// What the answer is called.
pub(super) fn symbol(data: &Data<'_>) -> &'static str {
    match data.job() {
        Job::Form(Form::Cone) => "Az",
        Job::Form(form) if !form.is_equation() => "z",
        Job::Lp => "z",
        Job::Correlation => "X",
        Job::Friction => "r",
        _ => "x",
    }
}

pub(super) enum Outcome {
    One(Box<Solution<f64>>),
    /// One for each right-hand side.
    Many(Vec<Solution<f64>>),
    All(AllSolutions<f64>),
    /// One whose answer is a matrix of this order.
    Matrix(Box<Solution<f64>>, usize),
}

impl Outcome {
    pub(super) fn solutions(&self) -> &[Solution<f64>] {
        match self {
            Self::One(solution) | Self::Matrix(solution, _) => std::slice::from_ref(solution),
            Self::Many(solutions) => solutions,
            Self::All(_) => &[],
        }
    }

    pub(super) fn solutions_mut(&mut self) -> &mut [Solution<f64>] {
        match self {
            Self::One(solution) | Self::Matrix(solution, _) => std::slice::from_mut(solution),
            Self::Many(solutions) => solutions,
            Self::All(_) => &mut [],
        }
    }

    /// Among several columns, the first without a verdict decides, and then any without a solution.
    pub(super) fn status(&self) -> Status {
        if let Self::All(all) = self {
            return all.status;
        }
        let statuses = self.solutions().iter().map(|solution| solution.status);
        let unsolved = statuses.filter(|&status| status != Status::Solved);
        unsolved.min_by_key(|&status| status == Status::NoSolution).unwrap_or(Status::Solved)
    }

    pub(super) fn method(&self) -> &'static str {
        self.solutions().first().map_or(Method::Auto.name(), |solution| solution.method)
    }

    /// The total over all columns.
    pub(super) fn iterations(&self) -> usize {
        match self {
            Self::All(all) => all.iterations,
            _ => self.solutions().iter().map(|solution| solution.iterations).sum(),
        }
    }

    /// The largest among the answers, if there are any.
    pub(super) fn residual(&self) -> Option<f64> {
        match self {
            Self::All(all) => (!self.answers().is_empty()).then_some(all.residual),
            _ => self.solutions().iter().map(|s| s.residual.abs()).max_by(f64::total_cmp),
        }
    }

    /// Those of any column, each once.
    pub(super) fn caveats(&self) -> Vec<Caveat> {
        let mut caveats = Vec::new();
        for caveat in self.solutions().iter().flat_map(|solution| &solution.caveats) {
            if !caveats.contains(caveat) {
                caveats.push(*caveat);
            }
        }
        caveats
    }

    /// The columns of the output file.
    pub(super) fn answers(&self) -> Vec<&[f64]> {
        match self {
            Self::All(all) => {
                all.isolated.iter().chain(&all.continuum).map(Vec::as_slice).collect()
            }
            Self::Matrix(solution, order) => solution.x.chunks((*order).max(1)).collect(),
            _ => self.solutions().iter().map(|solution| solution.x.as_slice()).collect(),
        }
    }
}

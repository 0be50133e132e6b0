//! A set of like problems, at each size of the command.

use anyhow::Result;
use pls_gen::Random;

use super::sample::Sample;

/// How much of each experiment is run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Size {
    /// Under a minute: the first column of the deterministic tables, and small random problems
    Smoke,
    /// Some minutes: the papers' dimensions where they are cheap, else fewer or smaller problems
    Default,
    /// Everything as published, which takes days
    Paper,
}

impl Size {
    pub(super) fn name(self) -> &'static str {
        match self {
            Size::Smoke => "smoke",
            Size::Default => "default",
            Size::Paper => "paper",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Scale {
    pub(super) order: usize,
    pub(super) problems: usize,
    /// How often each method solves each problem.
    pub(super) runs: usize,
}

impl Scale {
    pub(super) const NOT_RUN: Scale = Scale::new(0, 0, 0);

    pub(super) const fn new(order: usize, problems: usize, runs: usize) -> Self {
        Self { order, problems, runs }
    }
}

type Measure = dyn Fn(Scale, &mut Random) -> Result<Sample>;

/// One row or column of a table, and one panel of a figure.
pub(super) struct Case {
    /// The heading under which the published values are filed.
    pub(super) label: String,
    /// In the order smoke, default, paper.
    scales: [Scale; 3],
    /// Generates one problem and runs every method on it.
    pub(super) measure: Box<Measure>,
}

impl Case {
    pub(super) fn new(
        label: String,
        scales: [Scale; 3],
        measure: impl Fn(Scale, &mut Random) -> Result<Sample> + 'static,
    ) -> Self {
        Self { label, scales, measure: Box::new(measure) }
    }

    pub(super) fn scale(&self, size: Size) -> Scale {
        self.scales[size as usize]
    }
}

/// What was measured on the problems of one case.
pub(super) struct Batch {
    pub(super) label: String,
    pub(super) scale: Scale,
    pub(super) paper: Scale,
    pub(super) samples: Vec<Sample>,
}

impl Batch {
    /// Whether it was run at a lower order than the paper's.
    pub(super) fn is_cut(&self) -> bool {
        (1..self.paper.order).contains(&self.scale.order)
    }

    /// The subjects of the samples, in the order in which they were run.
    pub(super) fn subjects(&self) -> Vec<&str> {
        self.samples.first().map(Sample::subjects).unwrap_or_default()
    }

    /// The values of all the problems that have any.
    pub(super) fn values(&self, subject: &str, quantity: &str) -> Vec<f64> {
        self.samples.iter().flat_map(|sample| sample.all(subject, quantity)).collect()
    }
}

//! Many small solutions in a few long vectors. Giving each its own would cost a good part of its solve.

use pls_methods::{Leg, Sink, Solution, Status};

/// The numbers that describe a solution.
#[derive(Clone, Copy)]
pub(crate) struct Summary {
    pub(crate) status: Status,
    pub(crate) residual: f64,
    pub(crate) objective: Option<f64>,
    pub(crate) distance: Option<f64>,
    pub(crate) primal_residual: Option<f64>,
    pub(crate) dual_residual: Option<f64>,
    pub(crate) gap: Option<f64>,
    pub(crate) iterations: usize,
    pub(crate) inner_iterations: usize,
    pub(crate) factorizations: usize,
}

/// One solution, packed or not.
#[derive(Clone, Copy)]
pub(crate) struct View<'a> {
    pub(crate) summary: Summary,
    pub(crate) x: &'a [f64],
    pub(crate) slack: &'a [f64],
    pub(crate) multipliers: &'a [f64],
    pub(crate) route: &'a [Leg],
    /// Holds the other fields, which most solutions leave empty.
    pub(crate) rest: &'a Solution<f64>,
}

impl<'a> View<'a> {
    pub(crate) fn of(solution: &'a Solution<f64>) -> Self {
        let &Solution {
            status,
            residual,
            objective,
            distance,
            primal_residual,
            dual_residual,
            gap,
            iterations,
            inner_iterations,
            factorizations,
            ..
        } = solution;
        let summary = Summary {
            status,
            residual,
            objective,
            distance,
            primal_residual,
            dual_residual,
            gap,
            iterations,
            inner_iterations,
            factorizations,
        };
        let Solution { x, slack, multipliers, route, .. } = solution;
        Self { summary, x, slack, multipliers, route, rest: solution }
    }
}

enum Entry {
    /// With the lengths of x, w, the multipliers and the route.
    Brief(Summary, [usize; 4]),
    Whole(Box<Solution<f64>>),
}

#[derive(Default)]
pub(crate) struct Packed {
    entries: Vec<Entry>,
    numbers: Vec<f64>,
    legs: Vec<Leg>,
    empty: Solution<f64>,
}

impl Sink<f64> for Packed {
    fn expecting(count: usize) -> Self {
        Self { entries: Vec::with_capacity(count), ..Self::default() }
    }

    fn keep(&mut self, solution: &mut Solution<f64>) {
        let Solution { coefficients, history, .. } = &*solution;
        let is_brief = [coefficients, history].iter().all(|part| part.is_empty())
            && solution.certificate.is_none()
            && solution.caveats.is_empty()
            && solution.contacts.is_empty()
            && solution.velocities.is_empty()
            && solution.parameters.is_empty();
        if !is_brief {
            return self.entries.push(Entry::Whole(Box::new(std::mem::take(solution))));
        }
        let View { summary, x, slack, multipliers, route, .. } = View::of(solution);
        if self.entries.is_empty() {
            let expected = self.entries.capacity();
            self.numbers.reserve_exact(expected * (x.len() + slack.len() + multipliers.len()));
            self.legs.reserve_exact(expected * route.len());
        }
        self.entries
            .push(Entry::Brief(summary, [x.len(), slack.len(), multipliers.len(), route.len()]));
        self.numbers.extend_from_slice(x);
        self.numbers.extend_from_slice(slack);
        self.numbers.extend_from_slice(multipliers);
        self.legs.extend_from_slice(route);
    }
}

impl Packed {
    pub(crate) fn views(&self) -> impl Iterator<Item = View<'_>> {
        let (mut numbers, mut legs) = (&self.numbers[..], &self.legs[..]);
        self.entries.iter().map(move |entry| match *entry {
            Entry::Whole(ref solution) => View::of(solution),
            Entry::Brief(summary, [x, slack, multipliers, route]) => View {
                summary,
                x: numbers.split_off(..x).unwrap_or_default(),
                slack: numbers.split_off(..slack).unwrap_or_default(),
                multipliers: numbers.split_off(..multipliers).unwrap_or_default(),
                route: legs.split_off(..route).unwrap_or_default(),
                rest: &self.empty,
            },
        })
    }
}

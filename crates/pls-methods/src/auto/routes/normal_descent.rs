//! Projected conjugate gradients on ½‖Az − y‖², by products with A. AᵀA is never formed.

use std::cell::RefCell;
use std::ops::ControlFlow::Continue;

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::descent::{Objective, minimise, patience};
use crate::auto::tools::{Pace, curvature};
use crate::auto::tuning::{self, DESCENT_PRODUCTS, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::verify::Evidence;
use crate::{Matrix, Operator, Real};

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "projected CG",
        accepts: &[Kind::is_least_squares],
        stage: Stage::Quick,
        assess,
        run: run::<T, false>,
    }
}

/// For a problem too large to factor, where only the gradient may be known in the end.
pub(super) const fn patient<T: Real>() -> Route<T> {
    Route {
        name: "projected CG at length",
        accepts: &[Kind::is_least_squares],
        stage: Stage::WhenShort,
        assess: |_| Outlook::UNKNOWN,
        run: run::<T, true>,
    }
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    let is_large = model.order().min(model.matrix.nrows()) >= SMALLEST_ITERATIVE;
    Outlook::when(is_large, || Outlook::Costs(DESCENT_PRODUCTS * tuning::product(model)))
}

fn run<T: Real, const PATIENT: bool>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let model = context.model();
    let (pace, evidence) = match PATIENT {
        true => (patience(&model), Evidence::GradientOnly),
        false => (Pace::against(model, work.rival), Evidence::None),
    };
    context.offer_again(&work.point, evidence)?;
    let mut objective = Normal { model, evidence, products: 0, image: Vec::new() };
    minimise(&mut objective, context, &mut work.point, pace)
}

struct Normal<'m, T: Real> {
    model: Model<'m, T>,
    evidence: Evidence<T>,
    products: usize,
    image: Vec<T>,
}

impl<T: Real> Objective<T> for Normal<'_, T> {
    fn curve(&mut self, x: &[T], product: &mut [T]) {
        self.products += 1;
        self.model.matrix.apply_gram(x, &[], product, &mut self.image);
    }

    fn inverse_diagonal(&self, i: usize) -> T {
        Some(self.model.column_lengths()[i].powi(-2))
            .filter(|inverse| inverse.is_finite())
            .unwrap_or_default()
    }

    fn outlier(&self) -> Option<&[T]> {
        self.model.outlier()
    }

    fn offer(&mut self, context: &mut Context<'_, T>, point: &[T], size: T) -> Flow<Option<T>> {
        context.offer(point, self.evidence)?;
        let (lengths, gradient) = (self.model.column_lengths(), context.scaled_gradient(point));
        // A distance on its way to zero will be its own proof.
        if !context.is_within_tolerance()
            || gradient > T::of(1e-3) * context.distance()
            || self.evidence == Evidence::GradientOnly
        {
            return Continue(Some(context.goal().min(T::of(0.3) * size)));
        }
        if self.evidence == Evidence::None {
            // Columns held at a bound by a clear margin stay there, so their conditioning does not matter.
            let margin = T::of(1e4) * gradient;
            let is_held = |j: usize| {
                !self.model.bounds.is_inside(j, point[j])
                    && context.slack()[j].abs() > margin * lengths[j]
            };
            let scale =
                |j: usize| if is_held(j) { T::zero() } else { self.inverse_diagonal(j).sqrt() };
            let scales: Vec<T> = (0..point.len()).map(scale).collect();
            let (matrix, scratch) = (self.model.matrix, RefCell::default());
            let gram = ScaledGram { matrix, scales: &scales, scratch };
            let steps = 2 * self.products + 20;
            let Some(least) = curvature::probe(&gram, |j| !scales[j].is_zero(), steps, context)
            else {
                return Continue(None);
            };
            context.offer_again(point, Evidence::Curvature { least, margin })?;
        }
        Continue(Some(context.goal().min(T::of(0.03) * size)))
    }
}

/// The Gram matrix of A·diag(`scales`).
struct ScaledGram<'g, T: Real> {
    matrix: &'g Matrix<'g, T>,
    scales: &'g [T],
    scratch: RefCell<[Vec<T>; 2]>,
}

impl<T: Real> Operator<T> for ScaledGram<'_, T> {
    fn nrows(&self) -> usize {
        self.scales.len()
    }

    fn ncols(&self) -> usize {
        self.scales.len()
    }

    fn apply(&self, x: &[T], y: &mut [T]) {
        let [input, image] = &mut *self.scratch.borrow_mut();
        input.clear();
        input.extend(x.iter().zip(self.scales).map(|(&x, &scale)| x * scale));
        self.matrix.apply_gram(input, &[], y, image);
        y.iter_mut().zip(self.scales).for_each(|(y, &scale)| *y *= scale);
    }

    fn apply_transpose(&self, x: &[T], y: &mut [T]) {
        self.apply(x, y);
    }
}

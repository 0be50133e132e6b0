//! Projected conjugate gradients on a symmetric LCP, which may be singular.

use std::ops::ControlFlow::Continue;

use pls_linalg::Factorization;
use pls_linalg::internal::{Sliced, is_mostly_zero};

use crate::auto::route::{Kept, Outlook, Route, Stage, Workspace};
use crate::auto::tools::descent::{Objective, minimise, patience};
use crate::auto::tools::{Newton, Pace, Style};
use crate::auto::tuning::{self, DESCENT_PRODUCTS, GRACE, SMALLEST_ITERATIVE};
use crate::driver::{Context, Flow, GaveWay};
use crate::model::{Kind, Model};
use crate::verify::Evidence;
use crate::{Operator, Real};

/// A sliced copy costs about ten products, and is made once a solve has needed this many.
const PRODUCTS_BEFORE_SLICING: usize = 12;

pub(super) const fn route<T: Real>() -> Route<T> {
    Route {
        name: "projected CG",
        accepts: &[Kind::is_box_lcp],
        stage: Stage::Quick,
        assess,
        run: run::<T, false>,
    }
}

pub(super) const fn patient<T: Real>() -> Route<T> {
    Route {
        name: "projected CG at length",
        accepts: &[Kind::is_box_lcp],
        stage: Stage::WhenShort,
        assess: |model| Outlook::when(suits(model), || Outlook::UNKNOWN),
        run: run::<T, true>,
    }
}

fn suits<T: Real>(model: &Model<'_, T>) -> bool {
    model.looks_symmetric()
}

fn assess<T: Real>(model: &Model<'_, T>) -> Outlook {
    Outlook::when(model.order() >= SMALLEST_ITERATIVE && suits(model), || {
        Outlook::Costs(DESCENT_PRODUCTS * tuning::product(model))
    })
}

fn run<T: Real, const PATIENT: bool>(
    context: &mut Context<'_, T>,
    work: &mut Workspace<T>,
    _: &mut Kept,
) -> Flow<GaveWay> {
    let model = context.model();
    let pace = if PATIENT { patience(&model) } else { Pace::against(model, work.rival) };
    let objective = &mut Stored { model, products: 0, sliced: None, wait: GRACE };
    let gave_way = minimise(objective, context, &mut work.point, pace)?;
    work.has_descended = gave_way == GaveWay::SLOW;
    Continue(gave_way)
}

struct Stored<'m, T: Real> {
    model: Model<'m, T>,
    products: usize,
    sliced: Option<Sliced<T>>,
    /// The steps on one face after which it may be worth factoring.
    wait: f64,
}

impl<T: Real> Objective<T> for Stored<'_, T> {
    fn curve(&mut self, x: &[T], product: &mut [T]) {
        let matrix = self.model.matrix;
        self.products += 1;
        if self.products == PRODUCTS_BEFORE_SLICING
            && 32 * matrix.stored_entries() <= self.model.occasion.memory_limit
        {
            let mut sliced = Sliced::default();
            self.sliced = sliced.load(matrix, false).then_some(sliced);
        }
        match &self.sliced {
            Some(sliced) if !is_mostly_zero(x) => sliced.apply(x, product),
            _ => matrix.apply_symmetric(x, product),
        }
    }

    fn inverse_diagonal(&self, i: usize) -> T {
        let diagonal = self.model.rows()[i].diagonal;
        if diagonal > T::zero() { diagonal.recip() } else { T::one() }
    }

    /// Once the steps on one face have cost as much as its factorization would, that is tried. CG goes on
    /// undisturbed if the face is singular or the wrong one.
    fn settle(&mut self, context: &mut Context<'_, T>, point: &[T], steps: usize) -> Flow {
        let (model, steps) = (self.model, steps as f64);
        if steps < self.wait || !model.has_entries() {
            return Continue(());
        }
        self.wait = self.wait.max(tuning::factorization(&model) / tuning::product(&model));
        if steps >= self.wait {
            self.wait *= 4.0;
            context.measure(point);
            let style = Style { forcing: &|_, _| 0.0, sweeps: 0, failures: 1, damps: false };
            let mut factors =
                Factorization::new().sparse_cholesky(context.options().sparse_cholesky);
            Newton::default().run(
                context,
                &mut point.to_vec(),
                &mut factors,
                (style, Pace::within(12.0)),
            )?;
        }
        Continue(())
    }

    fn offer(&mut self, context: &mut Context<'_, T>, point: &[T], size: T) -> Flow<Option<T>> {
        context.offer(point, Evidence::None)?;
        Continue(Some(context.goal().min(T::of(0.5) * size)))
    }
}

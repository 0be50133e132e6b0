//! The structure that `auto` finds, and the plan that follows from it.

use super::report::{Evidence, Finding, Value};
use crate::model::{Facts, Kind, Model, SolveContext};
use crate::{Error, Leg, Options, Problem, Real};

pub(super) fn structure_and_plan<T: Real>(
    problem: &Problem<'_, T>,
) -> Result<(Vec<Finding>, Vec<Leg>), Error> {
    let (facts, context) =
        (Facts::default(), SolveContext::single(Options::<T>::new().memory_limit));
    let model = Model::new(problem, &facts, context)?;
    Ok((structure(&model), crate::auto::outline(&model)))
}

fn structure<T: Real>(model: &Model<T>) -> Vec<Finding> {
    let counted = |count: usize| (Value::Number(count as f64), Evidence::Proved);
    let estimated = |value: f64| (Value::Number(value), Evidence::Estimated);
    let holds = |holds: bool| (Value::Holds(holds), Evidence::Proved);
    let mut found = vec![
        Finding::new("unknowns", "unknowns", counted(model.order())).because(model.kind.name()),
        Finding::new("matrix_free", "given by products only", holds(!model.has_entries())),
    ];
    if !model.has_entries() {
        return found;
    }
    found.push(Finding::new("sparse", "treated as sparse", holds(model.is_sparse())));
    if model.kind.is_program() {
        found.push(Finding::new("constraints", "constraints", counted(model.row_count())));
    }
    if model.is_fit() {
        found.push(Finding::new("blocks", "independent fits", counted(model.count_fits())));
        return found;
    }
    let symmetric = (Value::Holds(model.looks_symmetric()), Evidence::Estimated);
    found.push(Finding::new("looks_symmetric", "symmetric in a sample", symmetric));
    let blocks = counted(model.blocks(false).iter().len());
    found.push(Finding::new("blocks", "triangular blocks", blocks));
    if model.kind == Kind::LCP && model.saddle_point().is_some() {
        found.push(Finding::new("saddle_point", "shaped like a saddle point", holds(true)));
    }
    if let Some(band) = model.narrow_band() {
        found.push(Finding::new("bandwidth", "half bandwidth", counted(band.width)));
    }
    if model.coupling().is_finite() {
        let coupling = Finding::new("coupling", "coupling", estimated(model.coupling()));
        found.push(coupling.because("a row's other entries over its diagonal, on average"));
    }
    if model.distance_from_m_matrix().is_finite() {
        let distance = estimated(model.distance_from_m_matrix());
        found.push(Finding::new("distance_from_m_matrix", "distance from an M-matrix", distance));
    }
    found.push(Finding::new(
        "unevenness",
        "spread of the rows' sizes",
        estimated(model.unevenness()),
    ));
    let separator = estimated(model.separator() as f64);
    found.push(Finding::new("separator", "largest dense block of the factors", separator));
    found
}

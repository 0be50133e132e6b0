//! Problems over second-order and semidefinite cones. They are solved in double precision, whatever their data's.

mod derivative;
mod equation;
mod program;
mod statement;

use std::ops::ControlFlow::{Break, Continue};

pub(crate) use derivative::linearized;
use pls_linalg::Error;
use pls_linalg::internal::{axpy, cast, dot, peak};
pub(crate) use program::Memory;
use statement::Origins;

use crate::driver::{Observer, Record, in_double_precision};
use crate::limits::Limits;
use crate::model::cones::{Horizontal, Program};
use crate::model::{Facts, Model, SolveContext};
use crate::verify::{ALMOST, conic, convexity_caveat};
use crate::{Certificate, Form, Method, Options, Problem, Real, Solution, Status};

/// Overwrites `solution`.
pub(crate) fn solve<T: Real>(
    problem: &Problem<T>,
    options: &Options<T>,
    (start, limits): (Option<&[T]>, Limits),
    observer: Option<Observer<'_, T>>,
    memory: &mut Memory,
    solution: &mut Solution<T>,
) -> Result<(), Error> {
    let (form, budget) = (problem.form(), limits.budget());
    let start = start.map(|start| cast(&start[..problem.order()]));
    *solution = in_double_precision((options, limits), observer, |record| {
        if problem.constraints().is_some() || problem.cone_constraints().is_some() {
            let (program, origins) = statement::program(problem, budget)?;
            let status = program.solve(record, memory, start.is_some());
            conclude_program(
                &program,
                (&origins, problem.constraints().map(|rows| rows.0.nrows())),
                record,
            );
            return Ok(status);
        }
        let equation = statement::horizontal(problem, options.method == Method::Auto, budget)?;
        let fallback = || {
            if form == Form::Lcp {
                statement::feasibility(&equation)
            } else {
                statement::program(problem, budget).map(|built| built.0)
            }
        };
        solve_equation(&equation, (form, start.as_deref()), &fallback, record)
    })?;
    if form == Form::Nnls {
        let mut misfit = problem.matrix().times(&solution.x);
        axpy(-T::one(), problem.rhs(), &mut misfit);
        (solution.distance, solution.objective) = (Some(pls_core::norm(&misfit)), None);
    } else if form == Form::Qp && matches!(solution.status, Status::Solved | Status::AlmostSolved) {
        let plain = Problem::from_checked(
            form,
            (problem.matrix(), None),
            problem.rhs(),
            Default::default(),
            Default::default(),
        );
        let facts = Facts::default();
        let caveat = convexity_caveat(
            &Model::new(&plain, &facts, SolveContext::single(options.memory_limit))?,
            &limits,
        );
        solution.caveats.extend(caveat);
        solution.note = caveat.map(crate::Caveat::explanation);
    }
    Ok(())
}

/// `fallback` is a program whose certificates are the problem's.
fn solve_equation(
    equation: &Horizontal,
    (form, start): (Form, Option<&[f64]>),
    fallback: &dyn Fn() -> Result<Program, Error>,
    record: &mut Record<f64>,
) -> Result<Status, Error> {
    let n = equation.b.len();
    let status = if record.options.method != Method::Auto {
        let Break(status) = equation.iterate(record, start.map_or(vec![0.0; n], <[f64]>::to_vec));
        status
    } else {
        let mut flow =
            equation.solve(record, &start.map_or(vec![0.0; n], |start| equation.locate(start)));
        if flow.is_continue() && !form.is_equation() {
            let (program, mut found) = (fallback()?, Solution::default());
            let status = program.solve(
                &mut Record::new(record.options, record.limits, &mut found, None),
                &mut Memory::default(),
                false,
            );
            record.solution.inner_iterations += found.iterations;
            record.solution.factorizations += found.factorizations;
            found.x.truncate(n);
            flow = match (found.certificate, status) {
                (Some(Certificate::Infeasible(y)), _) => {
                    record.solution.certificate = Some(Certificate::Farkas(y[..n].to_vec()));
                    Break(Status::NoSolution)
                }
                (Some(ray), _) => {
                    record.accept(&found.x, pls_core::norm(&equation.natural_residual(&found.x)));
                    record.solution.certificate = Some(ray);
                    Break(Status::NoSolution)
                }
                (None, Status::TimeLimit | Status::Interrupted) => Break(status),
                _ => record.leg("semismooth Newton", |record| {
                    equation.newton(record, equation.locate(&found.x), 3)
                }),
            };
        }
        match (flow, equation.best_shortfall(record)) {
            (Break(Status::NoSolution), _) => Status::NoSolution,
            (_, ..=1.0) => Status::Solved,
            (Continue(()), ..=ALMOST) => Status::AlmostSolved,
            _ => flow.break_value().unwrap_or(Status::Stalled),
        }
    };
    let solution = &mut *record.solution;
    if !form.is_equation() {
        let (z, w) = (&solution.x, equation.slack(&solution.x));
        if form != Form::Lcp {
            let mut outside = equation.cones.dual().projected(&w);
            axpy(-1.0, &w, &mut outside);
            solution.objective = Some(0.5 * (dot(z, &w) - dot(z, &equation.b)));
            [solution.primal_residual, solution.dual_residual, solution.gap] =
                [0.0, peak(&outside), dot(z, &w).abs()].map(Some);
        }
        solution.slack = w;
    }
    Ok(status)
}

/// Parts x from y in the best point. Where the rows stand for this many of the user's `constraints`, they get their multipliers.
fn conclude_program(
    program: &Program,
    (origins, constraints): (&Origins, Option<usize>),
    record: &mut Record<f64>,
) {
    let solution = &mut *record.solution;
    let conic::Residuals { slack, primal, dual, gap, objective } =
        conic::residuals(program, &solution.x);
    [solution.primal_residual, solution.dual_residual, solution.gap] =
        [peak(&primal), peak(&dual), gap].map(Some);
    (solution.objective, solution.residual) = (
        Some(0.5 * objective[0] + objective[1]),
        pls_core::norm(&primal).hypot(pls_core::norm(&dual)),
    );
    (solution.multipliers, solution.slack) = (solution.x.split_off(program.q.len()), slack);
    let Some(count) = constraints else { return };
    let gather = |y: &mut Vec<f64>| {
        let mut own = vec![0.0; count];
        origins.iter().zip(&*y).for_each(|(&(i, sign), y)| own[i] += sign * y);
        std::mem::replace(y, own).split_off(origins.len())
    };
    solution.slack = gather(&mut solution.multipliers);
    if let Some(Certificate::Infeasible(y)) = &mut solution.certificate {
        gather(y);
    }
}

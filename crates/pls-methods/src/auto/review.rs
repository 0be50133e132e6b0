//! Two kinds of answer pass their test and may still mislead. Each gets a second look before it stands.

use std::ops::ControlFlow::{Break, Continue};

use super::route::Workspace;
use super::tools::{Aim, Certificates, DenseActiveSet};
use crate::Real;
use crate::driver::{Context, Flow, GaveWay};

/// Looks again at the answer that has just been accepted. `Continue` leaves the verdict as it was.
pub(super) fn review<T: Real>(context: &mut Context<'_, T>, work: &mut Workspace<T>) -> Flow {
    let (doubts, is_stationary) = (context.doubts(), context.is_known_not_convex());
    let is_far_out = doubts.contains(&true);
    if !(is_far_out || is_stationary) {
        return Continue(());
    }
    let (answer, evidence, model) =
        (context.best().to_vec(), context.accepted_on(), context.model());
    if is_far_out {
        context.begin_leg("search for a certificate");
        let (mut certificates, mut flow) = (Certificates::new(work.subsolver), Continue(()));
        if doubts[0] {
            flow = certificates.seek_contradiction(context);
        }
        if doubts[1] && flow.is_continue() {
            flow = certificates.seek_ray(context);
        }
        context.end_leg(flow.is_continue().then_some(GaveWay::NotNeeded));
        flow?;
    }
    if is_stationary
        && model.has_entries()
        && model.may_expand((model.size() as f64).powi(2)).is_ok()
    {
        work.point.clone_from(&answer);
        context.measure(&answer);
        context.begin_leg("negative curvature");
        let flow = DenseActiveSet::default().solve(context, &mut work.point, Aim::LocalMinimum);
        context.end_leg(flow.continue_value());
        // The stationary point is an answer, with its caveat, however the search ends.
        flow.break_value().filter(|verdict| !verdict.is_limit()).map_or(Continue(()), Break)?;
    }
    context.offer(&answer, evidence).map_continue(drop)
}

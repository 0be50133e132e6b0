//! Two kinds of answer pass their test and may still mislead. Each gets a second look before it stands.

use super::route::Workspace;
use super::tools::{Aim, Certificates, DenseActiveSet, Primal};
use crate::Real;
use crate::driver::{Exit, Flow, Monitor, only_verdict};

/// Looks again at the answer that has just been accepted. `Ok` leaves the verdict as it was.
pub(super) fn review<T: Real>(monitor: &mut Monitor<T>, work: &mut Workspace<T>) -> Flow {
    let (doubts, is_stationary) = (monitor.doubts(), monitor.is_known_not_convex());
    let is_far_out = doubts.contains(&true);
    if !(is_far_out || is_stationary) {
        return Ok(());
    }
    let (answer, evidence, model) =
        (monitor.best().to_vec(), monitor.accepted_on(), monitor.model());
    if is_far_out {
        monitor.begin_leg("search for a certificate");
        let (mut certificates, mut flow) = (Certificates::new(work.subsolver), Ok(()));
        if doubts[0] {
            flow = certificates.seek_contradiction(monitor);
        }
        if doubts[1] && flow.is_ok() {
            flow = certificates.seek_ray(monitor);
        }
        monitor.end_leg(flow.err().unwrap_or(Exit::NotNeeded));
        only_verdict(flow)?;
    }
    if is_stationary
        && model.has_entries()
        && model.may_expand((model.size() as f64).powi(2)).is_ok()
    {
        work.point.clone_from(&answer);
        monitor.measure(&answer);
        monitor.begin_leg("negative curvature");
        let flow = DenseActiveSet::<T, Primal>::default().solve(
            monitor,
            (&mut work.point, true),
            Aim::LocalMinimum,
        );
        monitor.end_leg(flow.err().unwrap_or(Exit::Stalled));
        // The stationary point is an answer, with its caveat, however the search ends.
        if flow.is_err_and(|exit| exit.verdict().is_some_and(|verdict| !verdict.is_limit())) {
            return flow;
        }
    }
    monitor.offer(&answer, evidence).map(drop)
}

//! Dolan and Moré's performance profiles.

use pls_io::report::Profile;

use super::case::Batch;
use super::sample::SECONDS;

/// The automatic method, which is drawn in each profile but is no part of the papers' contest.
pub(super) const AUTO: &str = "auto";

/// One method's times as multiples of the fastest published method's. Only [`AUTO`] can be below 1.
pub(super) struct Curve<'a> {
    pub(super) method: &'a str,
    pub(super) profile: Profile,
}

pub(super) fn curves(batch: &Batch) -> Vec<Curve<'_>> {
    let methods = batch.subjects();
    let curve = |&method| {
        let costs = batch.samples.iter().map(|sample| {
            let rivals = methods.iter().filter(|&&rival| rival != AUTO);
            (sample.get(method, SECONDS), rivals.filter_map(|rival| sample.get(rival, SECONDS)))
        });
        Curve { method, profile: Profile::new(costs) }
    };
    methods.iter().map(curve).collect()
}

#[cfg(test)]
mod tests {
    use super::super::case::Scale;
    use super::super::sample::Sample;
    use super::*;

    #[test]
    fn auto_takes_no_win_from_a_published_method() {
        let sample = |times: [Option<f64>; 3]| {
            let mut sample = Sample::default();
            for (method, seconds) in ["first", "second", AUTO].into_iter().zip(times) {
                sample.record(method, seconds.map(|seconds| (SECONDS, seconds)));
            }
            sample
        };
        let samples =
            vec![sample([Some(2.0), Some(8.0), Some(1.0)]), sample([None, Some(4.0), Some(8.0)])];
        let scale = Scale::new(1, 2, 1);
        let batch = Batch { label: String::new(), scale, paper: scale, samples };
        let ratios: Vec<_> = curves(&batch).into_iter().map(|curve| curve.profile.ratios).collect();
        assert_eq!(ratios, [vec![1.0], vec![1.0, 4.0], vec![0.5, 2.0]]);
    }
}

//! Dolan and Moré's performance profiles.

use super::case::Batch;
use super::sample::SECONDS;

/// The automatic method, which is drawn in each profile but is no part of the papers' contest.
pub(super) const AUTO: &str = "auto";

/// One method's times as multiples of the fastest published method's.
pub(super) struct Curve<'a> {
    pub(super) method: &'a str,
    /// One for each problem that it solved, in ascending order. Only [`AUTO`] can be below 1.
    pub(super) ratios: Vec<f64>,
}

impl Curve<'_> {
    /// How many problems it solved within `factor` of the fastest time.
    pub(super) fn within(&self, factor: f64) -> usize {
        self.ratios.partition_point(|&ratio| ratio <= factor)
    }
}

pub(super) fn curves(batch: &Batch) -> Vec<Curve<'_>> {
    let methods = batch.subjects();
    let curve = |&method| {
        let ratios = batch.samples.iter().filter_map(|sample| {
            let seconds = sample.get(method, SECONDS)?;
            let rivals = methods.iter().filter(|&&rival| rival != AUTO);
            let best = rivals.filter_map(|rival| sample.get(rival, SECONDS)).reduce(f64::min);
            Some(best.map_or(1.0, |best| seconds / best))
        });
        let mut ratios: Vec<f64> = ratios.collect();
        ratios.sort_by(f64::total_cmp);
        Curve { method, ratios }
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
        let ratios: Vec<_> = curves(&batch).into_iter().map(|curve| curve.ratios).collect();
        assert_eq!(ratios, [vec![1.0], vec![1.0, 4.0], vec![0.5, 2.0]]);
    }
}

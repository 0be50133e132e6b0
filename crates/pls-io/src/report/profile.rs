//! The performance profiles of Dolan and Moré, *Benchmarking optimization software with performance profiles*.

/// One method's costs as multiples of the least cost on each problem.
pub struct Profile {
    /// One for each problem that it solved, in ascending order.
    pub ratios: Vec<f64>,
}

impl Profile {
    /// Takes, for each problem, the method's cost if it solved it, and those of the methods that set the standard.
    pub fn new(costs: impl Iterator<Item = (Option<f64>, impl Iterator<Item = f64>)>) -> Self {
        let mut ratios = Vec::from_iter(costs.filter_map(|(own, rivals)| {
            let own = own?;
            Some(rivals.reduce(f64::min).map_or(1.0, |best| own / best))
        }));
        ratios.sort_by(f64::total_cmp);
        Self { ratios }
    }

    /// How many problems it solved within `factor` of the least cost.
    pub fn within(&self, factor: f64) -> usize {
        self.ratios.partition_point(|&ratio| ratio <= factor)
    }

    /// The corners of the curve, as (log₂ τ, percent of the `problems`), from its first rise to `end`.
    pub fn staircase(&self, problems: usize, end: f64) -> Vec<(f64, f64)> {
        let percent = |solved: usize| 100.0 * solved as f64 / problems as f64;
        let rises = self.ratios.iter().map(|ratio| ratio.log2()).enumerate();
        let corners = rises.flat_map(|(i, at)| [(at, percent(i)), (at, percent(i + 1))]);
        let start = (self.ratios.first().map_or(0.0, |ratio| ratio.log2().min(0.0)), 0.0);
        [start].into_iter().chain(corners).chain([(end, percent(self.ratios.len()))]).collect()
    }
}

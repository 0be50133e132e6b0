//! The rules by which a measured value agrees with a published one.

use std::fmt;

use super::published::Published;
use super::sample::{mean, variance};

/// The rules in words, for the report. The constants below must match it.
pub(super) const RULES: &str = "\
| Kind | Value | It agrees if |
|---|---|---|
| Counts | Step count, or failure | It is the same |
| Counts | Best ω | The published ω is among those that need the fewest steps |
| Residuals | Final residual | It is within 0.1% (5% if the matrix or the start is random), or both are below 1e-13 |
| Statistics | Share of N random problems, against N₀ published | It is within 3√(p(1 − p)(1/N + 1/N₀)) + 1/(2N), for the pooled share p |
| Statistics | Mean over N random problems, with sample variance s² | It is within 3√((s² + 1/N)(1/N + 1/N₀)) |
| Timings | Seconds, or efficiency | It ranks as published against each entry of its column that the paper puts over 10% (for efficiency, 10 points) away |
| Timings | Fastest or slowest method | It is the same method, by median time |

A kind agrees in a table if none of its compared cells differs. Each band is printed beside its value. Bands widen as N falls, \
and a statistic of fewer than 10 problems is shown but not compared, since it could hardly differ.
";
const DETERMINISTIC_TOLERANCE: f64 = 1e-3;
const RANDOM_TOLERANCE: f64 = 0.05;
const ROUNDING_LEVEL: f64 = 1e-13;
const STANDARD_ERRORS: f64 = 3.0;
const FEWEST_PROBLEMS: usize = 10;
const CLEAR_TIME_RATIO: f64 = 1.1;
const CLEAR_EFFICIENCY_GAP: f64 = 10.0;

/// A measured value, whose variant picks the rule. `None` stands for a method that failed.
#[derive(Clone, Debug)]
pub(super) enum Measured {
    Steps(Option<f64>),
    Residual {
        value: Option<f64>,
        is_random: bool,
    },
    /// The values of a parameter that tie for the fewest steps, in ascending order.
    Minimisers(Vec<f64>),
    /// `hits` of `trials`, shown as a part of `whole`.
    Share {
        hits: usize,
        trials: usize,
        published_trials: usize,
        whole: f64,
    },
    /// The mean of `values`, shown multiplied by `factor`.
    Mean {
        values: Vec<f64>,
        published_trials: usize,
        factor: f64,
    },
    Seconds(Option<f64>),
    /// The percentage of problems on which a method was the fastest.
    Efficiency(f64),
    Method(String),
}

/// The kinds are judged apart, so that timings from another machine do not hide counts that agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Count,
    Residual,
    Statistic,
    Timing,
}

impl Kind {
    pub(super) const ALL: [Kind; 4] = [Kind::Count, Kind::Residual, Kind::Statistic, Kind::Timing];

    pub(super) fn name(self) -> &'static str {
        match self {
            Kind::Count => "counts",
            Kind::Residual => "residuals",
            Kind::Statistic => "statistics",
            Kind::Timing => "timings",
        }
    }
}

/// The verdict on the cells of one kind in one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Tally {
    agreeing: usize,
    compared: usize,
}

impl Tally {
    /// `None` if no cell was compared.
    pub(super) fn of(verdicts: impl IntoIterator<Item = bool>) -> Option<Self> {
        let each = |agrees| Self { agreeing: usize::from(agrees), compared: 1 };
        verdicts.into_iter().map(each).reduce(|sum, next| Self {
            agreeing: sum.agreeing + next.agreeing,
            compared: sum.compared + next.compared,
        })
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.compared - self.agreeing {
            0 => write!(f, "all {} agree", self.compared),
            1 => write!(f, "**1 of {} differs**", self.compared),
            differing => write!(f, "**{differing} of {} differ**", self.compared),
        }
    }
}

impl Measured {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Steps(_) | Self::Minimisers(_) => Kind::Count,
            Self::Residual { .. } => Kind::Residual,
            Self::Share { .. } | Self::Mean { .. } => Kind::Statistic,
            Self::Seconds(_) | Self::Efficiency(_) | Self::Method(_) => Kind::Timing,
        }
    }

    fn number(&self) -> Option<f64> {
        match self {
            Self::Steps(value) | Self::Residual { value, .. } | Self::Seconds(value) => *value,
            Self::Share { hits, trials, whole, .. } => Some(whole * *hits as f64 / *trials as f64),
            Self::Mean { values, factor, .. } => {
                (!values.is_empty()).then(|| factor * mean(values))
            }
            Self::Efficiency(percent) => Some(*percent),
            Self::Minimisers(_) | Self::Method(_) => None,
        }
    }

    pub(super) fn text(&self) -> String {
        match (self, self.number()) {
            (Self::Method(name), _) => name.clone(),
            (Self::Minimisers(values), _) => match values.as_slice() {
                [] => "-".to_owned(),
                [only] => only.to_string(),
                [first, second] => format!("{first} and {second}"),
                [first, .., last] => format!("{} values, {first} to {last}", values.len()),
            },
            (_, None) => "-".to_owned(),
            (Self::Steps(_), Some(steps)) => steps.to_string(),
            (Self::Residual { .. }, Some(residual)) => format!("{residual:.4e}"),
            (Self::Seconds(_), Some(seconds)) => format!("{seconds:.4}"),
            (_, Some(value)) => self.rounded(value),
        }
    }

    pub(super) fn rounded(&self, value: f64) -> String {
        let decimals = if matches!(self, Self::Mean { factor: 1.0, .. }) { 2 } else { 1 };
        format!("{value:.decimals$}")
    }

    /// How far a statistic may lie from the published value.
    pub(super) fn band(&self, published: &Published) -> Option<f64> {
        match *self {
            Self::Share { hits, trials, published_trials, whole } if trials >= FEWEST_PROBLEMS => {
                let (n, n0) = (trials as f64, published_trials as f64);
                let pooled = (hits as f64 + published.number()? / whole * n0) / (n + n0);
                let error = (pooled * (1.0 - pooled) * (1.0 / n + 1.0 / n0)).sqrt();
                Some(whole * (STANDARD_ERRORS * error + 0.5 / n))
            }
            Self::Mean { ref values, published_trials, factor }
                if values.len() >= FEWEST_PROBLEMS =>
            {
                let (n, n0) = (values.len() as f64, published_trials as f64);
                // A few equal counts have no variance; 1/n is what one count off by one would add.
                let error = ((variance(values) + 1.0 / n) * (1.0 / n + 1.0 / n0)).sqrt();
                Some(factor * STANDARD_ERRORS * error)
            }
            _ => None,
        }
    }

    /// Whether this agrees with `published`, or `None` if there is nothing to compare. `column`
    /// holds the cells against which a timing is ranked.
    pub(super) fn agrees(
        &self,
        published: &Published,
        column: &[(&Published, &Measured)],
    ) -> Option<bool> {
        if published.text.is_empty() {
            return None;
        }
        let (paper, ours) = match (self, published.number(), self.number()) {
            (Self::Method(name), ..) => return Some(*name == published.text),
            (Self::Minimisers(values), paper, _) => return Some(values.contains(&paper?)),
            (_, Some(paper), Some(ours)) => (paper, ours),
            (Self::Steps(_) | Self::Mean { .. }, _, ours) => {
                return Some(published.is_failure() && ours.is_none());
            }
            // A failure is judged once, in the cell that holds the steps.
            _ => return None,
        };
        match self {
            Self::Residual { is_random, .. } => {
                let tolerance = if *is_random { RANDOM_TOLERANCE } else { DETERMINISTIC_TOLERANCE };
                Some((ours - paper).abs() <= tolerance * paper || ours.max(paper) < ROUNDING_LEVEL)
            }
            Self::Seconds(_) | Self::Efficiency(_) => self.ranks_as_published(paper, ours, column),
            Self::Steps(_) => Some(ours == paper),
            _ => Some((ours - paper).abs() <= self.band(published)?),
        }
    }

    fn ranks_as_published(
        &self,
        paper: f64,
        ours: f64,
        column: &[(&Published, &Measured)],
    ) -> Option<bool> {
        let comparisons = column.iter().filter_map(|(published, other)| {
            let (other_paper, other_ours) = (published.number()?, other.number()?);
            let is_clear = match (self, other) {
                (Self::Seconds(_), Self::Seconds(_)) => {
                    paper.max(other_paper) > CLEAR_TIME_RATIO * paper.min(other_paper)
                }
                (Self::Efficiency(_), Self::Efficiency(_)) => {
                    (paper - other_paper).abs() > CLEAR_EFFICIENCY_GAP
                }
                _ => false,
            };
            is_clear.then(|| ours.total_cmp(&other_ours) == paper.total_cmp(&other_paper))
        });
        comparisons.reduce(|all, next| all && next)
    }
}

#[cfg(test)]
mod tests {
    use super::Measured::*;
    use super::*;

    fn agrees(published: &str, measured: Measured) -> Option<bool> {
        measured.agrees(&Published::parse(published), &[])
    }

    #[test]
    fn counts_and_failures_must_be_the_same() {
        assert_eq!(agrees("12!", Steps(Some(12.0))), Some(true));
        assert_eq!(agrees("12", Steps(Some(13.0))), Some(false));
        assert_eq!(agrees("12", Steps(None)), Some(false));
        assert_eq!(agrees("-", Steps(Some(12.0))), Some(false));
        assert_eq!(agrees("-", Steps(None)), Some(true));
        assert_eq!(agrees("", Steps(Some(12.0))), None);
        assert_eq!(agrees("5.1", Minimisers(vec![5.0, 5.1])), Some(true));
        assert_eq!(agrees("5.1", Minimisers(vec![5.0, 5.2])), Some(false));
    }

    #[test]
    fn residuals_agree_to_three_digits_or_at_rounding_level() {
        let residual = |value, is_random| Residual { value: Some(value), is_random };
        assert_eq!(agrees("8.6222e-8", residual(8.625e-8, false)), Some(true));
        assert_eq!(agrees("8.6222e-8", residual(8.64e-8, false)), Some(false));
        assert_eq!(agrees("8.6222e-8", residual(8.9e-8, true)), Some(true));
        assert_eq!(agrees("5.5e-16", residual(1e-15, false)), Some(true));
        assert_eq!(agrees("5.5e-16", residual(1e-9, false)), Some(false));
    }

    #[test]
    fn bands_narrow_as_the_sample_grows() {
        let share = |hits, trials| Share { hits, trials, published_trials: 1000, whole: 100.0 };
        assert_eq!(agrees("50", share(6, 9)), None);
        assert_eq!(agrees("50", share(6, 10)), Some(true));
        assert_eq!(agrees("50", share(600, 1000)), Some(false));
        let mean =
            |pairs| Mean { values: [2.0, 3.0].repeat(pairs), published_trials: 1000, factor: 1.0 };
        assert_eq!(agrees("2.35", mean(5)), Some(true));
        assert_eq!(agrees("2.35", mean(500)), Some(false));
    }

    #[test]
    fn timings_are_ranked_only_where_the_paper_is_clear() {
        let against = |published: &str, seconds| {
            let other = (&Published::parse("1.0"), &Seconds(Some(0.01)));
            Seconds(Some(seconds)).agrees(&Published::parse(published), &[other])
        };
        assert_eq!(against("2.0", 0.5), Some(true));
        assert_eq!(against("2.0", 0.005), Some(false));
        assert_eq!(against("1.05", 0.005), None);
    }
}

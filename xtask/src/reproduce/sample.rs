//! What was measured on one problem.

use serde_json::Value;

pub(super) const STEPS: &str = "steps";
pub(super) const SECONDS: &str = "seconds";
pub(super) const RESIDUAL: &str = "residual";

/// Numbers filed by subject, such as a method, and quantity. A method that failed has none.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Sample(Vec<(String, Vec<(String, f64)>)>);

impl Sample {
    pub(super) fn record<'a>(
        &mut self,
        subject: &str,
        values: impl IntoIterator<Item = (&'a str, f64)>,
    ) {
        let values = values.into_iter().map(|(quantity, value)| (quantity.to_owned(), value));
        self.0.push((subject.to_owned(), values.collect()));
    }

    pub(super) fn subjects(&self) -> Vec<&str> {
        self.0.iter().map(|(subject, _)| subject.as_str()).collect()
    }

    pub(super) fn all(&self, subject: &str, quantity: &str) -> impl Iterator<Item = f64> {
        let values =
            self.0.iter().filter(move |(name, _)| name == subject).flat_map(|(_, values)| values);
        values.filter(move |(name, _)| name == quantity).map(|&(_, value)| value)
    }

    pub(super) fn get(&self, subject: &str, quantity: &str) -> Option<f64> {
        self.all(subject, quantity).next()
    }

    pub(super) fn to_json(&self) -> Value {
        serde_json::json!(self.0)
    }

    pub(super) fn from_json(value: Value) -> Option<Self> {
        serde_json::from_value(value).ok().map(Self)
    }
}

pub(super) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(super) fn median(values: &[f64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    mean(&sorted[(sorted.len() - 1) / 2..=sorted.len() / 2])
}

/// The sample variance, or 0 for a single value.
pub(super) fn variance(values: &[f64]) -> f64 {
    let mean = mean(values);
    values.iter().map(|value| (value - mean).powi(2)).sum::<f64>()
        / (values.len().max(2) - 1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statistics_of_small_samples() {
        assert_eq!([median(&[9.0, 1.0, 2.0]), median(&[9.0, 1.0, 2.0, 4.0])], [2.0, 3.0]);
        assert_eq!([variance(&[1.0, 3.0, 5.0]), variance(&[7.0])], [4.0, 0.0]);
    }
}

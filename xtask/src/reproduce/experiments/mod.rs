//! What each paper ran, and which cells the results fill. One module holds one paper.

mod abh;
mod bbfn;
mod bfp;
mod cells;
mod contest;
mod cyh;
mod rotated;
mod ych;

pub(super) use self::contest::Contest;
use super::case::{Batch, Case};
use super::table::Table;

/// Problems that are run once, and shown in one or more tables and figures.
pub(super) struct Experiment {
    /// The generator, start, stopping rule and way of timing, for the report.
    pub(super) setup: &'static str,
    pub(super) cases: Vec<Case>,
    pub(super) exhibits: Vec<Exhibit>,
}

impl Experiment {
    pub(super) fn name(&self) -> &'static str {
        self.exhibits[0].id
    }
}

/// Enters what was measured on one case into a table.
type Fill = fn(&Batch, &mut Table);

/// A table or a figure of a paper.
pub(super) struct Exhibit {
    /// Such as `abh-table-1`. It also names the published file and the output files.
    pub(super) id: &'static str,
    pub(super) caption: &'static str,
    /// A figure has this only if the paper's text gives values that no table holds.
    pub(super) fill: Option<Fill>,
    /// The labels of the cases that it shows, or none for all of them.
    cases: &'static [&'static str],
}

impl Exhibit {
    fn compared(id: &'static str, caption: &'static str, fill: Fill) -> Self {
        Self { id, caption, fill: Some(fill), cases: &[] }
    }

    fn drawn(id: &'static str, caption: &'static str) -> Self {
        Self { id, caption, fill: None, cases: &[] }
    }

    pub(super) fn name(&self) -> String {
        title(self.id)
    }

    pub(super) fn is_figure(&self) -> bool {
        self.id.contains("-figure-")
    }

    pub(super) fn shows(&self, label: &str) -> bool {
        self.cases.is_empty() || self.cases.contains(&label)
    }
}

/// Such as "ABH Table 1".
fn title(id: &str) -> String {
    id.to_uppercase().replace("-TABLE-", " Table ").replace("-FIGURE-", " Figure ")
}

pub(super) fn all() -> Vec<Experiment> {
    let papers =
        [abh::experiments, bbfn::experiments, bfp::experiments, cyh::experiments, ych::experiments];
    papers.iter().flat_map(|experiments| experiments()).collect()
}

pub(super) fn contests() -> Vec<Contest> {
    bfp::contests().into_iter().chain(cyh::contests()).collect()
}

pub(super) fn ids() -> Vec<&'static str> {
    all().iter().flat_map(|experiment| &experiment.exhibits).map(|exhibit| exhibit.id).collect()
}

#[cfg(test)]
mod tests {
    use anyhow::Result;
    use pls_gen::Random;

    use super::super::case::{Scale, Size};
    use super::*;

    #[test]
    fn all_tables_and_figures_are_there() {
        let ids: std::collections::BTreeSet<_> = ids().into_iter().collect();
        let count = |kind| ids.iter().filter(|id| id.contains(kind)).count();
        assert_eq!([count("table"), count("figure")], [14, 8]);
    }

    /// A heading that is spelt differently in the code and in a data file would leave a cell unchecked.
    #[test]
    fn every_published_cell_is_measured() -> Result<()> {
        for experiment in all() {
            let mut batches = Vec::new();
            for case in &experiment.cases {
                let scale = Scale::new(64, 1, 2);
                let samples = vec![(case.measure)(scale, &mut Random::new(1))?];
                batches.push(Batch {
                    label: case.label.clone(),
                    scale,
                    paper: case.scale(Size::Paper),
                    samples,
                });
            }
            for exhibit in &experiment.exhibits {
                let Some(fill) = exhibit.fill else { continue };
                let mut table = Table::read(exhibit.id)?;
                batches.iter().for_each(|batch| fill(batch, &mut table));
                for cell in &table.cells {
                    assert!(
                        cell.measured.is_some(),
                        "{}, {}, {}",
                        exhibit.id,
                        cell.row,
                        cell.column
                    );
                }
            }
        }
        Ok(())
    }
}

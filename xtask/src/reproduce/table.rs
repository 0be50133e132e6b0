//! A published table, with the measured values beside it.

use std::path::Path;

use anyhow::{Context, Result};

use super::published::{self, Published};
use super::verdict::{Kind, Measured, Tally};

pub(super) struct Table {
    /// The heading of the rows' labels.
    pub(super) corner: String,
    pub(super) columns: Vec<String>,
    /// By rows.
    pub(super) cells: Vec<Cell>,
}

pub(super) struct Cell {
    pub(super) row: String,
    pub(super) column: String,
    pub(super) published: Published,
    /// `None` if this size leaves the cell out.
    pub(super) measured: Option<Measured>,
}

impl Cell {
    pub(super) fn band(&self) -> Option<String> {
        let measured = self.measured.as_ref()?;
        measured.band(&self.published).map(|band| measured.rounded(band))
    }
}

impl Table {
    pub(super) fn read(id: &str) -> Result<Self> {
        let lines = published::read(id)?;
        let (header, rows) = lines.split_first().with_context(|| format!("{id} has no header"))?;
        let cells = rows.iter().flat_map(|row| {
            header.iter().zip(row).skip(1).map(|(column, field)| Cell {
                row: row[0].clone(),
                column: column.clone(),
                published: Published::parse(field),
                measured: None,
            })
        });
        Ok(Self {
            corner: header[0].clone(),
            columns: header[1..].to_vec(),
            cells: cells.collect(),
        })
    }

    /// Fills a cell, if the paper's table has one under these headings.
    pub(super) fn set(&mut self, row: &str, column: &str, measured: Measured) {
        if let Some(cell) =
            self.cells.iter_mut().find(|cell| cell.row == row && cell.column == column)
        {
            cell.measured = Some(measured);
        }
    }

    /// The verdict on a cell, or `None` if it was not compared.
    pub(super) fn agrees(&self, cell: &Cell) -> Option<bool> {
        let column: Vec<_> = (self.cells.iter())
            .filter(|other| other.column == cell.column)
            .filter_map(|other| Some((&other.published, other.measured.as_ref()?)))
            .collect();
        cell.measured.as_ref()?.agrees(&cell.published, &column)
    }

    pub(super) fn mismatches(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|cell| self.agrees(cell) == Some(false))
    }

    /// The cells that are known to reproduce, were run, and did not agree.
    pub(super) fn broken_requirements(&self) -> impl Iterator<Item = &Cell> {
        let was_required = |cell: &&Cell| cell.published.is_required && cell.measured.is_some();
        self.cells.iter().filter(was_required).filter(|cell| self.agrees(cell) != Some(true))
    }

    pub(super) fn tally(&self, kind: Kind) -> Option<Tally> {
        let of_kind = self
            .cells
            .iter()
            .filter(|cell| cell.measured.as_ref().map(Measured::kind) == Some(kind));
        Tally::of(of_kind.filter_map(|cell| self.agrees(cell)))
    }

    pub(super) fn write_csv(&self, path: &Path) -> Result<()> {
        let mut writer = csv::Writer::from_path(path)?;
        writer.write_record([
            "row",
            "column",
            "published",
            "measured",
            "band",
            "verdict",
            "kind",
        ])?;
        for cell in &self.cells {
            let verdict = match (self.agrees(cell), &cell.measured) {
                (Some(true), _) => "agrees",
                (Some(false), _) => "differs",
                (None, Some(_)) => "not compared",
                (None, None) => "not run",
            };
            let measured = cell.measured.as_ref().map(Measured::text).unwrap_or_default();
            let band = cell.band().unwrap_or_default();
            writer.write_record([
                cell.row.as_str(),
                &cell.column,
                &cell.published.text,
                &measured,
                &band,
                verdict,
                cell.measured.as_ref().map_or("", |measured| measured.kind().name()),
            ])?;
        }
        Ok(writer.flush()?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_required_cell_that_does_not_come_out_fails_the_command() -> Result<()> {
        let mut table = Table::read("ych-table-2")?;
        table.set("MN steps", "n = 3600", Measured::Steps(Some(12.0)));
        table.set("MN steps", "n = 4900", Measured::Steps(Some(13.0)));
        assert_eq!(table.tally(Kind::Count), Tally::of([true, false]));
        assert_eq!(table.broken_requirements().count(), 0);

        table.set("MN steps", "n = 10000", Measured::Steps(Some(13.0)));
        table.set("MN residual", "n = 10000", Measured::Residual { value: None, is_random: false });
        assert_eq!(table.broken_requirements().count(), 2);
        Ok(())
    }

    #[test]
    fn a_kind_that_differs_leaves_the_others_alone() -> Result<()> {
        let mut table = Table::read("ych-table-2")?;
        let residual = Measured::Residual { value: Some(1.0), is_random: false };
        table.set("MN steps", "n = 3600", Measured::Steps(Some(12.0)));
        table.set("MN residual", "n = 3600", residual);
        table.set("MN seconds", "n = 3600", Measured::Seconds(Some(2.0)));
        table.set("IGN seconds", "n = 3600", Measured::Seconds(Some(1.0)));
        assert_eq!(
            Kind::ALL.map(|kind| table.tally(kind)),
            [Tally::of([true]), Tally::of([false]), None, Tally::of([false, false])]
        );
        Ok(())
    }
}

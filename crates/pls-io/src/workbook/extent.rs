//! The size of an OpenDocument spreadsheet once its repeated rows and cells are spelled out, which
//! calamine does before anything can be asked of it.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Error, Result, Setting, refuse};
use crate::memory;
use crate::options::Options;
use crate::stream::check_size;

pub(super) fn check(content: &[u8], options: &Options) -> Result<()> {
    /// About what calamine takes.
    const BYTES_PER_CELL: u64 = 60;
    const FREE_CELLS: u64 = 2_000_000;
    const CELLS_PER_BYTE: u64 = 4;
    const TEXT_PER_CELL: u64 = 100;
    /// calamine cuts off whatever lies past the edges of a spreadsheet program's sheet.
    const EDGES: (u64, u64) = (1 << 20, 1 << 14);
    let (mut reader, mut extent) = (Reader::from_reader(content), Extent::default());
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => extent.enter(&tag),
            Ok(Event::Text(text)) => extent.add_text(text.len() as u64),
            Ok(Event::Eof) => break,
            Ok(_) => {}
            Err(error) => refuse!("the workbook is damaged ({error})"),
        }
        if extent.corner.0 > EDGES.0 || extent.corner.1 > EDGES.1 {
            refuse!(
                "a sheet has more than {} rows or {} columns; save it as CSV",
                EDGES.0,
                EDGES.1
            );
        }
    }
    options.check_entries(extent.cells())?;
    check_size(extent.text, options.max_bytes)?;
    let backed = FREE_CELLS.max(content.len() as u64 * CELLS_PER_BYTE);
    let is_backed = extent.cells().max(extent.text / TEXT_PER_CELL) <= backed;
    if !is_backed && options.max_dimension.is_none() {
        return Err(too_wide());
    }
    // calamine's lists double as they grow, and a sheet is copied twice on its way out.
    let cells = extent.cells().saturating_mul(BYTES_PER_CELL);
    let peak = cells.saturating_add(extent.text).saturating_mul(3);
    memory::admit::<u8>(usize::try_from(peak).unwrap_or(usize::MAX))
}

#[derive(Default)]
struct Extent {
    cells_of_earlier_sheets: u64,
    /// The far corner of the present cell, and of what is filled in its sheet.
    place: (u64, u64),
    corner: (u64, u64),
    /// How often the present row and the present cell stand.
    repeats: (u64, u64),
    /// The bytes of text in all copies of all cells.
    text: u64,
}

impl Extent {
    fn enter(&mut self, tag: &BytesStart<'_>) {
        match tag.name().0 {
            "table:table" => {
                *self = Self {
                    cells_of_earlier_sheets: self.cells(),
                    text: self.text,
                    ..Self::default()
                };
            }
            "table:table-row" => {
                self.repeats = (count(tag, "table:number-rows-repeated"), 0);
                self.place = (self.place.0.saturating_add(self.repeats.0), 0);
            }
            "table:table-cell" | "table:covered-table-cell" => {
                self.repeats.1 = count(tag, "table:number-columns-repeated");
                self.place.1 = self.place.1.saturating_add(self.repeats.1);
                let attributes = tag.attributes().flatten();
                let values =
                    attributes.filter(|a| a.key.0.contains("value") || a.key.0.contains("formula"));
                match values.map(|attribute| attribute.value.len() as u64).reduce(u64::max) {
                    Some(len) => {
                        self.corner = (self.place.0, self.corner.1.max(self.place.1));
                        self.add_text(len);
                    }
                    None => self.repeats.1 = 0,
                }
            }
            "text:s" => self.add_text(count(tag, "text:c")),
            _ => self.add_text(1),
        }
    }

    fn add_text(&mut self, len: u64) {
        let copies = self.repeats.0.saturating_mul(self.repeats.1);
        self.text = self.text.saturating_add(len.saturating_mul(copies));
    }

    fn cells(&self) -> u64 {
        self.cells_of_earlier_sheets.saturating_add(self.corner.0.saturating_mul(self.corner.1))
    }
}

fn count(tag: &BytesStart<'_>, key: &str) -> u64 {
    let found = tag.try_get_attribute(key).ok().flatten();
    found.map_or(1, |count| count.value.parse().unwrap_or(u64::MAX))
}

pub(super) fn too_wide() -> Error {
    Error::new("the cells span an area past the limit for so small a workbook")
        .settled_by(Setting::MaxDimension)
}

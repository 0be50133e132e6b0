//! The size of an OpenDocument spreadsheet once its repeated rows and cells are spelled out, which
//! calamine does before anything can be asked of it.

use quick_xml::Reader;
use quick_xml::events::{BytesStart, Event};

use crate::error::{Error, Result, Setting, refuse};
use crate::options::Options;

pub(super) fn check(content: &[u8], options: &Options) -> Result<()> {
    /// calamine takes about 60 bytes for a cell.
    const FREE_CELLS: u64 = 2_000_000;
    const CELLS_PER_BYTE: u64 = 4;
    let mut reader = Reader::from_reader(content);
    // The sheet's rows so far, the cells so far in its row, and the far corner of what is filled.
    let (mut rows, mut cols, mut corner) = (0_u64, 0_u64, (0_u64, 0_u64));
    let mut earlier_sheets = 0_u64;
    let area = |(rows, cols): (u64, u64)| rows.saturating_mul(cols);
    loop {
        match reader.read_event() {
            Ok(Event::Start(tag) | Event::Empty(tag)) => match tag.name().0 {
                "table:table" => {
                    earlier_sheets = earlier_sheets.saturating_add(area(corner));
                    (rows, corner) = (0, (0, 0));
                }
                "table:table-row" => {
                    (rows, cols) =
                        (rows.saturating_add(repeats(&tag, "table:number-rows-repeated")), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    cols = cols.saturating_add(repeats(&tag, "table:number-columns-repeated"));
                    let mut keys = tag.attributes().flatten().map(|attribute| attribute.key.0);
                    if keys.any(|key| key.contains("value") || key.contains("formula")) {
                        corner = (rows, corner.1.max(cols));
                    }
                }
                _ => {}
            },
            Ok(Event::Eof) => break,
            Ok(_) => {}
            Err(error) => refuse!("the workbook is damaged ({error})"),
        }
    }
    let cells = earlier_sheets.saturating_add(area(corner));
    options.check_entries(cells)?;
    let backed = FREE_CELLS.max(content.len() as u64 * CELLS_PER_BYTE);
    if cells > backed && options.max_dimension.is_none() { Err(too_wide()) } else { Ok(()) }
}

fn repeats(tag: &BytesStart<'_>, key: &str) -> u64 {
    let found = tag.try_get_attribute(key).ok().flatten();
    found.map_or(1, |count| count.value.parse().unwrap_or(u64::MAX))
}

pub(super) fn too_wide() -> Error {
    Error::new("the cells span an area past the limit for so small a workbook")
        .settled_by(Setting::MaxDimension)
}

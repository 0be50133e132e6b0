//! Workbooks of Excel and LibreOffice. A sheet is spelled out as text, and read like any table.

mod extent;
mod write;

use std::fmt::Display;
use std::io::{self, Cursor};

use calamine::{Data, Ods, Reader, SheetType, Xlsx};

pub(crate) use self::write::write;
use crate::archive::Archive;
use crate::error::{Error, Explain, Result, contained, listed, quoted, refuse};
use crate::memory::{self, Growth};
use crate::options::Options;
use crate::stream::{check_size, read_all};
use crate::table::UNCALCULATED;

const EXCEL_PART: &str = "xl/workbook.xml";
const OPEN_PART: &str = "content.xml";

pub(crate) fn recognises(archive: &Archive<'_>) -> bool {
    archive.has(EXCEL_PART) || archive.has(OPEN_PART)
}

/// The cells that hold something, each with its row and column from 0.
type Cells = Vec<((u32, u32), Data)>;

pub(crate) struct Sheet<'a> {
    pub(crate) name: String,
    /// CSV whose lines are the sheet's rows.
    pub(crate) text: String,
    /// What is left of `SHEET:COLUMNS`.
    pub(crate) columns: Option<&'a str>,
}

pub(crate) fn read<'a>(
    bytes: &[u8],
    mut archive: Archive<'_>,
    wanted: Option<&'a str>,
) -> Result<Sheet<'a>> {
    let options = archive.options;
    // calamine inflates without a limit, so the parts are measured first.
    let (mut size, mut strings) = (0, 0);
    for file in archive.files.clone() {
        let len = io::copy(&mut archive.file(&file)?, &mut io::sink()).explain()?;
        size += len;
        strings += if file.to_lowercase().ends_with("sharedstrings.xml") { len } else { 0 };
        check_size(size, options.max_bytes)?;
    }
    if archive.has(EXCEL_PART) {
        // calamine keeps all the shared strings, and a short one takes more than its XML.
        memory::admit::<[u8; 4]>(usize::try_from(strings).unwrap_or(usize::MAX))?;
        // A program that cannot calculate saves 0 for each formula, and asks the next one to do so.
        let settings =
            String::from_utf8_lossy(&read_all(archive.file(EXCEL_PART)?)?).replace('\'', "\"");
        let has_placeholders =
            ["1", "true"].iter().any(|yes| settings.contains(&format!("fullCalcOnLoad=\"{yes}\"")));
        return contained(|| read_excel(bytes, wanted, has_placeholders, options));
    }
    extent::check(&read_all(archive.file(OPEN_PART)?)?, options)?;
    contained(|| {
        let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
        choose(book.sheet_names(), wanted, options, |name| {
            let range = book.worksheet_range(name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            let mut cells = memory::with_capacity(range.used_cells().count())?;
            for (i, j, data) in range.used_cells() {
                cells.push(((top + i as u32, left + j as u32), data.clone()));
            }
            let formulas = book.worksheet_formula(name).map_err(damaged)?;
            let (top, left) = formulas.start().unwrap_or_default();
            for place in formulas.used_cells().map(|(i, j, _)| (top + i as u32, left + j as u32)) {
                if range.get_value(place).is_none_or(|data| *data == Data::Empty) {
                    memory::push(&mut cells, (place, Data::String(UNCALCULATED.to_owned())))?;
                }
            }
            Ok(cells)
        })
    })
}

fn read_excel<'a>(
    bytes: &[u8],
    wanted: Option<&'a str>,
    has_placeholders: bool,
    options: &Options,
) -> Result<Sheet<'a>> {
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let sheets = book.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    choose(sheets.map(|sheet| sheet.name.clone()).collect(), wanted, options, |name| {
        let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
        let (mut cells, mut size, mut growth) = (Cells::new(), 0, Growth::default());
        while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let mut data = Data::from(cell.value);
            if cell.formula.is_some() && (data == Data::Empty || has_placeholders && data == 0.0) {
                data = Data::String(UNCALCULATED.to_owned());
            }
            // One shared string may stand in any number of cells.
            size += if let Data::String(text) = &data { text.len() as u64 } else { 0 };
            check_size(size, options.max_bytes)?;
            if data != Data::Empty {
                memory::push(&mut cells, (cell.pos, data))?;
                growth.reach(size as usize + size_of_val(cells.as_slice()))?;
            }
        }
        Ok(cells)
    })
}

/// Takes the sheet that `wanted` starts with, or else the only one that holds anything.
fn choose<'a>(
    names: Vec<String>,
    wanted: Option<&'a str>,
    options: &Options,
    mut cells_of: impl FnMut(&str) -> Result<Cells>,
) -> Result<Sheet<'a>> {
    let split = wanted.map(|text| text.split_once(':').map_or((text, None), |(a, b)| (a, Some(b))));
    let sheet = |name: &String, cells, columns| {
        Ok(Sheet { name: name.clone(), text: spell_out(cells, options)?, columns })
    };
    if let Some((title, columns)) = split
        && let Some(name) = names.iter().find(|name| name.to_lowercase() == title.to_lowercase())
    {
        return sheet(name, cells_of(name)?, columns);
    }
    let filled = names.iter().map(|name| cells_of(name).map(|cells| (name, cells)));
    let filled = filled.filter(|found| !found.as_ref().is_ok_and(|(_, cells)| cells.is_empty()));
    let mut filled = filled.take(2).collect::<Result<Vec<_>>>()?;
    let listing = format!("the sheets are {}", listed(&names));
    match (filled.pop(), split) {
        (None, _) => refuse!("the workbook is empty"),
        (Some((name, cells)), None | Some((_, None))) if filled.is_empty() => {
            sheet(name, cells, wanted)
        }
        (_, Some((title, _))) => refuse!("there is no sheet {}; {listing}", quoted(title)),
        (_, None) => refuse!("{listing}; pick one by adding :SHEET to the file's name"),
    }
}

fn spell_out(mut cells: Cells, options: &Options) -> Result<String> {
    const LONGEST_NUMBER: usize = 24;
    // For the sort.
    memory::admit::<u8>(size_of_val(cells.as_slice()))?;
    cells.sort_by_key(|&(place, _)| place);
    let rows = || cells.chunk_by(|a, b| a.0.0 == b.0.0);
    let width = cells.iter().map(|((_, col), _)| u64::from(*col) + 1).max().unwrap_or(0);
    let height = cells.last().map_or(0, |((row, _), _)| u64::from(*row));
    let spelled = (rows().count() as u64).saturating_mul(width).saturating_add(height);
    options.check_backed((spelled as usize, 1), cells.len()).map_err(|_| extent::too_wide())?;

    let most_bytes = |(_, data): &(_, Data)| match data {
        Data::String(text) => text.len() + text.matches('"').count() + 2,
        _ => LONGEST_NUMBER,
    };
    let capacity = (spelled as usize).saturating_add(cells.iter().map(most_bytes).sum());
    memory::admit::<u8>(capacity)?;
    let (mut text, mut line) = (String::with_capacity(capacity), 0);
    let mut digits = zmij::Buffer::new();
    for row in rows() {
        let ((number, _), _) = row[0];
        text.extend((std::mem::replace(&mut line, number)..number).map(|_| '\n'));
        let mut column = 0;
        for ((_, col), data) in row {
            text.extend((std::mem::replace(&mut column, *col)..*col).map(|_| ','));
            match data {
                Data::Float(value) => text += digits.format(*value).trim_end_matches(".0"),
                Data::DateTime(time) => text += &spell_time(time),
                Data::Int(_) | Data::Error(_) => text += &data.to_string(),
                _ => {
                    let cell = data.to_string().replace('"', "\"\"").replace(['\n', '\r'], " ");
                    text += &format!("\"{cell}\"");
                }
            }
        }
        text.extend((u64::from(column) + 1..width).map(|_| ','));
    }
    Ok(text)
}

fn spell_time(time: &calamine::ExcelDateTime) -> String {
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    let date = format!("{year:04}-{month:02}-{day:02}");
    let fraction = if milli == 0 { String::new() } else { format!(".{milli:03}") };
    let clock = |hour| format!("{hour:02}:{minute:02}:{second:02}{fraction}");
    if time.is_duration() || time.as_f64() < 1.0 {
        clock(time.as_f64() as u64 * 24 + u64::from(hour))
    } else if time.as_f64().fract() == 0.0 {
        date
    } else {
        format!("{date} {}", clock(hour.into()))
    }
}

fn damaged(error: impl Display) -> Error {
    Error::new(format!("the workbook is damaged or protected ({error})"))
}

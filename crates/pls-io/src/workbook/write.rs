//! Writing tables as an Excel workbook. Names are stored as text, so that none can run as a formula.

use std::fmt::Write as _;
use std::io::{self, Cursor, Write};

use quick_xml::escape::escape;
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use crate::error::{Explain, Result, quoted, refuse};
use crate::table::Sheet;

const SCHEMAS: &str = "http://schemas.openxmlformats.org";
const SPREADSHEET: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";

pub(crate) fn write(sheets: &[Sheet<'_>]) -> Result<Vec<u8>> {
    let link = |k: usize, kind: &str, target: &str| {
        format!(
            r#"<Relationship Id="r{k}" Type="{SCHEMAS}/officeDocument/2006/relationships/{kind}" Target="{target}"/>"#
        )
    };
    let links = |list: String| {
        format!(
            r#"<Relationships xmlns="{SCHEMAS}/package/2006/relationships">{list}</Relationships>"#
        )
    };
    let (mut types, mut titles, mut targets, mut parts) =
        (String::new(), String::new(), String::new(), Vec::new());
    for (k, sheet) in (1..).zip(sheets) {
        let is_odd = |c: char| c.is_control() || r"[]:*?/\'".contains(c);
        let is_taken = sheets[..k - 1]
            .iter()
            .any(|other| other.title.to_lowercase() == sheet.title.to_lowercase());
        if !(1..=31).contains(&sheet.title.chars().count())
            || sheet.title.contains(is_odd)
            || is_taken
        {
            refuse!("a sheet cannot be called {}", quoted(sheet.title));
        }
        types += &format!(
            r#"<Override PartName="/xl/worksheets/sheet{k}.xml" ContentType="{SPREADSHEET}.worksheet+xml"/>"#
        );
        titles += &format!(r#"<sheet name="{}" sheetId="{k}" r:id="r{k}"/>"#, escape(sheet.title));
        targets += &link(k, "worksheet", &format!("worksheets/sheet{k}.xml"));
        parts.push((format!("xl/worksheets/sheet{k}.xml"), worksheet(sheet)?));
    }
    let frame = [
        (
            "[Content_Types].xml",
            format!(
                r#"<Types xmlns="{SCHEMAS}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Override PartName="/xl/workbook.xml" ContentType="{SPREADSHEET}.sheet.main+xml"/>{types}</Types>"#
            ),
        ),
        ("_rels/.rels", links(link(1, "officeDocument", "xl/workbook.xml"))),
        (
            "xl/workbook.xml",
            format!(
                r#"<workbook xmlns="{SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{SCHEMAS}/officeDocument/2006/relationships"><sheets>{titles}</sheets></workbook>"#
            ),
        ),
        ("xl/_rels/workbook.xml.rels", links(targets)),
    ];
    let pack = || -> io::Result<Vec<u8>> {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        for (name, xml) in frame.map(|(name, xml)| (name.to_owned(), xml)).into_iter().chain(parts)
        {
            archive.start_file(name, SimpleFileOptions::default())?;
            write!(archive, r#"<?xml version="1.0" encoding="UTF-8"?>{xml}"#)?;
        }
        Ok(archive.finish()?.into_inner())
    };
    pack().explain()
}

/// A workbook has no infinity, so that cell is left blank, as a missing limit is.
fn worksheet(sheet: &Sheet<'_>) -> Result<String> {
    if sheet.row_names.len() >= 1 << 20 || sheet.column_names.len() >= 1 << 14 {
        refuse!("the table is too large for a workbook; save it as CSV");
    }
    let text = |name: &str| {
        let name =
            name.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
        format!(r#"<c t="inlineStr"><is><t xml:space="preserve">{}</t></is></c>"#, escape(name))
    };
    let header = String::from_iter(sheet.column_names.iter().map(|name| text(name)));
    let mut xml = format!(
        r#"<worksheet xmlns="{SCHEMAS}/spreadsheetml/2006/main"><sheetData><row r="1"><c/>{header}</row>"#
    );
    for (i, name) in sheet.row_names.iter().enumerate() {
        let _ = write!(xml, r#"<row r="{}">{}"#, i + 2, text(name));
        for value in (0..).map_while(|j| sheet.matrix.get(i, j)) {
            let _ = if value.is_finite() {
                write!(xml, "<c><v>{value:e}</v></c>")
            } else {
                write!(xml, "<c/>")
            };
        }
        xml += "</row>";
    }
    Ok(xml + "</sheetData></worksheet>")
}

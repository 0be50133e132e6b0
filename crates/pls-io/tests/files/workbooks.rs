use pls_io::{Reader, Setting};

use crate::{read, refused, refused_by, rows, zipped};

pub(crate) const EXCEL: &[u8] = include_bytes!("samples/book.xlsx");
pub(crate) const OPEN: &[u8] = include_bytes!("samples/book.ods");

/// An OpenDocument spreadsheet of one sheet with these rows.
fn open_document(rows: &str) -> Vec<u8> {
    let content = format!(
        "<office:document-content><office:body><office:spreadsheet>\
         <table:table table:name=\"only\">{rows}</table:table>\
         </office:spreadsheet></office:body></office:document-content>"
    );
    zipped(&[
        ("mimetype".into(), b"application/vnd.oasis.opendocument.spreadsheet".to_vec()),
        ("META-INF/manifest.xml".into(), b"<manifest:manifest/>".to_vec()),
        ("content.xml".into(), content.into_bytes()),
    ])
}

pub(crate) fn block_of_sevens(nrows: u64, ncols: u64) -> Vec<u8> {
    open_document(&format!(
        "<table:table-row table:number-rows-repeated=\"{nrows}\">\
         <table:table-cell table:number-columns-repeated=\"{ncols}\" \
         office:value-type=\"float\" office:value=\"7\"/></table:table-row>"
    ))
}

#[test]
fn a_sheet_is_read_with_its_names() {
    for (name, bytes) in [("a.xlsx", EXCEL), ("a.ods", OPEN)] {
        let sheet = |pick: &str| Reader::new().read_from(format!("{name}:{pick}"), bytes).unwrap();
        let library = sheet("library");
        assert_eq!(rows(&library.matrix), [[1.5, -2.0, 30.0], [4.0, 0.25, -6.0]]);
        assert_eq!(library.row_names.unwrap(), ["#7", "top, \"left\""]);
        assert_eq!(library.column_names.unwrap(), ["a", "b", "c"]);
        assert_eq!(library.notes, []);
        assert_eq!(rows(&sheet("Library:c,a").matrix), [[30.0, 1.5], [-6.0, 4.0]]);

        let days = sheet("by day");
        assert_eq!(rows(&days.matrix), [[0.1], [1.0 / 3.0]]);
        assert_eq!(days.row_names.unwrap(), ["2031-05-17", "2031-05-18"]);
    }
}

#[test]
fn a_sheet_is_never_guessed_and_no_row_is_dropped() {
    for (name, bytes) in [("a.xlsx", EXCEL), ("a.ods", OPEN)] {
        refused(name, bytes, "`Library`, `by day`, `gaps`; pick one");
        refused(&format!("{name}:other"), bytes, "no sheet `other`");
        assert_eq!(refused(&format!("{name}:gaps"), bytes, "`<LOD`").line(), Some(2));
    }
    assert_eq!(read("a.ods", block_of_sevens(2, 3)), [[7.0; 3]; 2]);
    refused("a.xlsx", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "save it as a plain .xlsx");
    refused("a.xlsx", zipped(&[("xl/workbook.xml".into(), Vec::new())]), "damaged");
}

#[test]
fn the_limits_hold_for_what_a_workbook_unpacks_to() {
    for (name, bytes) in [("a.xlsx:library", EXCEL), ("a.ods:library", OPEN)] {
        for (reader, setting) in [
            (Reader::new().max_bytes(bytes.len() as u64), Setting::MaxBytes),
            (Reader::new().max_entries(5), Setting::MaxEntries),
            (Reader::new().max_dimension(2), Setting::MaxDimension),
        ] {
            assert_eq!(refused_by(&reader, name, bytes, "limit").setting(), Some(setting));
        }
    }
    refused("a.ods", block_of_sevens(1_000_000, 5_000), "so small a workbook");
    refused("a.ods", block_of_sevens(1, 20_000), "16384 columns");
    let spaces = open_document(
        "<table:table-row><table:table-cell table:number-columns-repeated=\"16000\" \
         office:value-type=\"string\"><text:p><text:s text:c=\"30000\"/></text:p>\
         </table:table-cell></table:table-row>",
    );
    refused("a.ods", &spaces, "so small a workbook");
    refused_by(&Reader::new().max_bytes(1_000_000), "a.ods", &spaces, "1000000 bytes");
}

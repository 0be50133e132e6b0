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

/// An Excel workbook of one sheet with these rows and these settings for calculation.
fn excel(rows: &str, settings: &str) -> Vec<u8> {
    let book = format!(
        r#"<workbook><sheets><sheet name="only" r:id="r1"/></sheets><calcPr {settings}/></workbook>"#
    );
    let link = r#"<Relationships><Relationship Id="r1" Type="x/relationships/worksheet" Target="worksheets/sheet1.xml"/></Relationships>"#;
    zipped(&[
        (
            "_rels/.rels".into(),
            link.replace("worksheets/sheet1", "xl/workbook")
                .replace("worksheet", "officeDocument")
                .into_bytes(),
        ),
        ("xl/workbook.xml".into(), book.into_bytes()),
        ("xl/_rels/workbook.xml.rels".into(), link.into()),
        (
            "xl/worksheets/sheet1.xml".into(),
            format!("<worksheet><sheetData>{rows}</sheetData></worksheet>").into_bytes(),
        ),
    ])
}

#[test]
fn a_formula_counts_only_with_its_value_and_a_truth_value_is_a_number() {
    let with = |cell: &str| {
        format!(
            r#"<row r="1"><c><v>2.5</v></c>{cell}</row><row r="2"><c><v>1.5</v></c>{cell}</row>"#
        )
    };
    let (zero, again) = (with("<c><f>A1</f><v>0</v></c>"), r#"fullCalcOnLoad="1""#);
    assert_eq!(read("a.xlsx", excel(&zero, "")), [[2.5, 0.0], [1.5, 0.0]]);
    refused("a.xlsx", excel(&zero, again), "saved without its value");
    refused("a.xlsx", excel(&with("<c><f>A1</f><v/></c>"), ""), "saved without its value");
    assert_eq!(read("a.xlsx:1", excel(&zero, again)), [[2.5], [1.5]]);
    assert_eq!(
        read("a.xlsx", excel(&with(r#"<c t="b"><v>1</v></c>"#), "")),
        [[2.5, 1.0], [1.5, 1.0]]
    );
    let cells = r#"<table:table-cell office:value-type="float" office:value="7"/><table:table-cell table:formula="of:=1"/>"#;
    refused(
        "a.ods",
        open_document(&format!("<table:table-row>{cells}</table:table-row>")),
        "saved without its value",
    );
}

#[test]
fn written_sheets_come_back_with_their_names() {
    let (folder, matrix) =
        (tempfile::tempdir().unwrap(), pls_io::Matrix::from_rows(2, 1, vec![0.1, -3e-20]).unwrap());
    let (names, header, path) =
        (["=1+1".to_owned(), "<a> & b".to_owned()], ["z".to_owned()], folder.path().join("t.xlsx"));
    let sheet = pls_io::Sheet::new("answer", &matrix, &names, &header);
    pls_io::Draft::of_sheets(&path, &[sheet]).unwrap().commit().unwrap();
    let back = Reader::new().read(&path).unwrap();
    assert_eq!((rows(&back.matrix), back.row_names.unwrap()), (rows(&matrix), names.to_vec()));
    assert!(pls_io::Draft::of_sheets(&path, &[sheet, sheet]).is_err());
}

use pls_io::{DecimalMark, Reader, Role, Setting};

use crate::{gzipped, read, read_with, refused, refused_by, utf16};

const MATRIX: [[f64; 3]; 2] = [[1.5, -2.0, 30.0], [4.0, 0.25, -6.0]];

fn notes(text: &str) -> Vec<String> {
    let contents = Reader::new().read_from("a.csv", text.as_bytes()).unwrap();
    contents.notes.iter().map(ToString::to_string).collect()
}

#[test]
fn dialects_give_the_clean_numbers_without_a_note() {
    for text in [
        "1.5,-2,30\n4,0.25,-6\n",
        "1.5, -2, 30\r\n4, 0.25, -6",
        "1.5\t-2\t30\r4\t.25\t-6\r\r\r",
        "   1.5000e+00  -2   3D1\n   4  0.25  -6.\n",
        "1.5;-2;30\n4;0.25;-6\n;;\n",
        "1,5;-2;30\n4;0,25;-6\n",
        "1,5\t-2\t30\n4\t0,25\t-6\n",
        "1,5 -2 30\n4 0,25 -6\n",
        "\"1,5\",-2,30\n4,\"0,25\",-6\n",
        "\"1.5\",\"-2\",\"30\"\n\"4\", \"0.25\", \"-6\"\n",
        "\u{ff11}\u{ff0e}\u{ff15},-2,30\n4,0.25,-6\n",
        "sep=;\n1,5;-2;30\n4;0,25;-6\n",
        "\u{feff}1.5,\u{2212}2,30\n4,0.25,\u{2212}6\n",
    ] {
        assert_eq!(read("a.csv", text), MATRIX, "{text}");
        assert_eq!(notes(text), [""; 0], "{text}");
    }
}

#[test]
fn what_is_skipped_in_doubt_is_mentioned() {
    for (text, note) in [
        ("1.5,-2,30\n# 7,8,9\n4,0.25,-6\n", "comment on line 2"),
        ("1.5,-2,30\n,,\n4,0.25,-6\n", "blank row on line 2"),
        ("Table 1\n1.5 -2 30\n4 0.25 -6\n", "heading on line 1"),
        ("Loads; in kN,,\nRows,2\n\na,b,c\n1.5,-2,30\n4,0.25,-6\n", "headings on lines 1, 2"),
        ("a,b,c\nkN,mm,s\n1.5,-2,30\n4,0.25,-6\n", "heading on line 2"),
        ("a,b,\n1.5,-2,30\n4,0.25,-6\n", "column 3 as numbers, though it has no name"),
    ] {
        assert_eq!(read("a.csv", text), MATRIX, "{text}");
        assert!(notes(text).concat().contains(note), "{:?} for {text}", notes(text));
    }
}

#[test]
fn names_are_kept_without_a_note() {
    for (text, rows, columns) in [
        ("# M\n1.5,-2,30\n% more\n4,0.25,-6\n", "", ""),
        ("1.5,-2,30,\n4,0.25,-6,\n", "", ""),
        (",1.5,-2,30\n,4,0.25,-6\n", "", ""),
        ("a,b,c\n1.5,-2,30\n4,0.25,-6\n", "", "a|b|c"),
        ("# a,b,c\n1.5,-2,30\n4,0.25,-6\n", "", "a|b|c"),
        ("\"Force\n(kN)\",b,c\n1.5,-2,30\n4,0.25,-6\n", "", "Force (kN)|b|c"),
        (",0,1,2\n0,1.5,-2,30\n1,4,0.25,-6\n", "0|1", "0|1|2"),
        (",0,1,2\nup,1.5,-2,30\ndown,4,0.25,-6\n", "up|down", "0|1|2"),
        ("     0     1   2\n0  1.5 -2.00  30\n1  4.0  0.25  -6\n", "0|1", "0|1|2"),
        (",a,b,c\n17,1.5,-2,30\n3,4,0.25,-6\n", "17|3", "a|b|c"),
        ("id,a,b,c\n1,1.5,-2,30\n2,4,0.25,-6\n", "1|2", "a|b|c"),
        ("\"\";\"V1\";\"V2\";\"V3\"\n\"1\";1,5;-2;30\n\"2\";4;0,25;-6\n", "1|2", "V1|V2|V3"),
        ("\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 -2 30\n\"2\" 4 0.25 -6\n", "1|2", "V1|V2|V3"),
        ("   [,1] [,2] [,3]\n[1,] 1.5 -2.00 30\n[2,] 4.0 0.25 -6\n", "[1,]|[2,]", "[,1]|[,2]|[,3]"),
        ("node,a,b,c\n\"top, left\",1.5,-2,30\nbottom,4,0.25,-6\n", "top, left|bottom", "a|b|c"),
        ("2031-05-17,1.5,-2,30\n2031-05-18,4,0.25,-6\n", "2031-05-17|2031-05-18", ""),
    ] {
        let contents = Reader::new().read_from("a.csv", text.as_bytes()).unwrap();
        assert_eq!(crate::rows(&contents.matrix), MATRIX, "{text}");
        assert_eq!(contents.notes, [], "{text}");
        let names = [contents.row_names, contents.column_names];
        assert_eq!(names.map(|names| names.unwrap_or_default().join("|")), [rows, columns]);
    }
}

#[test]
fn encodings_give_the_same_numbers() {
    let text = "Größe\tb\tc\r\n1.5\t-2\t30\r\n4\t0.25\t-6\r\n";
    for bytes in [
        utf16(&format!("\u{feff}{text}"), u16::to_le_bytes),
        utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        b"Gr\xf6\xdfe\tb\tc\n1.5\t\x962\t30\n4\t0.25\t-6\n".to_vec(),
        gzipped(text),
    ] {
        assert_eq!(read("a.txt", bytes), MATRIX);
    }
}

#[test]
fn vectors_keep_their_direction() {
    assert_eq!(read("q.csv", "q\n1\n-2.5\n"), [[1.0], [-2.5]]);
    assert_eq!(read("q.csv", "\"\",\"x\"\n\"1\",1\n\"2\",-2\n"), [[1.0], [-2.0]]);
    assert_eq!(read("q.csv", ",0\n0,1\n1,-2\n"), [[1.0], [-2.0]]);
    assert_eq!(read("q.csv", "\"1,5\"\n2\n"), [[1.5], [2.0]]);
    assert_eq!(read("q.csv", "0,1,2\n"), [[0.0, 1.0, 2.0]]);
    assert_eq!(read("q.csv", "7"), [[7.0]]);
}

#[test]
fn damaged_cells_are_never_taken_for_headings_or_comments() {
    for (text, line, cause) in [
        ("1,2,3\n4,,6\n", 2, "column 2 is empty"),
        (",2,3\n4,5,6\n7,8,9\n", 1, "column 1 is empty"),
        ("1.5,2,\n4,5,6\n", 1, "column 3 is empty"),
        ("a,b,c\n1,2,\n4,5,\n", 2, "column 3 is empty"),
        ("1\t\n\t2\n", 1, "column 2 is empty"),
        ("1.5\n\"\"\n2.5\n", 2, "column 1 is empty"),
        ("1,2,3\n4,5\n", 2, "2 here and 3 on line 1"),
        ("1 2\n4 5 6\n", 2, "3 here and 2 on line 1"),
        ("NA\n1\n2\n", 1, "missing value"),
        ("#DIV/0!,2,3\n4,5,6\n", 1, "missing value"),
        ("a,NA,NA\nb,1,2\n", 1, "missing value"),
        ("nan\n1\n", 1, "NaN"),
        ("-∞\n1\n", 1, "infinite"),
        ("1.5,inf\n", 1, "infinite"),
        ("about 1,2,3\n4,5,6\n", 1, "not a number"),
        ("about 1 2 3\n4 5 6\n", 1, "not a number"),
        ("(1.5)\n2\n", 1, "starts with a minus"),
        ("1.5kg,2\n3.5kg,4\n", 1, "not a number"),
        ("1+2j,3\n", 1, "not a number"),
        ("a,1,2\nb,3,4\nTotal,4,6\n", 3, "no part of the matrix"),
    ] {
        assert_eq!(refused("a.csv", text, cause).line(), Some(line), "{text}");
    }
    refused("a.csv", "", "empty");
    refused("a.csv", "a,b\n", "no row of numbers");
    refused("a.csv", b"\x01\x00\x00\x00\x02", "neither text");
}

#[test]
fn a_doubtful_decimal_mark_is_asked_for() {
    let point = Reader::new().decimal_mark(DecimalMark::Point);
    let comma = Reader::new().decimal_mark(DecimalMark::Comma);
    for (text, with_point, with_comma) in [
        ("1,5\n2,25\n3,5\n", &[1.0, 5.0, 2.0, 25.0, 3.0, 5.0][..], &[1.5, 2.25, 3.5][..]),
        ("1.234;5\n", &[1.234, 5.0], &[1234.0, 5.0]),
        ("1,234\t5\n", &[1234.0, 5.0], &[1.234, 5.0]),
        ("\"1,234\",5\n", &[1234.0, 5.0], &[1.234, 5.0]),
    ] {
        assert_eq!(refused("a.csv", text, "may").setting(), Some(Setting::DecimalMark));
        assert_eq!(read_with(&point, "a.csv", text).concat(), with_point);
        assert_eq!(read_with(&comma, "a.csv", text).concat(), with_comma);
    }
    for text in ["1.234,5;2\n", "1 234,5\t2\n"] {
        assert_eq!(refused("a.csv", text, "thousands").setting(), Some(Setting::DecimalMark));
        assert_eq!(read_with(&comma, "a.csv", text), [[1234.5, 2.0]]);
    }
    assert_eq!(read("a.csv", "1\u{a0}234,5;2\n"), [[1234.5, 2.0]]);
    refused("a.csv", "1,5;2.5\n", "another decimal mark");
    refused("a.csv", "1,5\n2,5\n3\n", "decimal comma");
}

#[test]
fn the_role_settles_pairs_of_whole_numbers() {
    let (matrix, vectors) = (Reader::new().role(Role::Matrix), Reader::new().role(Role::Vectors));
    assert_eq!(read_with(&matrix, "a.csv", "1,2\n3,4\n5,6\n").len(), 3);
    assert_eq!(read_with(&vectors, "a.csv", "a,b\n1,2\n3,4\n"), [[1.0, 2.0], [3.0, 4.0]]);
    assert_eq!(notes("2,1\n1,2\n"), ["read `2,1` on line 1 as two numbers"]);
    assert_eq!(read_with(&vectors, "a.csv", "-2,1\n"), [[-2.0, 1.0]]);
    refused_by(&vectors, "a.csv", "2,1\n1,2\n", "decimal comma");
    refused_by(&matrix, "a.csv", "2,05\n-0,5\n", "decimal comma");
}

#[test]
fn counting_rows_and_columns_are_asked_about() {
    let text = "0,1,2\n1.5,-2,30\n4,0.25,-6\n7,8,9\n";
    assert_eq!(refused("a.csv", text, "pandas").setting(), Some(Setting::HeaderRows));
    assert_eq!(read_with(&Reader::new().header_rows(1), "a.csv", text)[..2], MATRIX);
    assert_eq!(read_with(&Reader::new().header_rows(0), "a.csv", text)[0], [0.0, 1.0, 2.0]);

    for text in ["0,1.5\n1,2.5\n2,3.5\n", "Title\n0 1.5\n1 2.5\n2 3.5\n"] {
        assert_eq!(refused("a.csv", text, "row labels").setting(), Some(Setting::LabelColumns));
        let with = |labels| read_with(&Reader::new().label_columns(labels), "a.csv", text);
        assert_eq!(with(1), [[1.5], [2.5], [3.5]]);
        assert_eq!(with(0)[2], [2.0, 3.5]);
    }
    assert_eq!(read("a.csv", "0 1\n-1 0\n"), [[0.0, 1.0], [-1.0, 0.0]]);
    assert!(notes("0 1\n-1 0\n")[0].contains("not as a header"));
}

#[test]
fn unrecognised_headings_and_labels_point_to_their_setting() {
    for (text, setting) in [
        (",0,1\n7,1.5,2\n3,4,5\n", Some(Setting::HeaderRows)),
        ("a,b\n-,-\n1.5,2\n", Some(Setting::HeaderRows)),
        ("1.5kg,1.5\n2kg,2\n", Some(Setting::LabelColumns)),
        ("1.5,checked\n2,checked\n", None),
    ] {
        assert_eq!(refused("a.csv", text, "column").setting(), setting, "{text}");
    }
}

#[test]
fn settings_may_leave_no_numbers() {
    for labels in [2, 3, usize::MAX] {
        refused_by(&Reader::new().label_columns(labels), "a.csv", "1x,,,,\n", "no number");
    }
    refused_by(&Reader::new().header_rows(usize::MAX), "a.csv", "1\n", "no row of numbers");
}

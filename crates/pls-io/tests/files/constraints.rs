//! Tables of constraints, as modellers write them.

use pls_io::{Axes, Contents, Reader, read_together};

use crate::{read, rows};

/// Reads `table` as constraints on the unknowns a and b, and perhaps its column of `limits`.
fn constraints(table: &str, limits: Option<&str>) -> Result<Vec<Contents>, String> {
    let open =
        |reader: Reader, name: &str, text: &str| reader.open_from(name, text.as_bytes()).unwrap();
    let name = if limits.is_some() { "C.csv:a,b" } else { "C.csv" };
    let mut files = vec![
        (open(Reader::new(), "c.csv", "name,cost\na,1\nb,2\n"), Axes::Vectors(0)),
        (open(Reader::new(), name, table), Axes::Rows(1, 0)),
    ];
    let blanks = Reader::new().allow_infinity(true).blank_means(f64::INFINITY);
    files.extend(
        limits.map(|column| (open(blanks, &format!("C.csv:{column}"), table), Axes::Vector(1))),
    );
    read_together(files).map_err(|error| error.to_string())
}

#[test]
fn a_first_constraint_is_never_taken_for_a_heading() {
    for cells in ["2%,8%", "$2,$8", "1/2,1/4", "(2),(8)", "2 mg/L,8 mg/L", "€ 2,€ 3"] {
        let error =
            constraints(&format!("rule,a,b\nincome,{cells}\nbudget,1,1\n"), None).unwrap_err();
        assert!(error.starts_with("C.csv:2:"), "{error}");
    }
    assert!(constraints("income,2%,8%\nbudget,1,1\n", None).unwrap_err().starts_with("C.csv:1:"));
    assert_eq!(read("t.csv", "rule,a,b\nunit,%,1/cm\nbudget,1,2\n"), [[1.0, 2.0]]);
}

#[test]
fn blank_limits_totals_and_other_letter_cases() {
    let read =
        constraints("rule,a,b,w,x,most\nfirst,1,0,,,\nTotal,1,1,1,2,5\n", Some("most")).unwrap();
    assert_eq!(rows(&read[1].matrix), [[1.0, 0.0], [1.0, 1.0]]);
    assert_eq!(rows(&read[2].matrix), [[f64::INFINITY], [5.0]]);
    assert_eq!(
        rows(&constraints("rule,B,A\nfirst,1,0\nlast,3,2\n", None).unwrap()[1].matrix),
        [[0.0, 1.0], [2.0, 3.0]]
    );
}

#[test]
fn labels_settle_which_way_round_a_table_lies() {
    for table in ["name,first,last\nb,1,3\na,0,2\n", "name,first,last,more\nb,1,3,5\na,0,2,4\n"] {
        let read = constraints(table, None).unwrap();
        assert_eq!(rows(&read[1].matrix)[..2], [[0.0, 1.0], [2.0, 3.0]]);
        assert_eq!(read[1].row_names.as_ref().unwrap()[..2], ["first", "last"]);
    }
}

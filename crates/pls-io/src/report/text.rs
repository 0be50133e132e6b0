//! Numbers and tables for people.

/// Lines whose cells are aligned in columns.
pub fn table<const N: usize>(rows: impl Iterator<Item = [String; N]>) -> String {
    let rows: Vec<_> = rows.collect();
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<usize> = (0..N).filter_map(width).collect();
    let line = |row: &[String; N]| {
        let cells = row.iter().zip(&widths).map(|(cell, &width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}

/// A number for people: at most `digits` significant digits, and an exponent only where it helps.
pub fn rounded(value: f64, digits: usize) -> String {
    // Adding 0 turns −0 into 0.
    let value = format!("{value:.*e}", digits - 1).parse().unwrap_or(value) + 0.0;
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

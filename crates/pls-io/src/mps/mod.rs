//! Linear and quadratic programs in MPS files, fixed or free.

mod builder;
mod lines;

use pls_linalg::Matrix;

use self::builder::Builder;
use self::lines::{Layout, Line, Section, lines};
use crate::binary::Layout::ByColumns;
use crate::error::{Error, Note, Result, TRUNCATED, listed, quoted, refuse};
use crate::names::Names;
use crate::numbers::Numbers;
use crate::options::Options;
use crate::table::Table;
use crate::triplets::Triplets;

/// A program from an MPS or QPS file: minimise or maximise ½xᵀQx + qᵀx + `offset`, with `at_least` ≤ Cx ≤ `at_most` and
/// `lower` ≤ x ≤ `upper`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Mps {
    /// What the file calls the program.
    pub name: String,
    /// Whether the objective is to be maximised. Q and q have the file's signs in either case.
    pub maximize: bool,
    /// The whole symmetric Q, which has no entries in a linear program.
    pub quadratic: Matrix<'static, f64>,
    /// q.
    pub linear: Vec<f64>,
    /// The constant in the objective.
    pub offset: f64,
    /// C.
    pub constraints: Matrix<'static, f64>,
    /// The lower limit of each row, or −∞.
    pub at_least: Vec<f64>,
    /// The upper limit of each row, or ∞.
    pub at_most: Vec<f64>,
    /// The lower bound of each unknown, or −∞.
    pub lower: Vec<f64>,
    /// The upper bound of each unknown, or ∞.
    pub upper: Vec<f64>,
    /// The names of the constraints.
    pub row_names: Vec<String>,
    /// The names of the unknowns.
    pub column_names: Vec<String>,
    /// What was assumed or passed over.
    pub notes: Vec<Note>,
}

/// Whether the text starts with the sections of an MPS file.
pub(crate) fn recognises(head: &[u8]) -> bool {
    let text = String::from_utf8_lossy(head);
    let mut sections = lines(&text).take(8).map(|line| line.section);
    let first = sections.next().flatten();
    first == Some(Section::Rows)
        && lines(&text).nth(1).is_some_and(|line| line.fields(Layout::Free).len() == 2)
        || first.is_some() && sections.any(|section| section == Some(Section::Rows))
}

pub(crate) fn read(bytes: &[u8], options: &Options) -> Result<Mps> {
    // The names are copied and hashed.
    crate::memory::admit::<[u8; 8]>(bytes.len())?;
    let text = String::from_utf8_lossy(bytes);
    if !recognises(bytes) {
        return Err(Error::misfit(
            "this is not an MPS file, which starts with the sections NAME and ROWS",
        ));
    }
    // Only names with spaces need the fixed layout, and they never pass for the free one.
    let builder = parse(&text, Layout::Free).or_else(|free| {
        parse(&text, Layout::Fixed)
            .map_err(|fixed| if fixed.line() > free.line() { fixed } else { free })
    })?;
    let mut program = builder.finish(options)?;
    if !program.maximize && text.starts_with("*SENSE:Maximize") {
        program
            .notes
            .push(Note::new("only a comment says to maximize, so the objective is minimized"));
    }
    Ok(program)
}

fn parse(text: &str, layout: Layout) -> Result<Builder<'_>> {
    let (mut builder, mut section, mut last) = (Builder::default(), Section::Name, 0);
    for line in lines(text) {
        let Line { number, .. } = line;
        let outcome = match line.section {
            Some(Section::End) => return Ok(builder),
            Some(next) => {
                section = next;
                builder.open(section, line.rest())
            }
            None => builder.add(section, &line.fields(layout)),
        };
        outcome.map_err(|error| error.on_line(number))?;
        last = number;
    }
    Err(Error::new(format!("there is no ENDATA, so {TRUNCATED}")).on_line(last))
}

/// One matrix or vector of a program. A file that stands alone gives its constraints by default.
pub(crate) fn pick(
    program: Mps,
    wanted: Option<&str>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Table> {
    const PARTS: [&str; 7] = ["Q", "q", "constraints", "at_least", "at_most", "lower", "upper"];
    let advice = format!("add :PART to the file's name for one of {}", listed(PARTS));
    let [rows, columns] =
        [program.row_names, program.column_names].map(|names| Some(Names::of_header(names)));
    let matrix = |matrix: &Matrix<'_, f64>| {
        let mut entries = Triplets::with_capacity(matrix.stored_entries())?;
        matrix.for_each_entry(|i, j, value| entries.push(i as u32, j as u32, value));
        Ok(Numbers::sparse((matrix.nrows(), matrix.ncols()), vec![entries]))
    };
    let vector =
        |values: Vec<f64>| Numbers::checked_dense((values.len(), 1), ByColumns, values, options);
    notes.extend(program.notes);
    let (numbers, names) = match wanted {
        None if options.role.is_some() => refuse!("this is a whole program; {advice}"),
        None | Some("constraints" | "C" | "A") => {
            notes.extend(
                wanted
                    .is_none()
                    .then(|| Note::new(format!("read the matrix of the constraints; {advice}"))),
            );
            (matrix(&program.constraints), [rows, columns])
        }
        Some("Q") => (matrix(&program.quadratic), [columns.clone(), columns]),
        Some("q" | "c") => (vector(program.linear), [columns, None]),
        Some("at_least") => (vector(program.at_least), [rows, None]),
        Some("at_most") => (vector(program.at_most), [rows, None]),
        Some("lower") => (vector(program.lower), [columns, None]),
        Some("upper") => (vector(program.upper), [columns, None]),
        Some(other) => refuse!("a program has no part {}; {advice}", quoted(other)),
    };
    if matches!(wanted, Some("Q" | "q" | "c")) && (program.maximize || program.offset != 0.0) {
        let sense = if program.maximize { "maximized" } else { "minimized" };
        notes.push(Note::new(format!(
            "the objective is {sense}, and has the constant {}",
            program.offset
        )));
    }
    Ok(Table { numbers: numbers?, names })
}

//! Reading the files of one problem together. What one file leaves open, the others often settle.

mod align;
mod axes;
mod headers;
mod key;
mod labels;

use self::align::Part;
pub use self::axes::Axes;
use self::axes::Member;
use crate::error::Error;
use crate::memory;
use crate::source::{Body, Contents, Source};
use crate::table::Table;

/// Reads files that belong together, each with the [`Axes`] that say how.
///
/// - The other files' shapes settle whether a first row is a header.
/// - A first column that the files share holds labels.
/// - Rows and columns are put in the order of the first file that names them, and each of the
///   results carries those names. Vectors come back as columns.
/// - Shapes are compared before any matrix is built.
///
/// ```
/// use pls_io::{Axes, Reader};
///
/// let a = Reader::new().open_from("A.csv", "nm,iron,zinc\n400,1,2\n410,3,4\n".as_bytes())?;
/// let y = Reader::new().open_from("y.csv", "nm,sample\n410,6\n400,5\n".as_bytes())?;
/// let read = pls_io::read_together([(a, Axes::Matrix(0, 1)), (y, Axes::Vectors(0))])?;
/// assert_eq!(read[0].column_names.as_deref().unwrap(), ["iron", "zinc"]);
/// assert_eq!(read[1].matrix.column(0).unwrap(), [5.0, 6.0]);
/// # Ok::<(), pls_io::Error>(())
/// ```
///
/// # Errors
///
/// If a table is damaged or ambiguous, or the files differ in their labels or shapes.
pub fn read_together(
    sources: impl IntoIterator<Item = (Source, Axes)>,
) -> Result<Vec<Contents>, Error> {
    let (mut origins, mut texts, mut parsed) = (Vec::new(), Vec::new(), Vec::new());
    for (Source { origin, body }, axes) in sources {
        let (text, numbers) = match body {
            Body::Text(text) => (Some(text), None),
            Body::Numbers(numbers) => (None, Some(numbers)),
        };
        origins.push((origin, axes));
        texts.push(text);
        parsed.push(numbers);
    }

    let mut members = Vec::new();
    for (((origin, axes), text), numbers) in origins.iter().zip(&texts).zip(&parsed) {
        let mut reading = text.as_ref().map(|text| origin.reading(text)).transpose()?;
        let has_constraints = origins
            .iter()
            .any(|other| matches!(other.1, Axes::Rows(rows, _) if rows == axes.of_rows()));
        reading.iter_mut().for_each(|reading| reading.has_constraints = has_constraints);
        let declared = numbers.as_ref().map(|numbers| numbers.shape);
        members.push(Member { origin, axes: *axes, reading, declared, notes: Vec::new() });
    }
    headers::settle(&mut members);
    admit_candidates(&members)?;
    labels::settle(&mut members);

    let mut parts: Vec<Part<'_>> = Vec::new();
    let mut names = 0_usize;
    for (Member { origin, axes, reading, notes, .. }, numbers) in members.into_iter().zip(parsed) {
        names = names.saturating_add(reading.as_ref().map_or(0, |r| r.bytes_of_names(0)));
        let unnamed =
            numbers.map(|numbers| Ok((Table { numbers, names: [None, None] }, Vec::new())));
        if let Some(read) = reading.map(|reading| origin.finish(reading)).or(unnamed) {
            let (table, own) = read?;
            memory::admit::<u8>(names).map_err(|error| error.in_file(&origin.path))?;
            let mut notes = [own, notes].concat();
            // Picking twice from one table is no reason to say things twice.
            let twins = parts.iter().filter(|part| part.origin.table == origin.table);
            notes.retain(|note| !twins.clone().any(|twin| twin.notes.contains(note)));
            parts.push(Part { origin, axes, table, notes });
        }
    }
    align::align(&mut parts)?;

    let entries = parts.iter().map(|part| part.table.numbers.stored()).sum();
    let parts = Vec::from_iter(parts.into_iter().map(|part| (part.table, part.notes)));
    drop(texts);
    let built = origins.into_iter().zip(parts);
    built.map(|((origin, _), (table, notes))| origin.build(table, entries, notes)).collect()
}

/// The labels of all files are held at once, each file's with the column that may join them.
fn admit_candidates(members: &[Member<'_>]) -> Result<(), Error> {
    let mut bytes = 0_usize;
    for Member { origin, reading, .. } in members {
        bytes = bytes.saturating_add(reading.as_ref().map_or(0, |r| r.bytes_of_names(1)));
        memory::admit::<u8>(bytes).map_err(|error| error.in_file(&origin.path))?;
    }
    Ok(())
}

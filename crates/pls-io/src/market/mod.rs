//! Matrix Market files. The body is cut into blocks of whole lines, which are parsed in parallel
//! while the next ones are read, so the text is never in memory all at once.

mod blocks;
mod body;
mod header;
mod write;

use std::collections::HashSet;
use std::io::Read;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use self::blocks::Blocks;
use self::body::Part;
pub(crate) use self::header::recognises;
use self::header::{Header, Storage};
pub(crate) use self::write::write;
use crate::binary::Layout;
use crate::error::{Error, Note, Result};
use crate::memory::{self, Growth};
use crate::numbers::Numbers;
use crate::options::Options;
use crate::triplets::Triplets;

pub(crate) fn read(
    text: impl Read + Send,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Numbers> {
    let mut blocks = Blocks::new(text);
    let (header, rest) = Header::read(&mut blocks, options)?;
    let parts = parse_blocks(std::iter::once(Ok(rest)).chain(blocks.by_ref()), &header, options)?;

    if header.entries > 0 && blocks.ended_in_a_digit() {
        notes.push(Note::new("the last line has no line end; check that its number is complete"));
    }
    match header.storage {
        Storage::Array => dense(&header, parts),
        Storage::Coordinate | Storage::Pattern => sparse(&header, parts),
    }
}

/// Parses the body, and reports the first fault in the order of the file.
fn parse_blocks(
    blocks: impl Iterator<Item = Result<Vec<u8>>> + Send,
    header: &Header,
    options: &Options,
) -> Result<Vec<Part>> {
    let (failed, seen) = (AtomicBool::new(false), AtomicUsize::new(0));
    let is_array = header.storage == Storage::Array;
    let entry_bytes = if is_array { size_of::<f64>() } else { Triplets::ENTRY_BYTES };
    let mut growth = Growth::default();
    let mut numbered: Vec<(usize, Result<Part>)> = blocks
        .take_while(|_| !failed.load(Relaxed) && seen.load(Relaxed) <= header.entries)
        .map(|block| growth.reach(seen.load(Relaxed) * entry_bytes).and(block))
        .enumerate()
        .par_bridge()
        .map(|(number, block)| {
            let part = block.map(|block| Part::parse(&block, header, options));
            failed.fetch_or(!part.as_ref().is_ok_and(|part| part.fault.is_none()), Relaxed);
            seen.fetch_add(part.as_ref().map_or(0, Part::len), Relaxed);
            (number, part)
        })
        .collect();
    numbered.sort_unstable_by_key(|&(number, _)| number);

    let Header { entries: declared, size_line, .. } = *header;
    let (mut next_line, mut found) = (size_line + 1, 0);
    let mut parts = Vec::with_capacity(numbered.len());
    for (_, part) in numbered {
        let mut part = part.map_err(|error| error.on_line(next_line))?;
        part.first_line = next_line;
        next_line += part.line_count();
        if found + part.len() > declared {
            let cause = format!("more entries than the {declared} that line {size_line} declares");
            return Err(Error::new(cause).on_line(part.line_of(declared - found)));
        }
        if let Some(fault) = part.fault {
            return Err(fault.on_line(next_line));
        }
        found += part.len();
        parts.push(part);
    }
    if found < declared {
        let cause = format!(
            "the file ends after {found} of the {declared} entries that line {size_line} declares"
        );
        return Err(Error::new(cause).on_line(next_line - 1));
    }
    Ok(parts)
}

fn dense(header: &Header, parts: Vec<Part>) -> Result<Numbers> {
    let (nrows, ncols) = header.shape;
    let mut values = memory::with_capacity(nrows * ncols)?;
    let listed = parts.into_iter().map(|part| part.entries.values);
    match header.mirror {
        None => listed.for_each(|part| values.extend(part)),
        Some(sign) => {
            values.resize(nrows * ncols, 0.0);
            let below = usize::from(sign < 0.0);
            let triangle = (0..ncols).flat_map(|j| (j + below..nrows).map(move |i| (i, j)));
            for ((i, j), value) in triangle.zip(listed.flatten()) {
                values[i * nrows + j] = sign * value;
                values[j * nrows + i] = value;
            }
        }
    }
    Ok(Numbers::dense(header.shape, Layout::ByColumns, values))
}

fn sparse(header: &Header, parts: Vec<Part>) -> Result<Numbers> {
    let mut mirrored = Vec::new();
    if let Some(sign) = header.mirror {
        refuse_both_triangles(&parts)?;
        // A quarter more, for what the allocator rounds up.
        memory::admit::<[u8; Triplets::ENTRY_BYTES]>(header.entries + header.entries / 4)?;
        mirrored =
            parts.par_iter().map(|part| mirror(&part.entries, sign)).collect::<Result<_>>()?;
    }
    let listed = parts.into_iter().map(|part| part.entries);
    Ok(Numbers::sparse(header.shape, listed.chain(mirrored).collect()))
}

fn mirror(entries: &Triplets, sign: f64) -> Result<Triplets> {
    let off_diagonal = || entries.iter().filter(|(row, col, _)| row != col);
    let mut mirrored = Triplets::with_capacity(off_diagonal().count())?;
    for (row, col, value) in off_diagonal() {
        mirrored.push(col, row, sign * value);
    }
    Ok(mirrored)
}

/// Mirroring a file that lists an entry on both sides of the diagonal would double that entry.
fn refuse_both_triangles(parts: &[Part]) -> Result<()> {
    let entries = || parts.iter().flat_map(|part| part.entries.iter());
    if !(entries().any(|(i, j, _)| i < j) && entries().any(|(i, j, _)| i > j)) {
        return Ok(());
    }
    let count = parts.iter().map(Part::len).sum();
    // A hash table has up to three places for each key.
    memory::admit::<[(u32, u32); 3]>(count)?;
    let mut seen = HashSet::with_capacity(count);
    for part in parts {
        for (k, (i, j, _)) in part.entries.iter().enumerate() {
            if i != j && seen.contains(&(j, i)) {
                let (i, j) = (i + 1, j + 1);
                let cause = format!(
                    "both ({i}, {j}) and ({j}, {i}) are listed, though the banner promises one \
                     triangle; if the file lists every entry, end its banner with `general`"
                );
                return Err(Error::new(cause).on_line(part.line_of(k)));
            }
            seen.insert((i, j));
        }
    }
    Ok(())
}

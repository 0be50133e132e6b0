//! What Octave's plain `save` writes: for each variable, lines like `# name: A` and then numbers.

use crate::binary::{FromNumber, Layout, matrix_shape};
use crate::error::{COMPLEX, Error, Note, Result, quoted, refuse};
use crate::memory;
use crate::number;
use crate::numbers::Numbers;
use crate::options::Options;
use crate::stream::split_line;
use crate::triplets::Triplets;
use crate::variable::{DEEPEST, Variable, choose};

pub(crate) fn recognises(head: &[u8]) -> bool {
    let keys = Vec::from_iter(lines(head).filter_map(keyword).map(|(key, _)| key));
    keys.windows(2).any(|pair| pair == ["name", "type"])
}

pub(crate) fn read(
    text: &[u8],
    wanted: Option<&str>,
    options: &Options,
    notes: &mut Vec<Note>,
) -> Result<Numbers> {
    let mut variables = Vec::new();
    // The containers that are still open, each with the number of members that it awaits.
    // With it goes the start of their names, if they can be picked, and whether that is the whole name.
    let mut open: Vec<(Option<(String, bool)>, u64)> = Vec::new();
    for block in blocks(text)? {
        while open.pop_if(|(_, awaited)| *awaited == 0).is_some() {}
        let name = match open.last_mut() {
            None => Some(block.name.to_owned()),
            Some((parent, awaited)) => {
                *awaited -= 1;
                parent.clone().map(|(parent, is_whole)| {
                    if is_whole { parent } else { format!("{parent}.{}", block.name) }
                })
            }
        };
        // The result of `find` or `sort` is a wrapper around its numbers.
        let is_wrapper = block.kind() == "lazy_index";
        let has_fields = is_wrapper || (block.kind() == "scalar struct" && open.len() < DEEPEST);
        open.push((
            name.clone().filter(|_| has_fields).map(|name| (name, is_wrapper)),
            block.members(),
        ));
        if let Some(name) = name.filter(|_| !is_wrapper) {
            variables.push(Variable { name, numeric: block.is_numeric().then_some(block) });
        }
    }
    let block = choose(variables, wanted, notes)?;
    if block.is_last && text.last().is_some_and(u8::is_ascii_digit) {
        notes.push(Note::new("the last line has no line end; check that its number is complete"));
    }
    block.read(options).map_err(|error| match error.line() {
        Some(_) => error,
        None => error.on_line(block.line),
    })
}

fn lines(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let (line, rest) = Some(split_line(text)).filter(|_| !text.is_empty())?;
        text = rest;
        Some(line)
    })
}

/// Splits `# rows: 3`.
fn keyword(line: &[u8]) -> Option<(&str, &str)> {
    let (key, value) =
        str::from_utf8(line.trim_ascii().strip_prefix(b"#")?).ok()?.split_once(':')?;
    Some((key.trim(), value.trim()))
}

/// The lines from one `# name` to the next.
struct Block<'a> {
    name: &'a str,
    line: usize,
    keywords: Vec<(&'a str, &'a str)>,
    /// The other lines, with their numbers.
    data: Vec<(usize, &'a [u8])>,
    is_last: bool,
}

fn blocks(text: &[u8]) -> Result<Vec<Block<'_>>> {
    let mut blocks: Vec<Block<'_>> = Vec::new();
    // A string may hold line ends, and lines that look like keywords.
    let mut left_of_string = 0_usize;
    for (line, text) in (1..).zip(lines(text)) {
        if left_of_string > 0 {
            left_of_string = left_of_string.saturating_sub(text.len() + 1);
            continue;
        }
        match (keyword(text), blocks.last_mut()) {
            (Some(("name", name)), _) => {
                let (keywords, data) = (Vec::new(), Vec::new());
                blocks.push(Block { name, line, keywords, data, is_last: false });
            }
            (Some(("length", len)), Some(block)) if block.kind().ends_with("string") => {
                left_of_string = len.parse().unwrap_or(0);
            }
            (Some(pair), Some(block)) => block.keywords.push(pair),
            (None, Some(block)) if !matches!(text.trim_ascii(), [] | [b'#' | b'%', ..]) => {
                memory::push(&mut block.data, (line, text))?;
            }
            _ => {}
        }
    }
    blocks.last_mut().into_iter().for_each(|block| block.is_last = true);
    Ok(blocks)
}

fn fields(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|field| !field.is_empty())
}

impl Block<'_> {
    fn value(&self, key: &str) -> Option<&str> {
        self.keywords.iter().find(|(known, _)| *known == key).map(|(_, value)| *value)
    }

    fn count(&self, key: &str) -> Result<u64> {
        let count = self.value(key).and_then(|value| value.parse().ok());
        count.ok_or_else(|| Error::new(format!("the variable lacks a line `# {key}: N`")))
    }

    fn kind(&self) -> &str {
        self.value("type").unwrap_or_default().trim_start_matches("global ")
    }

    fn is_numeric(&self) -> bool {
        ["matrix", "scalar", "bool", "range"].iter().any(|end| self.kind().ends_with(end))
    }

    /// With `# ndims`, the lengths stand on the first line of data.
    fn axes(&self) -> Result<Vec<u64>> {
        if self.value("ndims").is_none() {
            return Ok(vec![self.count("rows")?, self.count("columns")?]);
        }
        let lengths = fields(self.data.first().map_or(b"", |(_, text)| text));
        let axes: Option<_> = lengths.map(|len| str::from_utf8(len).ok()?.parse().ok()).collect();
        axes.ok_or_else(|| Error::new("the variable's dimensions are damaged"))
    }

    /// How many of the following blocks lie directly inside this one.
    fn members(&self) -> u64 {
        match self.kind() {
            "cell" => self.axes().map_or(0, |axes| axes.into_iter().fold(1, u64::saturating_mul)),
            "lazy_index" => 1,
            _ => self.count("length").unwrap_or(0),
        }
    }

    /// All numbers of the data, which must be `count`.
    fn values(&self, count: usize, options: &Options) -> Result<Vec<f64>> {
        let mut values = Vec::new();
        for &(line, text) in self.data.iter().skip(usize::from(self.value("ndims").is_some())) {
            for field in fields(text) {
                let value = match number::parse(field) {
                    Some(value) => options.check_spelled(value, field),
                    None => Err(Error::new(format!("{} is not a number", quoted(field)))),
                };
                memory::push(&mut values, value.map_err(|error| error.on_line(line))?)?;
            }
        }
        if values.len() != count {
            refuse!("{} has {} numbers, but declares {count}", quoted(self.name), values.len());
        }
        Ok(values)
    }

    fn read(&self, options: &Options) -> Result<Numbers> {
        let kind = self.kind();
        let shape = || {
            let (nrows, ncols) = matrix_shape(&self.axes()?)?;
            options.check_shape(nrows, ncols)
        };
        if kind.contains("complex") {
            refuse!("{COMPLEX}");
        } else if kind.starts_with("permutation") {
            refuse!("a permutation matrix cannot be read; save sparse({})", self.name);
        } else if kind.ends_with("range") {
            return self.range(options);
        } else if !kind.ends_with("matrix") {
            return Ok(Numbers::dense((1, 1), Layout::ByRows, self.values(1, options)?));
        }
        let (nrows, ncols) = shape()?;
        let mut triplets;
        if kind.starts_with("sparse") {
            let count = options.check_entries(self.count("nnz")?)?.saturating_mul(3);
            let values = self.values(count, options)?;
            triplets = Triplets::with_capacity(count / 3)?;
            for &[row, col, value] in values.as_chunks().0 {
                triplets.push(u32::from_number(row - 1.0), u32::from_number(col - 1.0), value);
            }
        } else if kind.contains("diagonal") {
            let count = options.check_entries(nrows.min(ncols) as u64)?;
            let values = self.values(count, options)?;
            triplets = Triplets::with_capacity(count)?;
            (0..).zip(values).for_each(|(k, value)| triplets.push(k, k, value));
        } else {
            let count = options.check_entries(nrows as u64 * ncols as u64)?;
            let layout = self.value("ndims").map_or(Layout::ByRows, |_| Layout::ByColumns);
            return Ok(Numbers::dense((nrows, ncols), layout, self.values(count, options)?));
        }
        Numbers::checked_sparse((nrows, ncols), triplets, kind.contains("bool"), options)
    }

    /// `1:5` is saved as its base, limit and increment.
    fn range(&self, options: &Options) -> Result<Numbers> {
        let [base, limit, step] = self.values(3, options)?[..] else { refuse!("damaged range") };
        // Octave allows for rounding in the last step, and never passes the limit.
        let slack = 3.0 * f64::EPSILON * base.abs().max(limit.abs()) / step.abs();
        let steps = ((limit - base) / step + slack).floor();
        let len = if step == 0.0 { 0 } else { (steps + 1.0) as u64 };
        let (_, len, _) = options.check_dense(1, len)?;
        options.check_backed((1, len), 0)?;
        let within = |x: f64| if step > 0.0 { x.min(limit) } else { x.max(limit) };
        let values = memory::collect((0..len).map(|k| within(base + k as f64 * step)))?;
        Numbers::checked_dense((1, len), Layout::ByRows, values, options)
    }
}

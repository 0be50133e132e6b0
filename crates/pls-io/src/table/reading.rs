//! One way to read a table, which the files beside it may still revise.

use super::cell::{Cell, Row, is_label, is_number, is_quantity};
use super::delimiter::Delimiter;
use super::frame::Frame;
use super::heading::{self, FirstRow};
use super::pick::{self, Pick};
use super::rows::{Rows, skipped};
use super::text::Text;
use super::{margin, values};
use crate::error::{Error, Note, Result, Setting, quoted};
use crate::memory;
use crate::names::{Column, Names, canonical};
use crate::numbers::Numbers;
use crate::options::Options;

/// What a file holds, with the names of its rows and of its columns.
pub(crate) struct Table {
    pub(crate) numbers: Numbers,
    pub(crate) names: [Option<Names>; 2],
}

#[derive(Clone)]
pub(crate) struct Reading<'a> {
    frame: Frame<'a>,
    caption: Option<Row<'a>>,
    columns: Option<&'a str>,
    options: &'a Options,
    notes: Vec<Note>,
    /// Whether a setting or another file has shown where the numbers start.
    pub(crate) is_top_settled: bool,
    pub(crate) is_margin_settled: bool,
    /// Whether each row is a constraint.
    pub(crate) has_constraints: bool,
}

impl<'a> Reading<'a> {
    /// What the file shows by itself.
    pub(crate) fn new(text: &'a Text, options: &'a Options) -> Result<Self> {
        let mut notes = Vec::new();
        let Rows { rows, delimiter, caption, .. } = text.rows(options, &mut notes)?;
        let top = options.header_rows.unwrap_or_else(|| heading::count(&rows, delimiter));
        memory::admit::<Row<'_>>(rows.len())?;
        Ok(Self {
            frame: labelled(Frame::new(rows.into(), delimiter, top)?, options)?,
            caption,
            columns: text.columns.as_deref(),
            options,
            notes,
            is_top_settled: options.header_rows.is_some(),
            is_margin_settled: options.label_columns.is_some(),
            has_constraints: false,
        })
    }

    /// `titles` are what other files call their first column, in lower case.
    pub(crate) fn first_row(&self, titles: &[String]) -> FirstRow {
        if self.is_top_settled || self.header().is_some() {
            return FirstRow::Data;
        }
        heading::judge_first_row(&self.frame, titles)
    }

    /// The same table with its first row as the header.
    pub(crate) fn with_header(&self) -> Result<Self> {
        let Frame { rows, delimiter, top, .. } = self.frame.clone();
        let Row { line, text } = rows[top];
        let frame = labelled(Frame::new(rows, delimiter, top + 1)?, self.options)?;
        let mut headed = Self { frame, is_top_settled: true, ..self.clone() };
        let text = format!("read {} on line {line} as a header", quoted(text.trim()));
        headed.notes.push(Note::new(text).settled_by(Setting::HeaderRows));
        Ok(headed)
    }

    pub(crate) fn shape(&self) -> Result<(usize, usize)> {
        let width = self.pick()?.map_or(self.frame.width(), |pick| pick.cells.len());
        Ok((self.frame.body().len(), width))
    }

    /// What the header calls the first column, in lower case.
    pub(crate) fn title(&self) -> Option<String> {
        let (_, names) = self.header()?;
        Some(names.get(self.frame.indent)?.to_lowercase()).filter(|title| !title.is_empty())
    }

    /// The first column of numbers, if it may still turn out to hold labels.
    pub(crate) fn candidate(&self) -> Option<Column> {
        // The index of a data frame may stand before the real labels.
        let mut labels = self.frame.indent..self.frame.margin();
        let is_open = !self.is_margin_settled && labels.all(|k| self.column(k).is_index());
        is_open.then(|| self.spare_column())?
    }

    /// The column that follows the labels, unless a setting has counted them.
    pub(crate) fn after_labels(&self) -> Option<Column> {
        (self.frame.labels > 0 && self.options.label_columns.is_none())
            .then(|| self.spare_column())?
    }

    /// The first column of numbers, unless it is the only one or was asked for.
    fn spare_column(&self) -> Option<Column> {
        let place = self.frame.margin();
        let is_asked_for = self.pick().ok().flatten().is_some_and(|pick| {
            pick.cells == [place] || (pick.is_explicit && pick.cells.contains(&place))
        });
        (self.frame.width() > 1 && !is_asked_for).then(|| self.column(place))
    }

    pub(crate) fn label_titles(&self) -> Vec<String> {
        self.names().into_iter().flatten().take(self.frame.margin()).collect()
    }

    /// The cells below a title, in one spelling and one order.
    pub(crate) fn sorted_column(&self, title: &str) -> Option<Vec<String>> {
        let place = self.names()?.iter().position(|name| name == title)?;
        let mut cells = Vec::from_iter(self.frame.column(place).map(|cell| canonical(cell.text)));
        cells.sort_unstable();
        Some(cells)
    }

    /// Whether the table starts as [`write`](super::write) spells one: bare, and with every number
    /// in its shortest form that has a point or an exponent.
    pub(crate) fn is_as_written(&self) -> bool {
        let frame = &self.frame;
        let mut digits = zmij::Buffer::new();
        let mut edges = frame.cells(&frame.body()[0]).chain(frame.column(0));
        (frame.top, frame.margin()) == (0, 0)
            && frame.delimiter == Delimiter::Comma
            && edges.all(|cell| cell.text.parse().is_ok_and(|x: f64| digits.format(x) == cell.text))
    }

    /// Takes the first column of numbers for labels.
    pub(crate) fn take_labels(&mut self) {
        self.frame.labels += 1;
        self.is_margin_settled = true;
    }

    /// Whether the candidate would be read as numbers if it were left alone.
    pub(crate) fn reads_candidate(&self) -> bool {
        self.pick().ok().flatten().is_none_or(|pick| pick.cells.contains(&self.frame.margin()))
    }

    /// About the memory that the header, the labels and `more` columns after them take as strings,
    /// which are copied and hashed as files are matched.
    pub(crate) fn bytes_of_names(&self, more: usize) -> usize {
        const COPIES: usize = 4;
        const PER_STRING: usize = 48;
        let frame = &self.frame;
        let columns = frame.labels + more.min(frame.width().saturating_sub(1));
        let cells =
            |row: &Row<'a>| frame.delimiter.cells(row.text).skip(frame.indent).take(columns);
        let labels = frame.body().iter().flat_map(cells).map(|cell| PER_STRING + cell.text.len());
        let header = if frame.top > 0 { frame.end * PER_STRING } else { 0 };
        COPIES.saturating_mul(labels.fold(header, usize::saturating_add))
    }

    pub(crate) fn row_names(&self) -> Option<Names> {
        let places = self.frame.indent..self.frame.margin();
        Names::of_columns(places.map(|k| self.column(k)).collect())
    }

    pub(crate) fn column_names(&self) -> Option<Names> {
        let names = self.names()?;
        let block = || (self.frame.margin()..self.frame.end).collect();
        let places: Vec<usize> = self.pick().ok()?.map_or_else(block, |pick| pick.cells);
        Some(Names::of_header(places.into_iter().map(|k| names[k].clone()).collect()))
    }

    pub(crate) fn finish(self, notes: &mut Vec<Note>) -> Result<Table> {
        let Self { frame, options, .. } = &self;
        notes.extend_from_slice(&self.notes);
        let header = self.header().map(|(line, _)| line);
        if options.header_rows.is_none() {
            let others =
                frame.headings().map(|(line, _)| line).filter(|&line| Some(line) != header);
            notes.extend(skipped("the heading", &Vec::from_iter(others)));
        }
        margin::check_totals(frame, self.has_constraints, notes)?;
        if let Some((line, names)) =
            self.header().filter(|_| self.has_constraints && !self.is_top_settled)
            && names.iter().any(|name| is_quantity(name) && !is_number(name) && !is_label(name))
        {
            let cause =
                "the row may be a header, or a constraint whose entries are not plain numbers";
            return Err(Error::new(cause).on_line(line).settled_by(Setting::HeaderRows));
        }
        let pick = self.pick()?;
        if !self.is_margin_settled
            && self.reads_candidate()
            && !pick.as_ref().is_some_and(|p| p.is_explicit)
        {
            margin::check_counting(frame, notes)?;
        }
        let lacks_a_name =
            frame.headings().next_back().is_some_and(|(_, c)| c.len() + 1 == frame.end);
        if header.is_none() && frame.end > 2 && lacks_a_name {
            notes.push(Note::new(format!(
                "read column {} as numbers, though it has no name",
                frame.end
            )));
        }
        if !self.is_top_settled && header.is_none() {
            heading::check_numbered_columns(frame, notes)?;
        }
        let numbers =
            values::read(frame, pick.as_ref().map(|pick| pick.cells.as_slice()), options)?;
        memory::admit::<u8>(self.bytes_of_names(0))?;
        Ok(Table { numbers, names: [self.row_names(), self.column_names()] })
    }

    /// The line of the heading that names the columns, and a name for each cell of a row.
    fn header(&self) -> Option<(usize, Vec<String>)> {
        let Frame { end, labels, delimiter, rows, top, .. } = &self.frame;
        let fitting = self.frame.headings().filter_map(|(line, mut cells)| {
            let blank = Cell { text: "", is_quoted: false };
            // R and pandas may write no cell above the labels.
            if *labels > 0
                && cells.len() + 1 == *end
                && (*end > 2 || *delimiter == Delimiter::Spaces)
            {
                cells.insert(0, blank);
            } else if *end == 1 && cells.len() > 1 {
                let text = rows[..*top].iter().find(|row| row.line == line)?.text.trim();
                cells = vec![Cell { text, ..blank }];
            }
            (cells.len() == *end).then_some((line, cells))
        });
        let mut fitting = Vec::from_iter(fitting);
        // Properties stand above the names, and units below them.
        let named = fitting.iter().rposition(|(_, cells)| !heading::are_units(cells)).unwrap_or(0);
        let (line, cells) = fitting.drain(..).nth(named)?;
        Some((line, cells.into_iter().map(Cell::name).collect()))
    }

    /// The names in the header, or else in a comment that has the table's shape.
    fn names(&self) -> Option<Vec<String>> {
        let Frame { delimiter, end, top, .. } = self.frame;
        let from_caption = || {
            let cells = delimiter.filled_cells(self.caption?.text);
            // Any sentence has some number of words.
            let is_evident = (delimiter != Delimiter::Spaces && end > 1) || self.columns.is_some();
            let fits = top == 0 && cells.len() == end && !cells.iter().any(|c| is_number(c.text));
            (is_evident && fits).then(|| cells.into_iter().map(Cell::name).collect())
        };
        self.header().map(|(_, names)| names).or_else(from_caption)
    }

    fn column(&self, place: usize) -> Column {
        let names = self.header().map(|(_, names)| names).unwrap_or_default();
        let title = |k: usize| names.get(k).cloned().unwrap_or_default();
        let cells = self.frame.column(place).map(Cell::name).collect();
        Column { title: title(place), next_title: title(place + 1), cells }
    }

    fn pick(&self) -> Result<Option<Pick>> {
        let block = self.frame.margin()..self.frame.end;
        self.columns.map(|wanted| pick::resolve(wanted, self.names().as_deref(), block)).transpose()
    }
}

fn labelled<'a>(mut frame: Frame<'a>, options: &Options) -> Result<Frame<'a>> {
    let is_one_column =
        frame.width() == 1 && frame.column(frame.indent).take(1).all(|c| is_number(c.text));
    frame.labels = match options.label_columns {
        Some(_) if is_one_column => 0,
        Some(count) => count,
        None => margin::count(&frame),
    };
    if frame.width() == 0 {
        return Err(Error::new("the row holds no number").on_line(frame.body()[0].line));
    }
    Ok(frame)
}

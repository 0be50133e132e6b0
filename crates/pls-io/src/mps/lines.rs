//! The lines of an MPS file: the titles of sections, and the fields of the others.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightHandSides,
    Ranges,
    Bounds,
    /// Q as one triangle, or whole.
    Triangle,
    Square,
    End,
    /// What it states, which no program here can have.
    Unsupported(&'static str),
}

#[derive(Clone, Copy)]
pub(super) enum Layout {
    /// Fields stand between spaces.
    Free,
    /// Fields start in set columns, and names may have spaces.
    Fixed,
}

pub(super) struct Line<'a> {
    pub(super) number: usize,
    /// The section that it opens.
    pub(super) section: Option<Section>,
    text: &'a str,
}

/// The lines that are neither blank nor comments.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let end = if text.contains('\n') { '\n' } else { '\r' };
    let filled = (1..)
        .zip(text.split(end))
        .filter(|(_, text)| !text.trim().is_empty() && !text.starts_with('*'));
    filled.enumerate().map(|(k, (number, text))| Line {
        number,
        section: section(text, k == 0),
        text,
    })
}

/// Rows and columns may be called as sections are, so the number of words decides.
fn section(text: &str, is_first: bool) -> Option<Section> {
    let mut words = text.split_whitespace();
    let (title, is_indented) = (words.next()?, text.starts_with(char::is_whitespace));
    let is_title = match (words.next(), words.next()) {
        (None, _) => true,
        (Some(second), None) => !is_indented && second.parse::<f64>().is_err(),
        _ => !is_indented && title == "CSECTION",
    };
    Some(match (is_title || is_first).then(|| title.to_ascii_uppercase())?.as_str() {
        "NAME" if is_first || !is_indented => Section::Name,
        "OBJSENSE" | "OBJSENS" => Section::Sense,
        "OBJNAME" => Section::ObjectiveName,
        "ROWS" | "LAZYCONS" => Section::Rows,
        "COLUMNS" => Section::Columns,
        "RHS" => Section::RightHandSides,
        "RANGES" => Section::Ranges,
        "BOUNDS" => Section::Bounds,
        "QUADOBJ" | "QSECTION" | "QUADS" | "HESSIAN" => Section::Triangle,
        "QMATRIX" => Section::Square,
        "ENDATA" => Section::End,
        "QCMATRIX" => Section::Unsupported("quadratic constraints"),
        "CSECTION" => Section::Unsupported("cones"),
        "SOS" | "SETS" => Section::Unsupported("special ordered sets"),
        "INDICATORS" | "GENCONS" | "PWLOBJ" => Section::Unsupported("logical or piecewise terms"),
        _ => return None,
    })
}

impl<'a> Line<'a> {
    /// What follows the title of a section.
    pub(super) fn rest(&self) -> &'a str {
        self.text.trim().split_once(char::is_whitespace).map_or("", |(_, rest)| rest.trim())
    }

    /// The fields that are not blank.
    pub(super) fn fields(&self, layout: Layout) -> Vec<&'a str> {
        const STARTS: [usize; 7] = [0, 4, 14, 24, 39, 49, usize::MAX];
        let place = |column: usize| {
            self.text.char_indices().nth(column).map_or(self.text.len(), |(at, _)| at)
        };
        match layout {
            Layout::Free => self.text.split_whitespace().collect(),
            Layout::Fixed => {
                let ends = STARTS.map(place);
                let fields = ends.windows(2).map(|pair| self.text[pair[0]..pair[1]].trim());
                fields.filter(|field| !field.is_empty()).collect()
            }
        }
    }
}

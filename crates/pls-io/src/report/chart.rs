//! Drawing a few series as SVG, with the legend beside them.

use std::ops::Range;

use plotters::coord::ranged1d::Ranged;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::rounded;
use crate::Error;

type Point = (f64, f64);
type Pixel = (i32, i32);
type Canvas<'a> = DrawingArea<SVGBackend<'a>, plotters::coord::Shift>;
type Drawn = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

const SIZE: (u32, u32) = (920, 480);
/// The edges of the plot within the picture.
const LEFT: i32 = 100;
const RIGHT: i32 = 680;
const TOP: i32 = 50;
const BOTTOM: i32 = 415;
/// Okabe and Ito's colours, which readers who are colour blind can tell apart.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
const GRID: RGBColor = RGBColor(225, 225, 225);
/// With more points than this, a mark on each would hide the curve.
const MOST_MARKED: usize = 60;

pub struct Chart {
    pub title: String,
    pub x: (&'static str, Ticks),
    pub y: (&'static str, Ticks),
    pub series: Vec<Series>,
    /// Where upright dashed lines stand.
    pub dividers: Vec<f64>,
    /// The height at which the scale is interrupted.
    pub axis_break: Option<f64>,
}

pub enum Ticks {
    Any,
    Whole,
    Given(Vec<(f64, String)>),
}

pub struct Series {
    pub name: String,
    /// A point that is not finite leaves a gap.
    pub points: Vec<Point>,
    pub look: Look,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Look {
    Curve,
    /// A curve without marks, whose points are only its corners.
    Stairs,
    Dots,
    Rings,
    /// A thin line, or a dash at each of a few points.
    Limit,
}

impl Look {
    fn is_joined(self, is_marked: bool) -> bool {
        matches!(self, Look::Curve | Look::Stairs) || (self == Look::Limit && !is_marked)
    }
}

/// A logarithmic axis for residuals. No logarithm shows 0, so it gets a line of its own below a break.
pub struct ResidualAxis {
    pub ticks: Vec<(f64, String)>,
    pub axis_break: Option<f64>,
    zero: f64,
}

impl ResidualAxis {
    pub fn new(residuals: impl Iterator<Item = f64> + Clone) -> Self {
        let exponents = || residuals.clone().map(f64::log10).filter(|e| e.is_finite());
        let lowest = exponents().reduce(f64::min).unwrap_or(0.0).floor() as i32;
        let highest = exponents().reduce(f64::max).unwrap_or(0.0).floor() as i32 + 1;
        let stride = (highest - lowest + 7) / 8;
        let powers =
            (0..).map(|k| highest - k * stride).take_while(|&power| power > lowest - stride);
        let mut ticks =
            Vec::from_iter(powers.map(|power| (f64::from(power), format!("1e{power}"))));
        let zero = ticks[ticks.len() - 1].0 - f64::from(stride);
        let has_zero = residuals.clone().any(|residual| residual == 0.0);
        ticks.extend(has_zero.then(|| (zero, "0".to_owned())));
        Self { ticks, axis_break: has_zero.then_some(zero + f64::from(stride) / 2.0), zero }
    }

    pub fn height(&self, residual: f64) -> f64 {
        if residual == 0.0 { self.zero } else { residual.log10() }
    }
}

/// An axis: the values at its ends, and its ticks.
struct Scale {
    span: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Scale {
    fn new(values: impl Iterator<Item = f64>, ticks: &Ticks) -> Self {
        // Sums and differences of the ends must stay finite and apart.
        const HUGE: f64 = 1e300;
        let given = if let Ticks::Given(given) = ticks { given.as_slice() } else { &[] };
        let values = values.chain(given.iter().map(|tick| tick.0)).filter(|x| x.is_finite());
        let ends = values.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) =
            ends.map_or((0.0, 0.0), |(a, b)| (a.clamp(-HUGE, HUGE), b.clamp(-HUGE, HUGE)));
        let least = (1e-4 * low.abs().max(high.abs())).max(1.0 / HUGE);
        let margin =
            if low < high { (0.04 * (high - low)).max(least) } else { low.abs().max(1.0) / 2.0 };
        let span = low - margin..high + margin;
        // plotters finds round numbers only at ordinary magnitudes.
        let unit = 10_f64.powf((span.end - span.start).log10().floor());
        let round = RangedCoordf64::from(span.start / unit..span.end / unit).key_points(9_usize);
        let round = round.into_iter().map(|x| (x * 1e3).round() / 1e3 * unit);
        let ticks = match ticks {
            Ticks::Given(given) => given.clone(),
            Ticks::Any => round.map(|x| (x, rounded(x, 7))).collect(),
            Ticks::Whole => {
                round.filter(|x| x.fract() == 0.0).map(|x| (x, rounded(x, 10))).collect()
            }
        };
        Self { span, ticks }
    }

    fn pixel(&self, value: f64, from: i32, to: i32) -> i32 {
        let share = ((value - self.span.start) / (self.span.end - self.span.start)).clamp(0.0, 1.0);
        from + (share * f64::from(to - from)).round() as i32
    }
}

impl Chart {
    pub fn svg(&self) -> Result<String, Error> {
        let mut text = String::new();
        let drawn = self.draw(&SVGBackend::with_string(&mut text, SIZE).into_drawing_area());
        drawn.map_err(|error| Error::new(format!("cannot draw the plot: {error}")))?;
        Ok(text)
    }

    fn draw(&self, canvas: &Canvas<'_>) -> Drawn {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = Scale::new(points().map(|point| point.0), &self.x.1);
        let y = Scale::new(points().map(|point| point.1), &self.y.1);
        let (across, up) =
            (|value| x.pixel(value, LEFT, RIGHT), |value| y.pixel(value, BOTTOM, TOP));

        canvas.fill(&WHITE)?;
        write(canvas, &shortened(&self.title, 70), ((LEFT + RIGHT) / 2, 24), HPos::Center, 22)?;
        write(canvas, self.x.0, ((LEFT + RIGHT) / 2, BOTTOM + 45), HPos::Center, 18)?;
        write(canvas, self.y.0, (LEFT - 8, TOP - 16), HPos::Right, 18)?;
        for (value, label) in &x.ticks {
            canvas
                .draw(&PathElement::new([(across(*value), TOP), (across(*value), BOTTOM)], GRID))?;
            write(canvas, &shortened(label, 12), (across(*value), BOTTOM + 16), HPos::Center, 16)?;
        }
        for (value, label) in &y.ticks {
            canvas.draw(&PathElement::new([(LEFT, up(*value)), (RIGHT, up(*value))], GRID))?;
            write(canvas, label, (LEFT - 8, up(*value)), HPos::Right, 16)?;
        }
        canvas.draw(&PathElement::new([(LEFT, TOP), (LEFT, BOTTOM), (RIGHT, BOTTOM)], BLACK))?;
        if let Some(at) = self.axis_break.map(up) {
            canvas.draw(&Rectangle::new([(LEFT - 2, at - 3), (RIGHT, at + 3)], WHITE.filled()))?;
            for at in [at - 3, at + 3] {
                canvas.draw(&PathElement::new([(LEFT - 7, at + 3), (LEFT + 7, at - 3)], BLACK))?;
            }
        }
        for at in self.dividers.iter().copied().map(across) {
            for top in (TOP..BOTTOM - 5).step_by(10) {
                canvas.draw(&PathElement::new([(at, top), (at, top + 5)], BLACK.mix(0.6)))?;
            }
        }

        for (k, Series { name, points, look }) in self.series.iter().enumerate() {
            let colour = COLOURS[k % COLOURS.len()].mix(1.0 / (1 + k / COLOURS.len()) as f64);
            let is_marked = points.len() <= MOST_MARKED && *look != Look::Stairs;
            for run in points.split(|(_, y)| !y.is_finite()) {
                let pixels = Vec::from_iter(run.iter().map(|&(x, y)| (across(x), up(y))));
                trace(canvas, &thinned(&pixels), *look, colour, is_marked)?;
            }
            let row = TOP + 8 + 19 * k as i32;
            let sample = [RIGHT + 20, RIGHT + 32, RIGHT + 44].map(|x| (x, row));
            let is_line = look.is_joined(is_marked);
            trace(canvas, if is_line { &sample } else { &sample[1..2] }, *look, colour, !is_line)?;
            write(canvas, &shortened(name, 28), (RIGHT + 52, row), HPos::Left, 16)?;
        }
        canvas.present()
    }
}

fn trace(
    canvas: &Canvas<'_>,
    pixels: &[Pixel],
    look: Look,
    colour: RGBAColor,
    is_marked: bool,
) -> Drawn {
    let is_joined = look.is_joined(is_marked);
    if is_joined {
        let width = if look == Look::Limit { 1 } else { 2 };
        canvas.draw(&PathElement::new(pixels, colour.stroke_width(width)))?;
    }
    for &(x, y) in pixels.iter().filter(|_| is_marked || !is_joined || pixels.len() == 1) {
        match (look, is_marked) {
            (Look::Limit, _) => {
                canvas.draw(&PathElement::new([(x - 9, y), (x + 9, y)], colour.stroke_width(2)))?
            }
            (Look::Rings, true) => canvas.draw(&Circle::new((x, y), 6, colour.stroke_width(2)))?,
            (Look::Rings, false) => canvas.draw(&Circle::new((x, y), 2, colour.mix(0.5)))?,
            _ => {
                canvas.draw(&Circle::new((x, y), if is_marked { 3 } else { 2 }, colour.filled()))?
            }
        }
    }
    Ok(())
}

/// Keeps the ends and the extremes of each column of pixels, so that the file stays small.
fn thinned(pixels: &[Pixel]) -> Vec<Pixel> {
    let mut kept = Vec::new();
    for column in pixels.chunk_by(|a, b| a.0 == b.0) {
        let ends = [column.first(), column.iter().min(), column.iter().max(), column.last()];
        kept.extend(ends.into_iter().flatten());
    }
    kept.dedup();
    kept
}

/// The back end escapes the text.
fn write(canvas: &Canvas<'_>, text: &str, at: Pixel, side: HPos, size: i32) -> Drawn {
    let style = TextStyle::from(("sans-serif", size).into_font()).pos(Pos::new(side, VPos::Center));
    canvas.draw_text(text, &style, at)
}

/// At most `most` characters, and only those that XML allows.
fn shortened(text: &str, most: usize) -> String {
    let allowed = text.chars().filter(|c| !c.is_control() && !matches!(c, '\u{fffe}' | '\u{ffff}'));
    if allowed.clone().count() <= most {
        allowed.collect()
    } else {
        allowed.take(most - 1).chain(['…']).collect()
    }
}

//! The residual against the step, for `--history` and `--plot`.

use plotters::prelude::*;
use pls_methods::Solution;

use crate::failure::{Failure, Result};

pub(super) fn csv(solutions: &[Solution<f64>]) -> String {
    let is_many = solutions.len() > 1;
    let mut text = String::from(if is_many { "column,step,residual\n" } else { "step,residual\n" });
    for (column, solution) in (1..).zip(solutions) {
        let column = if is_many { format!("{column},") } else { String::new() };
        for (step, residual) in solution.history.iter().enumerate() {
            text += &format!("{column}{step},{residual:e}\n");
        }
    }
    text
}

pub(super) fn svg(solutions: &[Solution<f64>]) -> Result<String> {
    const MOST_CURVES: usize = 20;
    let mut text = String::new();
    draw(&mut text, &solutions[..solutions.len().min(MOST_CURVES)])
        .map_err(|error| Failure::new(format!("cannot draw the plot: {error}")))?;
    Ok(text)
}

fn draw(
    text: &mut String,
    solutions: &[Solution<f64>],
) -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
    let residuals = solutions.iter().flat_map(|solution| &solution.history);
    let exponents = || residuals.clone().map(|r| r.log10()).filter(|e| e.is_finite());
    // A residual of 0 is drawn on the lower edge, below all others.
    let bottom = exponents().reduce(f64::min).unwrap_or(0.0).floor() - 1.0;
    let top = exponents().reduce(f64::max).unwrap_or(0.0).floor() + 1.0;
    let last_step = solutions.iter().map(|s| s.history.len()).fold(2, usize::max) - 1;
    let title = match solutions {
        [only] => format!("{}: {}", only.method, only.status),
        _ => format!("Columns 1 to {}", solutions.len()),
    };

    let canvas = SVGBackend::with_string(text, (720, 440)).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(title, ("sans-serif", 22))
        .margin(20)
        .x_label_area_size(44)
        .y_label_area_size(70)
        .build_cartesian_2d(0.0..last_step as f64, bottom..top)?;
    let whole = |value: f64, prefix| {
        if value.fract() == 0.0 { format!("{prefix}{}", value + 0.0) } else { String::new() }
    };
    chart
        .configure_mesh()
        .max_light_lines(0)
        .x_labels((last_step + 1).min(10))
        .y_labels(((top - bottom) as usize + 1).min(10))
        .label_style(("sans-serif", 16))
        .x_desc("step")
        .y_desc("residual")
        .x_label_formatter(&|&step| whole(step, ""))
        .y_label_formatter(&|&exponent| whole(exponent, "1e"))
        .draw()?;
    for (index, solution) in solutions.iter().enumerate() {
        let points = solution.history.iter().enumerate().filter(|(_, r)| !r.is_nan());
        let points = points.map(|(step, r)| (step as f64, r.log10().clamp(bottom, top)));
        let style = Palette99::pick(index + 3).filled().stroke_width(2);
        let dot = if solution.history.len() <= 60 { 3 } else { 0 };
        chart.draw_series(LineSeries::new(points, style).point_size(dot))?;
    }
    canvas.present()
}

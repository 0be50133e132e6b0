//! Draws performance profiles as SVG.

use std::path::Path;

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;

use super::case::{Batch, Scale};
use super::profile::{AUTO, curves};

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

const PANEL: (u32, u32) = (400, 310);
const TITLE_HEIGHT: u32 = 36;
const LEGEND_HEIGHT: u32 = 54;
const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which readers with any colour vision can tell apart.
const COLOURS: [RGBColor; 5] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
];

/// Writes one panel for each batch, over a shared legend.
pub(super) fn write_profiles(path: &Path, title: &str, batches: &[&Batch]) -> Result<()> {
    let rows = batches.len().div_ceil(3);
    let columns = batches.len().div_ceil(rows);
    let (width, height) = (PANEL.0 * columns.max(2) as u32, PANEL.1 * rows as u32);
    let root =
        SVGBackend::new(path, (width, TITLE_HEIGHT + height + LEGEND_HEIGHT)).into_drawing_area();
    root.fill(&WHITE)?;
    root.draw(&Text::new(title, (14, 12), (FONT, 19)))?;
    let (panels, legend) = root.margin(TITLE_HEIGHT, 0, 0, 0).split_vertically(height);
    for (area, batch) in panels.split_evenly((rows, columns)).iter().zip(batches) {
        draw_panel(area, batch)?;
    }
    draw_legend(&legend, &batches[0].subjects())?;
    Ok(root.present()?)
}

fn draw_panel(area: &Area<'_>, batch: &Batch) -> Result<()> {
    let curves = curves(batch);
    let exponents = curves.iter().flat_map(|curve| &curve.profile.ratios).map(|ratio| ratio.log2());
    let (low, high) = exponents.fold((0.0, 2.0), |(low, high), x| (x.min(low), x.max(high)));
    let (low, high) = (low.floor() - 0.2, high.ceil() + 0.2);

    let Scale { order, problems, .. } = batch.scale;
    let cut = if batch.is_cut() { ", cut to" } else { " of" };
    let caption = format!("{}: {problems} problems{cut} order {order}", batch.label);
    let mut chart = ChartBuilder::on(area)
        .caption(caption, (FONT, 15))
        .margin(8)
        .margin_right(16)
        .x_label_area_size(42)
        .y_label_area_size(50)
        .build_cartesian_2d(low..high, -2.0..102.0)?;
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(RGBColor(228, 228, 228))
        .x_labels(((high - low) as usize + 1).min(9))
        .y_labels(6)
        .x_label_formatter(&|&x| {
            if x < 0.0 { format!("1/{}", (-x).exp2()) } else { x.exp2().to_string() }
        })
        .y_label_formatter(&|y| format!("{y:.0}"))
        .x_desc("τ = time / time of the fastest published method")
        .y_desc("% of problems solved within τ")
        .label_style((FONT, 14))
        .draw()?;
    for (index, curve) in curves.iter().enumerate() {
        let points = curve.profile.staircase(problems, high);
        let style = line_style(index, curve.method);
        if curve.method == AUTO {
            chart.draw_series(DashedLineSeries::new(points, 5, 4, style))?;
        } else {
            chart.draw_series(LineSeries::new(points, style))?;
        }
    }
    Ok(())
}

fn draw_legend(area: &Area<'_>, methods: &[&str]) -> Result<()> {
    const INDENT: i32 = 58;
    let (mut x, mut y) = (INDENT, 15);
    for (index, &method) in methods.iter().enumerate() {
        let style = line_style(index, method);
        let (label, strokes): (_, &[_]) = match method {
            AUTO => ("auto (extra, not in the paper)", &[(0, 5), (9, 14), (18, 23)]),
            _ => (method, &[(0, 23)]),
        };
        let width = 56 + 7 * label.len() as i32;
        if x + width > area.dim_in_pixel().0 as i32 {
            (x, y) = (INDENT, y + 22);
        }
        for (from, to) in strokes {
            area.draw(&PathElement::new([(x + from, y), (x + to, y)], style))?;
        }
        area.draw(&Text::new(label, (x + 29, y - 5), (FONT, 15)))?;
        x += width;
    }
    Ok(())
}

fn line_style(index: usize, method: &str) -> ShapeStyle {
    if method == AUTO { BLACK } else { COLOURS[index % COLOURS.len()] }.stroke_width(2)
}

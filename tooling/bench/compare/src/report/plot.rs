//! Draws cost against size. Both axes are logarithmic, so a cost that does not grow is level.

use plotters::prelude::*;

use super::numbers::Unit;
use crate::Result;
use crate::job::Figure;
use crate::plan::{Line, Plot};
use crate::results::{Results, Spread};

/// Okabe and Ito's, which the colour-blind can tell apart.
const COLOURS: [RGBColor; 4] =
    [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115), RGBColor(204, 121, 167)];
const FONT: &str = "sans-serif";

/// `None` until something of it is measured. A line joins medians, and a bar spans the runs.
pub fn draw(plot: &Plot, results: &Results) -> Result<Option<String>> {
    let size = |figure: &Figure| figure.job.input.map_or(1.0, |input| f64::from(input.size));
    let measured = |line: &Line| line.points.iter().filter_map(|it| Some((size(it), results.spread(*it)?))).collect();
    let lines: Vec<Vec<(f64, Spread)>> = plot.lines.iter().map(measured).collect();
    let costs = || lines.iter().flatten().flat_map(|(_, cost)| [cost.least, cost.most]);
    let (Some(least), Some(most)) = (costs().reduce(f64::min), costs().reduce(f64::max)) else { return Ok(None) };
    let sizes: Vec<f64> = plot.lines[0].points.iter().map(size).collect();
    let unit = Unit::of(plot.lines[0].points[0]);

    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (720, 400)).into_drawing_area();
        area.fill(&WHITE)?;
        let (area, legend) = area.split_horizontally(570);
        let across = (sizes[0] / 1.2..sizes[sizes.len() - 1] * 1.2).log_scale().with_key_points(sizes);
        let (least, most) = (least / 1.6, most * 1.6);
        let up = (least..most).log_scale().with_key_points(marks(least, most));
        let mut chart = ChartBuilder::on(&area)
            .caption(plot.title, (FONT, 22))
            .margin(12)
            .x_label_area_size(48)
            .y_label_area_size(68)
            .build_cartesian_2d(across, up)?;
        chart
            .configure_mesh()
            .bold_line_style(BLACK.mix(0.1))
            .light_line_style(TRANSPARENT)
            .label_style((FONT, 16))
            .x_desc(plot.across)
            .x_label_formatter(&|size| format!("{size:.0}"))
            .y_label_formatter(&|cost| unit.show(*cost))
            .draw()?;

        for (((line, points), colour), top) in plot.lines.iter().zip(&lines).zip(COLOURS).zip((56..).step_by(24)) {
            let medians = points.iter().map(|(size, cost)| (*size, cost.median));
            chart.draw_series(LineSeries::new(medians.clone(), colour.stroke_width(2)))?;
            chart.draw_series(medians.map(|point| Circle::new(point, 3, colour.filled())))?;
            let bar = |&(size, cost): &(f64, Spread)| PathElement::new([(size, cost.least), (size, cost.most)], colour);
            chart.draw_series(points.iter().map(bar))?;
            legend.draw(&PathElement::new([(0, top + 6), (20, top + 6)], colour.stroke_width(3)))?;
            legend.draw(&Text::new(line.label, (28, top), (FONT, 16)))?;
        }
        area.present()?;
    }
    Ok(Some(svg))
}

/// Powers of ten, with 2 and 5 between them where there is room.
fn marks(least: f64, most: f64) -> Vec<f64> {
    let steps: &[f64] = if most / least > 1e3 { &[1.0] } else { &[1.0, 2.0, 5.0] };
    let marks = (-9..13).flat_map(|power| steps.iter().map(move |step| step * 10_f64.powi(power)));
    marks.filter(|mark| (least..=most).contains(mark)).collect()
}

//! Draws each probe over time, in a panel of its own, since their counts may be orders of magnitude apart.

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;
use retemesh_rules::simulation::Estimate;
use retemesh_types::printable;

use super::course::{Course, Span};
use super::rounded;
use crate::report::counted;

const WIDTH: u32 = 900;
const PANEL_HEIGHT: u32 = 260;
const LEGEND_HEIGHT: u32 = 30;
const BLUE: RGBColor = RGBColor(0, 114, 178);
const FONT: &str = "sans-serif";

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<io::Error>>;

pub fn draw(course: &Course, estimates: &[Estimate], runs: u64) -> io::Result<String> {
    let (mut svg, height) = (String::new(), PANEL_HEIGHT * estimates.len() as u32);
    let fill = |area: Area| -> Drawn {
        area.fill(&WHITE)?;
        let (panels, legend) = area.split_vertically(height);
        for (probe, (area, estimate)) in panels.split_evenly((estimates.len(), 1)).iter().zip(estimates).enumerate() {
            panel(area, course, probe, estimate)?;
        }
        let text = format!("Line: the mean of {}. Band: from the fewest matches to the most.", counted(runs, "run"));
        legend.draw(&Text::new(text, (102, 6), (FONT, 16)))?;
        area.present()
    };
    fill(SVGBackend::with_string(&mut svg, (WIDTH, height + LEGEND_HEIGHT)).into_drawing_area())
        .map_err(io::Error::other)?;
    Ok(svg)
}

fn panel(area: &Area, course: &Course, probe: usize, estimate: &Estimate) -> Drawn {
    let spans = course.spans(probe);
    let least = spans.clone().map(|(_, span)| span.least as f64).fold(estimate.mean, f64::min);
    let most = spans.clone().map(|(_, span)| span.most as f64).fold(estimate.mean, f64::max);
    // Wide enough to hold a whole number, and for floats to tell its ends apart.
    let margin = ((most - least) / 20.0).max(0.25).max(most * 1e-9);
    let (unit, time_label) = unit_of_time(course.end());
    let end = if course.end() > 0.0 { course.end() / unit } else { 1.0 };

    let interval = estimate.ci95.map(|ci95| format!(" ± {}", rounded(ci95))).unwrap_or_default();
    let mut chart = ChartBuilder::on(area)
        .caption(format!("{}: mean {}{interval}", printable(&estimate.probe), rounded(estimate.mean)), (FONT, 20))
        .margin(12)
        .margin_right(36)
        .x_label_area_size(42)
        .y_label_area_size(90)
        .build_cartesian_2d(0.0..end, least - margin..most + margin)?;
    chart
        .configure_mesh()
        .bold_line_style(BLACK.mix(0.1))
        .max_light_lines(0)
        .label_style((FONT, 16))
        .x_desc(time_label)
        .y_desc("matches")
        .y_labels(7)
        .x_label_formatter(&|time| (*time as f32).to_string())
        .y_label_formatter(&|count| if count.fract() == 0.0 { format!("{:.0}", count.abs()) } else { String::new() })
        .draw()?;

    let stairs = |height: fn(Span) -> f64| {
        spans.clone().flat_map(move |(times, span)| times.map(|time| (time / unit, height(span))))
    };
    let band: Vec<_> = stairs(|span| span.most as f64).chain(stairs(|span| span.least as f64).rev()).collect();
    chart.draw_series([Polygon::new(band, BLUE.mix(0.2))])?;
    chart.draw_series(LineSeries::new(stairs(|span| span.mean), BLUE.stroke_width(2)))?;
    Ok(())
}

/// A power of ten that keeps the numbers on the axis short.
fn unit_of_time(end: f64) -> (f64, String) {
    if end == 0.0 || (1e-2..1e6).contains(&end) {
        return (1.0, "time".into());
    }
    let power = end.log10().floor().max(-323.0);
    (10_f64.powf(power), format!("time, in units of 1e{power}"))
}

//! A figure as SVG.

use anyhow::Result;
use plotters::{
    coord::{Shift, ranged1d::Ranged},
    element::DashedPathElement,
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::{
    axis::Axis,
    figure::{Figure, Form},
    palette::{Variant, color},
    text::printable,
    unit::Unit,
};

const WIDTH: i32 = 570;
/// The height of a bar, or of a line of the legend, with its gap.
const ROW: i32 = 22;
const LINES_HEIGHT: i32 = 320;
const LONGEST_LABEL: usize = 36;

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<Axis, Axis>>;

pub(super) fn render(figure: &Figure) -> Result<String> {
    let series = figure.series.len() as i32;
    let height = match figure.form {
        Form::Lines => LINES_HEIGHT + ROW * ((series + 1) / 2),
        Form::Bars => 90 + ROW * series,
        Form::Points => WIDTH * 3 / 4,
    };
    let mut svg = String::new();
    {
        let canvas =
            SVGBackend::with_string(&mut svg, (WIDTH as u32, height as u32)).into_drawing_area();
        canvas.fill(&WHITE)?;
        let title = font(18).pos(Pos::new(HPos::Center, VPos::Center));
        canvas.draw_text(&shortened(&figure.title, 72), &title, (WIDTH / 2, 15))?;
        match figure.form {
            Form::Lines => lines(&canvas, figure)?,
            Form::Bars => bars(&canvas, figure)?,
            Form::Points => points(&canvas, figure)?,
        }
        canvas.present()?;
    }
    Ok(svg)
}

/// Text that starts at its position.
fn font(size: i32) -> TextStyle<'static> {
    TextStyle::from(("sans-serif", size)).pos(Pos::new(HPos::Left, VPos::Center))
}

/// Keeps both ends, where two labels are likeliest to differ.
fn shortened(text: &str, most: usize) -> String {
    let mut chars: Vec<_> = printable(text).chars().collect();
    if chars.len() > most {
        chars.splice(most / 2..=chars.len() - most / 2, ['…']);
    }
    chars.into_iter().collect()
}

fn extremes(figure: &Figure) -> (f64, f64) {
    let low = figure.values().reduce(f64::min).unwrap_or(0.0);
    (low, figure.values().fold(low, f64::max))
}

/// One axis, with its name and the text of each tick.
struct Side<'a> {
    axis: Axis,
    name: String,
    label: &'a dyn Fn(&f64) -> String,
}

fn chart<'a, 'b>(area: &'a Canvas<'b>, x: Side, y: Side, left: i32) -> Result<Chart<'a, 'b>> {
    let mut chart = ChartBuilder::on(area)
        .margin_top(38)
        .margin_left(6)
        .margin_right(52)
        .x_label_area_size(44)
        .y_label_area_size(left)
        .build_cartesian_2d(x.axis, y.axis)?;
    (chart.configure_mesh())
        .bold_line_style(RGBColor(0xe6, 0xe6, 0xe6))
        .label_style(("sans-serif", 15))
        .x_desc(printable(&x.name))
        .y_desc(printable(&y.name))
        .x_label_formatter(x.label)
        .y_label_formatter(y.label)
        .draw()?;
    Ok(chart)
}

fn number(value: &f64) -> String {
    Unit::Count.show(*value)
}

/// The axis of a figure's values, from the least that is `low`.
fn value_side(figure: &Figure, low: f64) -> Side<'static> {
    let axis = Axis::fitting(low, extremes(figure).1);
    let name = format!("{}{}", figure.measure, if axis.logarithmic { " (log scale)" } else { "" });
    Side { axis, name, label: &number }
}

fn points(canvas: &Canvas, figure: &Figure) -> Result<()> {
    let [xs, ys] = &figure.series[..] else { return Ok(()) };
    let (low, high) = extremes(figure);
    let side =
        |name: &str| Side { axis: Axis::linear(low, high), name: name.into(), label: &number };
    let chart = chart(canvas, side(&figure.across), side(&figure.measure), 80)?;
    for (&x, &y) in xs.values.iter().zip(&ys.values) {
        canvas.draw(&Circle::new(chart.backend_coord(&(x, y)), 1, color(&xs.index).filled()))?;
    }
    Ok(())
}

fn lines(canvas: &Canvas, figure: &Figure) -> Result<()> {
    let tick = |at: &f64| printable(figure.ticks.get(*at as usize).map_or("", String::as_str));
    let places = Axis::places(figure.ticks.len());
    let x = Side { axis: places, name: figure.across.clone(), label: &tick };
    let area = canvas.split_vertically(LINES_HEIGHT - 8).0;
    let chart = chart(&area, x, value_side(figure, extremes(figure).0), 80)?;

    for (at, series) in figure.series.iter().enumerate() {
        let earlier = figure.series[..at].iter().filter(|other| other.index == series.index);
        let variant = Variant::nth(earlier.count());
        let color = color(&series.index);
        let points: Vec<_> = (series.values.iter().enumerate())
            .filter(|(_, value)| value.is_finite())
            .map(|(at, &value)| chart.backend_coord(&(at as f64, value)))
            .collect();
        stroke(canvas, &points, &points, color, &variant)?;

        let x = 20 + at as i32 % 2 * (WIDTH / 2 - 6);
        let y = LINES_HEIGHT + at as i32 / 2 * ROW + 8;
        stroke(canvas, &[(x, y), (x + 40, y)], &[(x + 20, y)], color, &variant)?;
        canvas.draw_text(&shortened(&series.label, LONGEST_LABEL), &font(15), (x + 47, y))?;
    }
    Ok(())
}

fn stroke(
    canvas: &Canvas,
    path: &[(i32, i32)],
    marks: &[(i32, i32)],
    color: RGBColor,
    variant: &Variant,
) -> Result<()> {
    let pen = color.stroke_width(2);
    match variant.dash {
        Some((dash, gap)) => canvas.draw(&DashedPathElement::new(path.to_vec(), dash, gap, pen))?,
        None => canvas.draw(&PathElement::new(path, pen))?,
    }
    for (x, y) in marks {
        let mut corners: Vec<_> = variant.marker.iter().map(|(dx, dy)| (x + dx, y + dy)).collect();
        canvas.draw(&Polygon::new(corners.clone(), if variant.hollow { WHITE } else { color }))?;
        corners.push(corners[0]);
        canvas.draw(&PathElement::new(corners, color))?;
    }
    Ok(())
}

fn bars(canvas: &Canvas, figure: &Figure) -> Result<()> {
    // The first series is at the top, which is the axis's far end.
    let series: Vec<_> = figure.series.iter().rev().collect();
    let labels: Vec<_> = series.iter().map(|bar| shortened(&bar.label, LONGEST_LABEL)).collect();
    let longest = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let label = |at: &f64| labels.get(*at as usize).cloned().unwrap_or_default();
    let least = figure.values().filter(|&value| value > 0.0).reduce(f64::min);
    let x = value_side(figure, least.unwrap_or(0.0));
    let start = x.axis.range().start;
    let y = Side { axis: Axis::places(series.len()), name: figure.across.clone(), label: &label };
    let area = canvas.margin(0, 6, 0, 0);
    let chart = chart(&area, x, y, 40 + 13 * longest as i32 / 2)?;

    for (at, bar) in series.iter().enumerate() {
        let Some(value) = bar.values.first().filter(|value| value.is_finite()) else { continue };
        let [(from, y), (to, _)] =
            [start, value.max(start)].map(|x| chart.backend_coord(&(x, at as f64)));
        canvas.draw(&Rectangle::new([(from, y - 8), (to, y + 8)], color(&bar.index).filled()))?;
        canvas.draw_text(&number(value), &font(14), (to + 5, y))?;
    }
    Ok(())
}

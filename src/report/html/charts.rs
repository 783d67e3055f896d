//! Drawings, as inline SVG: a search's history, a spectrum of values, and a schedule.

use indexmap::IndexMap;

use super::escape;
use crate::run::Progress;
use crate::solution::{Grid, display_number};
use crate::value::{Assignment, Kind, Layout, Value, Variable};

const WIDTH: f64 = 1000.0;
/// Room for the labels of rows.
const LEFT: f64 = 130.0;
const ROW: f64 = 15.0;
const MOST_ROWS: usize = 400;
const MOST_MARKS: usize = 20_000;

/// Maps numbers to positions between two ends.
#[derive(Clone, Copy)]
struct Scale {
    low: f64,
    high: f64,
    ends: (f64, f64),
}

impl Scale {
    fn over(values: impl Iterator<Item = f64>, ends: (f64, f64)) -> Scale {
        let (low, high) =
            values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)));
        Scale { low, high: if high > low { high } else { low + low.abs().max(1.0) }, ends }
    }

    fn across(values: impl Iterator<Item = f64>) -> Scale {
        Scale::over(values, (LEFT, WIDTH - 20.0))
    }

    fn at(self, value: f64) -> f64 {
        self.ends.0 + (value - self.low) / (self.high - self.low) * (self.ends.1 - self.ends.0)
    }

    /// At most about `most` round numbers within the range.
    fn ticks(self, most: f64) -> impl Iterator<Item = f64> {
        let rough = (self.high - self.low) / most;
        let unit = 10_f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|factor| factor * unit).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * unit);
        let first = (self.low / step).ceil();
        (0..30).map(move |count| (first + f64::from(count)) * step).take_while(move |&tick| tick <= self.high)
    }
}

/// A drawing whose content is `height` tall, with grid lines and numbers along the bottom.
fn frame(title: &str, scale: Scale, unit: &str, height: f64, content: &str) -> String {
    let tick = |value: f64| {
        let (x, label) = (scale.at(value), display_number(value));
        format!(
            "<line class=\"grid\" x1=\"{x:.1}\" x2=\"{x:.1}\" y1=\"0\" y2=\"{height}\"/>\
             <text x=\"{x:.1}\" y=\"{}\" text-anchor=\"middle\">{label}{unit}</text>\n",
            height + 14.0
        )
    };
    let grid: String = scale.ticks(12.0).filter(|tick| !unit.is_empty() || tick.fract() == 0.0).map(tick).collect();
    format!(
        "<svg viewBox=\"0 0 {WIDTH} {}\" role=\"img\" aria-label=\"{}\">\n{grid}{content}</svg>\n",
        height + 20.0,
        escape(title)
    )
}

fn row_label(text: &str, y: f64) -> String {
    let text: String =
        if text.chars().count() > 20 { text.chars().take(19).chain(['…']).collect() } else { text.to_owned() };
    format!("<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{}</text>\n", LEFT - 10.0, y + 4.0, escape(&text))
}

/// The best solution and the bound over time.
pub(super) fn history(history: &[Progress]) -> String {
    const HEIGHT: f64 = 150.0;
    let numbers = || history.iter().flat_map(|it| [it.best, it.bound]).flatten().filter(|number| number.is_finite());
    if numbers().next().is_none() {
        return String::new();
    }
    let time = Scale::across(history.iter().map(|it| it.seconds).chain([0.0]));
    let value = Scale::over(numbers(), (HEIGHT - 10.0, 10.0));
    let steps = |class: &str, pick: fn(&Progress) -> Option<f64>| {
        let mut points = history
            .iter()
            .filter_map(|it| Some((time.at(it.seconds), value.at(pick(it).filter(|it| it.is_finite())?))));
        let Some((x, y)) = points.next() else { return String::new() };
        let rest: String = points.map(|(x, y)| format!("H{x:.1}V{y:.1}")).collect();
        format!("<path class=\"{class}\" d=\"M{:.1} {y:.1}{rest}\"><title>{class}</title></path>\n", x - 3.0)
    };
    let labels: String = value.ticks(5.0).map(|tick| row_label(&display_number(tick), value.at(tick))).collect();
    let drawing = labels + &steps("bound", |it| it.bound) + &steps("best", |it| it.best);
    frame("The objective and its bound over time", time, " s", HEIGHT, &drawing)
        + "<p class=\"more\">The solid line is the best solution, and the dashed one the bound.</p>\n"
}

/// Where the cells of an integer array lie in their common range: a strip for each value of the first index.
pub(super) fn strips(variable: &Variable, cells: &[Value]) -> String {
    let numbers = || cells.iter().filter_map(Value::as_float);
    let scale = Scale::across(numbers());
    if !matches!(variable.kind, Kind::Int) || !(4..=MOST_MARKS).contains(&cells.len()) || scale.high - scale.low < 4.0 {
        return String::new();
    }
    let list = Grid::list(variable, 0..cells.len());
    let mut strips = IndexMap::<String, Vec<(usize, f64)>>::new();
    for ((indices, _), cell) in list.rows.iter().zip(numbers().enumerate()) {
        let label =
            if indices.len() > 1 { format!("{} {}", list.header[0], indices[0]) } else { variable.name.to_string() };
        strips.entry(label).or_default().push(cell);
    }
    let mut drawing = String::new();
    for (row, (label, cells)) in strips.iter().take(MOST_ROWS).enumerate() {
        let y = ROW * (row as f64 + 0.5);
        drawing += &row_label(label, y);
        for &(offset, number) in cells {
            let (x, name) = (scale.at(number), variable.shape.cell_name(&variable.name, offset));
            let ends = format!("x1=\"{x:.1}\" x2=\"{x:.1}\" y1=\"{}\" y2=\"{}\"", y - 5.5, y + 5.5);
            drawing += &format!("<line class=\"tick\" {ends}><title>{} = {number}</title></line>\n", escape(&name));
        }
    }
    frame(&format!("The values of {}", variable.name), scale, "", ROW * strips.len().min(MOST_ROWS) as f64, &drawing)
}

/// A bar for each interval that is present, coloured by its variable and its first index.
pub(super) fn gantt(layout: &Layout, assignment: &Assignment) -> String {
    let mut bars = Vec::new();
    let mut groups = IndexMap::<_, ()>::new();
    for variable in layout {
        for (offset, cell) in assignment.get(&variable.name).map(Value::cells).unwrap_or_default().iter().enumerate() {
            if let Value::Interval(interval) = cell
                && interval.present
            {
                let first = variable.shape.indices(offset).into_iter().next().filter(|_| variable.shape.0.len() > 1);
                let group = groups.insert_full((&variable.name, first), ()).0;
                bars.push((variable.shape.cell_name(&variable.name, offset), interval.start, interval.end, group));
            }
        }
    }
    if bars.is_empty() {
        return String::new();
    }
    let scale = Scale::across(bars.iter().flat_map(|&(_, start, end, _)| [start as f64, end as f64]));
    let mut drawing = String::new();
    for (row, (name, start, end, group)) in bars.iter().take(MOST_ROWS).enumerate() {
        let (x, y) = (scale.at(*start as f64), ROW * row as f64);
        let size = format!(
            "x=\"{x:.1}\" y=\"{}\" width=\"{:.1}\" height=\"{}\"",
            y + 2.0,
            (scale.at(*end as f64) - x).max(1.0),
            ROW - 4.0
        );
        let fill = format!("hsl({} 55% 52%)", (215 + 137 * group) % 360);
        drawing += &row_label(name, y + ROW / 2.0);
        drawing += &format!(
            "<rect {size} rx=\"2\" fill=\"{fill}\"><title>{} = [{start}, {end})</title></rect>\n",
            escape(name)
        );
    }
    let more = bars
        .len()
        .checked_sub(MOST_ROWS + 1)
        .map(|more| format!("<p class=\"more\">{} more intervals are not drawn.</p>\n", more + 1));
    frame("The schedule", scale, "", ROW * bars.len().min(MOST_ROWS) as f64, &drawing) + &more.unwrap_or_default()
}

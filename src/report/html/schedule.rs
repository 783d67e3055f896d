//! Gantt charts of the intervals that are present: one by resource, and one by variable.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

use super::canvas::{LETTER, RIGHT, Scale, frame, row_label};
use super::markup::{caption, escape, pane};
use crate::commands::Resource;
use crate::report::words::count;
use crate::solution::Grid;
use crate::value::{Assignment, Kind, Layout, Value, Variable};

const LANE: f64 = 19.0;
/// Up to this many intervals of a list get a row each.
const FEW: usize = 40;
const MOST_BARS: usize = 20_000;

struct Bar<'a> {
    variable: &'a Variable,
    offset: usize,
    indices: Vec<String>,
    start: i64,
    end: i64,
    /// Bars with the same first index have the same colour, in whichever variable they are.
    colour: usize,
}

type Lane<'a> = (String, Vec<&'a Bar<'a>>);

pub(super) fn charts(layout: &Layout, assignment: &Assignment, resources: &[Resource]) -> String {
    let mut bars = bars(layout, assignment);
    if bars.is_empty() {
        return String::new();
    }
    let scale = Scale::across(bars.iter().flat_map(|bar| [bar.start as f64, bar.end as f64]));
    let left_out = bars.split_off(bars.len().min(MOST_BARS)).len();
    let mut html = String::new();
    for (title, rows) in [("By resource", by_resource(&bars, resources)), ("By variable", by_variable(&bars))] {
        if !rows.is_empty() {
            html += &format!("<h3>{title}</h3>\n{}", pane(&chart(title, rows, scale)));
        }
    }
    if left_out > 0 {
        html += &caption(&format!("Not drawn: {}.", count(left_out, "more interval")));
    }
    html
}

fn bars<'a>(layout: &'a Layout, assignment: &Assignment) -> Vec<Bar<'a>> {
    let (mut bars, mut colours) = (Vec::new(), IndexSet::new());
    for variable in layout.iter().filter(|variable| matches!(variable.kind, Kind::Interval)) {
        for (offset, cell) in assignment.get(&variable.name).map(Value::cells).unwrap_or_default().iter().enumerate() {
            if let Value::Interval(interval) = cell
                && interval.present
            {
                let indices = Grid::indices(variable, offset);
                let colour = colours.insert_full(indices.first().map_or(&*variable.name, |it| it).to_owned()).0;
                bars.push(Bar { variable, offset, indices, start: interval.start, end: interval.end, colour });
            }
        }
    }
    bars
}

fn by_resource<'a>(bars: &'a [Bar], resources: &[Resource]) -> Vec<Lane<'a>> {
    let find: FxHashMap<_, _> = bars.iter().map(|bar| ((&bar.variable.name, bar.offset), bar)).collect();
    let row = |resource: &Resource| -> Lane<'a> {
        let members = resource.members.iter().filter_map(|(name, offset)| find.get(&(name, *offset)).copied());
        (resource.name.clone(), members.collect())
    };
    // A model may keep every pair of intervals apart, with far more rows than there are intervals.
    let rows: Vec<Lane> = resources.iter().map(row).filter(|(_, members)| !members.is_empty()).collect();
    if rows.len() <= bars.len() { rows } else { Vec::new() }
}

/// A row for each value of an array's first index. A long list shares one.
fn by_variable<'a>(bars: &'a [Bar]) -> Vec<Lane<'a>> {
    let mut rows = IndexMap::<String, Vec<&Bar>>::new();
    for own in bars.chunk_by(|a, b| a.variable.name == b.variable.name) {
        let is_long_list =
            own.len() > FEW && own.iter().map(|bar| bar.colour).collect::<IndexSet<_>>().len() == own.len();
        for bar in own {
            let label = match bar.indices.first() {
                Some(first) if !is_long_list => format!("{} {first}", bar.variable.name),
                _ => bar.variable.name.to_string(),
            };
            rows.entry(label).or_default().push(bar);
        }
    }
    rows.into_iter().collect()
}

/// Bars that overlap lie in lanes of their own, so none hides another.
fn chart(title: &str, rows: Vec<Lane>, scale: Scale) -> String {
    let (mut drawing, mut top) = (String::new(), 0.0);
    for (label, mut bars) in rows {
        bars.sort_by_key(|bar| (bar.start, bar.end));
        let mut free_from: Vec<i64> = Vec::new();
        for bar in bars {
            let lane = free_from.iter().position(|&time| time <= bar.start).unwrap_or(free_from.len());
            free_from.resize(free_from.len().max(lane + 1), 0);
            free_from[lane] = bar.end;
            drawing += &draw(bar, scale, top + LANE * lane as f64);
        }
        drawing += &row_label(&label, top + LANE / 2.0);
        top += LANE * free_from.len() as f64;
        drawing += &format!("<line class=\"grid\" x1=\"0\" x2=\"{RIGHT}\" y1=\"{top}\" y2=\"{top}\"/>\n");
    }
    frame(title, scale, "", top, &drawing)
}

/// The bar, with its indices on it if they fit.
fn draw(bar: &Bar, scale: Scale, top: f64) -> String {
    let Bar { variable, start, end, .. } = *bar;
    let x = scale.at(start as f64);
    let width = (scale.at(end as f64) - x).max(1.5);
    let mut html = format!(
        "<rect class=\"bar\" x=\"{x:.1}\" y=\"{}\" width=\"{width:.1}\" height=\"{}\" fill=\"hsl({} 62% 76%)\">\
         <title>{} = [{start}, {end})</title></rect>\n",
        top + 2.0,
        LANE - 4.0,
        (215 + 137 * bar.colour) % 360,
        escape(&variable.shape.cell_name(&variable.name, bar.offset)),
    );
    let names = [bar.indices.join(", "), bar.indices.first().map_or(&*variable.name, |it| it).to_owned()];
    if let Some(name) = names.iter().find(|name| !name.is_empty() && LETTER * name.chars().count() as f64 + 3.0 < width)
    {
        let (x, y) = (x + width / 2.0, top + LANE / 2.0 + 3.5);
        html += &format!("<text class=\"on-bar\" x=\"{x:.1}\" y=\"{y}\">{}</text>\n", escape(name));
    }
    html
}

//! The best solution and the bound over time.

use super::canvas::{LEFT, RIGHT, Scale, frame, row_label};
use super::markup::caption;
use crate::commands::Progress;
use crate::solution::display_number;

const HEIGHT: f64 = 150.0;
/// An early value that is off the last by more than this many times its size would flatten all the others.
const FAR: f64 = 10.0;
const MOST_DOTS: usize = 200;

pub(super) fn chart(history: &[Progress]) -> String {
    let numbers = || history.iter().flat_map(|it| [it.bound, it.best]).flatten().filter(|number| number.is_finite());
    let Some(last) = numbers().next_back() else { return String::new() };
    let is_near = |number: &f64| (number - last).abs() <= FAR * last.abs().max(100.0);
    let time = Scale::across(history.iter().map(|it| it.seconds).chain([0.0]));
    let value = Scale::over(numbers().filter(is_near), (HEIGHT - 10.0, 10.0));

    let level = |tick: f64| {
        let y = value.at(tick);
        format!("<line class=\"grid\" x1=\"{LEFT}\" x2=\"{RIGHT}\" y1=\"{y:.1}\" y2=\"{y:.1}\"/>")
            + &row_label(&display_number(tick), y)
    };
    let mut drawing: String = value.ticks(6.0).map(level).collect();
    let (bounds, bests) = (changes(history, |it| it.bound), changes(history, |it| it.best));
    for (class, points) in [("bound", &bounds), ("best", &bests)] {
        let mut points = points.iter().map(|&(seconds, number)| (time.at(seconds), value.at(number)));
        if let Some((x, y)) = points.next() {
            let rest: String = points.map(|(x, y)| format!("H{x:.1}V{y:.1}")).collect();
            drawing += &format!("<path class=\"{class}\" d=\"M{:.1} {y:.1}{rest}H{RIGHT}\"/>\n", x - 3.0);
        }
    }
    for &(seconds, number) in bests.iter().rev().take(MOST_DOTS) {
        let (x, y, number) = (time.at(seconds), value.at(number), display_number(number));
        drawing += &format!(
            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\"><title>{number} at {seconds:.3} s</title></circle>\n"
        );
    }
    let cut = if numbers().all(|number| is_near(&number)) { "" } else { " Values far off are drawn at the edge." };
    frame("The objective and its bound over time", time, " s", HEIGHT, &drawing)
        + &caption(&format!("The solid line is the best solution, and the dashed one the bound.{cut}"))
}

/// Each new value, with its time.
fn changes(history: &[Progress], pick: fn(&Progress) -> Option<f64>) -> Vec<(f64, f64)> {
    let point = |state: &Progress| Some((state.seconds, pick(state).filter(|number| number.is_finite())?));
    let mut points: Vec<_> = history.iter().filter_map(point).collect();
    points.dedup_by_key(|&mut (_, number)| number);
    points
}

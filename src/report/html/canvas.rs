//! What the drawings share: scales, a frame with a grid, and the labels of rows. All are inline SVG.

use super::markup::escape;
use crate::solution::display_number;

pub(super) const WIDTH: f64 = 1000.0;
/// Room for the labels of rows.
pub(super) const LEFT: f64 = 160.0;
pub(super) const RIGHT: f64 = WIDTH - 20.0;
/// About how wide a character is.
pub(super) const LETTER: f64 = 6.4;

/// Maps numbers to positions between two ends.
#[derive(Clone, Copy)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    ends: (f64, f64),
}

impl Scale {
    /// A single value lies in the middle.
    pub fn over(values: impl Iterator<Item = f64>, ends: (f64, f64)) -> Scale {
        let (low, high) =
            values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), it| (low.min(it), high.max(it)));
        let room = if high - low > 1e-9 * high.abs() { 0.0 } else { (0.1 * low.abs()).max(1.0) };
        Scale { low: low - room, high: high + room, ends }
    }

    pub fn across(values: impl Iterator<Item = f64>) -> Scale {
        Scale::over(values, (LEFT, RIGHT))
    }

    /// A value beyond the range is put at its end.
    pub fn at(self, value: f64) -> f64 {
        self.ends.0 + ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0) * (self.ends.1 - self.ends.0)
    }

    /// At most about `most` round numbers within the range.
    pub fn ticks(self, most: f64) -> impl Iterator<Item = f64> {
        let rough = (self.high - self.low) / most;
        let unit = 10_f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].map(|factor| factor * unit).into_iter().find(|&step| step >= rough).unwrap_or(10.0 * unit);
        let first = (self.low / step).ceil();
        (0..30).map(move |count| (first + f64::from(count)) * step + 0.0).take_while(move |&tick| tick <= self.high)
    }
}

/// A drawing whose content is `height` tall, with grid lines and numbers along the bottom. Without a `unit` the
/// numbers are whole.
pub(super) fn frame(title: &str, scale: Scale, unit: &str, height: f64, content: &str) -> String {
    let tick = |value: f64| {
        let x = scale.at(value);
        format!("<line class=\"grid\" x1=\"{x:.1}\" x2=\"{x:.1}\" y1=\"0\" y2=\"{height}\"/>")
            + &column_label(&(display_number(value) + unit), x, height + 14.0)
    };
    let grid: String = scale.ticks(12.0).filter(|tick| !unit.is_empty() || tick.fract() == 0.0).map(tick).collect();
    drawing(title, height + 20.0, &(grid + content))
}

pub(super) fn drawing(title: &str, height: f64, content: &str) -> String {
    format!("<svg viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{}\">\n{content}</svg>\n", escape(title))
}

pub(super) fn column_label(text: &str, x: f64, y: f64) -> String {
    format!("<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"middle\">{}</text>\n", escape(text))
}

/// A label that is too long loses its middle, as labels tend to differ at their ends.
pub(super) fn row_label(text: &str, y: f64) -> String {
    const KEPT: usize = 11;
    let letters: Vec<char> = text.chars().collect();
    let shown = match letters.len() {
        length if length <= 2 * KEPT + 1 => escape(text).into_owned(),
        length => {
            let short: String = letters[..KEPT].iter().chain(&['…']).chain(&letters[length - KEPT..]).collect();
            format!("{}<title>{}</title>", escape(&short), escape(text))
        }
    };
    format!("<text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{shown}</text>\n", LEFT - 10.0, y + 4.0)
}

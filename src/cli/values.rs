//! Reads the values of flags. Each error completes clap's "invalid value for ...".

use std::time::Duration;

use crate::source::Limit;

pub(super) fn assignment(text: &str) -> Result<(String, String), String> {
    match text.split_once('=') {
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().to_owned(), value.to_owned())),
        _ => Err("write it as NAME=VALUE, such as `nbFreqs=145`".to_owned()),
    }
}

pub(super) fn limit(text: &str) -> Result<(Limit, u64), String> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=N, such as `nesting=1000`")?;
    let limit = Limit::ALL.iter().find(|limit| limit.name() == name);
    let limit = limit.ok_or_else(|| format!("the limits are {}", limit_names()))?;
    Ok((*limit, non_negative(value, "a number, 0 or more, such as `1000` or `2e9`")? as u64))
}

pub(super) fn limit_names() -> String {
    Limit::ALL.iter().map(|limit| limit.name()).collect::<Vec<_>>().join(", ")
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    // Anything longer is as good as no limit, and might not fit a clock.
    const CENTURY: f64 = 100.0 * 365.0 * 24.0 * 3600.0;
    let seconds = non_negative(text, "a number of seconds, 0 or more, such as `90` or `0.5`")?;
    Ok(Duration::from_secs_f64(seconds.min(CENTURY)))
}

pub(super) fn fraction(text: &str) -> Result<f64, String> {
    non_negative(text, "a fraction, 0 or more, such as `0.05` for 5%")
}

pub(super) fn tolerance(text: &str) -> Result<f64, String> {
    non_negative(text, "a number, 0 or more, such as `1e-4`")
}

fn non_negative(text: &str, expected: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite() && *number >= 0.0);
    number.ok_or_else(|| format!("expected {expected}"))
}

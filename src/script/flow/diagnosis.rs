//! `printConflict` and `printRelaxation`.

use crate::script::Result;
use crate::script::host::Diagnosis;
use crate::script::model::Opl;
use crate::script::session::Env;
use crate::value::Place;

/// Two lines for each constraint that is to blame for a model's lack of solutions.
pub(super) fn print(env: Env, model: &Opl, wanted: Diagnosis) -> Result<String> {
    let (verdict, none) = match wanted {
        Diagnosis::Conflict => ("is in conflict", "conflicts"),
        Diagnosis::Repair => ("must be relaxed", "relaxations"),
    };
    let instance = model.posed()?;
    let diagnose = || env.link.ask(move |host| Ok(host.diagnose(instance, wanted)));
    let places = if model.solver.is_infeasible() { env.budget.timed(false, diagnose)? } else { None };
    let lines = |place: &Place| {
        let indices: String = place.bindings.iter().map(|(_, value)| format!("[{value}]")).collect();
        let (file, line) = (env.cx.file(place.span.file), env.cx.line(place.span));
        let label = place.label.as_deref().unwrap_or("constraint");
        format!("{label}{indices} at {line} {}\n  {verdict}.\n", file.name())
    };
    Ok(places.map_or_else(|| format!("  No {none} available.\n"), |places| places.iter().map(lines).collect()))
}

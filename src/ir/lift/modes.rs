//! A model may give each mode of a step its own times, which a big M holds at zero unless the mode is chosen (Özgüven,
//! Özbakır and Yavuz 2010). They become the one time of the step, multiplied by the 0/1 variable of the mode.

use std::collections::BTreeMap;

use super::plain::Plain;
use super::probe::Probe;
use super::rows::{Demand, Lag, Reader};
use super::view::View;
use crate::ir::{Bounds, VarId};

/// `None` if there are no such times.
pub(super) fn merged(plain: &Plain, view: &View) -> Option<Plain> {
    let (mut probe, is_label) = (Probe::new(view), view.labels());
    let (reader, mut ties, mut facts) = (Reader::new(&probe, &is_label), BTreeMap::new(), Vec::new());
    for &fact in view.facts.iter().filter(|&&fact| view.support(fact).is_some_and(|all| all.len() == 2)) {
        let (labels, times) = reader.units(&probe, fact);
        let (&[row], &[time]) = (&labels[..], &times[..]) else { continue };
        let Some(&[on, off]) = view.is_row(row).then(|| view.classes(fact, row)).as_deref() else { continue };
        let mut room = |setting| {
            probe.take(setting);
            let demand = reader.demand(&probe, fact);
            probe.leave(setting);
            let Some(Demand::All(lags)) = demand else { return f64::NAN };
            let caps = lags.iter().filter(|lag| matches!(lag, Lag { later: None, .. }));
            caps.map(|lag| -lag.gap).fold(f64::INFINITY, f64::min)
        };
        if off.option.is_none() && view.variables[time].lower == 0.0 && room(off) == 0.0 && room(on) > 0.0 {
            ties.insert(VarId(time as u32), on.variable);
            facts.push(fact);
        }
    }
    let mut groups: BTreeMap<_, Vec<[VarId; 2]>> = BTreeMap::new();
    ties.iter().for_each(|(&time, &on)| groups.entry((view.unit(on), plain.array(time))).or_default().push([time, on]));
    let is_distinct =
        |all: &Vec<[VarId; 2]>| all.is_sorted_by(|a, b| a[1] < b[1]) || all.is_sorted_by(|a, b| a[1] > b[1]);
    groups.retain(|(row, _), all| view.count(*row) == Some(all.len()) && is_distinct(all));
    // Flows along arcs are tied in the same way, but are never compared under a switch.
    let has_switch = view.used_units().into_iter().any(|unit| !view.is_row(unit) && view.is_flag(VarId(unit as u32)));
    (groups.len() > 2 && has_switch).then_some(())?;
    let (mut plain, mut meanings) = (plain.clone(), Vec::new());
    plain.drop_facts(facts);
    for all in groups.into_values() {
        let upper = all.iter().map(|it| view.variables[it[0].index()].upper).fold(0.0, f64::max);
        let time = plain.add_variable(view.variables[all[0][0].index()].sort, Bounds::new(0.0, upper));
        for [own, on] in all {
            let on = plain.terms_mut().variable(on, view.variables[on.index()].sort);
            meanings.push((own, plain.terms_mut().multiply(on, time)));
        }
    }
    plain.define(&meanings, &[]);
    Some(plain)
}

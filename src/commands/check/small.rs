//! `check --spec --scope`: a model against its specification on small instances, beside the one at hand.

use std::sync::Arc;
use std::time::Duration;

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::agree;
use super::inquiry::Inquiry;
use crate::commands::checked::{Checked, Small};
use crate::commands::load::{Loaded, Text};
use crate::commands::status::Status;
use crate::commands::subject::Subject;
use crate::data::{DataFormat, DataSources, Selection, small_data, write_data};
use crate::diagnose::portion;
use crate::ground;
use crate::opl::typed::Model;
use crate::source::{Context, Diagnostics};
use crate::value::{Name, Set, Value};
use crate::z::tree::ParagraphKind;

/// At most so many instances are gone through in order, and so many drawn at random.
const IN_ORDER: usize = 2_000;
const AT_RANDOM: usize = 4_000;
/// Without a time limit, they get this long in all.
const FOR_ALL: Duration = Duration::from_secs(30);

/// Adds to the result on the data at hand, if there is any, what the small instances show.
pub(super) fn compare(
    cx: &Context,
    loaded: &Loaded,
    model: &Arc<Model>,
    scope: usize,
    at_hand: Checked,
) -> Result<Checked, Diagnostics> {
    let deadline = portion(&cx.deadline, 0.9).within(cx.deadline.remaining().is_none().then_some(FOR_ALL));
    let (fixed, mut rng, mut seen) = (free_types(loaded), Rng::with_seed(0), FxHashSet::default());
    let (mut small, mut tape, mut first_error) = (Small::default(), Tape::default(), None);
    let mut all_decided = true;
    for turn in (0..IN_ORDER + AT_RANDOM).take_while(|_| !deadline.passed()) {
        // The two take turns, as the first instances in order differ only in their last cells.
        let (cx, in_order) = (cx.fork(deadline.clone()), turn % 3 == 0);
        let mut choose = |ways| if in_order { tape.next(ways) } else { rng.usize(0..ways) };
        let values = small_data(&cx, model, &fixed, scope, &mut choose);
        let is_last = in_order && !tape.advance();
        let values = values.map(|values| seen.insert(format!("{values:?}")).then_some(values));
        match values
            .map_err(Diagnostics::from)
            .and_then(|values| values.map_or(Ok(None), |it| on_instance(&cx, loaded, it)))
        {
            Ok(Some(checked)) if checked.status == Status::Different => {
                return Ok(Checked { scope: Some(scope), ..checked });
            }
            Ok(Some(checked)) => {
                (small.agreeing, all_decided) =
                    (small.agreeing + usize::from(checked.agrees), all_decided && checked.agrees)
            }
            Ok(None) => {}
            Err(errors) if errors.iter().any(|error| error.is_internal()) => return Err(errors),
            // Data that the model itself rejects, as by an `assert` or an index out of range, is no instance of it.
            Err(errors) => {
                all_decided &= !errors.iter().any(|error| {
                    error.is_stop() || error.code.contains("unsupported") || error.code.starts_with("z::")
                });
                first_error.get_or_insert(errors);
            }
        }
        if is_last {
            small.complete = all_decided;
            break;
        }
    }
    if let Some(errors) = first_error.filter(|_| small.agreeing == 0 && at_hand.size.is_none()) {
        return Err(errors);
    }
    let status = if at_hand.size.is_none() && small.agreeing > 0 { Status::Consistent } else { at_hand.status };
    Ok(Checked { status, scope: Some(scope), small: Some(small), ..at_hand })
}

/// How the two compare on some data; not at all if the specification's axioms rule it out.
fn on_instance(cx: &Context, loaded: &Loaded, values: Vec<(Name, Value)>) -> Result<Option<Checked>, Diagnostics> {
    let loaded = Loaded { data: DataSources { values, ..DataSources::default() }, ..loaded.clone() };
    let Ok(subject) = Subject::prepare(cx, &loaded, &())? else { return Ok(None) };
    let (Subject::Model(instance), Ok(Some(counterpart))) = (&subject, subject.counterpart(cx, &loaded)?) else {
        return Ok(None);
    };
    let mut inquiry = Inquiry::new(cx, &subject, ground::opl::ground_for_analysis(cx, instance, None)?.problem)?;
    agree::agree(&mut inquiry, &counterpart)?;
    if inquiry.checked.status == Status::Different {
        let given = crate::data::Instance::load(cx, instance.model().clone(), &loaded.data)?;
        inquiry.checked.data = Some(write_data(&given, DataFormat::Dat, Selection::External)?);
    }
    Ok(Some(inquiry.checked))
}

/// A free type of the specification fits one set of strings only.
fn free_types(loaded: &Loaded) -> Vec<(Name, Value)> {
    let Some(Text::Z(specification)) = &loaded.spec else { return Vec::new() };
    let set = |kind: &ParagraphKind| match kind {
        ParagraphKind::FreeType { name, constants, .. } => {
            Some((name.name.clone(), constants.iter().map(|it| Value::string(&*it.name)).collect::<Set>().into()))
        }
        _ => None,
    };
    specification.paragraphs.iter().filter_map(|paragraph| set(&paragraph.kind)).collect()
}

/// Counts through all sequences of choices, where an earlier choice decides which follow.
#[derive(Default)]
struct Tape {
    /// Each choice, and the number of its ways.
    choices: Vec<(usize, usize)>,
    at: usize,
}

impl Tape {
    fn next(&mut self, ways: usize) -> usize {
        if self.at == self.choices.len() {
            self.choices.push((0, ways));
        }
        self.at += 1;
        self.choices[self.at - 1].0
    }

    /// Moves on to the next sequence, if there is one.
    fn advance(&mut self) -> bool {
        self.at = 0;
        while self.choices.pop_if(|(choice, ways)| *choice + 1 == *ways).is_some() {}
        self.choices.last_mut().map(|(choice, _)| *choice += 1).is_some()
    }
}

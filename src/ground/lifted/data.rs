//! The data of a specification, spelled for its model.

use indexmap::IndexMap;

use super::forms::{Form, field_name};
use super::terms::Term;
use crate::judge::eval::Value;

/// A datum for a data file, with each cell under its index, so that no order matters.
pub(super) fn datum(name: &str, form: &Form, value: &Value) -> String {
    let line = |(name, path): (String, Vec<usize>)| format!("{name} = {};\n", cells(form, value, &path));
    arrays(name.to_owned(), form, Vec::new()).into_iter().map(line).collect()
}

/// The name of each array, with the fields that lead to it.
fn arrays(name: String, form: &Form, path: Vec<usize>) -> Vec<(String, Vec<usize>)> {
    match form {
        Form::Array(_, cell) => arrays(name, cell, path),
        Form::Record { fields, is_tuple: false, .. } => {
            let field =
                |at: usize| arrays(field_name(&name, &fields[at].0), &fields[at].1, [&path[..], &[at]].concat());
            (0..fields.len()).flat_map(field).collect()
        }
        _ => vec![(name, path)],
    }
}

fn cells(form: &Form, value: &Value, path: &[usize]) -> String {
    match (form, value) {
        (Form::Array(domain, cell), Value::Set(function)) => rows(
            function.pairs().map(|(argument, value)| (indices(domain, &argument), cells(cell, &value, path))).collect(),
        ),
        (Form::Set { element, .. }, Value::Set(set)) => {
            format!("{{{}}}", set.iter().map(|it| cells(element, &it, path)).collect::<Vec<_>>().join(", "))
        }
        (Form::Record { fields, labels, is_tuple }, _) => {
            let field = |at: usize, path| {
                let place = labels.as_ref().map_or(at, |labels| labels.written[at]);
                value.fields().get(place).map_or(String::new(), |field| cells(&fields[at].1, field, path))
            };
            match is_tuple {
                true => format!("<{}>", (0..fields.len()).map(|at| field(at, path)).collect::<Vec<_>>().join(", ")),
                false => field(path[0], &path[1..]),
            }
        }
        _ => value.export().to_string(),
    }
}

fn indices(domain: &Term, argument: &Value) -> Vec<String> {
    match domain {
        Term::Product(factors) => {
            factors.iter().zip(argument.fields()).flat_map(|(set, it)| indices(set, it)).collect()
        }
        Term::Stored(stored) => match &*stored.form {
            Form::Set { element, .. } => vec![cells(element, argument, &[])],
            _ => Vec::new(),
        },
        _ => vec![argument.export().to_string()],
    }
}

fn rows(mut all: Vec<(Vec<String>, String)>) -> String {
    if let Some((_, cell)) = all.pop_if(|(indices, _)| indices.is_empty()) {
        return cell;
    }
    let mut groups = IndexMap::<String, Vec<_>>::new();
    all.into_iter().for_each(|(mut indices, cell)| groups.entry(indices.remove(0)).or_default().push((indices, cell)));
    let entries: Vec<String> = groups.into_iter().map(|(index, rest)| format!("{index}: {}", rows(rest))).collect();
    if entries.is_empty() { "[]".to_owned() } else { format!("#[{}]#", entries.join(", ")) }
}

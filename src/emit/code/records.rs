//! The tuple types that generated code has to declare.

use std::sync::Arc;

use super::{Names, signature};
use crate::opl::typed::{TupleType, Type};

/// A tuple type, with its names in the target.
#[derive(Clone)]
pub(in crate::emit) struct Record {
    pub name: String,
    pub fields: Vec<String>,
    pub ty: Arc<TupleType>,
}

/// The tuple types met so far, by their signatures.
#[derive(Default)]
pub(in crate::emit) struct Records(Vec<(String, Record)>);

impl Records {
    /// `spell` gives the target's spelling of the name of a field.
    pub fn of(&mut self, ty: &Arc<TupleType>, names: &mut Names, spell: fn(&str) -> String) -> Record {
        let key = signature(&Type::Tuple(ty.clone()));
        if let Some((_, known)) = self.0.iter().find(|(known, _)| *known == key) {
            return known.clone();
        }
        let capital = |word: &str| word[..1].to_ascii_uppercase() + &word[1..];
        let name: String = super::snake_case(ty.name.as_deref().unwrap_or("tuple")).split('_').map(capital).collect();
        let wanted = ty.fields.iter().zip(1..).map(|(field, number)| match ty.name {
            Some(_) => spell(&field.name),
            None => format!("field{number}"),
        });
        let record = Record { name: names.global(&name), fields: names.members(wanted), ty: ty.clone() };
        self.0.push((key, record.clone()));
        record
    }

    /// By the order in which they were met. Declaring one may add others.
    pub fn get(&self, position: usize) -> Option<Record> {
        self.0.get(position).map(|(_, record)| record.clone())
    }
}

//! `-D name[index]...=value`: one cell of an array, with its indices and its value written as in a data file.

use super::typed::Converter;
use super::untyped::within_key;
use crate::data::{Result, plural};
use crate::opl::typed::{Data, DeclId, Type};
use crate::source::{Diagnostic, Span};
use crate::value::{Set, Value};

/// The text of such an override, taken apart.
pub(in crate::data) struct CellOverride<'t> {
    pub name: &'t str,
    indices: Vec<&'t str>,
    value: &'t str,
    pub span: Span,
}

impl<'t> CellOverride<'t> {
    /// Whether the text of a `-D` has an index before its `=`.
    pub fn is_one(text: &str) -> bool {
        text.split('=').next().is_some_and(|name| name.contains('['))
    }

    /// The indices may each have their brackets, or share a pair.
    pub fn parse(text: &'t str, span: Span) -> Result<Self> {
        let first = text.find('[').unwrap_or(0);
        let (mut indices, mut start, mut depth, mut is_quoted, mut is_escaped) = (Vec::new(), 0, 0, false, false);
        for (at, character) in text.char_indices().skip_while(|it| it.0 < first) {
            match (character, depth) {
                _ if is_quoted => is_quoted = character != '"' || is_escaped,
                ('"', 1..) => is_quoted = true,
                ('[', 0) => (depth, start) = (1, at + 1),
                (']' | ',', 1) => {
                    indices.push(text[std::mem::replace(&mut start, at + 1)..at].trim());
                    depth -= usize::from(character == ']');
                }
                ('<', 1..) => depth += 1,
                ('>', 2..) => depth -= 1,
                ('=', 0) => {
                    return Ok(CellOverride {
                        name: text[..first].trim(),
                        indices,
                        value: text[at + 1..].trim(),
                        span,
                    });
                }
                (_, 0) if !character.is_whitespace() => break,
                _ => {}
            }
            is_escaped = is_quoted && character == '\\' && !is_escaped;
        }
        let error = Diagnostic::error("data::syntax", format!("`-D {text}` names no cell and its value"));
        Err(error.at(span).help("write `-D 'capacity[\"Lyon\"][3]=900'`"))
    }

    /// A shell takes quotes away, so a string may do without them.
    fn position(&self, index: &str, set: &Set) -> Option<usize> {
        within_key(index, self.span, |node| node.position_in(set)).or_else(|| set.position(&Value::string(index)))
    }
}

impl<'a> Converter<'a> {
    /// The offset of the cell, and its new value.
    pub fn cell(&mut self, id: DeclId, data: &'a Data, given: &CellOverride) -> Result<(usize, Value)> {
        let instance = self.evaluator.instance();
        let (decl, shape, name) = (instance.model().decl(id), instance.shape(id)?, given.name);
        let wrong = |code, message: String| Diagnostic::error(code, message).at(given.span);
        if given.indices.len() != shape.0.len() {
            let (has, count) = (plural(shape.0.len(), "dimension"), given.indices.len());
            return Err(wrong("data::index_count", format!("`{name}` has {has}, but is indexed with {count}")));
        }
        let mut offset = 0;
        for (index, set) in given.indices.iter().zip(&shape.0) {
            let message = || format!("index {index} is out of range: `{name}` is over {}", set.brief());
            offset = offset * set.len()
                + given.position(index, set).ok_or_else(|| wrong("data::index_out_of_range", message()))?;
        }
        let value = match &decl.element {
            Type::String if !given.value.starts_with('"') => Value::string(given.value),
            ty => within_key(given.value, given.span, |node| Some(self.value(node, ty)))
                .ok_or_else(|| wrong("data::syntax", format!("`{}` is not one value", given.value)))??,
        };
        Ok((offset, self.evaluator.store(value, &decl.element, data, given.span)?))
    }
}

//! Finds the cell that a file means, from its indices as text.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use crate::source::composed;
use crate::value::{Set, Shape, Value};

/// An index as JSON and tables write it: a string bare, and anything else as in OPL.
pub(super) fn label(index: &Value) -> String {
    index.as_str().map_or_else(|| index.to_string(), str::to_owned)
}

/// An index with a tuple's fields, nested ones too, side by side. `keys_only` leaves out those that are no key.
pub(super) fn fields(index: &Value, keys_only: bool) -> Vec<Value> {
    match index.as_tuple() {
        Some(tuple) if keys_only => tuple.key().flat_map(|field| fields(field, true)).collect(),
        Some(tuple) => tuple.fields().iter().flat_map(|field| fields(field, false)).collect(),
        None => vec![index.clone()],
    }
}

/// What a text names in a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Found {
    One(usize),
    /// Two elements, and perhaps more, are written alike.
    Clash(usize, usize),
}

/// The elements of a set by some spelling of theirs.
pub(super) struct Spellings(FxHashMap<String, Found>);

impl Spellings {
    pub fn new<I: IntoIterator<Item = String>>(set: &Set, spell: impl Fn(&Value) -> I) -> Self {
        let mut map = FxHashMap::default();
        for (position, element) in set.iter().enumerate() {
            for text in spell(&element) {
                let found = map.entry(text).or_insert(Found::One(position));
                if let Found::One(first) = *found
                    && first != position
                {
                    *found = Found::Clash(first, position);
                }
            }
        }
        Spellings(map)
    }

    pub fn find(&self, text: &str) -> Option<Found> {
        self.0.get(text).copied()
    }

    fn only(&self, text: &str) -> Option<usize> {
        if let Found::One(position) = self.find(text)? { Some(position) } else { None }
    }
}

/// Looks up the elements of one set, as they are or as a person or a spreadsheet has rewritten them.
pub(super) struct Indexer<'a> {
    set: &'a Set,
    exact: OnceCell<Spellings>,
    folded: OnceCell<Spellings>,
    by_key: bool,
}

impl<'a> Indexer<'a> {
    pub fn new(set: &'a Set) -> Self {
        Indexer { set, exact: OnceCell::new(), folded: OnceCell::new(), by_key: false }
    }

    /// Whether a tuple that is written in full is found even if its other fields have changed.
    pub fn by_key(self, by_key: bool) -> Self {
        Indexer { by_key, ..self }
    }

    /// How many columns an element may take: all its fields, its keys, or one for the whole.
    pub fn widths(&self) -> Vec<usize> {
        let width = |keys_only| self.set.get(0).map_or(1, |element| fields(&element, keys_only).len());
        let mut widths = vec![width(false), width(true), 1];
        widths.dedup();
        widths
    }

    /// The position of the element written in these columns.
    pub fn find(&self, columns: &[&str]) -> Option<usize> {
        if let (Set::Range(..), [text]) = (self.set, columns) {
            return self.set.position(&Value::Float(number(&fold(text))?));
        }
        let exact = self.exact.get_or_init(|| Spellings::new(self.set, |element| spell(element, str::to_owned)));
        if let Some(position) = exact.only(&columns.join(SEPARATOR)) {
            return Some(position);
        }
        let parts = match columns {
            [text] if self.set.get(0).is_some_and(|element| element.as_tuple().is_some()) => split(text),
            _ => columns.to_vec(),
        };
        let join = |clean: fn(&str) -> String| parts.iter().map(|part| clean(part)).collect::<Vec<_>>().join(SEPARATOR);
        let found = exact.only(&join(unquote)).or_else(|| {
            self.folded.get_or_init(|| Spellings::new(self.set, |element| spell(element, fold))).only(&join(fold))
        });
        found.or_else(|| {
            let are_keys = key_fields(&self.set.get(0).filter(|_| self.by_key)?);
            let key: Vec<&str> = parts.iter().zip(&are_keys).filter(|it| *it.1).map(|it| *it.0).collect();
            (parts.len() == are_keys.len() && key.len() < parts.len()).then(|| self.find(&key))?
        })
    }
}

/// For each of an index's [`fields`], whether it is part of the key.
fn key_fields(index: &Value) -> Vec<bool> {
    let Some(tuple) = index.as_tuple() else { return vec![true] };
    let of = |(at, field)| key_fields(field).into_iter().map(move |is_key| is_key && tuple.keys().contains(at));
    tuple.fields().iter().enumerate().flat_map(of).collect()
}

const SEPARATOR: &str = "\u{1f}";

fn spell(element: &Value, clean: impl Fn(&str) -> String) -> [String; 3] {
    let join = |keys_only| {
        fields(element, keys_only).iter().map(|field| clean(&label(field))).collect::<Vec<_>>().join(SEPARATOR)
    };
    [join(false), join(true), clean(&label(element))]
}

/// The offset of the cell whose indices fill exactly these columns.
pub(super) fn offset(shape: &Shape, indexers: &[Indexer], columns: &[&str]) -> Option<usize> {
    fn from(start: usize, sizes: &[usize], indexers: &[Indexer], columns: &[&str]) -> Option<usize> {
        let [indexer, rest @ ..] = indexers else { return columns.is_empty().then_some(start) };
        indexer.widths().into_iter().find_map(|width| {
            let (own, later) = columns.split_at_checked(width)?;
            from(start * sizes[0] + indexer.find(own)?, &sizes[1..], rest, later)
        })
    }
    from(0, &shape.0.iter().map(|set| set.len()).collect::<Vec<_>>(), indexers, columns)
}

/// The characters that are not inside an OPL string, with their offsets.
pub(super) fn outside_strings(text: &str) -> impl Iterator<Item = (usize, char)> {
    let (mut quoted, mut escaped) = (false, false);
    text.char_indices().filter(move |&(_, character)| {
        let outside = !quoted;
        quoted ^= character == '"' && !escaped;
        escaped = quoted && character == '\\' && !escaped;
        outside
    })
}

/// The items of a list such as `<1, "a b">` or `[Lyon][3]`, without its brackets and with its quotes.
pub(super) fn split(text: &str) -> Vec<&str> {
    let by_space = !text.contains(',') && text.trim_start().starts_with(['<', '{']);
    let (mut items, mut start) = (Vec::new(), 0);
    for (at, character) in outside_strings(text) {
        let separates = "<>[](){},".contains(character) || (by_space && character.is_whitespace());
        if separates {
            items.push(text[start..at].trim());
            start = at + character.len_utf8();
        }
    }
    items.push(text[start..].trim());
    items.retain(|item| !item.is_empty());
    items
}

/// The text without the quotes and escapes of an OPL string, or the apostrophe that keeps a spreadsheet cell text.
pub(super) fn unquote(text: &str) -> String {
    let text = text.trim();
    let Some(inner) = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) else {
        return text.strip_prefix('\'').unwrap_or(text).to_owned();
    };
    let (mut plain, mut characters) = (String::new(), inner.chars());
    while let Some(character) = characters.next() {
        if character != '\\' {
            plain.push(character);
        } else if let Some(code) = characters.as_str().get(..3).and_then(|digits| u8::from_str_radix(digits, 8).ok()) {
            plain.push(code.into());
            characters.nth(2);
        } else {
            plain.extend(characters.next().map(|escape| match escape {
                'n' => '\n',
                't' => '\t',
                other => other,
            }));
        }
    }
    plain
}

/// One text for all the spellings that differ in letter case, spacing, the storing of accents or the form of a number.
pub(super) fn fold(text: &str) -> String {
    let plain = composed(&unquote(text)).split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase();
    number(&plain.replace(',', ".")).map_or(plain, |value| Value::Float(value).to_string())
}

/// A finite number.
pub(super) fn number(text: &str) -> Option<f64> {
    text.trim().replace('\u{2212}', "-").parse().ok().filter(|value: &f64| value.is_finite())
}

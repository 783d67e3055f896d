//! Tuples, whose identity is their key.

use std::hash::{Hash, Hasher};

use super::Value;

/// Which of a tuple's first 64 fields are keys, a bit each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Keys(pub u64);

impl Keys {
    /// No field is marked `key`, so all of them make the identity.
    pub const ALL: Keys = Keys(0);

    /// Whether the field at this position is part of the identity.
    pub fn contains(self, field: usize) -> bool {
        self.0 == 0 || (field < 64 && self.0 >> field & 1 == 1)
    }
}

/// A tuple. It equals any tuple with the same key, so `<1>` finds `<1, "Lyon">` where the first field is the key.
#[derive(Clone, Debug)]
pub(crate) struct Tuple {
    fields: Box<[Value]>,
    keys: Keys,
    digest: u64,
}

impl Tuple {
    pub fn new(fields: impl IntoIterator<Item = Value>, keys: Keys) -> Tuple {
        let mut tuple = Tuple { fields: fields.into_iter().collect(), keys, digest: 0 };
        tuple.digest = Self::digest_of(tuple.key());
        tuple
    }

    pub fn fields(&self) -> &[Value] {
        &self.fields
    }

    pub fn keys(&self) -> Keys {
        self.keys
    }

    /// The fields that make the identity, in order.
    pub fn key(&self) -> impl Iterator<Item = &Value> + Clone {
        self.fields.iter().enumerate().filter(|(at, _)| self.keys.contains(*at)).map(|(_, field)| field)
    }

    /// The hash of the key, worked out once.
    pub(super) fn digest(&self) -> u64 {
        self.digest
    }

    pub(super) fn digest_of<'a>(key: impl Iterator<Item = &'a Value>) -> u64 {
        let mut hasher = rustc_hash::FxHasher::default();
        key.for_each(|field| field.hash(&mut hasher));
        hasher.finish()
    }
}

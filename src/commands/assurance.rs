//! What the claim that nothing better, or nothing at all, exists rests on.

/// From the weakest to the strongest.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Assurance {
    /// One engine says so.
    #[default]
    Claimed,
    /// These two engines, which share no code, say so.
    Confirmed([&'static str; 2]),
    /// The judge has replayed a proof.
    Certified,
    /// The judge has found the data to break an axiom, which takes no proof.
    Evaluated,
}

impl Assurance {
    /// The value of `assurance` in JSON.
    pub fn name(&self) -> &'static str {
        match self {
            Assurance::Claimed => "claimed",
            Assurance::Confirmed(_) => "confirmed",
            Assurance::Certified | Assurance::Evaluated => "certified",
        }
    }
}

//! Caps on the size of inputs, so that a slip or a hostile file gets a message instead of the machine.

use super::Diagnostic;

/// One thing that oplz caps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Limit {
    /// Bytes in one file, and in a workbook once unpacked.
    FileSize,
    /// Depth of brackets and nested expressions.
    Nesting,
    /// Depth of `include`, and of models that load models.
    IncludeDepth,
    /// Elements of one set that is listed, or cells of one array.
    SetSize,
    /// Variables, constraints or terms of the ground model, and iterations of one loop.
    GroundSize,
    /// Seconds that scripts may run for in all, solving excluded.
    ScriptSeconds,
    /// Bytes that scripts may allocate.
    ScriptMemory,
}

impl Limit {
    /// Every limit.
    pub const ALL: &[Limit] = &[
        Self::FileSize,
        Self::Nesting,
        Self::IncludeDepth,
        Self::SetSize,
        Self::GroundSize,
        Self::ScriptSeconds,
        Self::ScriptMemory,
    ];

    /// The name that `--limit NAME=N` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::FileSize => "file-size",
            Self::Nesting => "nesting",
            Self::IncludeDepth => "include-depth",
            Self::SetSize => "set-size",
            Self::GroundSize => "ground-size",
            Self::ScriptSeconds => "script-seconds",
            Self::ScriptMemory => "script-memory",
        }
    }

    fn default_value(self) -> u64 {
        match self {
            Self::FileSize => 500_000_000,
            Self::Nesting => 500,
            Self::IncludeDepth => 32,
            Self::SetSize => 60_000_000,
            Self::GroundSize => 100_000_000,
            Self::ScriptSeconds => 60,
            Self::ScriptMemory => 500_000_000,
        }
    }

    /// Past these, 32-bit offsets and ids or the stack would give out.
    fn highest(self) -> u64 {
        match self {
            Self::FileSize | Self::GroundSize | Self::SetSize => 2_000_000_000,
            Self::Nesting => 5_000,
            Self::IncludeDepth => 500,
            Self::ScriptSeconds | Self::ScriptMemory => 1 << 40,
        }
    }
}

/// The value of every [`Limit`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limits([u64; Limit::ALL.len()]);

impl Default for Limits {
    fn default() -> Self {
        Self(std::array::from_fn(|index| Limit::ALL[index].default_value()))
    }
}

impl Limits {
    /// The value in force.
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }

    /// Changes a limit. A value past what oplz can address becomes the highest that it can.
    pub fn set(&mut self, limit: Limit, value: u64) {
        self.0[limit as usize] = value.min(limit.highest());
    }

    /// Fails if `amount` is past the limit. `what` completes "… is past the limit", as in "a set of 900 elements".
    pub(crate) fn check(&self, limit: Limit, amount: u64, what: impl FnOnce() -> String) -> Result<(), Diagnostic> {
        if amount <= self.get(limit) { Ok(()) } else { Err(self.exceeded(limit, &what())) }
    }

    /// The error for `what` being past the limit.
    pub(crate) fn exceeded(&self, limit: Limit, what: &str) -> Diagnostic {
        let (name, value) = (limit.name(), self.get(limit));
        Diagnostic::error("limit::exceeded", format!("{what} is past the limit {name} = {value}"))
            .help(format!("if this is intended, raise it with `--limit {name}=N`"))
    }
}

//! Errors and warnings, as data.
//!
//! A code reads `phase::cause`, such as `data::row_too_long`, and is part of the JSON contract. Three phases are
//! special: `unsupported` refuses valid input, `internal` is a fault in oplz, and `stopped` is a run that ran out
//! of time or was interrupted.

use super::Span;

/// Whether a diagnostic ends the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
}

/// One error or warning. Boxed, so that a `Result` that holds one stays small on hot paths.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Diagnostic(Box<Details>);

/// What a [`Diagnostic`] says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Details {
    pub severity: Severity,
    pub code: &'static str,
    /// The cause, in the modeller's words: lower case, no full stop, code in backticks.
    pub message: String,
    /// The text at fault.
    pub span: Option<Span>,
    /// Words to put under a span: under `span` itself, or under a related place.
    pub labels: Vec<(Span, String)>,
    /// The likely fix.
    pub help: Option<String>,
    /// Edits that an editor can offer: each is a remedy by itself.
    pub fixes: Vec<(Span, String)>,
}

impl std::ops::Deref for Diagnostic {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl Diagnostic {
    /// An error in the user's input.
    pub fn error(code: &'static str, message: impl Into<String>) -> Self {
        let (message, labels, fixes) = (message.into(), Vec::new(), Vec::new());
        Self(Box::new(Details { severity: Severity::Error, code, message, span: None, labels, help: None, fixes }))
    }

    /// Something that is allowed, but is likely not what the user meant.
    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        let mut diagnostic = Self::error(code, message);
        diagnostic.0.severity = Severity::Warning;
        diagnostic
    }

    /// A refusal of valid input. `what` names the construct.
    pub fn unsupported(what: impl std::fmt::Display, span: Span) -> Self {
        Self::error("unsupported::feature", format!("{what} is not supported")).at(span)
    }

    /// A fault in oplz.
    pub fn internal(message: impl Into<String>) -> Self {
        Self::error("internal::fault", message).help("this is a fault in oplz, not in your model; please report it")
    }

    /// Points at the text at fault, unless the diagnostic has a place already.
    pub fn at(mut self, span: Span) -> Self {
        self.0.span.get_or_insert(span);
        self
    }

    /// Adds words under a span.
    pub fn label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.labels.push((span, text.into()));
        self
    }

    /// Gives the likely fix.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// Offers to put this text in the place of a span.
    pub fn fix(mut self, span: Span, text: impl Into<String>) -> Self {
        self.0.fixes.push((span, text.into()));
        self
    }

    /// Says which name the one at fault was meant to be, and offers to write it.
    pub fn meant(mut self, name: &str) -> Self {
        self.0.fixes.extend(self.0.span.map(|span| (span, name.to_owned())));
        self.help(format!("did you mean `{name}`?"))
    }

    /// Adds to the message, as in `, for i = 3`.
    pub fn append(mut self, text: impl AsRef<str>) -> Self {
        self.0.message.push_str(text.as_ref());
        self
    }

    /// Whether this is a fault in oplz.
    pub fn is_internal(&self) -> bool {
        self.code.starts_with("internal::")
    }

    /// Whether this says that time ran out or the user interrupted.
    pub fn is_stop(&self) -> bool {
        self.code.starts_with("stopped::")
    }
}

/// The independent errors of one phase. As an `Err`, it is never empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    /// More errors than this hide the first ones.
    const MOST: usize = 50;

    /// Adds an error, unless it is there already or the list is full.
    pub fn push(&mut self, error: Diagnostic) {
        if !self.is_full() && !self.0.contains(&error) {
            self.0.push(error);
        }
    }

    /// Whether to stop looking for more.
    pub fn is_full(&self) -> bool {
        self.0.len() >= Self::MOST || self.0.last().is_some_and(Diagnostic::is_stop)
    }

    /// The value of `result`, or `None` after adding its errors.
    pub fn take<T>(&mut self, result: Result<T, impl Into<Diagnostics>>) -> Option<T> {
        result.map_err(|errors| errors.into().into_iter().for_each(|error| self.push(error))).ok()
    }

    /// `value` if there is no error.
    pub fn or<T>(self, value: T) -> Result<T, Diagnostics> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl std::ops::Deref for Diagnostics {
    type Target = [Diagnostic];

    fn deref(&self) -> &[Diagnostic] {
        &self.0
    }
}

impl From<Diagnostic> for Diagnostics {
    fn from(error: Diagnostic) -> Self {
        Self(vec![error])
    }
}

impl IntoIterator for Diagnostics {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

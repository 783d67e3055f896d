//! Tokens, and the one meaning behind each of a symbol's spellings.

use crate::source::Span;
use crate::value::Name;

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// A name or an operator. The toolkit's symbols go by their `fuzz` spelling.
    Name(Name),
    Int(i64),
    Real(f64),
    Text(String),
    Key(Key),
}

/// A symbol that belongs to the language, which no declaration can hide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Key {
    Open(Bracket),
    Close(Bracket),
    Comma,
    Semicolon,
    Colon,
    Bar,
    Spot,
    Dot,
    /// `==`
    Abbreviates,
    /// `\defs`
    Defines,
    /// `::=`
    Branches,
    /// `\\`, or a line break in plain text.
    Break,
    Also,
    Where,
    /// `\_`
    Operand,
    If,
    Then,
    Else,
    Let,
    Forall,
    Exists,
    ExistsOne,
    Lambda,
    Mu,
    Not,
    And,
    Or,
    Implies,
    Iff,
    Cross,
    True,
    False,
    Theta,
    Pre,
    Hide,
    Project,
    Compose,
    Pipe,
    /// `⊢`
    Turnstile,
    /// `^`
    Caret,
    /// Makes the next name an infix relation.
    Inrel,
    /// The end of the box.
    End,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Bracket {
    Round,
    Square,
    Set,
    Sequence,
    Image,
    Binding,
    Bag,
    /// Around the set of a constructor.
    Data,
    Superscript,
    /// LaTeX's own braces.
    Group,
}

impl Bracket {
    /// How to write the closing one.
    pub fn closer(self) -> &'static str {
        match self {
            Self::Round => "`)`",
            Self::Square => "`]`",
            Self::Set => r"`\}`",
            Self::Sequence => r"`\rangle`",
            Self::Image => r"`\rimg`",
            Self::Binding => r"`\rblot`",
            Self::Bag => r"`\rbag`",
            Self::Data => r"`\rdata`",
            Self::Superscript => r"`\esup`",
            Self::Group => "`}`",
        }
    }
}

impl Token {
    pub fn key(&self) -> Option<Key> {
        if let Kind::Key(key) = self.kind { Some(key) } else { None }
    }

    pub fn is(&self, key: Key) -> bool {
        self.key() == Some(key)
    }

    pub fn name(&self) -> Option<&Name> {
        if let Kind::Name(name) = &self.kind { Some(name) } else { None }
    }

    /// How it changes the depth of brackets.
    pub fn nesting(&self) -> i64 {
        match self.key() {
            Some(Key::Open(_)) => 1,
            Some(Key::Close(_)) => -1,
            _ => 0,
        }
    }

    pub fn is_break(&self) -> bool {
        matches!(self.key(), Some(Key::Break | Key::Also))
    }
}

/// What a command or a symbol stands for.
pub(super) fn meaning(spelling: &str) -> Kind {
    key(spelling).map_or_else(|| Kind::Name(toolkit_spelling(spelling).into()), Kind::Key)
}

fn key(spelling: &str) -> Option<Key> {
    Some(match spelling {
        "(" => Key::Open(Bracket::Round),
        ")" => Key::Close(Bracket::Round),
        "[" => Key::Open(Bracket::Square),
        "]" => Key::Close(Bracket::Square),
        r"\{" | r"\lbrace" => Key::Open(Bracket::Set),
        r"\}" | r"\rbrace" => Key::Close(Bracket::Set),
        "{" => Key::Open(Bracket::Group),
        "}" => Key::Close(Bracket::Group),
        r"\langle" | r"\lseq" | "⟨" | "\u{2329}" | "\u{3008}" => Key::Open(Bracket::Sequence),
        r"\rangle" | r"\rseq" | "⟩" | "\u{232A}" | "\u{3009}" => Key::Close(Bracket::Sequence),
        r"\limg" | "⦇" => Key::Open(Bracket::Image),
        r"\rimg" | "⦈" => Key::Close(Bracket::Image),
        r"\lblot" | "⦉" => Key::Open(Bracket::Binding),
        r"\rblot" | "⦊" => Key::Close(Bracket::Binding),
        r"\lbag" | "⟦" => Key::Open(Bracket::Bag),
        r"\rbag" | "⟧" => Key::Close(Bracket::Bag),
        r"\ldata" | "⟪" | "《" => Key::Open(Bracket::Data),
        r"\rdata" | "⟫" | "》" => Key::Close(Bracket::Data),
        r"\bsup" | "↗" => Key::Open(Bracket::Superscript),
        r"\esup" | "↙" => Key::Close(Bracket::Superscript),
        "^" => Key::Caret,
        r"\theta" | "θ" => Key::Theta,
        r"\pre" => Key::Pre,
        r"\hide" | "⧹" => Key::Hide,
        r"\project" | "⨡" => Key::Project,
        r"\semi" | "⨟" => Key::Compose,
        r"\pipe" | "⨠" => Key::Pipe,
        r"\vdash" | r"\vdash?" | r"\shows" | "⊢" => Key::Turnstile,
        "," => Key::Comma,
        ";" => Key::Semicolon,
        ":" | r"\colon" => Key::Colon,
        "|" | r"\mid" | r"\vert" | "∣" => Key::Bar,
        "@" | r"\spot" | r"\bullet" | "⦁" | "•" | "∙" | "●" => Key::Spot,
        "." => Key::Dot,
        "==" | "⩵" => Key::Abbreviates,
        r"\defs" | r"\sdef" | "≙" | "≜" => Key::Defines,
        "::=" | r"\ddef" | "⩴" => Key::Branches,
        r"\also" | r"\znewpage" | r"\zbreak" => Key::Also,
        r"\where" | r"\ST" => Key::Where,
        r"\varg" => Key::Operand,
        r"\IF" => Key::If,
        r"\THEN" => Key::Then,
        r"\ELSE" => Key::Else,
        r"\LET" => Key::Let,
        r"\forall" | "∀" => Key::Forall,
        r"\exists" | "∃" => Key::Exists,
        r"\exists_1" | r"\exists!" | "∃_1" => Key::ExistsOne,
        r"\lambda" | "λ" => Key::Lambda,
        r"\mu" | "μ" | "µ" => Key::Mu,
        r"\lnot" | r"\neg" | "¬" => Key::Not,
        r"\land" | r"\wedge" | "∧" => Key::And,
        r"\lor" | r"\vee" | "∨" => Key::Or,
        r"\implies" | r"\Rightarrow" | r"\Longrightarrow" | "⇒" | "⟹" => Key::Implies,
        r"\iff" | r"\Leftrightarrow" | r"\Longleftrightarrow" | "⇔" | "⟺" => Key::Iff,
        r"\cross" | r"\times" | "×" => Key::Cross,
        "true" | r"\true" => Key::True,
        "false" | r"\false" => Key::False,
        r"\inrel" => Key::Inrel,
        _ => return None,
    })
}

fn toolkit_spelling(spelling: &str) -> &str {
    match spelling {
        r"\ne" | r"\not=" | "≠" => r"\neq",
        r"\le" | r"\leqslant" | "≤" | "⩽" | "<=" => r"\leq",
        r"\ge" | r"\geqslant" | "≥" | "⩾" | ">=" => r"\geq",
        "∈" => r"\in",
        r"\not\in" | "∉" => r"\notin",
        "⊆" => r"\subseteq",
        "⊂" => r"\subset",
        r"\infix" => r"\inseq",
        "↔" | r"\leftrightarrow" => r"\rel",
        "⇸" => r"\pfun",
        "→" | "⟶" | r"\rightarrow" | r"\to" => r"\fun",
        "⤔" => r"\pinj",
        "↣" => r"\inj",
        "⤀" => r"\psurj",
        "↠" => r"\surj",
        "⤖" => r"\bij",
        "⇻" => r"\ffun",
        "⤕" => r"\finj",
        "↦" => r"\mapsto",
        ".." | "‥" => r"\upto",
        "−" | "–" => "-",
        "∗" => "*",
        "÷" => "/",
        r"\bmod" => r"\mod",
        "∪" => r"\cup",
        "∖" | "\\" => r"\setminus",
        "⁀" | "⌢" => r"\cat",
        "∩" => r"\cap",
        "⨾" => r"\comp",
        "∘" => r"\circ",
        "↾" => r"\filter",
        "↿" => r"\extract",
        "⊕" => r"\oplus",
        "◁" => r"\dres",
        "▷" => r"\rres",
        "⩤" => r"\ndres",
        "⩥" => r"\nrres",
        "ℙ" | r"\mathbb{P}" => r"\power",
        "ℙ_1" | r"\mathbb{P}_1" => r"\power_1",
        "𝔽" | r"\mathbb{F}" => r"\finset",
        "𝔽_1" | r"\mathbb{F}_1" => r"\finset_1",
        "#" => r"\#",
        "⋃" => r"\bigcup",
        "⋂" => r"\bigcap",
        "⁀/" => r"\dcat",
        "∼" | "~" | "⁻¹" | r"^{\sim}" | "^{-1}" => r"\inv",
        "⁺" | "^+" | "^{+}" | "↗+↙" => r"\plus",
        "⃰" | "^*" | "^{*}" | "↗*↙" => r"\star",
        "ℕ" | r"\mathbb{N}" => r"\nat",
        "ℕ_1" | r"\mathbb{N}_1" => r"\nat_1",
        "ℤ" | r"\mathbb{Z}" | r"\arithmos" => r"\num",
        "ℝ" | r"\mathbb{R}" => r"\real",
        "∅" | r"\empty" | r"\varnothing" => r"\emptyset",
        "⊎" => r"\uplus",
        "⩁" => r"\uminus",
        "⋿" => r"\inbag",
        "⊑" => r"\subbageq",
        "♯" => r"\bcount",
        "⊗" => r"\otimes",
        r"\Delta" => "Δ",
        r"\Xi" => "Ξ",
        "′" => "'",
        other => other,
    }
}

/// The command that a word stands for in Unicode markup, unless the document declares the word as a name.
pub(super) fn reserved_word(word: &str) -> Option<&'static str> {
    Some(match word {
        "if" => r"\IF",
        "then" => r"\THEN",
        "else" => r"\ELSE",
        "let" => r"\LET",
        "div" => r"\div",
        "mod" => r"\mod",
        "partition" => r"\partition",
        "prefix" => r"\prefix",
        "suffix" => r"\suffix",
        "infix" => r"\inseq",
        "disjoint" => r"\disjoint",
        "seq" => r"\seq",
        "seq_1" => r"\seq_1",
        "iseq" => r"\iseq",
        "id" => r"\id",
        "bag" => r"\bag",
        "pre" => r"\pre",
        _ => return None,
    })
}

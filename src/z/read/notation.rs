//! The syntax of a document's operators, and the layout rules that depend on it.

use std::sync::LazyLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::document::{Directive, note_declared_words};
use super::library;
use super::token::{Bracket, Key, Kind, Token, meaning, reserved_word};
use crate::source::Diagnostic;
use crate::value::Name;
use crate::z::tree::{self, Relation, Toolkit};

/// Where a symbol stands, and what it builds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fixity {
    /// An infix function, with its priority from 1 to 6 if the document gives one.
    Infix(Option<u8>),
    Relation,
    PrefixRelation,
    Postfix,
    InfixGeneric,
    PrefixGeneric,
    Ignored,
}

/// What a document has said about its symbols.
#[derive(Default)]
pub(super) struct Notation {
    declared: FxHashMap<Name, Fixity>,
    /// Reserved words that the document uses as names.
    names: FxHashSet<Name>,
    /// The names that end in `!`.
    outputs: FxHashSet<Name>,
    schemas: FxHashSet<Name>,
    /// Every name so far, with those that brackets stand for.
    pub mentioned: FxHashSet<Name>,
}

impl Notation {
    pub(super) fn fixity(&self, token: &Token) -> Option<Fixity> {
        let name = token.name()?;
        self.declared.get(name).copied().or_else(|| standard(name))
    }

    pub(super) fn is_operator(&self, name: &str) -> bool {
        self.declares(name) || standard(name).is_some()
    }

    pub(super) fn declares(&self, name: &str) -> bool {
        self.declared.contains_key(name)
    }

    pub(super) fn lacks_priority(&self, name: &str) -> bool {
        self.declared.get(name) == Some(&Fixity::Infix(None))
    }

    pub(super) fn note_names(&mut self, tokens: &[Token]) {
        note_declared_words(tokens, &mut self.names);
        self.mentioned.extend(tokens.iter().filter_map(|token| match token.key() {
            Some(Key::Open(Bracket::Bag)) => Some(library::BAG_OF.into()),
            Some(Key::Caret | Key::Open(Bracket::Superscript)) => Some(library::ITERATE.into()),
            _ => token.name().map(|name| if &**name == "bag" { r"\bag".into() } else { name.clone() }),
        }));
        self.outputs.extend(tokens.iter().filter_map(Token::name).filter(|name| name.ends_with('!')).cloned());
    }

    pub(super) fn declare(&mut self, name: Name, fixity: Fixity) {
        self.declared.insert(name, fixity);
    }

    pub(super) fn obey(&mut self, directive: &Directive) -> Result<(), Diagnostic> {
        let mut symbols = directive.arguments.as_slice();
        let fixity = match directive.name.as_str() {
            "inop" => {
                let Some((Token { kind: Kind::Int(priority @ 1..=6), .. }, rest)) = symbols.split_last() else {
                    let error = Diagnostic::error("z::directive", "`%%inop` must end with a priority from 1 to 6");
                    return Err(error.at(directive.span).help(r"as in `%%inop \plusminus 3`"));
                };
                symbols = rest;
                Fixity::Infix(Some(*priority as u8))
            }
            "inrel" => Fixity::Relation,
            "prerel" => Fixity::PrefixRelation,
            "postop" => Fixity::Postfix,
            "ingen" => Fixity::InfixGeneric,
            "pregen" => Fixity::PrefixGeneric,
            _ => Fixity::Ignored,
        };
        for symbol in symbols {
            let refusal = || Diagnostic::error("z::directive", "a directive cannot change what this symbol is");
            self.declare(symbol.name().ok_or_else(|| refusal().at(symbol.span))?.clone(), fixity);
        }
        Ok(())
    }

    /// The tokens of a box as the parser reads them: reserved words resolved, and mere layout gone.
    pub(super) fn prepare(&mut self, mut tokens: Vec<Token>, plain: bool) -> Vec<Token> {
        tokens.retain(|token| self.fixity(token) != Some(Fixity::Ignored));
        self.split_outputs(&mut tokens);
        let mut tokens = self.join_names(tokens);
        self.infer_fixities(&tokens);
        for token in &mut tokens {
            let word = token.name().filter(|word| !self.names.contains(*word) && !self.declares(word));
            if let Some(command) = word.and_then(|word| reserved_word(word)) {
                token.kind = meaning(command);
            }
        }
        self.drop_layout(drop_punctuation(tokens), plain)
    }

    /// `Δ S` is one name, and so are ISO's `S ′` and a schema that the document defines as `Φ S`.
    fn join_names(&self, tokens: Vec<Token>) -> Vec<Token> {
        let mut joined: Vec<Token> = Vec::with_capacity(tokens.len());
        for token in tokens {
            let is_stroke = token.name().is_some_and(|name| matches!(&**name, "'" | "?" | "!"));
            let is_word = token.name().is_some_and(|name| name.starts_with(char::is_alphabetic));
            match joined.last_mut() {
                Some(last) if last.is(Key::Turnstile) && is_stroke => {}
                Some(last)
                    if greek_name(last, &token)
                        .is_some_and(|name| self.schemas.contains(name.trim_end_matches('\''))) =>
                {
                    last.kind = greek_name(last, &token).map_or(token.kind, Kind::Name);
                    last.span = last.span.to(token.span);
                }
                Some(Token { kind: Kind::Name(name), span })
                    if is_stroke || (is_word && matches!(&**name, "Δ" | "Ξ")) =>
                {
                    *name = format!("{name}{}", token.name().map_or("", |rest| rest)).into();
                    *span = span.to(token.span);
                }
                _ => joined.push(token),
            }
        }
        joined
    }

    /// `n!=0` is `n! = 0` where the document has an `n!`, or a schema with that decoration. Elsewhere `!=` is `≠`.
    fn split_outputs(&self, tokens: &mut [Token]) {
        for at in 1..tokens.len() {
            let [before, sign] = &mut tokens[at - 1..=at] else { continue };
            let is_attached = before.span.end == sign.span.start && sign.name().is_some_and(|name| &**name == "!=");
            let output = before.name().filter(|_| is_attached).map(|name| Name::from(format!("{name}!")));
            let decorates_schema = || self.outputs.iter().any(|name| self.schemas.contains(name.trim_end_matches('!')));
            if let Some(output) = output.filter(|output| self.outputs.contains(output) || decorates_schema()) {
                (before.kind, sign.kind) = (Kind::Name(output), meaning("="));
                (before.span.end, sign.span.start) = (before.span.end + 1, sign.span.start + 1);
            } else if sign.name().is_some_and(|name| &**name == "!=") {
                sign.kind = meaning(r"\neq");
            }
        }
    }

    /// Notes the name that a schema box or a `\defs` defines.
    pub(super) fn note_schemas(&mut self, tokens: &[Token], is_box: bool) {
        let defined = tokens.windows(2).filter(|pair| pair[1].is(Key::Defines)).filter_map(|pair| pair[0].name());
        self.schemas.extend(defined.chain(tokens.iter().find_map(Token::name).filter(|_| is_box)).cloned());
        let first = tokens.iter().position(|token| token.name().is_some()).filter(|_| is_box);
        for (at, three) in tokens.windows(3).enumerate() {
            let is_defined = matches!(three[2].key(), Some(Key::Defines | Key::Abbreviates)) || first == Some(at);
            self.schemas.extend(greek_name(&three[0], &three[1]).filter(|_| is_defined));
        }
    }

    /// A declaration with operand marks gives a symbol its place, when no directive has.
    fn infer_fixities(&mut self, tokens: &[Token]) {
        for (at, token) in tokens.iter().enumerate() {
            let Some(name) = token.name().filter(|_| self.fixity(token).is_none()) else { continue };
            let marked = |at: Option<usize>| at.and_then(|at| tokens.get(at)).is_some_and(|mark| mark.is(Key::Operand));
            let fixity = match (marked(at.checked_sub(1)), marked(Some(at + 1))) {
                (true, true) if self.declares_function(&tokens[at..]) => Fixity::Infix(None),
                (true, true) => Fixity::Relation,
                (true, false) => Fixity::Postfix,
                (false, true) if !self.declares_function(&tokens[at..]) => Fixity::PrefixRelation,
                (false, _) => continue,
            };
            self.declare(name.clone(), fixity);
        }
    }

    /// Whether the outermost arrow of the declaration that starts here is one of a function.
    fn declares_function(&self, tokens: &[Token]) -> bool {
        let mut depth = 0;
        let mut after_infix = true;
        for token in tokens.iter().skip_while(|token| !token.is(Key::Colon)) {
            match token.key() {
                Some(Key::Open(_) | Key::Close(_)) => depth += token.nesting(),
                Some(Key::Semicolon | Key::Where) if depth == 0 => break,
                Some(Key::Break | Key::Also) if depth == 0 && !after_infix => break,
                _ if depth == 0 && self.fixity(token) == Some(Fixity::InfixGeneric) => {
                    return token.name().is_some_and(|arrow| &**arrow != r"\rel");
                }
                _ => {}
            }
            after_infix = self.is_infix(token);
        }
        false
    }

    fn drop_layout(&self, tokens: Vec<Token>, plain: bool) -> Vec<Token> {
        let mut kept: Vec<Token> = Vec::with_capacity(tokens.len());
        let mut open = Vec::new();
        for token in tokens {
            match token.key() {
                Some(Key::Open(bracket)) => open.push(bracket),
                Some(Key::Close(_)) => drop(open.pop()),
                _ => {}
            }
            if token.is_break() {
                let in_brackets = plain && matches!(open.last(), Some(Bracket::Round | Bracket::Sequence));
                if in_brackets || self.awaits_operand(&kept) {
                    continue;
                }
            } else if self.is_infix(&token) || matches!(token.key(), Some(Key::End | Key::Close(_) | Key::Inrel)) {
                kept.pop_if(|last| last.is_break());
            }
            kept.push(token);
        }
        kept
    }

    fn awaits_operand(&self, before: &[Token]) -> bool {
        use Key::{Exists, ExistsOne, Forall, If, Lambda, Let, Mu, Not, Open, Pre, Turnstile};
        let [earlier @ .., last] = before else { return true };
        last.is_break()
            || self.is_infix(last)
            || matches!(
                last.key(),
                Some(Open(_) | Pre | Turnstile | Not | If | Let | Forall | Exists | ExistsOne | Lambda | Mu)
            )
            || earlier.last().is_some_and(|token| token.is(Key::Inrel))
    }

    fn is_infix(&self, token: &Token) -> bool {
        use Key::*;
        matches!(self.fixity(token), Some(Fixity::Infix(_) | Fixity::Relation | Fixity::InfixGeneric))
            || matches!(token.key(), Some(Semicolon | Colon | Comma | Bar | Spot | Then | Else | Where))
            || matches!(token.key(), Some(Abbreviates | Defines | Branches | And | Or | Implies | Iff | Cross))
            || matches!(token.key(), Some(Hide | Project | Compose | Pipe))
    }
}

/// The name that a capital Greek letter makes with the word after it.
fn greek_name(letter: &Token, word: &Token) -> Option<Name> {
    const LETTERS: [(&str, char); 8] = [
        (r"\Gamma", 'Γ'),
        (r"\Theta", 'Θ'),
        (r"\Lambda", 'Λ'),
        (r"\Pi", 'Π'),
        (r"\Sigma", 'Σ'),
        (r"\Phi", 'Φ'),
        (r"\Psi", 'Ψ'),
        (r"\Omega", 'Ω'),
    ];
    let (_, letter) = LETTERS.iter().find(|(command, _)| letter.name().is_some_and(|name| &**name == *command))?;
    word.name().filter(|word| word.starts_with(char::is_alphabetic)).map(|word| format!("{letter}{word}").into())
}

/// Drops the full stops and commas that make a formula part of a sentence, and the braces of `\inrel{R}`.
fn drop_punctuation(tokens: Vec<Token>) -> Vec<Token> {
    let mut kept: Vec<Token> = Vec::with_capacity(tokens.len());
    let (mut depth, mut new_sentence) = (0, false);
    for mut token in tokens {
        depth += token.nesting();
        if new_sentence && token.name().is_some_and(|name| &**name == "-") {
            token.kind = meaning(r"\negate");
        }
        let closes = matches!(token.key(), Some(Key::End | Key::Where)) || (depth == 0 && token.is(Key::Also));
        if closes {
            while kept.pop_if(|last| last.is(Key::Break)).is_some() {}
        }
        let stop = kept.pop_if(|last| match last.key() {
            Some(Key::Dot) => closes || token.is(Key::Break),
            Some(Key::Comma | Key::Semicolon) => closes,
            _ => false,
        });
        new_sentence = stop.is_some();
        match kept.as_slice() {
            [.., inrel, open, _] if inrel.is(Key::Inrel) && open.is(Key::Open(Bracket::Set)) => {
                kept.remove(kept.len() - 2);
            }
            _ => kept.push(token),
        }
    }
    kept
}

/// The syntax of the toolkit's symbols.
fn standard(name: &str) -> Option<Fixity> {
    static SYMBOLS: LazyLock<FxHashMap<&str, Fixity>> = LazyLock::new(|| {
        let operators = Toolkit::ALL.iter().filter_map(|&(_, spelling, _, fixity)| match fixity {
            tree::Fixity::Infix(priority) => Some((spelling, Fixity::Infix(Some(priority)))),
            tree::Fixity::Arrow => Some((spelling, Fixity::InfixGeneric)),
            tree::Fixity::Prefix => Some((spelling, Fixity::PrefixGeneric)),
            tree::Fixity::Postfix => Some((spelling, Fixity::Postfix)),
            tree::Fixity::Constant | tree::Fixity::Function(_) | tree::Fixity::Image => None,
        });
        let relations = Relation::ALL.iter().map(|&(_, spelling, _)| (spelling, Fixity::Relation));
        let others = [
            ("+", Fixity::Infix(Some(3))),
            ("-", Fixity::Infix(Some(3))),
            (r"\negate", Fixity::PrefixGeneric),
            (r"\disjoint", Fixity::PrefixRelation),
            (r"\bag", Fixity::PrefixGeneric),
            (r"\uplus", Fixity::Infix(Some(3))),
            (r"\uminus", Fixity::Infix(Some(3))),
            (r"\otimes", Fixity::Infix(Some(4))),
            (r"\bcount", Fixity::Infix(Some(5))),
            (r"\inbag", Fixity::Relation),
            (r"\subbageq", Fixity::Relation),
        ];
        operators.chain(relations).chain(others).collect()
    });
    SYMBOLS.get(name).copied()
}

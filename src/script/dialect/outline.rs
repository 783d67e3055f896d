//! What the parser notes of a script for [`super::steering`]: what each expression reads and does, and what decides
//! whether it runs.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::Parser;
use super::lexer::Kind;

/// The functions and classes that change nothing that a script can read back.
const HARMLESS_FUNCTIONS: &str = "write writeln parseInt parseFloat isNaN isFinite String Number Array Object";
/// The methods that only look at their object.
const READING_METHODS: &str = "contains find get charAt charCodeAt indexOf lastIndexOf substring split join toString \
                               toLowerCase toUpperCase toFixed";
/// The methods that change their object and nothing else.
const CHANGING_METHODS: &str = "add addOnly remove clear push pop shift unshift readline write writeln";
/// The names of things that never change.
const CONSTANTS: &str = "Math Opl Infinity NaN maxint true false null undefined";

/// An operand of more tokens than this is not worth a copy.
const LONGEST_SIDE: usize = 32;

#[derive(Default)]
pub(super) struct Outline<'t> {
    /// In the order in which they start.
    pub phrases: Vec<Phrase<'t>>,
    pub regions: Vec<Region<'t>>,
    pub loops: Vec<Loop>,
    /// The variables that are declared outside any function.
    pub variables: FxHashSet<&'t str>,
    pub functions: FxHashSet<&'t str>,
    /// The names whose object may be stored under another name too.
    pub shared: FxHashSet<&'t str>,
    /// The script has a way to change a variable that the outline does not show.
    pub incomplete: bool,
    phrase: Option<usize>,
    region: Option<usize>,
}

/// An expression that is no part of another.
#[derive(Default)]
pub(super) struct Phrase<'t> {
    pub tokens: Range<usize>,
    pub region: Option<usize>,
    /// The names in it, each with its position.
    pub names: Vec<(usize, &'t str)>,
    /// The two sides of each comparison in it.
    pub comparisons: Vec<[Side; 2]>,
    pub effects: Vec<Effect<'t>>,
}

/// An operand of a comparison.
pub(super) struct Side {
    pub tokens: Range<usize>,
    /// Its translation, unless it is long.
    pub text: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Effect<'t> {
    Assigns(&'t str),
    /// Changes an object that is reached from this name, or from anywhere.
    Changes(Option<&'t str>),
    /// Calls the function of this name, or code that has none.
    Calls(Option<&'t str>),
    /// Draws a random number.
    Draws,
    /// Leaves this region, or with none the whole script.
    Leaves(Option<usize>),
    /// Goes on to the next pass of this loop.
    Skips(Option<usize>),
}

/// A statement that holds others.
pub(super) struct Region<'t> {
    pub kind: RegionKind,
    pub outer: Option<usize>,
    /// The phrases that decide what of it runs.
    pub tests: Vec<usize>,
    /// The parameters and variables of a function.
    pub variables: FxHashSet<&'t str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum RegionKind {
    If,
    Switch,
    Loop,
    Function,
}

/// A loop that a condition ends, unlike one over a set.
pub(super) struct Loop {
    pub region: usize,
    pub tokens: Range<usize>,
    /// The token before the condition.
    pub opener: usize,
    /// The phrases of each pass.
    pub phrases: Range<usize>,
}

impl<'t> Outline<'t> {
    /// A region and those around it, innermost first.
    pub fn around(&self, region: Option<usize>) -> impl Iterator<Item = usize> {
        std::iter::successors(region, |&region| self.regions[region].outer)
    }

    pub fn innermost(&self, region: Option<usize>, kinds: &[RegionKind]) -> Option<usize> {
        self.around(region).find(|&region| kinds.contains(&self.regions[region].kind))
    }

    /// The nearest region of these kinds around what is being parsed.
    pub fn enclosing(&self, kinds: &[RegionKind]) -> Option<usize> {
        self.innermost(self.region, kinds)
    }

    pub fn declare(&mut self, name: &'t str) {
        match self.enclosing(&[RegionKind::Function]) {
            Some(function) => self.regions[function].variables.insert(name),
            None => self.variables.insert(name),
        };
    }

    /// Whether a name, in this region, is a variable of a function around it.
    pub fn belongs_to_function(&self, name: &str, region: Option<usize>) -> bool {
        self.around(region).any(|region| self.regions[region].variables.contains(name))
    }

    /// Adds to the phrase that is being parsed.
    pub fn note(&mut self, add: impl FnOnce(&mut Phrase<'t>)) {
        if let Some(phrase) = self.phrase {
            add(&mut self.phrases[phrase]);
        }
    }

    pub fn effect(&mut self, effect: Effect<'t>) {
        self.note(|phrase| phrase.effects.push(effect));
    }

    /// Notes a function, a variable or a property that the script defines: it may hide one whose effects are known.
    pub fn note_definition(&mut self, name: &str) {
        let known = [HARMLESS_FUNCTIONS, READING_METHODS, CHANGING_METHODS, "valueOf"];
        self.incomplete |= known.iter().any(|words| is_among(words, name));
    }

    /// Notes that the objects that are named from this token on may get another name. Returns whether there are any.
    pub fn share(&mut self, first: usize) -> bool {
        let names = self.phrase.map_or(&[][..], |phrase| &self.phrases[phrase].names);
        let names = &names[names.partition_point(|(at, _)| *at < first)..];
        self.shared.extend(names.iter().map(|(_, name)| *name));
        names.iter().any(|(_, name)| !is_constant(name))
    }
}

pub(super) fn is_constant(name: &str) -> bool {
    is_among(CONSTANTS, name) || is_among(HARMLESS_FUNCTIONS, name)
}

fn is_among(words: &str, word: &str) -> bool {
    words.split(' ').any(|other| other == word)
}

impl<'t> Parser<'t> {
    /// Parses a phrase.
    pub(super) fn phrase<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        let (first, number) = (self.at, self.outline.phrases.len());
        self.outline.phrases.push(Phrase { region: self.outline.region, ..Phrase::default() });
        let outer = self.outline.phrase.replace(number);
        let result = parse(self);
        self.outline.phrases[number].tokens = first..self.at;
        self.outline.phrase = outer;
        result
    }

    /// Parses a phrase that decides what runs of the current region.
    pub(super) fn deciding<T>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        if let Some(region) = self.outline.region {
            self.outline.regions[region].tests.push(self.outline.phrases.len());
        }
        self.phrase(parse)
    }

    /// Parses a region, whose number `parse` gets.
    pub(super) fn region<T>(&mut self, kind: RegionKind, parse: impl FnOnce(&mut Self, usize) -> T) -> T {
        let number = self.outline.regions.len();
        let outer = self.outline.region.replace(number);
        self.outline.regions.push(Region { kind, outer, tests: Vec::new(), variables: FxHashSet::default() });
        let result = parse(self, number);
        self.outline.region = outer;
        result
    }

    /// The operand that has just been passed, from `first` on.
    pub(super) fn side(&self, first: usize) -> Side {
        let tokens = first..self.at;
        Side { text: (tokens.len() <= LONGEST_SIDE).then(|| self.render(tokens.clone(), false)), tokens }
    }

    /// Notes a write to what these tokens name.
    pub(super) fn note_write(&mut self, target: Range<usize>) {
        self.effects += 1;
        let first = self.pieces[target.start].token;
        self.outline.incomplete |= first.kind != Kind::Word;
        self.outline.note_definition(self.pieces[target.end - 1].token.text);
        let effect = if target.len() == 1 { Effect::Assigns(first.text) } else { Effect::Changes(self.root(target)) };
        self.outline.effect(effect);
    }

    /// Notes a call, just passed, of what these tokens name.
    pub(super) fn note_call(&mut self, callee: Range<usize>) {
        self.effects += 1;
        let effect = match self.texts(callee.clone())[..] {
            ["fail" | "stop"] | ["Opl", ".", "fail" | "stop"] => Effect::Leaves(None),
            ["Math" | "Opl", ".", "random" | "rand" | "srand"] => Effect::Draws,
            ["Math" | "Opl", ".", _] => return,
            [name] if is_among(HARMLESS_FUNCTIONS, name) => return,
            [name] => Effect::Calls(Some(name)),
            [.., ".", method] if is_among(READING_METHODS, method) => return,
            [.., ".", method] if is_among(CHANGING_METHODS, method) => Effect::Changes(self.root(callee.clone())),
            _ => Effect::Calls(None),
        };
        self.outline.effect(effect);
        self.outline.share(callee.start);
    }

    /// The name that a chain of members and indices starts from, unless a call is a part of it.
    fn root(&self, chain: Range<usize>) -> Option<&'t str> {
        let texts = self.texts(chain);
        texts.first().copied().filter(|_| !texts.contains(&"("))
    }
}

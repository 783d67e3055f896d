//! A proof about integers, for the checker VeriPB: a formula in OPB, and a proof in version 3 of its format.
//!
//! An integer is its least value plus binary digits, and a literal is a variable that two constraints tie to those.
//! Each link of a lemma becomes a sum in which the digits cancel, so that the lemma follows by unit propagation.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::judge::proof::{Literal, Number, Reason, Side, Step, Theory, Var, Variables, side_of};

/// How the two files begin.
pub(crate) const FORMULA_START: &str = "* oplz formula 1";
pub(crate) const PROOF_START: &str = "pseudo-Boolean proof version 3.0";

/// Why VeriPB cannot take a proof.
type Written<T> = Result<T, &'static str>;

/// The formula and the proof, for steps that have been replayed.
pub(crate) fn for_veripb(theory: &Theory, steps: &[Step]) -> Written<[String; 2]> {
    let mut ranges = theory.variables.clone();
    for fact in theory.facts.iter().filter(|fact| fact.literals.len() == 1) {
        ranges.impose(&fact.literals[0]);
    }
    let mut writer = Writer { variables: theory.variables.clone(), ranges, ..Writer::default() };
    for step in steps {
        if let Step::Given { id, literals, place } = step {
            writer.formula.push(format!("* {}", place.escape_debug()));
            let clause = writer.clause(literals, true)?;
            writer.formula.push(format!("@c{id} {clause} ;"));
        }
    }
    steps.iter().try_for_each(|step| writer.step(step))?;
    let count = writer.formula.iter().filter(|line| !line.starts_with('*')).count();
    let (formula, proof) = (writer.formula.join("\n"), writer.proof.join("\n"));
    let ending = "rup >= 1 ;\noutput NONE ;\nconclusion UNSAT : -1 ;\nend pseudo-Boolean proof ;";
    Ok([format!("{FORMULA_START}\n{formula}\n"), format!("{PROOF_START}\nf {count} ;\n{proof}\n{ending}\n")])
}

#[derive(Default)]
struct Writer {
    /// With the bounds of the declarations.
    variables: Variables,
    /// The bounds that decide the digits.
    ranges: Variables,
    /// The literal that gives a side its bound, where that is no longer the declared one.
    bounds: FxHashMap<Side, Literal>,
    clauses: FxHashMap<u32, Vec<Literal>>,
    labels: FxHashSet<String>,
    formula: Vec<String>,
    proof: Vec<String>,
}

impl Writer {
    /// The digits of a side with their weights, and its constant.
    fn digits(&self, side: Side) -> Written<(Vec<(Number, String)>, Number)> {
        let own = [(side / 2, Number::ONE)];
        let (mut digits, mut constant) = (Vec::new(), Number::ZERO);
        for (var, weight) in self.variables.sums[side as usize / 2].as_deref().unwrap_or(&own) {
            if !self.variables.whole[*var as usize] {
                return Err("VeriPB takes only integers");
            }
            let ends = self.ranges.least(2 * var).zip(self.ranges.least(2 * var + 1));
            let (low, negated_high) = ends.ok_or("VeriPB needs two bounds on each variable")?;
            let (width, weight) = (-&(low + negated_high), if side % 2 == 1 { -weight } else { weight.clone() });
            let powers = std::iter::successors(Some(Number::ONE), |power| Some(power + power));
            let powers = powers.take_while(|power| *power <= width).enumerate();
            digits.extend(powers.map(|(place, power)| (&weight * &power, format!("x{var}_{place}"))));
            constant = &constant + &(&weight * low);
        }
        Ok((digits, constant))
    }

    /// The constraint that a side reaches a value, unless a literal is false.
    fn inequality(&self, side: Side, value: &Number, condition: Option<&Literal>) -> Written<String> {
        let (digits, constant) = self.digits(side)?;
        let degree = value - &constant;
        let lack = digits.iter().filter(|it| it.0.is_negative()).fold(degree.clone(), |lack, it| &lack - &it.0);
        let escape = condition.map(|condition| (lack.max(Number::ONE), self.name(&!condition)));
        let terms: String = digits.iter().chain(&escape).map(|(weight, name)| format!("{weight} {name} ")).collect();
        Ok(format!("{terms}>= {degree}"))
    }

    fn name(&self, literal: &Literal) -> String {
        match literal.side % 2 {
            0 => format!("x{}_from_{}", literal.var(), self.variables.rounded(literal).value).replace('-', "m"),
            _ => format!("~{}", self.name(&!literal)),
        }
    }

    /// The label of the constraint that says what a true literal means. A fact's literal is defined in the formula.
    fn meaning(&mut self, literal: &Literal, is_given: bool) -> Written<String> {
        let label = |writer: &Self, literal: &Literal| format!("@{}", writer.name(literal).replace('~', "not_"));
        let upward = if literal.side % 2 == 1 { !literal } else { literal.clone() };
        if self.labels.insert(label(self, &upward)) {
            for (half, witness) in [(&upward, 0), (&!&upward, 1)] {
                let constraint = self.inequality(half.side, &self.variables.rounded(half).value, Some(half))?;
                let (label, name) = (label(self, half), self.name(&upward));
                match is_given {
                    true => self.formula.push(format!("{label} {constraint} ;")),
                    false => self.proof.push(format!("{label} red {constraint} : {name} -> {witness} ;")),
                }
            }
        }
        Ok(label(self, literal))
    }

    fn clause(&mut self, literals: &[Literal], is_given: bool) -> Written<String> {
        let term = |literal| self.meaning(literal, is_given).map(|_| format!("1 {} ", self.name(literal)));
        Ok(literals.iter().map(term).collect::<Written<String>>()? + ">= 1")
    }

    /// The label of the constraint that gives a side its bound.
    fn bound(&mut self, side: Side) -> Written<String> {
        if let Some(literal) = self.bounds.get(&side).cloned() {
            return self.meaning(&literal, false);
        }
        let (label, least) = (format!("@declared{side}"), self.variables.least(side).ok_or("a bound is missing")?);
        if self.labels.insert(label.clone()) {
            self.formula.push(format!("{label} {} ;", self.inequality(side, least, None)?));
        }
        Ok(label)
    }

    /// Makes a literal true, and notes how to take that back.
    fn assume(&mut self, literal: &Literal, undo: &mut Vec<(Side, Option<Literal>)>) {
        let known = self.bounds.get(&literal.side).is_some_and(|it| self.variables.rounded(it) >= literal.bound);
        if !known && !self.variables.imply(literal) && literal.var() != 0 {
            undo.push((literal.side, self.bounds.insert(literal.side, literal.clone())));
        }
    }

    fn take_back(&mut self, undo: Vec<(Side, Option<Literal>)>) {
        for (side, before) in undo.into_iter().rev() {
            self.bounds.remove(&side);
            self.bounds.extend(before.map(|literal| (side, literal)));
        }
    }

    /// The sums that make a reason a matter of unit propagation.
    fn sums(&mut self, reason: &Reason) -> Written<Vec<String>> {
        match reason {
            Reason::Clause(id) => {
                let mut sums = Vec::new();
                for literal in self.clauses[id].clone() {
                    let (own, opposite) = (self.meaning(&literal, false)?, self.bound(literal.side ^ 1)?);
                    sums.extend((opposite != self.meaning(&!&literal, false)?).then(|| format!("{own} {opposite} +")));
                }
                Ok(sums)
            }
            Reason::Sum(multipliers) => {
                let terms = self.variables.combine(multipliers).unwrap_or_default();
                let unit = terms.iter().fold(Number::ONE, |unit, term| term.1.common_measure(&unit));
                let mut sum = String::new();
                for (at, (var, weight)) in terms.iter().enumerate() {
                    let (label, plus) = (self.bound(side_of(*var, weight))?, if at > 0 { " +" } else { "" });
                    sum += &format!(" {label} {} *{plus}", &weight.abs() / &unit);
                }
                Ok(vec![sum])
            }
            Reason::Crowded(_) | Reason::Distinct { .. } => Err("VeriPB has no rule for a clique"),
        }
    }

    fn step(&mut self, step: &Step) -> Written<()> {
        let (id, literals) = match step {
            Step::Given { id, literals, .. } => (id, literals),
            Step::Lemma { id, literals, chain } => {
                let (mut undo, mut labels) = (Vec::new(), Vec::new());
                literals.iter().for_each(|literal| self.assume(&!literal, &mut undo));
                for (literal, reason) in chain {
                    let mut own = Vec::new();
                    self.assume(&!literal, &mut own);
                    for sum in self.sums(reason)? {
                        labels.push(format!("@s{}", self.proof.len()));
                        self.proof.push(format!("@s{} pol {} s ;", self.proof.len(), sum.trim_start()));
                    }
                    self.take_back(own);
                    self.assume(literal, &mut undo);
                }
                self.take_back(undo);
                let clause = self.clause(literals, false)?;
                self.proof.push(format!("@c{id} rup {clause} ;"));
                self.proof.extend((!labels.is_empty()).then(|| format!("del id {} ;", labels.join(" "))));
                (id, literals)
            }
            Step::Define { var, sum } => {
                let defined: Var = self.variables.define(sum[..].into());
                return if defined == *var && self.variables.is_whole(sum) {
                    Ok(())
                } else {
                    Err("VeriPB takes only integers")
                };
            }
            Step::Forget(_) => return Ok(()),
            Step::Ray { .. } => return Err("VeriPB has no rule for a ray"),
        };
        if let [only] = &literals[..] {
            self.assume(only, &mut Vec::new());
        }
        self.clauses.insert(*id, literals.clone());
        Ok(())
    }
}

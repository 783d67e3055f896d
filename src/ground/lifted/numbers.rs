//! The functions of the toolkit that give numbers.

use super::condition::Condition as C;
use super::items::Item;
use super::terms::Term;
use super::text::{Level, Scalar, Sort, aggregate, sum};
use super::{Result, Writer};
use crate::z::tree::Toolkit as T;

impl<'p> Writer<'p> {
    /// A function that gives a set stays as it is.
    pub fn call(&mut self, function: T, operands: Vec<Term<'p>>) -> Result<Term<'p>> {
        let one = Scalar::int(1);
        Ok(Term::Scalar(match (function, &operands[..]) {
            (T::First | T::Second, [pair]) => return self.field(pair, usize::from(function == T::Second)),
            (T::UpTo, [low, high]) => return Ok(Term::range(self.scalar(low)?, self.scalar(high)?)),
            (T::Dom, [function]) => return Ok(self.domain(function).unwrap_or(Term::call(T::Dom, [function]))),
            (T::Head | T::Last | T::Tail | T::Front, [items]) => {
                let length = self.size(items)?;
                self.need(length.is(">=", &one));
                return match function {
                    T::Head => self.apply(items, &Term::Scalar(one)),
                    T::Last => self.apply(items, &Term::Scalar(length)),
                    _ => Ok(Term::Call(function, operands)),
                };
            }
            (T::Filter, [items, kept]) => {
                return Ok(Term::call(T::Squash, [&Term::call(T::RangeRestrict, [items, kept])]));
            }
            (T::Extract, [kept, items]) => {
                return Ok(Term::call(T::Squash, [&Term::call(T::DomainRestrict, [kept, items])]));
            }
            (T::ComposeBack, [second, first]) => return Ok(Term::call(T::Compose, [first, second])),
            (T::Image, [relation, set]) => {
                return Ok(Term::call(T::Ran, [&Term::call(T::DomainRestrict, [set, relation])]));
            }
            (T::Infinity, []) => Scalar::atom("infinity", Sort::Float, false),
            (T::Succ, [a]) => self.scalar(a)?.plus(&one),
            (T::Times, [a, b]) => self.scalar(a)?.times(&self.scalar(b)?),
            (T::Divide | T::Quot | T::Rem | T::Div | T::Mod, [a, b]) => {
                let (a, b) = (self.scalar(a)?, self.scalar(b)?);
                self.divide(function, &a, &b)
            }
            (T::Pow, [a, b]) => {
                Scalar { sort: Sort::Float, ..Scalar::call("pow", &[&self.scalar(a)?, &self.scalar(b)?]) }
            }
            (T::Abs | T::Sign | T::Floor | T::Ceil | T::Trunc | T::Round, [a]) => {
                let a = self.scalar(a)?;
                let value =
                    Scalar { least: (function == T::Abs).then_some(0), ..Scalar::call(function.unicode(), &[&a]) };
                // OPL has most of these as floats, and can turn only data into integers.
                match function {
                    _ if a.variable => Scalar { sort: Sort::Float, ..value },
                    T::Abs => value,
                    _ => Scalar { sort: Sort::Int, ..Scalar::call("ftoi", &[&value]) },
                }
            }
            (T::Sqrt | T::Exp | T::Ln | T::Log10 | T::Log2, [a]) => {
                Scalar { sort: Sort::Float, ..Scalar::call(function.unicode(), &[&self.scalar(a)?]) }
            }
            (T::Size, [set]) => self.size(set)?,
            (T::Sum, [terms]) => self.sum_over(terms, |this, pair| this.value_of(pair))?,
            (T::Product, [factors]) => {
                let mut product = one.clone();
                for item in self.items(factors, true)? {
                    let factor = self.under(&item, Writer::value_of)?.times(&item.when.count());
                    product =
                        product.times(&aggregate("prod", &item.loops, &factor.plus(&item.when.negated().count())));
                }
                product
            }
            (T::Min | T::Max, [set]) => self.extreme(function, set)?,
            _ => return Ok(Term::Call(function, operands)),
        }))
    }

    /// In OPL a divisor is never zero, even in a case that does not count; and a quotient rounds towards zero, not down.
    fn divide(&mut self, function: T, a: &Scalar, b: &Scalar) -> Scalar {
        let is_zero = b.is("==", &Scalar::int(0));
        let divisor = if b.variable || self.careful { b.plus(&is_zero.count()) } else { b.clone() };
        if b.variable || self.careful {
            self.need(is_zero.negated());
        }
        let (x, y, natural) = (a.at(Level::Atom), divisor.at(Level::Atom), a.is_at_least(0) && b.is_at_least(0));
        let text = match function {
            T::Divide => format!("{x} / {y}"),
            T::Mod if !natural => format!("({x} mod {y} + {y}) mod {y}"),
            T::Div if !natural => format!("({x} - ({x} mod {y} + {y}) mod {y}) div {y}"),
            T::Mod | T::Rem => format!("{x} mod {y}"),
            _ => format!("{x} div {y}"),
        };
        let value = Scalar { least: natural.then_some(0), ..Scalar::of(text, Level::Aggregate, &[a, b]) };
        if function == T::Divide { Scalar { sort: Sort::Float, ..value } } else { value }
    }

    pub fn value_of(&mut self, pair: &Term<'p>) -> Result<Scalar> {
        self.field(pair, 1).and_then(|value| self.scalar(&value))
    }

    pub fn size(&mut self, set: &Term<'p>) -> Result<Scalar> {
        let natural = |size| Ok(Scalar { least: Some(0), ..size });
        match (self.domain(set), set) {
            (Some(domain), _) => self.size(&domain),
            (_, Term::Range(ends, _)) => match ends[1].minus(&ends[0].minus(&Scalar::int(1))) {
                size if size.is_at_least(0) => Ok(size),
                size => natural(Scalar::call("maxl", &[&Scalar::int(0), &size])),
            },
            (_, Term::Stored(stored)) if stored.is_data_set() => {
                natural(Scalar::atom(format!("card({})", stored.text()), Sort::Int, false))
            }
            (_, Term::Call(T::Squash | T::Rev | T::Inverse, inner)) => self.size(&inner[0]),
            _ => self.items(set, true).map(|items| Item::count(&items)),
        }
    }

    /// The sum of a term for each element. That term must not depend on the positions in a sequence.
    pub fn sum_over(
        &mut self,
        set: &Term<'p>,
        term: impl Fn(&mut Self, &Term<'p>) -> Result<Scalar>,
    ) -> Result<Scalar> {
        let mut set = set;
        while let Term::Call(T::Squash | T::Rev, inner) = set {
            set = &inner[0];
        }
        self.items(set, true).and_then(|items| self.add_up(&items, term))
    }

    pub fn add_up(
        &mut self,
        items: &[Item<'p>],
        term: impl Fn(&mut Self, &Term<'p>) -> Result<Scalar>,
    ) -> Result<Scalar> {
        items.iter().try_fold(Scalar::int(0), |total, item| {
            Ok(total.plus(&sum(&item.loops, &item.when, &self.under(item, &term)?)))
        })
    }

    /// An element that is absent counts as the worst that any could be.
    fn extreme(&mut self, function: T, set: &Term<'p>) -> Result<Scalar> {
        let (word, opposite) = if function == T::Max { ("max", "min") } else { ("min", "max") };
        let over = |word: &str, items: &[Item], values: &[Scalar]| {
            let parts: Vec<Scalar> =
                items.iter().zip(values).map(|(it, value)| aggregate(word, &it.loops, value)).collect();
            let least = parts.iter().map(|it| it.least).min().flatten();
            match &parts[..] {
                [] => Scalar::int(0),
                [only] => only.clone(),
                _ => Scalar { least, ..Scalar::call(&format!("{word}l"), &parts.iter().collect::<Vec<_>>()) },
            }
        };
        let items = self.items(set, false)?;
        let mut values = items.iter().map(|it| self.under(it, Writer::scalar)).collect::<Result<Vec<_>>>()?;
        if items.is_empty() || items.iter().any(|it| !it.when.is(true)) {
            self.need(C::or(items.iter().map(|it| C::any(it.loops.clone(), it.when.clone()))));
            let is_natural = function == T::Max && values.iter().all(|it| it.is_at_least(0));
            let worst = if is_natural { Scalar::int(0) } else { over(opposite, &items, &values) };
            for (item, value) in items.iter().zip(&mut values) {
                *value = value.times(&item.when.count()).plus(&worst.times(&item.when.clone().negated().count()));
            }
        }
        Ok(over(word, &items, &values))
    }
}

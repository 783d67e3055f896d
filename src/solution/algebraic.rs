//! Polynomials in one unknown, by which Z3 writes an irrational number.

/// The coefficients, from the constant up.
#[derive(Clone, Default)]
pub(super) struct Polynomial(pub Vec<f64>);

impl Polynomial {
    pub const MOST_DEGREE: usize = 128;

    pub fn as_constant(&self) -> Option<f64> {
        if let [constant] = self.0[..] { Some(constant) } else { None }
    }

    pub fn plus(mut self, factor: f64, other: &Polynomial) -> Polynomial {
        self.0.resize(self.0.len().max(other.0.len()), 0.0);
        self.0.iter_mut().zip(&other.0).for_each(|(own, other)| *own += factor * other);
        self
    }

    /// `None` past the largest degree.
    pub fn times(&self, other: &Polynomial) -> Option<Polynomial> {
        let shifted = |by: usize| Polynomial([&vec![0.0; by][..], &other.0].concat());
        let product =
            self.0.iter().enumerate().fold(Polynomial::default(), |sum, (by, &it)| sum.plus(it, &shifted(by)));
        (product.0.len() <= Self::MOST_DEGREE + 1).then_some(product)
    }

    /// The real roots, ascending, if none is repeated. Each lies between two roots of the derivative.
    pub fn roots(&self) -> Vec<f64> {
        let [lower @ .., _, last] = &self.0[..] else { return Vec::new() };
        let reach = 1.0 + self.0[..=lower.len()].iter().fold(0.0, |most: f64, it| most.max((it / last).abs()));
        let derivative = Polynomial(self.0.iter().enumerate().skip(1).map(|(power, it)| power as f64 * it).collect());
        let ends = [&[-reach][..], &derivative.roots(), &[reach]].concat();
        ends.windows(2).filter_map(|pair| self.root_between(pair[0], pair[1])).collect()
    }

    fn root_between(&self, mut low: f64, mut high: f64) -> Option<f64> {
        let is_positive = |x: f64| self.0.iter().rev().fold(0.0, |value, it| value * x + it) > 0.0;
        let rises = is_positive(high);
        if rises == is_positive(low) {
            return None;
        }
        loop {
            let middle = low.midpoint(high);
            if !(low < middle && middle < high) {
                return Some(middle);
            }
            *if is_positive(middle) == rises { &mut high } else { &mut low } = middle;
        }
    }
}

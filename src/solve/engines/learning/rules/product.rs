//! Bounds on the product of two integers and, where neither is negative, on its factors.

use crate::solve::engines::learning::core::{Propagation, Rule, Trail, View, WIDEST};

pub(crate) struct Product {
    pub factors: [View; 2],
    pub product: View,
}

fn times(a: i64, b: i64) -> i64 {
    a.saturating_mul(b).clamp(-WIDEST - 1, WIDEST + 1)
}

impl Rule for Product {
    fn triggers(&self) -> Vec<View> {
        self.factors.into_iter().chain([self.product]).flat_map(|view| [view, -view]).collect()
    }

    fn propagate(&mut self, trail: &mut Trail) -> Propagation {
        trail.work += 20;
        let unsigned = |view: View| [view, -view].into_iter().find(|&view| trail.lower(view) >= 0);
        match self.factors.map(unsigned) {
            [Some(a), Some(b)] => {
                let is_flipped = (a != self.factors[0]) != (b != self.factors[1]);
                let product = if is_flipped { -self.product } else { self.product };
                propagate_unsigned(a, b, product, trail)?;
                propagate_unsigned(b, a, product, trail)
            }
            _ => self.propagate_corners(trail),
        }
    }
}

impl Product {
    fn propagate_corners(&self, trail: &mut Trail) -> Propagation {
        let [a, b] = self.factors;
        let [(a_low, a_high), (b_low, b_high)] = self.factors.map(|view| (trail.lower(view), trail.upper(view)));
        let mut corners = [times(a_low, b_low), times(a_low, b_high), times(a_high, b_low), times(a_high, b_high)];
        corners.sort_unstable();
        let because = [a.at_least(a_low), a.at_most(a_high), b.at_least(b_low), b.at_most(b_high)];
        trail.infer(self.product.at_least(corners[0]), &because)?;
        trail.infer(self.product.at_most(corners[3]), &because)
    }
}

/// Bounds the product and its first factor, where no factor is negative.
fn propagate_unsigned(a: View, b: View, product: View, trail: &mut Trail) -> Propagation {
    let [(a_low, a_high), (b_low, b_high)] = [a, b].map(|view| (trail.lower(view), trail.upper(view)));
    let (a_sign, b_sign) = (a.at_least(0), b.at_least(0));
    trail.infer(product.at_least(times(a_low, b_low)), &[a.at_least(a_low), b.at_least(b_low)])?;
    trail.infer(product.at_most(times(a_high, b_high)), &[a_sign, b_sign, a.at_most(a_high), b.at_most(b_high)])?;
    let (low, high) = (trail.lower(product), trail.upper(product));
    if b_low > 0 {
        trail.infer(a.at_most(high / b_low), &[product.at_most(high), b.at_least(b_low)])?;
    }
    if b_high > 0 && low > 0 {
        trail.infer(a.at_least((low - 1) / b_high + 1), &[product.at_least(low), b_sign, b.at_most(b_high)])?;
    }
    Ok(())
}

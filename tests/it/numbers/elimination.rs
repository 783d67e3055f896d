//! Tiny linear programs in exact arithmetic, by eliminating one variable after another (Fourier and Motzkin).

use dashu_ratio::RBig;

/// `weights * x <= most`.
#[derive(Clone, PartialEq)]
pub struct Inequality {
    pub weights: Vec<RBig>,
    pub most: RBig,
}

/// A solution, with the least value that the first variable can have if there is one.
pub struct Least {
    pub point: Vec<RBig>,
    pub is_bounded: bool,
}

pub fn minimise_first(rows: Vec<Inequality>, count: usize) -> Option<Least> {
    let mut levels = vec![rows];
    for last in (0..count).rev() {
        levels.push(without(levels.last().unwrap(), last));
    }
    if levels.pop().unwrap().iter().any(|row| row.most < RBig::ZERO) {
        return None;
    }
    let (mut point, mut is_bounded) = (Vec::new(), true);
    for (at, rows) in levels.iter().rev().enumerate() {
        let ends = |above: bool| {
            let rows =
                rows.iter().filter(move |row| !row.weights[at].is_zero() && (row.weights[at] > RBig::ZERO) == above);
            let rest =
                |row: &Inequality| point.iter().zip(&row.weights).fold(row.most.clone(), |rest, (x, a)| rest - x * a);
            rows.map(move |row| rest(row) / &row.weights[at])
        };
        let (lower, upper) = (ends(false).max(), ends(true).min());
        is_bounded &= at > 0 || lower.is_some();
        let nearest_to_zero = lower.iter().cloned().fold(RBig::ZERO, RBig::max);
        let value = lower.filter(|_| at == 0).unwrap_or_else(|| upper.into_iter().fold(nearest_to_zero, RBig::min));
        point.push(value);
    }
    Some(Least { point, is_bounded })
}

/// What some rows say of the variables before `last`.
fn without(rows: &[Inequality], last: usize) -> Vec<Inequality> {
    let mut left: Vec<Inequality> = rows.iter().filter(|row| row.weights[last].is_zero()).cloned().collect();
    for above in rows.iter().filter(|row| row.weights[last] > RBig::ZERO) {
        for below in rows.iter().filter(|row| row.weights[last] < RBig::ZERO) {
            let both = |a: &RBig, b: &RBig| a / &above.weights[last] - b / &below.weights[last];
            let weights: Vec<RBig> = above.weights.iter().zip(&below.weights).map(|(a, b)| both(a, b)).collect();
            let unit =
                weights.iter().find(|weight| !weight.is_zero()).map_or(RBig::ONE, |first| first.clone().max(-first));
            let weights = weights.into_iter().map(|weight| weight / &unit).collect();
            let most = both(&above.most, &below.most) / unit;
            match left.iter_mut().find(|row| row.weights == weights) {
                Some(twin) => twin.most = most.min(twin.most.clone()),
                None => left.push(Inequality { weights, most }),
            }
        }
    }
    left
}

//! Linear sums over numbered integer variables, and the affine hull of a set of points.

use pcfc_core::Int;

/// `constant + Σ coefficient · variable`
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Linear {
    /// In the order of the variables. No coefficient is 0.
    pub terms: Vec<(usize, Int)>,
    pub constant: Int,
}

impl Linear {
    pub fn number(value: impl Into<Int>) -> Self {
        Self { terms: vec![], constant: value.into() }
    }

    pub fn variable(index: usize) -> Self {
        Self { terms: vec![(index, Int::ONE)], constant: Int::ZERO }
    }

    pub fn as_number(&self) -> Option<&Int> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> + '_ {
        self.terms.iter().map(|(index, _)| *index)
    }

    pub fn coefficient(&self, variable: usize) -> Option<&Int> {
        self.terms.iter().find(|(index, _)| *index == variable).map(|(_, coefficient)| coefficient)
    }

    pub fn at(&self, point: &[Int]) -> Int {
        self.terms.iter().fold(self.constant.clone(), |sum, (index, factor)| sum + factor * &point[*index])
    }

    pub fn offset(&self, amount: impl Into<Int>) -> Self {
        Self { terms: self.terms.clone(), constant: &self.constant + amount.into() }
    }

    pub fn times(&self, factor: &Int) -> Self {
        if factor.is_zero() {
            return Self::default();
        }
        let terms = self.terms.iter().map(|(index, coefficient)| (*index, coefficient * factor));
        Self { terms: terms.collect(), constant: &self.constant * factor }
    }

    /// Nothing is multiplied by a variable in a linear sum.
    pub fn product(&self, other: &Self) -> Option<Self> {
        let scaled = |sum: &Self, factor: &Self| factor.as_number().map(|factor| sum.times(factor));
        scaled(self, other).or_else(|| scaled(other, self))
    }

    pub fn negated(&self) -> Self {
        self.times(&Int::NEG_ONE)
    }

    pub fn plus(&self, other: &Self) -> Self {
        let mut terms = self.terms.clone();
        for (variable, coefficient) in &other.terms {
            match terms.binary_search_by_key(variable, |(index, _)| *index) {
                Ok(at) => terms[at].1 += coefficient,
                Err(at) => terms.insert(at, (*variable, coefficient.clone())),
            }
        }
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self { terms, constant: &self.constant + &other.constant }
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    /// Replaces every variable, if each has a replacement.
    pub fn substitute<'a>(&self, replacement: impl Fn(usize) -> Option<&'a Self>) -> Option<Self> {
        // Most fail, and should before they allocate.
        self.terms.iter().try_for_each(|(index, _)| replacement(*index).map(drop))?;
        let add =
            |sum: Self, (index, factor): &(usize, Int)| Some(sum.plus(&replacement(*index)?.times(factor)));
        self.terms.iter().try_fold(Self::number(self.constant.clone()), add)
    }

    /// The simplest sum that is at least 0 just when this one is.
    pub fn as_bound(&self) -> Self {
        let divisor =
            self.terms.iter().fold(Int::ZERO, |all, (_, coefficient)| gcd(all, coefficient.clone()));
        self.divided(&divisor)
    }

    /// The simplest sum that is 0 just when this one is. Its last coefficient is positive.
    pub fn as_equation(&self) -> Self {
        let coefficients = self.terms.iter().map(|(_, coefficient)| coefficient.clone());
        let simplest = self.divided(&coefficients.fold(self.constant.clone(), gcd));
        if simplest.leads_with_minus() { simplest.negated() } else { simplest }
    }

    /// Whether the coefficient of its last variable is negative.
    pub fn leads_with_minus(&self) -> bool {
        self.terms.last().is_some_and(|(_, coefficient)| *coefficient < Int::ZERO)
    }

    /// The constant is rounded down.
    fn divided(&self, divisor: &Int) -> Self {
        if *divisor <= Int::ONE {
            return self.clone();
        }
        let terms = self.terms.iter().map(|(index, coefficient)| (*index, coefficient / divisor));
        Self {
            terms: terms.collect(),
            constant: (&self.constant - residue(&self.constant, divisor)) / divisor,
        }
    }
}

/// From 0 up to the modulus, which is positive.
pub fn residue(value: &Int, modulus: &Int) -> Int {
    (value % modulus + modulus) % modulus
}

pub fn magnitude(value: &Int) -> Int {
    if *value < Int::ZERO { -value } else { value.clone() }
}

fn gcd(mut a: Int, mut b: Int) -> Int {
    while !b.is_zero() {
        (a, b) = (b.clone(), a % b);
    }
    magnitude(&a)
}

/// All the linear equations that some points satisfy (Karr, 1976).
#[derive(Clone, Debug, Default)]
pub struct Hull {
    /// Each is 0 at every point. Its last variable occurs in no other, and those variables ascend.
    equations: Vec<Linear>,
}

impl Hull {
    /// The hull of one point, in the given variables.
    pub fn of(point: &[Int], variables: &[usize]) -> Self {
        Self {
            equations: variables
                .iter()
                .map(|&index| Linear::variable(index).offset(-&point[index]))
                .collect(),
        }
    }

    pub fn equations(&self) -> &[Linear] {
        &self.equations
    }

    pub fn admit(&mut self, point: &[Int]) {
        let Some(first) = self.equations.iter().position(|equation| !equation.at(point).is_zero()) else {
            return;
        };
        let broken = self.equations.remove(first);
        let error = broken.at(point);
        for equation in &mut self.equations[first..] {
            *equation = equation.times(&error).minus(&broken.times(&equation.at(point))).as_equation();
        }
    }

    /// A sum that has the sign of `sum` on the hull, and no variable that the equations determine.
    pub fn reduce(&self, sum: &Linear) -> Linear {
        let mut sum = sum.clone();
        for equation in &self.equations {
            if let Some((variable, pivot)) = equation.terms.last()
                && let Some(coefficient) = sum.coefficient(*variable)
            {
                sum = sum.times(pivot).minus(&equation.times(coefficient));
            }
        }
        sum.as_bound()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sum(coefficients: [i32; 3], constant: i32) -> Linear {
        let terms =
            coefficients.iter().enumerate().map(|(index, &n)| Linear::variable(index).times(&n.into()));
        terms.fold(Linear::number(constant), |sum, term| sum.plus(&term))
    }

    #[test]
    fn a_bound_is_tightened_to_the_integers() {
        assert_eq!(sum([2, 4, 0], -3).as_bound(), sum([1, 2, 0], -2));
        assert_eq!(sum([-2, 0, 0], 3).as_bound(), sum([-1, 0, 0], 1));
    }

    #[test]
    fn the_hull_of_a_plane_is_its_equation() {
        let point = |x: i32, y: i32| [x, y, 2 * x - y + 1].map(Int::from);
        let mut hull = Hull::of(&point(0, 0), &[0, 1, 2]);
        [(1, 5), (2, 10), (-3, 7), (4, 4)].into_iter().for_each(|(x, y)| hull.admit(&point(x, y)));
        assert_eq!(hull.equations(), [sum([-2, 1, 1], -1)]);
        assert_eq!(hull.reduce(&sum([0, 1, 1], -1)), sum([1, 0, 0], 0));
    }
}

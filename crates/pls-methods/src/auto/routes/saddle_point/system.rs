//! The matrix M = S·K, with K symmetric and S a diagonal of signs, in the units and the order that suit its
//! factors. Unknowns with the sign + are called primal and the others dual, though both are treated alike.

use pls_linalg::Error;
use pls_linalg::internal::{Budget, LowerTriangle, QuasiDefinite};

use super::data::{Entries, Pair, larger};
use super::units::{Units, choose_scales};

pub(super) struct System {
    triangle: LowerTriangle,
    diagonal: Vec<f64>,
    signs: Vec<f64>,
    factors: QuasiDefinite,
    /// The diagonal that was last factored, and whether the factors were sound.
    factored: Vec<f64>,
    is_sound: bool,
    /// Whether the dual part has curvature, as in least squares with the residuals for unknowns. The factors then
    /// hold normal equations, and a small residual says little until it is at rounding level.
    pub(super) is_fit: bool,
    pub(super) factorizations: usize,
    /// What one factorization may cost.
    pub(super) budget: Budget,
}

impl System {
    /// The order and the analysis of an `earlier` system are kept if the pattern is the same.
    pub(super) fn new(
        entries: &Entries,
        earlier: Option<(Self, Units)>,
        budget: Budget,
    ) -> Result<(Self, Units), Error> {
        let (n, scales) = (entries.diagonal.len(), choose_scales(entries));
        let arrange = |places: &[u32]| {
            let moved = entries.off_diagonal.iter().map(|&(i, j, value)| {
                let (i, j) = (i as usize, j as usize);
                (places[i], places[j], value * scales[i] * scales[j])
            });
            LowerTriangle::new(n, moved)
        };
        let kept =
            earlier.filter(|(_, units)| units.places.len() == n).and_then(|(system, units)| {
                let triangle = arrange(&units.places).ok()?;
                triangle.has_pattern_of(&system.triangle).then_some((
                    units.places,
                    triangle,
                    system.factors,
                ))
            });
        let (places, triangle, factors) = match kept {
            Some(kept) => kept,
            None => {
                let places = QuasiDefinite::places(&LowerTriangle::new(
                    n,
                    entries.off_diagonal.iter().copied(),
                )?)?;
                let triangle = arrange(&places)?;
                let factors = QuasiDefinite::analyse(&triangle, budget)?;
                (places, triangle, factors)
            }
        };
        let (mut diagonal, mut signs) = (vec![0.0; n], vec![0.0; n]);
        for (i, &place) in places.iter().enumerate() {
            diagonal[place as usize] = entries.diagonal[i] * scales[i] * scales[i];
            signs[place as usize] = if entries.is_dual[i] { -1.0 } else { 1.0 };
        }
        let is_fit = diagonal.iter().any(|&entry| entry < 0.0);
        let factored = vec![f64::NAN; n];
        let system = Self {
            triangle,
            diagonal,
            signs,
            factors,
            factored,
            is_sound: false,
            is_fit,
            factorizations: 0,
            budget,
        };
        Ok((system, Units { places, scales }))
    }

    pub(super) fn order(&self) -> usize {
        self.signs.len()
    }

    /// 0 for a primal unknown and 1 for a dual one, as an index into a [`Pair`].
    #[inline(always)]
    pub(super) fn part(&self, i: usize) -> usize {
        usize::from(self.signs[i].is_sign_negative())
    }

    /// The largest magnitude in each part.
    pub(super) fn peaks(&self, values: &[f64]) -> Pair {
        values.iter().zip(&self.signs).fold([0.0; 2], |[primal, dual], (value, sign)| {
            [larger(value.abs() * sign, primal), larger(-value.abs() * sign, dual)]
        })
    }

    /// The work of a factorization, in solves.
    pub(super) fn solves_per_factorization(&self) -> f64 {
        let (entries, multiplications) = self.factors.cost();
        multiplications / (2.0 * entries)
    }

    /// Factors with twice the digits from now on, if that takes at most `flops`. Returns whether it is new.
    pub(super) fn double_precision(&mut self, flops: f64) -> bool {
        let budget = Budget { flops: flops.min(self.budget.flops), ..self.budget };
        let is_new =
            !self.is_doubled() && self.factors.double_precision(&self.triangle, budget).is_ok();
        if is_new {
            self.factored.fill(f64::NAN);
        }
        is_new
    }

    pub(super) fn restore_precision(&mut self) {
        if self.is_doubled() {
            self.factors.restore_precision();
            self.factored.fill(f64::NAN);
        }
    }

    pub(super) fn is_doubled(&self) -> bool {
        self.factors.is_doubled()
    }

    pub(super) fn apply(&self, z: &[f64], out: &mut [f64]) {
        self.triangle.apply(&self.diagonal, z, out);
        out.iter_mut().zip(&self.signs).for_each(|(out, sign)| *out *= sign);
    }

    /// w = Mz + q.
    pub(super) fn slack(&self, z: &[f64], q: &[f64], w: &mut [f64]) {
        self.triangle.apply(&self.diagonal, z, w);
        w.iter_mut().zip(&self.signs).zip(q).for_each(|((w, sign), q)| *w = *w * sign + q);
    }

    /// |M||z| + |q|.
    pub(super) fn terms(&self, z: &[f64], q: &[f64], terms: &mut [f64]) {
        self.triangle.apply_magnitudes(&self.diagonal, z, terms);
        terms.iter_mut().zip(q).for_each(|(terms, q)| *terms += q.abs());
    }

    /// The size of M's diagonal entry.
    pub(super) fn curvature(&self, i: usize) -> f64 {
        self.diagonal[i].abs()
    }

    /// Factors M + diag(`shift` + `proximal`), unless those are the factors at hand. An infinite shift holds its
    /// unknown still. Returns false if the matrix is not monotone, as far as rounding lets one tell.
    pub(super) fn factor(&mut self, shift: &[f64], proximal: Pair) -> bool {
        let mut is_same = true;
        for (((factored, diagonal), &sign), shift) in
            self.factored.iter_mut().zip(&self.diagonal).zip(&self.signs).zip(shift)
        {
            let value = diagonal + sign * (shift + proximal[usize::from(sign < 0.0)]);
            is_same &= std::mem::replace(factored, value) == value;
        }
        if !is_same {
            self.factorizations += 1;
            self.is_sound = self.factors.factor(&self.triangle, &self.factored);
        }
        self.is_sound
    }

    /// Solves in place with the matrix last factored.
    pub(super) fn solve(&mut self, x: &mut [f64]) {
        x.iter_mut().zip(&self.signs).for_each(|(x, sign)| *x *= sign);
        self.factors.solve(x);
    }
}

//! Every kind as Pz − Nw + c = 0, with z in a box and w complementary to it.
//!
//! An LCP has P = M, N = I and c = q. An equation has z = x⁺, w = x⁻, P = A − B, N = A + B and
//! c = −b. The problems with a guaranteed solution are, but for P-matrices, exactly those on which
//! Pz = Nw implies zᵀw ≥ 0; so one pivoting method and one interior-point method serve them all.

use pls_core::Bounds;
use pls_linalg::internal::{Budget, PencilSolver};

use super::kind::Kind;
use crate::{Matrix, Operator, Real};

/// Which linear piece an index is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    /// z = l and w ≥ 0.
    #[default]
    Lower,
    /// w = 0.
    Free,
    /// z = u and w ≤ 0.
    Upper,
}

/// A pair (z, w), perhaps outside its bounds, and the piece that it is taken to lie on.
#[derive(Clone, Debug, Default)]
pub(crate) struct Position<T> {
    pub(crate) z: Vec<T>,
    pub(crate) w: Vec<T>,
    pub(crate) sides: Vec<Side>,
}

impl<T: Real> Position<T> {
    pub(crate) fn zeros(n: usize) -> Self {
        Self { z: vec![T::zero(); n], w: vec![T::zero(); n], sides: vec![Side::Lower; n] }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Piecewise<'s, T: Real> {
    /// Least squares counts as a box LCP here, with its Gram matrix.
    pub(crate) kind: Kind,
    pub(crate) first: &'s Matrix<'s, T>,
    pub(crate) second: Option<&'s Matrix<'s, T>>,
    /// q or b.
    pub(crate) rhs: &'s [T],
    pub(crate) bounds: Bounds<'s, T>,
    /// The size of each row and column of `first`, balanced.
    pub(crate) sizes: &'s [T],
}

/// Scratch for [`Piecewise::apply`].
#[derive(Clone, Debug, Default)]
pub(crate) struct Products<T> {
    /// Ru, after a product.
    pub(crate) proximal: Vec<T>,
    input: Vec<T>,
    output: Vec<T>,
}

impl<T: Real> Piecewise<'_, T> {
    pub(crate) fn order(&self) -> usize {
        self.rhs.len()
    }

    /// cᵢ.
    pub(crate) fn constant(&self, i: usize) -> T {
        if self.kind.is_equation() { -self.rhs[i] } else { self.rhs[i] }
    }

    /// The size of wᵢ that matches a unit of zᵢ.
    pub(crate) fn unit(&self, i: usize) -> T {
        if self.kind.is_equation() { T::one() } else { self.sizes[i] }
    }

    /// The values that wᵢ can take on any piece.
    pub(crate) fn slack_range(&self, i: usize) -> (T, T) {
        let most = |bound: T| if bound.is_finite() { T::infinity() } else { T::zero() };
        (-most(self.bounds.upper(i)), most(self.bounds.lower(i)))
    }

    /// The pieces of index i.
    pub(crate) fn sides(&self, i: usize) -> impl Iterator<Item = Side> + use<T> {
        let (lower, upper) = (self.bounds.lower(i), self.bounds.upper(i));
        let sides = [
            (Side::Lower, lower.is_finite()),
            (Side::Free, lower < upper),
            (Side::Upper, upper.is_finite() && lower < upper),
        ];
        sides.into_iter().filter_map(|(side, exists)| exists.then_some(side))
    }

    /// The values that zᵢ and wᵢ can take on this piece, or on any.
    pub(crate) fn ranges(&self, i: usize, side: Option<Side>) -> [(T, T); 2] {
        let (lower, upper, (least, most)) =
            (self.bounds.lower(i), self.bounds.upper(i), self.slack_range(i));
        match side.filter(|_| lower < upper) {
            Some(Side::Lower) => [(lower, lower), (T::zero(), most)],
            Some(Side::Upper) => [(upper, upper), (least, T::zero())],
            Some(Side::Free) => [(lower, upper), (T::zero(), T::zero())],
            None => [(lower, upper), (least, most)],
        }
    }

    /// The side that z − w/unit points to.
    #[inline(always)]
    pub(crate) fn side(&self, i: usize, z: T, w: T) -> Side {
        let (lower, upper, shift) = (self.bounds.lower(i), self.bounds.upper(i), w / self.unit(i));
        if lower.is_finite() && (z - lower <= shift || lower == upper) {
            Side::Lower
        } else if upper.is_finite() && z - upper >= shift {
            Side::Upper
        } else {
            Side::Free
        }
    }

    /// Sets `position` from a value of the unknown and the slack there.
    pub(crate) fn locate(&self, point: &[T], slack: &[T], position: &mut Position<T>) {
        for i in 0..self.order() {
            let (z, w) = match self.kind.is_equation() {
                true => (point[i].max(T::zero()), (-point[i]).max(T::zero())),
                false => (point[i], slack[i]),
            };
            (position.z[i], position.w[i], position.sides[i]) = (z, w, self.side(i, z, w));
        }
    }

    /// Makes z and w complementary, as their sides say.
    pub(crate) fn snap(&self, position: &mut Position<T>) {
        for (i, side) in position.sides.iter().enumerate() {
            match side {
                Side::Lower => position.z[i] = self.bounds.lower(i),
                Side::Upper => position.z[i] = self.bounds.upper(i),
                Side::Free => position.w[i] = T::zero(),
            }
        }
    }

    /// The form's unknown at (z, w), within its bounds.
    pub(crate) fn unknown(&self, z: &[T], w: &[T], point: &mut [T]) {
        for (i, point) in point.iter_mut().enumerate() {
            *point = if self.kind.is_equation() { z[i] - w[i] } else { self.bounds.clamp(i, z[i]) };
        }
    }

    /// Whether the proximal term's R is A itself, and not a diagonal.
    pub(crate) fn is_metric_the_matrix(&self) -> bool {
        matches!(self.kind, Kind::Equation { up: ..=0, .. })
    }

    /// Writes Pz − Nw to `out`, and Ru to `products.proximal`, where u is the form's unknown.
    ///
    /// Adding εR(u − centre) to a monotone problem makes it strongly monotone, so that every piece is
    /// regular and there is one solution.
    pub(crate) fn apply(&self, z: &[T], w: &[T], out: &mut [T], products: &mut Products<T>) {
        let Products { proximal, input, output } = products;
        let [along_z, along_w] =
            [self.kind.mix(T::one(), T::zero()), self.kind.mix(T::zero(), T::one())];
        input.clear();
        input.extend(z.iter().zip(w).map(|(&z, &w)| z - along_w.first * w));
        self.first.apply(input, out);
        proximal.clear();
        match self.is_metric_the_matrix() {
            true => proximal.extend_from_slice(out),
            false => proximal.extend(input.iter().zip(self.sizes).map(|(&u, &size)| u * size)),
        }
        (0..out.len()).for_each(|i| out[i] += along_z.identity * z[i] - along_w.identity * w[i]);
        if let Some(second) = self.second {
            (0..out.len()).for_each(|i| input[i] = z[i] + w[i]);
            output.resize(out.len(), T::zero());
            second.apply(input, output);
            out.iter_mut().zip(&*output).for_each(|(out, &product)| *out -= product);
        }
    }

    /// Factors the matrix with columns λⱼPⱼ + μⱼNⱼ, proximal term included, for `weights(j)` = (λⱼ, μⱼ).
    pub(crate) fn factor(
        &self,
        solver: &mut PencilSolver<T>,
        epsilon: T,
        budget: Budget,
        weights: impl Fn(usize) -> (T, T),
    ) -> Result<(), pls_linalg::Error> {
        for j in 0..self.order() {
            let (lambda, mu) = weights(j);
            let mut column = self.kind.mix(lambda, mu);
            match self.is_metric_the_matrix() {
                true => column.first *= T::one() + epsilon,
                false => column.identity += epsilon * self.sizes[j] * column.first,
            }
            (solver.first_scale[j], solver.second_scale[j], solver.diagonal[j]) =
                (column.first, column.second, column.identity);
        }
        solver.factor(self.first, self.second, budget)
    }

    /// Calls `visit(i, j, p, n)` with terms that add up to the entries of P and N.
    pub(crate) fn for_each_term(&self, mut visit: impl FnMut(usize, usize, T, T)) {
        let [p, n] = [self.kind.mix(T::one(), T::zero()), self.kind.mix(T::zero(), T::one())];
        self.first.for_each_entry(|i, j, value| visit(i, j, p.first * value, n.first * value));
        if let Some(second) = self.second {
            second.for_each_entry(|i, j, value| visit(i, j, p.second * value, n.second * value));
        }
        (0..self.order()).for_each(|i| visit(i, i, p.identity, n.identity));
    }

    /// A factor for each row that makes the rows comparable.
    pub(crate) fn row_scale(&self, i: usize) -> T {
        let other = match self.second {
            Some(second) => second.profile().rows[i].size,
            None => T::of(f64::from(self.kind.is_equation())),
        };
        (self.sizes[i] + other).sqrt().recip()
    }
}

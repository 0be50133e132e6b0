//! Every form as Pz − Nw + c = 0, with z in a box and w complementary to it.
//!
//! An LCP has P = M, N = I and c = q. An equation has z = x⁺, w = x⁻, P = A − B, N = A + B and
//! c = −b. The problems with a guaranteed solution are, but for P-matrices, exactly those on which
//! Pz = Nw implies zᵀw ≥ 0; so one pivoting method and one interior-point method serve all forms.

use pls_core::Bounds;
use pls_linalg::internal::{Budget, PencilSolver};

use crate::{Form, Matrix, Operator, Real};

/// Which linear piece an index is on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Side {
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
pub(super) struct Position<T> {
    pub(super) z: Vec<T>,
    pub(super) w: Vec<T>,
    pub(super) sides: Vec<Side>,
}

impl<T: Real> Position<T> {
    pub(super) fn zeros(n: usize) -> Self {
        Self { z: vec![T::zero(); n], w: vec![T::zero(); n], sides: vec![Side::Lower; n] }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piecewise<'s, T: Real> {
    /// Least squares counts as `Lcp` here, with its Gram matrix.
    pub(super) form: Form,
    pub(super) first: &'s Matrix<'s, T>,
    pub(super) second: Option<&'s Matrix<'s, T>>,
    /// q or b.
    pub(super) rhs: &'s [T],
    pub(super) bounds: Bounds<'s, T>,
    /// The size of each row and column of `first`, balanced.
    pub(super) sizes: &'s [T],
}

/// Column j of λP + μN, as multiples of the columns of the two matrices and the identity.
#[derive(Clone, Copy)]
pub(super) struct Mix<T> {
    pub(super) first: T,
    pub(super) second: T,
    pub(super) identity: T,
}

pub(super) fn mix<T: Real>(form: Form, lambda: T, mu: T) -> Mix<T> {
    let (first, second, identity) = match form {
        Form::Pls => (lambda + mu, T::zero(), lambda),
        Form::Ave => (lambda + mu, T::zero(), mu - lambda),
        Form::Gave => (lambda + mu, mu - lambda, T::zero()),
        _ => (lambda, T::zero(), mu),
    };
    Mix { first, second, identity }
}

/// Scratch for [`Piecewise::apply`].
#[derive(Clone, Debug, Default)]
pub(super) struct Products<T> {
    /// Ru, after a product.
    pub(super) pull: Vec<T>,
    input: Vec<T>,
    output: Vec<T>,
}

impl<T: Real> Piecewise<'_, T> {
    pub(super) fn order(&self) -> usize {
        self.rhs.len()
    }

    /// cᵢ.
    pub(super) fn constant(&self, i: usize) -> T {
        if self.form.is_equation() { -self.rhs[i] } else { self.rhs[i] }
    }

    /// The size of wᵢ that matches a unit of zᵢ.
    pub(super) fn unit(&self, i: usize) -> T {
        if self.form.is_equation() { T::one() } else { self.sizes[i] }
    }

    /// The values that wᵢ can take on any piece.
    pub(super) fn slack_range(&self, i: usize) -> (T, T) {
        let reach = |bound: T| if bound.is_finite() { T::infinity() } else { T::zero() };
        (-reach(self.bounds.upper(i)), reach(self.bounds.lower(i)))
    }

    /// The side that z − w/unit points to.
    pub(super) fn side(&self, i: usize, z: T, w: T) -> Side {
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
    pub(super) fn locate(&self, point: &[T], slack: &[T], position: &mut Position<T>) {
        for i in 0..self.order() {
            let (z, w) = match self.form.is_equation() {
                true => (point[i].max(T::zero()), (-point[i]).max(T::zero())),
                false => (point[i], slack[i]),
            };
            (position.z[i], position.w[i], position.sides[i]) = (z, w, self.side(i, z, w));
        }
    }

    /// Makes z and w complementary, as their sides say.
    pub(super) fn snap(&self, position: &mut Position<T>) {
        for (i, side) in position.sides.iter().enumerate() {
            match side {
                Side::Lower => position.z[i] = self.bounds.lower(i),
                Side::Upper => position.z[i] = self.bounds.upper(i),
                Side::Free => position.w[i] = T::zero(),
            }
        }
    }

    /// The form's unknown at (z, w), within its bounds.
    pub(super) fn unknown(&self, z: &[T], w: &[T], point: &mut [T]) {
        for (i, point) in point.iter_mut().enumerate() {
            *point = if self.form.is_equation() { z[i] - w[i] } else { self.bounds.clamp(i, z[i]) };
        }
    }

    /// Whether the proximal term's R is A itself, and not a diagonal.
    pub(super) fn pulls_through_matrix(&self) -> bool {
        matches!(self.form, Form::Ave | Form::Gave)
    }

    /// Writes Pz − Nw to `out`, and Ru to `products.pull`, where u is the form's unknown.
    ///
    /// Adding εR(u − centre) to a monotone problem makes it strongly monotone, so that every piece is
    /// regular and there is one solution.
    pub(super) fn apply(&self, z: &[T], w: &[T], out: &mut [T], products: &mut Products<T>) {
        let Products { pull, input, output } = products;
        let [along_z, along_w] =
            [mix(self.form, T::one(), T::zero()), mix(self.form, T::zero(), T::one())];
        input.clear();
        input.extend(z.iter().zip(w).map(|(&z, &w)| z - along_w.first * w));
        self.first.apply(input, out);
        pull.clear();
        match self.pulls_through_matrix() {
            true => pull.extend_from_slice(out),
            false => pull.extend(input.iter().zip(self.sizes).map(|(&u, &size)| u * size)),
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
    pub(super) fn factor(
        &self,
        solver: &mut PencilSolver<T>,
        epsilon: T,
        budget: Budget,
        weights: impl Fn(usize) -> (T, T),
    ) -> Result<(), pls_linalg::Error> {
        for j in 0..self.order() {
            let (lambda, mu) = weights(j);
            let mut column = mix(self.form, lambda, mu);
            match self.pulls_through_matrix() {
                true => column.first *= T::one() + epsilon,
                false => column.identity += epsilon * self.sizes[j] * column.first,
            }
            (solver.first_scale[j], solver.second_scale[j], solver.diagonal[j]) =
                (column.first, column.second, column.identity);
        }
        solver.factor(self.first, self.second, budget)
    }

    /// Calls `visit(i, j, p, n)` with terms that add up to the entries of P and N.
    pub(super) fn for_each_term(&self, mut visit: impl FnMut(usize, usize, T, T)) {
        let [p, n] = [mix(self.form, T::one(), T::zero()), mix(self.form, T::zero(), T::one())];
        self.first.for_each_entry(|i, j, value| visit(i, j, p.first * value, n.first * value));
        if let Some(second) = self.second {
            second.for_each_entry(|i, j, value| visit(i, j, p.second * value, n.second * value));
        }
        (0..self.order()).for_each(|i| visit(i, i, p.identity, n.identity));
    }

    /// A factor for each row that makes the rows comparable.
    pub(super) fn row_scale(&self, i: usize) -> T {
        match self.form {
            Form::Gave => (self.sizes[i]
                + self.second.map_or(T::zero(), |b| b.profile().rows[i].size))
            .sqrt()
            .recip(),
            Form::Pls | Form::Ave => (self.sizes[i] + T::one()).sqrt().recip(),
            _ => self.sizes[i].sqrt().recip(),
        }
    }
}

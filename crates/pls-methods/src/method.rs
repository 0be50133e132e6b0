//! The names of the methods.

use std::fmt;

macro_rules! methods {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A way to solve. Each but [`Auto`](Method::Auto) is a published iteration and nothing else: it
        /// may cycle or diverge, and then says so. Below, F(x) = Ax − B|x| − b and T = L + D + U.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Method {
            $($(#[$doc])* $variant,)*
        }

        impl Method {
            /// Every method.
            pub const ALL: &[Method] = &[$(Method::$variant),*];

            /// The name on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Method::$variant => $name,)*
                }
            }
        }
    };
}

methods! {
    /// Chooses routes from the problem's structure and the progress that it sees.
    #[default]
    Auto = "auto",
    /// (A − BD(xᵏ))x = b.
    Newton = "newton",
    /// Newton's system, solved only to a residual of θ‖F(xᵏ)‖.
    InexactNewton = "inexact-newton",
    /// (P(xᵏ) + D)x = b − (L + U)xᵏ.
    JacobiNewton = "jacobi-newton",
    /// (P(xᵏ) + D + L)x = b − Uxᵏ.
    GaussSeidelNewton = "gauss-seidel-newton",
    /// Gauss-Seidel-Newton, relaxed by ω.
    SorNewton = "sor-newton",
    /// Ax = B|xᵏ| + b; inexact if θ is given.
    Picard = "picard",
    /// (A + Ω)x = Ωxᵏ + B|xᵏ| + b.
    ModifiedNewton = "modified-newton",
    /// The modified Newton system, solved only to a residual of θ‖F(xᵏ)‖.
    InexactModifiedNewton = "inexact-modified-newton",
    /// (A + I − BD(xᵏ))x = xᵏ + b.
    ShiftedNewton = "shifted-newton",
    /// x ← (1 − ω)x + ωA⁻¹(y + b), then y ← (1 − ω)y + ω|x|.
    SorLike = "sor-like",
    /// x ← x − ½γρA⁻¹G⁻¹F(x), with ρ = ‖F‖²/FᵀG⁻¹F.
    DouglasRachford = "douglas-rachford",
    /// The Douglas-Rachford step, solved inexactly by LSQR.
    InexactDouglasRachford = "inexact-douglas-rachford",
    /// x ← x − νF(x).
    FixedPoint = "fixed-point",
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The linear solver inside an inexact method.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Inner {
    /// Conjugate gradients. When named, it is run on any matrix.
    Cg,
    /// LSQR.
    Lsqr,
}

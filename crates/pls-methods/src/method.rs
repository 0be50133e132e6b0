//! The names of the methods.

use std::fmt;

macro_rules! methods {
    ($(#[doc = $step:literal] $variant:ident = $name:literal, [$($parameter:ident),*], $paper:ident;)*) => {
        /// A way to solve. Each but [`Auto`](Method::Auto) is a published iteration and nothing else: it
        /// may cycle or diverge, and then says so. Below, F(x) = Ax − B|x| − b and T = L + D + U.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Method {
            /// Chooses routes from the problem's structure and the progress that it sees.
            #[default]
            Auto,
            $(#[doc = $step] $variant,)*
        }

        impl Method {
            /// Every method.
            pub const ALL: &[Method] = &[Method::Auto, $(Method::$variant),*];

            /// The name on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    Method::Auto => "auto",
                    $(Method::$variant => $name,)*
                }
            }

            /// The names of the scalar [`Options`](crate::Options) that it takes, such as `"omega"`.
            pub fn parameters(self) -> &'static [&'static str] {
                match self {
                    Method::Auto => &[],
                    $(Method::$variant => &[$(stringify!($parameter)),*],)*
                }
            }

            /// One step of a published method, and the paper whose statement of it is followed.
            #[doc(hidden)]
            pub fn step_and_reference(self) -> Option<(&'static str, &'static str)> {
                match self {
                    Method::Auto => None,
                    $(Method::$variant => Some(($step.trim_start(), $paper)),)*
                }
            }
        }
    };
}

const ABH: &str = "Armijo, Bello-Cruz and Haeser, On the convergence of iterative schemes for solving a \
                   piecewise linear system of equations";
const BBFN: &str = "Barrios, Bello Cruz, Ferreira and Németh, A semi-smooth Newton method for a special \
                    piecewise linear system with application to positively constrained convex quadratic \
                    programming";
const BFP: &str = "Bello Cruz, Ferreira and Prudente, On the global convergence of the inexact semi-smooth \
                   Newton method for absolute value equation";
const CYH: &str = "Chen, Yu and Han, An inexact Douglas-Rachford splitting method for solving absolute \
                   value equations";
const YCH: &str = "Yu, Chen and Han, A class of inexact modified Newton-type iteration methods for solving \
                   the generalized absolute value equations";

methods! {
    /// (A − BD(xᵏ))x = b.
    Newton = "newton", [], BBFN;
    /// Newton's system, solved only to a residual of θ‖F(xᵏ)‖.
    InexactNewton = "inexact-newton", [theta, inner], BFP;
    /// (P(xᵏ) + D)x = b − (L + U)xᵏ.
    JacobiNewton = "jacobi-newton", [], ABH;
    /// (P(xᵏ) + D + L)x = b − Uxᵏ.
    GaussSeidelNewton = "gauss-seidel-newton", [], ABH;
    /// Gauss-Seidel-Newton, relaxed by ω.
    SorNewton = "sor-newton", [omega], ABH;
    /// Ax = B|xᵏ| + b; inexact if θ is given.
    Picard = "picard", [theta, inner], YCH;
    /// (A + Ω)x = Ωxᵏ + B|xᵏ| + b.
    ModifiedNewton = "modified-newton", [omega], YCH;
    /// The modified Newton system, solved only to a residual of θ‖F(xᵏ)‖.
    InexactModifiedNewton = "inexact-modified-newton", [omega, theta, inner], YCH;
    /// (A + I − BD(xᵏ))x = xᵏ + b.
    ShiftedNewton = "shifted-newton", [], YCH;
    /// x ← (1 − ω)x + ωA⁻¹(y + b), then y ← (1 − ω)y + ω|x|.
    SorLike = "sor-like", [omega], CYH;
    /// x ← x − ½γρA⁻¹G⁻¹F(x), with ρ = ‖F‖²/FᵀG⁻¹F.
    DouglasRachford = "douglas-rachford", [gamma], CYH;
    /// The Douglas-Rachford step, solved inexactly by LSQR.
    InexactDouglasRachford = "inexact-douglas-rachford", [gamma, inner], CYH;
    /// x ← x − νF(x).
    FixedPoint = "fixed-point", [nu], CYH;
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

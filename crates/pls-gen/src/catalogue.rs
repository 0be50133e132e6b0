//! The list of families, and choosing from it by name at run time.

use crate::error::{Error, Result, require};
use crate::examples;
use crate::family::{Family, Parameter};
use crate::instance::Instance;

const ORDER: Parameter = Parameter::count("n", 1000.0, "the number of unknowns");
const SIDE: Parameter = Parameter::count("m", 60.0, "the number of grid points along a side");
const SHIFT: Parameter = Parameter::real("mu", 4.0, "the shift of the diagonal");

const COUNT: Parameter = Parameter::count("count", 100.0, "the number of cones");

/// This many families at the end of the list have cones.
const OVER_CONES: usize = 2;

impl Family {
    /// Every family whose problems are [plain](pls_core::Problem::is_plain), the worked examples last.
    pub fn all() -> &'static [Family] {
        &FAMILIES[..FAMILIES.len() - OVER_CONES]
    }

    /// The other families.
    pub fn over_cones() -> &'static [Family] {
        &FAMILIES[FAMILIES.len() - OVER_CONES..]
    }

    /// Looks a family up.
    pub fn named(name: &str) -> Result<&'static Family> {
        Ok(&FAMILIES[place_of(name)?])
    }

    /// Generates a problem. A parameter that `arguments` does not name takes its default, and a
    /// family with nothing random ignores `seed`.
    pub fn generate(&'static self, arguments: &[(&str, f64)], seed: u64) -> Result<Instance> {
        let mut values: Vec<f64> = self.parameters.iter().map(Parameter::default_value).collect();
        for &(name, value) in arguments {
            let Some(place) = self.parameters.iter().position(|known| known.name() == name) else {
                return Err(Error::UnknownParameter { family: self, name: name.to_owned() });
            };
            let parameter = &self.parameters[place];
            if parameter.is_count {
                let is_whole = value >= 0.0 && value.fract() == 0.0;
                require(parameter.name(), value, is_whole, "a whole number, 0 or more")?;
            }
            values[place] = value;
        }
        BUILDERS[place_of(self.name)?](&values, seed)
    }
}

fn place_of(name: &str) -> Result<usize> {
    FAMILIES.iter().position(|family| family.name == name).ok_or_else(|| {
        let known = FAMILIES.iter().map(Family::name).collect::<Vec<_>>().join(", ");
        Error::UnknownFamily { name: name.to_owned(), known }
    })
}

/// Takes one checked value for each parameter, in order, and the seed.
type Builder = fn(&[f64], u64) -> Result<Instance>;

/// Keeps each builder apart from its [`Family`], which the builders' errors refer to.
macro_rules! catalogue {
    ($(Family { name: $name:expr, description: $text:expr, parameters: $list:expr, build: $build:expr, },)*) => {
        static FAMILIES: &[Family] = &[$(Family { name: $name, description: $text, parameters: $list }),*];
        static BUILDERS: &[Builder] = &[$($build),*];
    };
}

catalogue! {
    Family {
        name: "dominant-dense",
        description: "pls with a dense, strongly diagonally dominant T",
        parameters: &[ORDER],
        build: |v, seed| crate::dominant_dense(v[0] as usize, seed),
    },
    Family {
        name: "dominant-sparse",
        description: "pls with a sparse, strongly diagonally dominant T",
        parameters: &[
            ORDER,
            Parameter::count("per-row", 3.0, "entries off the diagonal in each row"),
        ],
        build: |v, seed| crate::dominant_sparse(v[0] as usize, v[1] as usize, seed),
    },
    Family {
        name: "spd",
        description: "pls with T = BᵀB for a random B",
        parameters: &[ORDER],
        build: |v, seed| crate::spd(v[0] as usize, seed),
    },
    Family {
        name: "nearly-diagonal",
        description: "pls with a positive definite T whose diagonal is in the thousands",
        parameters: &[ORDER],
        build: |v, seed| crate::nearly_diagonal(v[0] as usize, seed),
    },
    Family {
        name: "near-identity",
        description: "qp with a set distance from Q to the identity",
        parameters: &[ORDER, Parameter::real("beta", 0.25, "the 2-norm of Q − I")],
        build: |v, seed| crate::near_identity(v[0] as usize, v[1], seed),
    },
    Family {
        name: "rotated",
        description: "ave with a sparse A of set density and singular values",
        parameters: &[
            ORDER,
            Parameter::real("density", 0.003, "the fraction of entries that are filled"),
            Parameter::real("sigma-min", 4.0, "the smallest singular value"),
            Parameter::real("condition", 40.0, "the largest singular value over the smallest"),
        ],
        build: |v, seed| crate::rotated(v[0] as usize, v[1], v[2], v[3], seed),
    },
    Family {
        name: "tridiagonal",
        description: "ave with A = tridiag(−1, 8, −1)",
        parameters: &[ORDER],
        build: |v, seed| crate::tridiagonal(v[0] as usize, seed),
    },
    Family {
        name: "shifted-gram",
        description: "ave with A = RᵀR + nI for a random R",
        parameters: &[ORDER],
        build: |v, seed| crate::shifted_gram(v[0] as usize, seed),
    },
    Family {
        name: "grid-lcp",
        description: "lcp with the five-point Laplacian plus μI",
        parameters: &[SIDE, SHIFT],
        build: |v, _| crate::grid_lcp(v[0] as usize, v[1]),
    },
    Family {
        name: "grid-gave",
        description: "grid-lcp as a gave, with the published start",
        parameters: &[SIDE, SHIFT],
        build: |v, _| crate::grid_gave(v[0] as usize, v[1]),
    },
    Family {
        name: "murty",
        description: "Murty's triangular lcp, exponential for single pivoting",
        parameters: &[ORDER],
        build: |v, _| crate::murty(v[0] as usize),
    },
    Family {
        name: "fathi",
        description: "Fathi's positive definite lcp, exponential for single pivoting",
        parameters: &[ORDER],
        build: |v, _| crate::fathi(v[0] as usize),
    },
    Family {
        name: "obstacle",
        description: "lcp of a membrane stretched over a hemisphere",
        parameters: &[SIDE],
        build: |v, _| crate::obstacle(v[0] as usize),
    },
    Family {
        name: "american-put",
        description: "lcp of one time step of an American put, bounded below by the payoff",
        parameters: &[
            ORDER,
            Parameter::real("volatility", 0.3, "the yearly volatility"),
            Parameter::real("rate", 0.05, "the yearly interest rate"),
            Parameter::real("years", 0.01, "the length of the step"),
        ],
        build: |v, _| crate::american_put(v[0] as usize, v[1], v[2], v[3]),
    },
    Family {
        name: "aquifer",
        description: "pls of one time step of pumping from an unconfined aquifer",
        parameters: &[SIDE, Parameter::real("days", 1.0, "the length of the step")],
        build: |v, _| crate::aquifer(v[0] as usize, v[1]),
    },
    Family {
        name: "example-spd-cycle",
        description: "pls with a positive definite T on which Newton cycles",
        parameters: &[],
        build: |_, _| Ok(examples::spd_cycle()),
    },
    Family {
        name: "example-dominant-unsolvable",
        description: "pls with a diagonally dominant T and no solution",
        parameters: &[],
        build: |_, _| Ok(examples::dominant_unsolvable()),
    },
    Family {
        name: "example-continuum",
        description: "pls with a ray of solutions",
        parameters: &[],
        build: |_, _| Ok(examples::continuum()),
    },
    Family {
        name: "example-pls-cycle",
        description: "pls with one solution, on which Newton cycles",
        parameters: &[],
        build: |_, _| Ok(examples::pls_cycle()),
    },
    Family {
        name: "example-pls-cycle-as-printed",
        description: "example-pls-cycle from its printed start, which converges",
        parameters: &[],
        build: |_, _| Ok(examples::pls_cycle_as_printed()),
    },
    Family {
        name: "example-unchanged-signs",
        description: "ave on which an inexact step keeps its signs without solving",
        parameters: &[],
        build: |_, _| Ok(examples::unchanged_signs()),
    },
    Family {
        name: "example-ave-cycle",
        description: "ave with one solution, on which Newton cycles",
        parameters: &[],
        build: |_, _| Ok(examples::ave_cycle()),
    },
    Family {
        name: "example-unit-singular-value",
        description: "ave with one solution although the smallest singular value is 1",
        parameters: &[],
        build: |_, _| Ok(examples::unit_singular_value()),
    },
    Family {
        name: "example-no-contraction",
        description: "ave with one solution, on which no fixed-point step contracts",
        parameters: &[],
        build: |_, _| Ok(examples::no_contraction()),
    },
    Family {
        name: "example-ave-unsolvable",
        description: "the ave x − |x| = 1, which has no solution",
        parameters: &[],
        build: |_, _| Ok(examples::ave_unsolvable()),
    },
    Family {
        name: "second-order",
        description: "pls over second-order cones, with a banded T",
        parameters: &[COUNT, Parameter::count("size", 3.0, "the entries in each cone")],
        build: |v, seed| crate::second_order(v[0] as usize, v[1] as usize, seed),
    },
    Family {
        name: "semidefinite",
        description: "lcp over semidefinite cones, with a banded M",
        parameters: &[COUNT, Parameter::count("order", 3.0, "the order of each matrix")],
        build: |v, seed| crate::semidefinite(v[0] as usize, v[1] as usize, seed),
    },
}

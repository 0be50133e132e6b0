//! Families chosen by name at run time.

use crate::Instance;
use crate::catalogue::FAMILIES;
use crate::error::{Error, Result, require};

/// A family of problems under its name on the command line.
///
/// ```
/// let family = pls_gen::Family::named("grid-lcp")?;
/// let instance = family.generate(&[("m", 30.0), ("mu", -1.0)], 0)?;
/// assert_eq!(instance.problem().order(), 900);
/// # Ok::<(), pls_gen::Error>(())
/// ```
#[derive(Debug)]
pub struct Family {
    pub(crate) name: &'static str,
    pub(crate) description: &'static str,
    pub(crate) parameters: &'static [Parameter],
    /// Takes one checked value for each parameter, in order, and the seed.
    pub(crate) build: fn(&[f64], u64) -> Result<Instance>,
}

impl Family {
    /// Every family, the worked examples last.
    pub fn all() -> &'static [Family] {
        FAMILIES
    }

    /// Looks a family up.
    pub fn named(name: &str) -> Result<&'static Family> {
        let family = FAMILIES.iter().find(|family| family.name == name);
        family.ok_or_else(|| Error::UnknownFamily { name: name.to_owned() })
    }

    /// The name, such as `dominant-sparse`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line that says what the problems are.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// The parameters, not counting the seed.
    pub fn parameters(&self) -> &'static [Parameter] {
        self.parameters
    }

    /// Generates a problem. A parameter that `arguments` does not name takes its default, and a
    /// family with nothing random ignores `seed`.
    pub fn generate(&'static self, arguments: &[(&str, f64)], seed: u64) -> Result<Instance> {
        let mut values: Vec<f64> = self.parameters.iter().map(Parameter::default_value).collect();
        for &(name, value) in arguments {
            let Some(place) = self.parameters.iter().position(|known| known.name == name) else {
                return Err(Error::UnknownParameter { family: self, name: name.to_owned() });
            };
            let parameter = &self.parameters[place];
            if parameter.is_count {
                let is_whole = value >= 0.0 && value.fract() == 0.0;
                require(parameter.name, value, is_whole, "a whole number, 0 or more")?;
            }
            values[place] = value;
        }
        (self.build)(&values, seed)
    }

    pub(crate) fn parameter_names(&self) -> String {
        match self.parameters {
            [] => "none".to_owned(),
            parameters => parameters.iter().map(Parameter::name).collect::<Vec<_>>().join(", "),
        }
    }
}

/// A number that a [`Family`] takes.
#[derive(Debug)]
pub struct Parameter {
    name: &'static str,
    description: &'static str,
    default: f64,
    is_count: bool,
}

impl Parameter {
    /// The name, such as `per-row`.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// A few words that say what it sets.
    pub fn description(&self) -> &'static str {
        self.description
    }

    /// The value that it takes when none is given.
    pub fn default_value(&self) -> f64 {
        self.default
    }

    pub(crate) const fn count(name: &'static str, default: f64, description: &'static str) -> Self {
        Self { name, description, default, is_count: true }
    }

    pub(crate) const fn real(name: &'static str, default: f64, description: &'static str) -> Self {
        Self { name, description, default, is_count: false }
    }
}

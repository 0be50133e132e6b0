//! What a family is called, and which parameters it takes.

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
}

impl Family {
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
    pub(crate) is_count: bool,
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

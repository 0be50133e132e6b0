//! The keywords that are settings of a solve.

use std::time::Duration;

use pls_methods::{Form, Inner, Method, Options};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::errors::misuse;
use crate::watch::{Watch, signal_raised};

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    pub(crate) form: Form,
    pub(crate) method: Method,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) max_iter: Option<usize>,
    pub(crate) history: bool,
    /// 0 stands for one for each core.
    pub(crate) threads: usize,
    options: Options<'static, f64>,
}

impl Settings {
    pub(crate) fn new(form: &str, keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let stated = if form == "conic" { Ok(Form::Qp) } else { form.parse() };
        Self::named(form, stated.map_err(|_| misuse("a form"))?, keywords)
    }

    /// Those of the `function` with this name.
    pub(crate) fn named(
        function: &str,
        form: Form,
        keywords: &Bound<'_, PyDict>,
    ) -> PyResult<Self> {
        let mut settings = Self {
            form,
            method: Method::Auto,
            time_limit: None,
            max_iter: None,
            history: false,
            threads: 0,
            options: Options::new().slack(true),
        };
        for (name, value) in keywords {
            let name = name.cast::<PyString>()?.to_str()?;
            let Some((_, set)) = SETTERS.iter().find(|(known, _)| *known == name) else {
                let message = format!("{function} got an unexpected keyword argument '{name}'");
                return Err(PyTypeError::new_err(message));
            };
            if !value.is_none() {
                settings.options = set(&mut settings, &Keyword { name, value })?;
            }
        }
        Ok(settings)
    }

    pub(crate) fn options<'a>(&self, watch: &'a Watch) -> Options<'a, f64> {
        self.options.interrupt(watch.flag()).poll(signal_raised)
    }
}

type Setter = fn(&mut Settings, &Keyword<'_, '_>) -> PyResult<Options<'static, f64>>;

const SETTERS: &[(&str, Setter)] = &[
    ("atol", |s, keyword| Ok(s.options.atol(keyword.number()?))),
    ("rtol", |s, keyword| Ok(s.options.rtol(keyword.number()?))),
    ("omega", |s, keyword| Ok(s.options.omega(keyword.number()?))),
    ("gamma", |s, keyword| Ok(s.options.gamma(keyword.number()?))),
    ("theta", |s, keyword| Ok(s.options.theta(keyword.number()?))),
    ("nu", |s, keyword| Ok(s.options.nu(keyword.number()?))),
    ("max_iter", |s, keyword| Ok(s.options.max_iterations(*s.max_iter.insert(keyword.count()?)))),
    ("memory_limit", |s, keyword| Ok(s.options.memory_limit(keyword.count()?))),
    ("time_limit", |s, keyword| Ok(s.options.time_limit(*s.time_limit.insert(keyword.seconds()?)))),
    ("inner", |s, keyword| {
        Ok(s.options.inner(keyword.choice([("cg", Inner::Cg), ("lsqr", Inner::Lsqr)].into_iter())?))
    }),
    ("method", |s, keyword| {
        s.method = keyword.choice(Method::ALL.iter().map(|&method| (method.name(), method)))?;
        Ok(s.options.method(s.method))
    }),
    ("history", |s, keyword| {
        s.history = keyword.value.is_truthy()?;
        Ok(s.options.history(s.history))
    }),
    ("threads", |s, keyword| {
        keyword.require((1.0..=1024.0).contains(&keyword.number()?), "from 1 to 1024")?;
        s.threads = keyword.count()?;
        Ok(s.options)
    }),
];

struct Keyword<'a, 'py> {
    name: &'a str,
    value: Bound<'py, PyAny>,
}

impl Keyword<'_, '_> {
    fn complaint(&self, requirement: &str) -> String {
        format!("{} is {:?}, but must be {requirement}", self.name, self.value)
    }

    fn require(&self, holds: bool, requirement: &str) -> PyResult<()> {
        if holds { Ok(()) } else { Err(PyValueError::new_err(self.complaint(requirement))) }
    }

    fn number(&self) -> PyResult<f64> {
        self.value.extract().map_err(|_| PyTypeError::new_err(self.complaint("a number")))
    }

    /// A whole number, which may be written as `1e6`.
    fn count(&self) -> PyResult<usize> {
        let number = self.number()?;
        self.require(number >= 0.0 && number.floor() == number, "a whole number from 0 up")?;
        Ok(number as usize)
    }

    fn seconds(&self) -> PyResult<Duration> {
        let seconds = self.number()?;
        self.require(seconds >= 0.0, "a number of seconds from 0 up")?;
        Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    }

    fn choice<T>(&self, choices: impl Iterator<Item = (&'static str, T)> + Clone) -> PyResult<T> {
        let given = self.value.extract::<&str>().ok();
        choices.clone().find(|&(name, _)| Some(name) == given).map(|(_, item)| item).ok_or_else(
            || {
                let names: Vec<_> = choices.map(|(name, _)| name).collect();
                PyValueError::new_err(self.complaint(&format!("one of {}", names.join(", "))))
            },
        )
    }
}

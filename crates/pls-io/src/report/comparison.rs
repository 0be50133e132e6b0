//! The record of a race between methods, with its table and its plots.

use std::fmt;
use std::path::{Path, PathBuf};

use pls_core::{Solution, Status};

use super::{Chart, Look, Profile, ResidualAxis, Series, Ticks, rounded, table};
use crate::error::Explain;
use crate::table::spelled;
use crate::{Draft, Error};

/// Only this many problems get a convergence plot.
const MOST_PLOTS: usize = 20;

/// The outcomes of several methods on several problems. It prints as a summary with a line for each method.
///
/// A method counts as having failed on a problem unless its status there is `solved`.
///
/// ```
/// use pls_core::{Solution, Status};
///
/// let mut solution = Solution::default();
/// (solution.status, solution.iterations) = (Status::Solved, 4);
/// let mut comparison = pls_io::Comparison::new();
/// comparison.add("membrane", "newton", &solution, 0.25);
/// assert!(comparison.to_string().contains("1 of 1"));
///
/// let folder = tempfile::tempdir()?;
/// comparison.save(folder.path())?;
/// assert!(folder.path().join("profile-seconds.svg").exists());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Comparison {
    problems: Vec<(String, Vec<Trial>)>,
    methods: Vec<String>,
}

/// One method on one problem.
#[derive(Clone, Debug)]
pub struct Trial {
    pub method: String,
    pub status: String,
    pub iterations: usize,
    pub inner_iterations: usize,
    pub factorizations: usize,
    pub residual: f64,
    pub seconds: f64,
    pub history: Vec<f64>,
}

/// What a profile compares. It is never 0, so that it can divide.
type Cost = fn(&Trial) -> f64;
const SECONDS: Cost = |trial| trial.seconds.max(1e-9);
const ITERATIONS: Cost = |trial| trial.iterations.max(1) as f64;

impl Trial {
    fn is_solved(&self) -> bool {
        self.status == Status::Solved.name()
    }
}

impl Comparison {
    /// A comparison with nothing in it.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records a solve that took these `seconds`. Of several with the same two names the quickest is kept, so a solve
    /// can be repeated to take the noise out of its time. The convergence plots need the solution's `history`.
    pub fn add(&mut self, problem: &str, method: &str, solution: &Solution<f64>, seconds: f64) {
        let trial = Trial {
            method: method.to_owned(),
            status: solution.status.name().to_owned(),
            iterations: solution.iterations,
            inner_iterations: solution.inner_iterations,
            factorizations: solution.factorizations,
            residual: solution.residual,
            seconds,
            history: solution.history.clone(),
        };
        self.add_trial(problem, trial);
    }

    #[doc(hidden)]
    pub fn add_trial(&mut self, problem: &str, trial: Trial) {
        if !self.methods.contains(&trial.method) {
            self.methods.push(trial.method.clone());
        }
        let Some((_, trials)) = self.problems.iter_mut().rfind(|(name, _)| name == problem) else {
            return self.problems.push((problem.to_owned(), vec![trial]));
        };
        match trials.iter_mut().find(|earlier| earlier.method == trial.method) {
            Some(earlier) if trial.seconds < earlier.seconds => *earlier = trial,
            Some(_) => {}
            None => trials.push(trial),
        }
    }

    /// Writes these files to a folder, which is created if need be, and returns their paths:
    ///
    /// | File | Content |
    /// |---|---|
    /// | `table.csv` | A row for each method on each problem |
    /// | `profile-seconds.svg`, `profile-iterations.svg` | Dolan and Moré's performance profiles |
    /// | `convergence-1.svg`, … | The residual against the step, for each of the first 20 problems |
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>, Error> {
        let folder = folder.as_ref();
        std::fs::create_dir_all(folder).explain().map_err(|error| error.in_file(folder))?;
        let mut files = vec![(folder.join("table.csv"), self.csv())];
        for (name, cost) in [("seconds", SECONDS), ("iterations", ITERATIONS)] {
            files.push((
                folder.join(format!("profile-{name}.svg")),
                self.profiles(name, cost).svg()?,
            ));
        }
        for (k, (name, trials)) in (1..=MOST_PLOTS).zip(&self.problems) {
            files.push((
                folder.join(format!("convergence-{k}.svg")),
                self.convergence(name, trials).svg()?,
            ));
        }
        let drafts = files.iter().map(|(path, text)| Draft::of_bytes(path, text.as_bytes()));
        drafts.collect::<Result<Vec<_>, _>>()?.into_iter().try_for_each(Draft::commit)?;
        Ok(files.into_iter().map(|(path, _)| path).collect())
    }

    fn csv(&self) -> String {
        let mut text = String::from(
            "problem,method,status,iterations,inner_iterations,factorizations,residual,seconds\n",
        );
        for (problem, trials) in &self.problems {
            for trial in trials {
                let Trial {
                    status,
                    iterations,
                    inner_iterations,
                    factorizations,
                    residual,
                    seconds,
                    ..
                } = trial;
                let (problem, method) = (spelled(problem), spelled(&trial.method));
                text += &format!(
                    "{problem},{method},{status},{iterations},{inner_iterations},{factorizations},{residual:e},{seconds:e}\n"
                );
            }
        }
        text
    }

    fn profile(&self, method: &str, cost: Cost) -> Profile {
        Profile::new(self.problems.iter().map(|(_, trials)| {
            let solved = || trials.iter().filter(|trial| trial.is_solved());
            (solved().find(|trial| trial.method == method).map(cost), solved().map(cost))
        }))
    }

    fn profiles(&self, name: &str, cost: Cost) -> Chart {
        let profiles = Vec::from_iter(self.methods.iter().map(|method| self.profile(method, cost)));
        let widest =
            profiles.iter().filter_map(|profile| profile.ratios.last()).fold(2.0, |a, &b| b.max(a));
        let end = widest.log2().floor().min(1000.0) + 1.0;
        let powers = (0..=end as i32).step_by((end as usize).div_ceil(8));
        let ticks = powers.map(|power| (f64::from(power), rounded(2_f64.powi(power), 7))).collect();
        let percents = (0..=100)
            .step_by(20)
            .map(|percent| (f64::from(percent), percent.to_string()))
            .collect();
        let curve = |(method, profile): (&String, &Profile)| Series {
            name: method.clone(),
            points: profile.staircase(self.problems.len(), end),
            look: Look::Stairs,
        };
        Chart {
            title: format!("Performance profile of the {name}"),
            x: ("τ, a multiple of the best method's cost", Ticks::Given(ticks)),
            y: ("% solved", Ticks::Given(percents)),
            series: self.methods.iter().zip(&profiles).map(curve).collect(),
            dividers: Vec::new(),
            axis_break: None,
        }
    }

    fn convergence(&self, problem: &str, trials: &[Trial]) -> Chart {
        /// A method that diverges is cut off at this multiple of its first residual, or it would flatten the rest.
        const HIGHEST: f64 = 1e6;
        fn shown(trial: &Trial) -> &[f64] {
            let is_too_high = |&residual: &f64| residual > HIGHEST * trial.history[0];
            &trial.history
                [..trial.history.iter().position(is_too_high).unwrap_or(trial.history.len())]
        }
        let axis = ResidualAxis::new(trials.iter().flat_map(shown).copied());
        // On an even scale, a method of thousands of steps would hide those of ten.
        let longest = trials.iter().map(|trial| shown(trial).len()).max().unwrap_or(0);
        let is_logarithmic = longest > 100;
        let place = |step: usize| if is_logarithmic { (step as f64).ln_1p() } else { step as f64 };
        let steps =
            [0].into_iter().chain((0..=longest.max(1).ilog10()).map(|power| 10_usize.pow(power)));
        let steps = Ticks::Given(steps.map(|step| (place(step), step.to_string())).collect());
        // Every method has a series, so that it has the same colour in every plot.
        let curve = |method: &String| {
            let history =
                trials.iter().find(|trial| trial.method == *method).map_or(&[][..], shown);
            let points = history.iter().enumerate().map(|(step, &r)| (place(step), axis.height(r)));
            Series { name: method.clone(), points: points.collect(), look: Look::Curve }
        };
        Chart {
            title: problem.to_owned(),
            series: self.methods.iter().map(curve).collect(),
            x: ("step", if is_logarithmic { steps } else { Ticks::Whole }),
            y: ("residual", Ticks::Given(axis.ticks)),
            dividers: Vec::new(),
            axis_break: axis.axis_break,
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |method: &String| {
            let trials = self.problems.iter().flat_map(|(_, trials)| trials);
            let solved =
                Vec::from_iter(trials.filter(|trial| trial.method == *method && trial.is_solved()));
            let median = |value: fn(&Trial) -> f64, digits| {
                let mut values = Vec::from_iter(solved.iter().map(|trial| value(trial)));
                values.sort_by(f64::total_cmp);
                match values.len() {
                    0 => "-".to_owned(),
                    count => rounded(values[(count - 1) / 2].midpoint(values[count / 2]), digits),
                }
            };
            [
                method.clone(),
                format!("{} of {}", solved.len(), self.problems.len()),
                median(|trial| trial.iterations as f64, 9),
                median(|trial| trial.seconds, 3),
                self.profile(method, SECONDS).within(1.0).to_string(),
            ]
        };
        let header =
            ["method", "solved", "median steps", "median seconds", "fastest on"].map(String::from);
        f.write_str(&table([header].into_iter().chain(self.methods.iter().map(line))))
    }
}

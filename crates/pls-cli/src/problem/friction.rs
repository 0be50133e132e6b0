//! The flags and files of `pls solve friction`.

use std::path::Path;

use pls_io::Axes;
use pls_methods::pls_core::Error as DataError;
use pls_methods::{Coulomb, Error, Friction, Input, Matrix};

use super::{Data, Names, ProblemArgs};
use crate::failure::{Failure, Result};
use crate::files::{ReadArgs, Request};
use crate::values::{self, BoundArg};
use crate::vectors::{CONSTRAINTS as CONTACTS, OBSERVATIONS, Side, UNKNOWNS};

#[derive(clap::Args, Default)]
#[group(skip)]
pub(super) struct FrictionArgs {
    /// The coefficient of friction, in place of the file mu or of what an FCLIB file says
    #[arg(long, value_name = "X|FILE", value_parser = values::bound, allow_hyphen_values = true, help_heading = "Friction")]
    pub(super) mu: Option<BoundArg>,

    /// The entries of each contact: 3, or 2 in a plane [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=3), help_heading = "Friction")]
    dimension: Option<u8>,

    /// The last N rows belong to joints, and have u = 0 [default: 0]
    #[arg(long, value_name = "N", help_heading = "Friction")]
    bilateral: Option<usize>,
}

impl FrictionArgs {
    pub(super) fn is_given(&self) -> bool {
        self.mu.is_some() || self.dimension.is_some() || self.bilateral.is_some()
    }
}

/// What a friction problem has beside its first matrix and vector.
pub(super) struct Contacts {
    /// H and w.
    pub(super) global: Option<(Matrix<'static, f64>, Vec<f64>)>,
    mu: Side,
    dimension: usize,
    bilateral: usize,
}

impl ProblemArgs {
    /// Every file but one of FCLIB.
    fn friction_requests<'a>(&'a self, start: Option<&'a Path>) -> Vec<Request<'a>> {
        let square = (Input::Matrix, Axes::Matrix(OBSERVATIONS, OBSERVATIONS));
        let vector = (Input::RightHandSide, Axes::Vector(OBSERVATIONS));
        let (places, reactions) = match self.files.len() {
            1 => (vec![], OBSERVATIONS),
            2 | 3 => (vec![square, vector], OBSERVATIONS),
            _ => {
                let h = (Input::Constraints, Axes::Matrix(OBSERVATIONS, UNKNOWNS));
                (vec![square, h, vector, (Input::Offsets, Axes::Vector(UNKNOWNS))], UNKNOWNS)
            }
        };
        let last = self.files.get(places.len()).filter(|_| !places.is_empty()).map(|path| &**path);
        let mu = last.or_else(|| self.friction.mu.as_ref()?.file());
        let others = [(Input::Friction, mu, CONTACTS), (Input::Point, start, reactions)];
        let others = others
            .into_iter()
            .filter_map(|(input, path, axis)| Some((input, path?, Axes::Vector(axis))));
        places
            .into_iter()
            .zip(&self.files)
            .map(|((input, axes), path)| (input, &**path, axes))
            .chain(others)
            .collect()
    }

    pub(super) fn read_friction<'a>(
        &'a self,
        reading: &ReadArgs,
        start: Option<&'a Path>,
    ) -> Result<Data<'a>> {
        let FrictionArgs { mu, dimension, bilateral } = &self.friction;
        let mut files =
            reading.read_together(&self.friction_requests(start), &self.order_of_files())?;
        let mut mu = match (files.take_vector(Input::Friction), mu) {
            (Some(each), _) => {
                Some(if let [one] = each[..] { Side::Uniform(one) } else { Side::Each(each) })
            }
            (None, given) => given.as_ref().map(|given| Side::new(Some(given), None, 0.0)),
        };
        let (matrix, rhs, unknowns, contacts) = match files.take(Input::Matrix) {
            Some(read) => {
                let h = files.take(Input::Constraints);
                let names = h.as_ref().unwrap_or(&read).column_names.clone();
                let contacts = Contacts {
                    global: h.map(|h| h.matrix).zip(files.take_vector(Input::Offsets)),
                    mu: mu.take().expect("the usage was checked"),
                    dimension: dimension.map_or(3, usize::from),
                    bilateral: bilateral.unwrap_or(0),
                };
                (
                    read.matrix,
                    files.take_vector(Input::RightHandSide).unwrap_or_default(),
                    names,
                    contacts,
                )
            }
            None if dimension.is_some() || bilateral.is_some() => {
                return Err(Failure::new("an FCLIB file settles --dimension and --bilateral"));
            }
            None => {
                let pls_io::Fclib { matrix, vector, global, mu: own, dimension, bilateral, .. } =
                    reading.read_fclib(&self.files[0], &self.order_of_files())?;
                (
                    matrix,
                    vector,
                    None,
                    Contacts { global, mu: mu.unwrap_or(Side::Each(own)), dimension, bilateral },
                )
            }
        };
        Ok(Data {
            contacts: Some(contacts),
            start: start.zip(files.take_vector(Input::Point)),
            names: Names { unknowns, ..Names::default() },
            ..Data::new(self, matrix, rhs)
        })
    }
}

impl Data<'_> {
    /// The friction problem, checked, if this is one.
    pub(crate) fn friction(&self) -> Option<std::result::Result<Friction<'_, f64>, Error>> {
        let Contacts { global, mu, dimension, bilateral } = self.contacts.as_ref()?;
        let law = Coulomb::new(mu.bound()).bilateral(*bilateral);
        let law = if *dimension == 2 { law.planar() } else { law };
        Some(match global {
            Some((h, w)) => Friction::global(&self.matrices[0], h, &self.rhs, w, law),
            None => Friction::new(&self.matrices[0], &self.rhs, law),
        })
    }

    /// The file or flag of a friction problem that `error` is about.
    pub(super) fn blame_friction(&self, error: &DataError) -> String {
        let requests = self.args.friction_requests(self.start.as_ref().map(|start| start.0));
        match requests.iter().find(|request| Some(request.0) == error.input()) {
            Some((_, path, _)) => path.display().to_string(),
            None if error.input() == Some(Input::Friction) && self.args.friction.mu.is_some() => {
                "--mu".to_owned()
            }
            None => self.args.files[0].display().to_string(),
        }
    }
}

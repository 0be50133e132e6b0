//! Linear and quadratic programs: MPS files, a q that is one number, and maximizing.

use std::path::Path;

use pls_io::{Axes, Mps};
use pls_methods::{Input, Matrix};

use super::{Data, Names, ProblemArgs};
use crate::constraints::Constraints;
use crate::failure::{Failure, Result};
use crate::files::ReadArgs;
use crate::job::Job;
use crate::terminal;
use crate::vectors::{OBSERVATIONS, Side};

impl ProblemArgs {
    /// The q of `qp`, if a number stands in place of its file.
    pub(super) fn uniform_cost(&self) -> Option<f64> {
        let q = self.files.get(1).filter(|q| self.job.is_program() && !q.exists())?;
        q.to_str()?.parse().ok().filter(|q: &f64| q.is_finite())
    }

    pub(super) fn read_program<'a>(
        &'a self,
        reading: &ReadArgs,
        start: Option<&'a Path>,
    ) -> Result<Data<'a>> {
        let whole = match &self.files[..] {
            [file] => reading.read_mps(file, self.job != Job::Lp, &self.order_of_files())?,
            _ => None,
        };
        let mut data = match whole {
            Some(program) => self.adopt(program, reading, start)?,
            None => self.read_files(reading, start)?,
        };
        if data.matrices[0].is_one_triangle() {
            let file = self.files[0].display();
            terminal::tell(&format!(
                "note: {file}: Q has only one triangle, which is not mirrored; give the whole matrix"
            ));
        }
        data.is_maximum |= self.maximize;
        if data.is_maximum {
            let negated = |matrix: &Matrix<'_, f64>| {
                matrix.map(|_, _, entry| 0.0 - entry).map_err(Failure::new)
            };
            data.matrices[0] = negated(&data.matrices[0])?;
            data.columns = data.columns.as_ref().map(negated).transpose()?;
            data.rhs.iter_mut().for_each(|entry| *entry = 0.0 - *entry);
        }
        Ok(data)
    }

    fn adopt<'a>(
        &'a self,
        program: Mps,
        reading: &ReadArgs,
        start: Option<&'a Path>,
    ) -> Result<Data<'a>> {
        if self.has_terms() || self.cones.cones.is_some() {
            return Err(Failure::new("an MPS file states its own bounds and constraints")
                .hint("leave out those flags"));
        }
        if self.job == Job::Lp && program.quadratic.stored_entries() > 0 {
            terminal::tell(&format!(
                "note: {}: the objective is quadratic, and is solved as such",
                self.files[0].display()
            ));
        }
        let requests =
            Vec::from_iter(start.map(|path| (Input::Point, path, Axes::Vector(OBSERVATIONS))));
        let has_rows = !program.row_names.is_empty();
        Ok(Data {
            lower: Side::Each(program.lower),
            upper: Side::Each(program.upper),
            constraints: Constraints::of_rows(
                program.constraints,
                program.at_least,
                program.at_most,
            ),
            is_maximum: program.maximize,
            offset: program.offset,
            start: start.zip(reading.read_together(&requests, "")?.take_vector(Input::Point)),
            names: Names {
                unknowns: Some(program.column_names),
                constraints: has_rows.then_some(program.row_names),
                ..Names::default()
            },
            ..Data::new(self, program.quadratic, program.linear)
        })
    }
}

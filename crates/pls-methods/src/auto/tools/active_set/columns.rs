//! The columns of a program's scaled [Q Cᵀ; C 0], each worked out when it is first needed.

use pls_linalg::internal::Budget;

use crate::auto::prelude::*;

/// A blocked product forms all of AᵀA in the time of about this share of its columns taken one by one.
const GRAM_SHARE: usize = 12;

#[derive(Default)]
pub(super) struct Columns {
    /// Where each column begins in `entries`, if it is there.
    starts: Vec<Option<usize>>,
    pub(super) entries: Vec<f64>,
    /// The multiplications that they have taken.
    pub(super) work: f64,
}

impl Columns {
    pub(super) fn clear(&mut self) {
        self.starts.clear();
        self.entries.clear();
    }

    pub(super) fn write<T: Real>(
        &mut self,
        (model, budget): (&Model<T>, Budget),
        k: usize,
        out: &mut [f64],
    ) {
        self.starts.resize(out.len(), None);
        if let Some(start) = self.starts[k] {
            return out.copy_from_slice(&self.entries[start..][..out.len()]);
        }
        let (n, scales) = (model.order(), model.program_scales());
        out.fill(0.0);
        if k >= n {
            model.for_each_in_constraint(k - n, |j, value| out[j] = value.widen());
        } else {
            self.write_hessian((model, budget), k, &mut out[..n]);
            model.constraints.inspect(|rows| {
                rows.matrix.for_each_in_column(k, |i, value| out[n + i] = value.widen())
            });
        }
        out.iter_mut().zip(scales).for_each(|(entry, scale)| *entry *= scale * scales[k]);
        self.starts[k] = Some(self.entries.len());
        self.entries.extend_from_slice(out);
    }

    fn write_hessian<T: Real>(
        &mut self,
        (model, budget): (&Model<T>, Budget),
        j: usize,
        out: &mut [f64],
    ) {
        let (n, count) = (out.len(), self.entries.len() / self.starts.len());
        let pays = GRAM_SHARE * count >= n
            || (model.context.uses > 1 && n <= GRAM_SHARE * model.matrix.nrows());
        let hessian = match model.is_fit() {
            true => (pays || model.known_curvature().is_some())
                .then(|| model.gram(budget).ok())
                .flatten(),
            false => Some(model.matrix),
        };
        match hessian.map(|matrix| (matrix, matrix.dense_line(j))) {
            Some((_, Some(line))) => {
                out.iter_mut().zip(line).for_each(|(out, value)| *out = value.widen())
            }
            Some((matrix, None)) => matrix.for_each_in_row(j, |i, value| out[i] = value.widen()),
            None => {
                let mut column = vec![T::zero(); model.matrix.nrows()];
                model.matrix.for_each_in_column(j, |i, value| column[i] = value);
                let product = model.matrix.transpose_times(&column);
                out.iter_mut().zip(product).for_each(|(out, value)| *out = value.widen());
                self.work += model.entries();
            }
        }
    }
}

//! The choice of an order of the pivots that keeps the factors sparse.

use faer::dyn_stack::{MemStack, StackReq};
use faer::sparse::linalg::amd;
use faer::sparse::linalg::cholesky::simplicial::prefactorize_symbolic_cholesky;

use super::Symmetric;
use super::ldl::workspace;
use crate::Error;
use crate::factor::dissection::{DENSE_ROW, may_pay, nested_dissection};

/// The place of each unknown in an order that keeps the factors sparse. Rows with more entries than `dense` times the
/// root of the order come last.
fn minimum_degree(matrix: &Symmetric, dense: f64) -> Result<Vec<u32>, Error> {
    let n = matrix.order();
    let (mut order, mut places) = (vec![0; n], vec![0; n]);
    let mut memory = workspace(amd::order_maybe_unsorted_scratch::<u32>(n, matrix.values.len()))?;
    let (control, stack) = (amd::Control { dense, aggressive: true }, MemStack::new(&mut memory));
    amd::order_maybe_unsorted(&mut order, &mut places, matrix.pattern(), control, stack)
        .map_err(|_| Error::TooLarge)?;
    Ok(places)
}

/// Minimum degree spends about the square of a row's length on it. Where a few long rows would take most of that
/// time, as in a transport problem, they end in one dense block anyway, and are better put last at once.
fn with_hubs_last(matrix: &Symmetric) -> Result<Option<Analysis>, Error> {
    let (n, mut lengths) = (matrix.order(), vec![0_u32; matrix.order()]);
    for i in 0..n {
        lengths[i] += matrix.line(i).0.len() as u32;
        matrix.line(i).0.iter().for_each(|&j| lengths[j as usize] += 1);
    }
    let least = (8.0 * matrix.values.len() as f64 / n as f64).max(16.0);
    let hubs = lengths.iter().map(|&length| f64::from(length)).filter(|&length| length > least);
    let [count, squares] =
        hubs.fold([0.0; 2], |[count, squares], length| [count + 1.0, squares + length * length]);
    let block = count.powi(3) / 6.0;
    if squares <= 30.0 * matrix.values.len() as f64 || block > 4.0 * squares {
        return Ok(None);
    }
    // Without the hubs, a row that meets them looks as short as its only other neighbour, which must go first.
    let (mut places, mut order) = (minimum_degree(matrix, least / (n as f64).sqrt())?, vec![0; n]);
    places.iter().enumerate().for_each(|(i, &place)| order[place as usize] = i);
    let (ends, others): (Vec<_>, Vec<_>) = order.into_iter().partition(|&i| lengths[i] == 1);
    (0..).zip(ends.into_iter().chain(others)).for_each(|(place, i)| places[i] = place);
    let analysis = Analysis::new(matrix, places)?;
    Ok((analysis.multiplications <= block + squares).then_some(analysis))
}

/// An order of the pivots, with its elimination tree and the lengths of the columns of L.
pub(crate) struct Analysis {
    pub(super) places: Vec<u32>,
    pub(super) targets: Vec<u32>,
    pub(super) permuted: Symmetric,
    pub(super) parents: Vec<i32>,
    pub(super) counts: Vec<u32>,
    pub(super) multiplications: f64,
}

impl Analysis {
    /// The best of the orders that are worth trying, where one multiplication takes this many `flops`.
    pub(super) fn best(matrix: &Symmetric, flops: f64) -> Result<Self, Error> {
        let first = match with_hubs_last(matrix)? {
            Some(analysis) => analysis,
            None => Self::new(matrix, minimum_degree(matrix, DENSE_ROW)?)?,
        };
        if !may_pay(flops * first.multiplications, matrix.values.len()) {
            return Ok(first);
        }
        let edges = (0..matrix.order())
            .flat_map(|i| matrix.line(i).0.iter().map(move |&j| (i, j as usize)));
        let second = Self::new(matrix, nested_dissection(edges, &first.places))?;
        Ok(if second.multiplications < first.multiplications { second } else { first })
    }

    /// The entries of L, with its diagonal.
    pub(super) fn entries(&self) -> f64 {
        self.counts.iter().map(|&count| f64::from(count)).sum()
    }

    fn new(matrix: &Symmetric, places: Vec<u32>) -> Result<Self, Error> {
        let (n, (permuted, targets)) = (matrix.order(), matrix.permuted(&places));
        let (mut parents, mut counts) = (vec![0_i32; n], vec![0_u32; n]);
        let mut memory = workspace(StackReq::new::<u32>(n))?;
        prefactorize_symbolic_cholesky(
            &mut parents,
            &mut counts,
            permuted.pattern(),
            MemStack::new(&mut memory),
        );
        let multiplications = counts.iter().map(|&count| 0.5 * f64::from(count).powi(2)).sum();
        Ok(Self { places, targets, permuted, parents, counts, multiplications })
    }
}

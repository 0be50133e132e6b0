//! Run-time SIMD dispatch, prefetching, and the one way that work is shared among threads.

use std::ops::Range;

/// Entries below which waking a second thread costs more than it saves.
const WORK_PER_THREAD: usize = 50_000;

/// Runs `kernel`, compiled for the best instruction set of this processor. The closure and what it
/// calls must be `#[inline(always)]` to gain from that.
#[inline(always)]
pub fn simd<R>(kernel: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(kernel)
}

/// The entries of a short vector that one instruction can work on.
pub const LANES: usize = 4;

/// Such a vector.
pub type Lanes<T> = [T; LANES];

/// `entry` of each lane, in a shape that is always inlined, and so vectorised within [`simd`].
#[inline(always)]
pub fn lanes<T>(entry: impl Fn(usize) -> T) -> Lanes<T> {
    [entry(0), entry(1), entry(2), entry(3)]
}

/// Asks for the memory some way after `item`. A processor loses track of the many streams in a
/// sparse kernel, and with this hint large products were measured at up to twice the speed.
#[inline(always)]
pub fn prefetch<V>(item: &V) {
    let ahead = std::ptr::from_ref(item).wrapping_byte_offset(2048);
    #[cfg(target_arch = "x86_64")]
    #[allow(unsafe_code)]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address neither reads nor faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(ahead.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = ahead;
}

/// The number of threads worth using on `work` entries. Small jobs do not even start the pool.
pub(crate) fn parts_for(work: usize) -> usize {
    if work < 2 * WORK_PER_THREAD {
        1
    } else {
        rayon::current_num_threads().min(work / WORK_PER_THREAD)
    }
}

/// faer's setting for a job of about `flops` operations.
pub(crate) fn faer_threads(flops: f64) -> faer::Par {
    match parts_for((flops / 200.0) as usize) {
        1 => faer::Par::Seq,
        parts => faer::Par::rayon(parts),
    }
}

/// Share `part` of `parts` equal shares of `0..length`.
pub(crate) fn even_share(length: usize, part: usize, parts: usize) -> Range<usize> {
    length * part / parts..length * (part + 1) / parts
}

/// The same for the lines of a triangle, of which line k has k entries.
pub(crate) fn triangle_share(length: usize, part: usize, parts: usize) -> Range<usize> {
    let edge = |part: usize| (length as f64 * (part as f64 / parts as f64).sqrt()) as usize;
    edge(part)..edge(part + 1)
}

/// Cuts `out` into the consecutive `share`s numbered `parts`, runs `job` on each in parallel, and
/// adds up the results in a fixed order.
pub(crate) fn split<T: Send>(
    parts: Range<usize>,
    out: &mut [T],
    share: &(impl Fn(usize) -> Range<usize> + Sync),
    job: &(impl Fn(Range<usize>, &mut [T]) -> f64 + Sync),
) -> f64 {
    if parts.len() == 1 {
        return job(share(parts.start), out);
    }
    let middle = parts.start.midpoint(parts.end);
    let (left, right) = out.split_at_mut(share(middle).start - share(parts.start).start);
    let (first, second) = rayon::join(
        || split(parts.start..middle, left, share, job),
        || split(middle..parts.end, right, share, job),
    );
    first + second
}

/// Runs `job` on equal shares of `out`, on as many threads as `work` entries deserve, and returns
/// the sum of its results. `job` gets a share's positions and its entries.
pub fn for_each_share<T: Send>(
    work: usize,
    out: &mut [T],
    job: impl Fn(Range<usize>, &mut [T]) -> f64 + Sync,
) -> f64 {
    let (length, parts) = (out.len(), parts_for(work));
    split(0..parts, out, &|part| even_share(length, part, parts), &job)
}

/// Runs `job(k, line)` on each line of `length` entries in `out`, on as many threads as `work` deserves.
pub fn for_each_line<T: Send>(
    work: usize,
    out: &mut [T],
    length: usize,
    job: impl Fn(usize, &mut [T]) + Sync,
) {
    share_lines(even_share, work, out, length, job);
}

/// [`for_each_line`] with the lines shared out by `rule`.
pub(crate) fn share_lines<T: Send>(
    rule: fn(usize, usize, usize) -> Range<usize>,
    work: usize,
    out: &mut [T],
    length: usize,
    job: impl Fn(usize, &mut [T]) + Sync,
) {
    if length == 0 {
        return;
    }
    let (count, parts) = (out.len() / length, parts_for(work));
    let share = |part| {
        let lines = rule(count, part, parts);
        lines.start * length..lines.end * length
    };
    split(0..parts, out, &share, &|range, out| {
        (range.start / length..)
            .zip(out.chunks_exact_mut(length))
            .for_each(|(k, line)| job(k, line));
        0.0
    });
}

/// The sum of `job` over equal shares of `0..length`.
pub(crate) fn sum_shares(
    work: usize,
    length: usize,
    job: impl Fn(Range<usize>) -> f64 + Sync,
) -> f64 {
    for_each_share(work, &mut vec![(); length], |range, _| job(range))
}

/// Runs `check` over `0..length`, with threads only if the caller is in a pool already. It is for
/// constructors, after which a program may still want to configure the global pool.
pub(crate) fn check_shares<E>(
    work: usize,
    length: usize,
    check: impl Fn(Range<usize>) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let passed = rayon::current_thread_index().is_some()
        && sum_shares(work, length, |share| f64::from(check(share).is_err())) == 0.0;
    // One pass in order also makes the error the same for any number of threads.
    if passed { Ok(()) } else { check(0..length) }
}

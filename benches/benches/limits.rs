//! How near the kernels come to the memory bandwidth, how time and memory grow with the order, and
//! what a kept solver costs. Prints Markdown tables. An argument picks one: `bandwidth`, `scaling` or `kept`.

use std::hint::black_box;
use std::time::Instant;

use peak_alloc::PeakAlloc;
use pls_benches::{semidefinite, sweeper, vector};
use pls_gen::Instance;
use pls_linalg::internal::dot;
use pls_methods::{Matrix, Operator, Options, Problem, Solver};

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

fn least_seconds(runs: usize, mut job: impl FnMut()) -> f64 {
    let mut once = |_| {
        let start = Instant::now();
        job();
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(&mut once).fold(f64::INFINITY, f64::min)
}

/// The bytes of the entries, with 32-bit indices and offsets.
fn bytes(matrix: &Matrix<'_, f64>) -> usize {
    if matrix.is_sparse() {
        12 * matrix.stored_entries() + 4 * matrix.nrows()
    } else {
        8 * matrix.stored_entries()
    }
}

fn bandwidth() {
    let (left, right) = (vector(25_000_000, 1), vector(25_000_000, 2));
    println!("| matrix | bandwidth, GB/s | product | sweep |\n|---|--:|--:|--:|");
    let instances = [
        ("dense, order 5000", pls_gen::dominant_dense(5000, 1)),
        ("5-point grid, order 4·10⁶", pls_gen::grid_lcp(2000, 4.0)),
        ("30 random columns a row, order 2·10⁵", pls_gen::dominant_sparse(200_000, 30, 1)),
    ];
    for (name, instance) in instances {
        let instance = instance.unwrap();
        let (matrix, b) = (instance.matrix(), instance.rhs());
        let (x, mut y) = (vector(b.len(), 1), vec![0.0; b.len()]);
        // A dense sweep reads half of the matrix, so two are timed.
        let (mut sweep, count) = (sweeper(matrix, b), if matrix.is_sparse() { 1 } else { 2 });
        // By turns, so that all three meet the same load on the machine.
        let [mut streamed, mut multiplied, mut swept] = [f64::INFINITY; 3];
        for _ in 0..30 {
            streamed = streamed.min(least_seconds(1, || _ = black_box(dot(&left, &right))));
            multiplied = multiplied.min(least_seconds(1, || matrix.apply(&x, &mut y)));
            swept = swept.min(least_seconds(1, || (0..count).for_each(|_| _ = black_box(sweep()))));
        }
        let bandwidth = 16.0 * left.len() as f64 / streamed;
        let share = |vectors: usize, seconds: f64| {
            100.0 * (bytes(matrix) + 8 * vectors * b.len()) as f64 / seconds / bandwidth
        };
        // Besides the old and the new x, a sweep reads b and each row's size and diagonal.
        println!(
            "| {name} | {:.1} | {:.0}% | {:.0}% |",
            bandwidth / 1e9,
            share(2, multiplied),
            share(5, swept)
        );
    }
}

/// The seconds of a solve from unexamined data, its peak memory with the input, and the input's bytes.
fn cost(instance: &Instance) -> [f64; 3] {
    let (mut seconds, mut peak) = (f64::INFINITY, 0);
    for _ in 0..3 {
        let before = MEMORY.current_usage();
        let (matrix, rhs) = (instance.matrix().cast::<f64>().unwrap(), instance.rhs().to_vec());
        MEMORY.reset_peak_usage();
        seconds = seconds.min(least_seconds(1, || {
            let problem = Problem::new(instance.form(), &matrix, None, &rhs).unwrap();
            assert!(Solver::new(&problem, &Options::new().rtol(1e-8)).unwrap().solve().is_solved());
        }));
        peak = MEMORY.peak_usage() - before;
    }
    [seconds, peak as f64, (bytes(instance.matrix()) + 8 * instance.rhs().len()) as f64]
}

fn scaling() {
    println!(
        "| family | unknowns | seconds | growth | peak MB | growth | peak/input |\n|---|--:|--:|--:|--:|--:|--:|"
    );
    let side = |n: usize| (n as f64).sqrt().round() as usize;
    let families: [(&str, usize, &dyn Fn(usize) -> _); 3] = [
        ("obstacle", 20_000, &|n| pls_gen::obstacle(side(n))),
        ("grid LCP, μ = 4", 100_000, &|n| pls_gen::grid_lcp(side(n), 4.0)),
        ("dominant, 10 random columns a row", 100_000, &|n| pls_gen::dominant_sparse(n, 10, 1)),
    ];
    for (name, smallest, generate) in families {
        let mut last: Option<[f64; 3]> = None;
        for n in [smallest, 10 * smallest, 100 * smallest] {
            let now @ [seconds, peak, input] = cost(&generate(n).unwrap());
            let growth =
                |k: usize| last.map_or(String::new(), |last| format!("{:.1}", now[k] / last[k]));
            println!(
                "| {name} | {n} | {seconds:.3} | {} | {:.0} | {} | {:.1} |",
                growth(0),
                peak / 1e6,
                growth(1),
                peak / input
            );
            last = Some(now);
        }
    }
}

fn kept() {
    let (matrix, base) = (semidefinite(30, 30, 0.1), vector(30, 0));
    let mut solver = Solver::new(&Problem::lcp(&matrix, &base).unwrap(), &Options::new()).unwrap();
    for (name, change) in [("changes by 1%", 0.01), ("is drawn afresh", 1.0)] {
        let draw = |seed| {
            vector(30, seed)
                .iter()
                .zip(&base)
                .map(|(new, old)| old + change * (new - old))
                .collect()
        };
        let sequence: Vec<Vec<f64>> = (1..=1000).map(draw).collect();
        let seconds = least_seconds(20, || {
            sequence.iter().for_each(|q| assert!(solver.set_rhs(q).unwrap().solve().is_solved()))
        });
        println!(
            "A kept solver of order 30 takes {:.1} µs when q {name}.",
            seconds * 1e6 / sequence.len() as f64
        );
    }
}

fn main() {
    let wanted = std::env::args().skip(1).find(|argument| !argument.starts_with('-'));
    let parts: [(&str, fn()); 3] = [("bandwidth", bandwidth), ("scaling", scaling), ("kept", kept)];
    // Inside the pool, as the `pls` command runs.
    rayon::scope(|_| {
        for (name, part) in parts {
            if wanted.as_ref().is_none_or(|wanted| wanted == name) {
                part();
                println!();
            }
        }
    });
}

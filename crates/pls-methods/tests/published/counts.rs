//! Step and factorization counts on the generated families.

use std::fmt::Write;

use pls_gen::*;

use crate::support::{published, residual_norm, run, with};

#[test]
fn counts_on_the_generated_families() {
    let families = [
        ("dominant_dense", dominant_dense(60, 1)),
        ("dominant_sparse", dominant_sparse(300, 5, 1)),
        ("spd", spd(16, 1)),
        ("nearly_diagonal", nearly_diagonal(60, 1)),
        ("near_identity", near_identity(60, 0.4, 1)),
        ("rotated", rotated(100, 0.1, 3.5, 3.0, 1)),
        ("tridiagonal", tridiagonal(500, 1)),
        ("shifted_gram", shifted_gram(60, 1)),
        ("grid_lcp", grid_lcp(15, 4.0)),
        ("obstacle", obstacle(12)),
        ("american_put", american_put(100, 0.2, 0.05, 0.01)),
        ("aquifer", aquifer(8, 1.0)),
    ];
    let mut table = String::new();
    for (family, instance) in families {
        let instance = instance.unwrap();
        writeln!(table, "{family:26} {:14} steps factorizations", "status").unwrap();
        for method in published() {
            let found = run(&instance, with(method).rtol(1e-8).max_iterations(300));
            let residual =
                residual_norm(&instance.problem(), &found.x) / pls_core::norm(instance.rhs());
            assert_eq!(found.is_solved(), residual <= 1e-8, "{method} on {family}");
            let (status, steps, factorizations) =
                (found.status, found.iterations, found.factorizations);
            writeln!(table, "  {method:24} {status:14} {steps:5} {factorizations:14}").unwrap();
        }
    }
    insta::assert_snapshot!(table);
}

/* Every form, and every kind of mistake. It is built as C and as C++. */
#include <math.h>
#include <pls.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define COUNT(list) (sizeof(list) / sizeof((list)[0]))
#define REQUIRE(holds) \
    if (!(holds)) fprintf(stderr, "line %d: %s\n", __LINE__, pls_error_message()), exit(1)

static const double I2[] = {1, 0, 0, 1}, I3[] = {1, 0, 0, 0, 1, 0, 0, 0, 1}, ONES[] = {1, 1};
static const double M[] = {2, 1, 0, 4}, Q[] = {-4, -4};

static int has(const pls_result *result, const char *name, size_t length, double first, double last) {
    const double *values;
    size_t count;
    return pls_result_get(result, name, &values, &count) == PLS_OK && count == length &&
           fabs(values[0] - first) < 1e-6 && fabs(values[count - 1] - last) < 1e-6;
}

/* Whether one call and a kept solver both end so. */
static int gives(const char *form, const pls_argument *list, size_t count, int32_t status,
                 const char *name, size_t length, double first, double last) {
    pls_result *results[2];
    pls_solver *solver;
    int holds = 1;
    REQUIRE(pls_solve(form, list, count, &results[0]) == PLS_OK);
    REQUIRE(pls_solver_new(form, list, count, &solver) == PLS_OK);
    REQUIRE(pls_solver_solve(solver, NULL, 0, &results[1]) == PLS_OK);
    pls_solver_free(solver);
    for (int k = 0; k < 2; k++) {
        holds &= pls_result_status(results[k]) == status && has(results[k], name, length, first, last);
        pls_result_free(results[k]);
    }
    return holds;
}

static void forms(void) {
    const int32_t offsets[] = {0, 2, 3}, indices[] = {0, 1, 1};
    const double entries[] = {2, 1, 4}, y[] = {2, -1}, c[] = {3, 4}, b[] = {1, 0, 0}, A[] = {0, 0, -1, 0, 0, -1};
    const pls_argument matrices[] = {
        pls_dense("M", PLS_BY_ROWS, 2, 2, M), pls_sparse("M", PLS_CSR, 2, 2, 3, offsets, indices, entries),
        pls_dense("M", PLS_BY_COLUMNS, 2, 2, M), pls_sparse("M", PLS_CSC, 2, 2, 3, offsets, indices, entries)};
    for (int k = 0; k < 4; k++) {
        pls_argument lcp[] = {matrices[k], pls_vector("q", 2, Q), pls_number("rtol", 1e-12)};
        REQUIRE(gives("lcp", lcp, COUNT(lcp), PLS_SOLVED, "x", 2, k < 2 ? 1.5 : 2, k < 2 ? 1 : 0.5));
    }
    pls_argument fit[] = {pls_dense("A", PLS_BY_ROWS, 2, 2, I2), pls_vector("y", 2, y), pls_number("ridge", 1)};
    REQUIRE(gives("nnls", fit, COUNT(fit), PLS_SOLVED, "x", 2, 1, 0));
    pls_argument lp[] = {pls_vector("q", 2, y), pls_dense("constraints", PLS_BY_ROWS, 1, 2, ONES),
                         pls_number("at_most", 3), pls_number("lower", 2)};
    REQUIRE(gives("qp", lp, 3, PLS_SOLVED, "objective", 1, -3, -3));
    REQUIRE(gives("qp", lp, 4, PLS_NO_SOLUTION, "infeasible", 1, -1, -1));
    REQUIRE(gives("qp", lp, 1, PLS_NO_SOLUTION, "unbounded", 2, 0, 1));
    const pls_cone disc = {PLS_SECOND_ORDER, 3};
    pls_argument conic[] = {pls_vector("q", 2, c), pls_dense("A", PLS_BY_ROWS, 3, 2, A), pls_vector("b", 3, b), pls_cones(1, &disc)};
    REQUIRE(gives("conic", conic, COUNT(conic), PLS_SOLVED, "x", 2, -0.6, -0.8));
    const double push[] = {-1, 0, 2}, zeros[] = {0, 0, 0};
    pls_argument global[] = {pls_dense("M", PLS_BY_ROWS, 3, 3, I3), pls_dense("H", PLS_BY_ROWS, 3, 3, I3),
                             pls_vector("f", 3, push), pls_vector("w", 3, zeros), pls_number("mu", 0.5)};
    REQUIRE(gives("friction", global, COUNT(global), PLS_SOLVED, "velocities", 3, 0, 1.5));
}

static void kept_solvers(void) {
    pls_solver *solver;
    pls_result *result;
    pls_argument program[] = {pls_dense("Q", PLS_BY_ROWS, 2, 2, I2), pls_vector("q", 2, Q), pls_number("upper", 3)};
    REQUIRE(pls_solver_new("qp", program, COUNT(program), &solver) == PLS_OK);
    pls_argument refused[] = {pls_vector("q", 2, ONES), pls_number("lower", 5)}, limit = pls_number("max_iter", 0);
    REQUIRE(pls_solver_update(solver, refused, 2) == PLS_ERROR_ARGUMENT);
    REQUIRE(pls_solver_solve(solver, refused, 1, &result) == PLS_ERROR_ARGUMENT && !result);
    REQUIRE(pls_solver_solve(solver, &limit, 1, &result) == PLS_OK && pls_result_status(result) == PLS_MAX_ITERATIONS);
    pls_result_free(result);
    REQUIRE(pls_solver_solve(solver, NULL, 0, &result) == PLS_OK && has(result, "x", 2, 3, 3));
    pls_result_free(result);
    pls_solver_free(solver);

    const double before[] = {-1, 2}, after[] = {1, 0, -1, 2}, I4[] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
    const uint64_t ids[] = {9, 7};
    pls_argument one[] = {pls_dense("W", PLS_BY_ROWS, 2, 2, I2), pls_vector("q", 2, before), pls_ids(1, ids + 1),
                          pls_number("mu", 0.5), pls_number("dimension", 2)};
    pls_argument two[] = {pls_dense("W", PLS_BY_ROWS, 4, 4, I4), pls_vector("q", 4, after), pls_ids(2, ids)};
    REQUIRE(pls_solver_new("friction", one, COUNT(one), &solver) == PLS_OK);
    REQUIRE(pls_solver_solve(solver, NULL, 0, &result) == PLS_OK);
    pls_result_free(result);
    REQUIRE(pls_solver_update(solver, two, 2) == PLS_ERROR_ARGUMENT && pls_solver_update(solver, two, 3) == PLS_OK);
    REQUIRE(pls_solver_solve(solver, NULL, 0, &result) == PLS_OK);
    REQUIRE(has(result, "contacts", 2, 0, 2) && has(result, "iterations", 1, 0, 0));
    pls_result_free(result);
    pls_solver_free(solver);
}

static void mistakes(void) {
    const int32_t offsets[] = {0, 1, 2}, long_offsets[] = {0, 1, 9}, negative[] = {0, -1}, outside[] = {0, 2}, good[] = {0, 1};
    const double not_finite[] = {1, 0, 0, NAN};
    const pls_cone odd = {99, 2}, huge = {PLS_SEMIDEFINITE, (size_t)-1};
    const pls_argument matrix = pls_dense("M", PLS_BY_ROWS, 2, 2, I2), q = pls_vector("q", 2, Q);
    const pls_argument bad[] = {
        pls_dense("M", PLS_BY_ROWS, (size_t)-1, 2, I2), pls_dense("M", PLS_BY_ROWS, 1, 4, I2), pls_dense("M", 77, 2, 2, I2),
        pls_dense("M", PLS_BY_ROWS, 2, 2, not_finite), pls_vector("M", 2, Q), pls_vector("M", (size_t)-2, Q), q,
        pls_sparse("M", PLS_CSR, 2, 2, 2, offsets, negative, ONES), pls_sparse("M", PLS_CSC, 2, 2, 2, offsets, outside, ONES),
        pls_sparse("M", PLS_CSR, 2, 2, 2, long_offsets, good, ONES)};
    const pls_argument extra[] = {pls_number("tolerance", 1), pls_number("rtol", -1), pls_number("time_limit", NAN),
                                  pls_number("max_iter", 0.5), pls_cones(1, &odd), pls_cones(1, &huge), pls_vector("upper", 1, Q)};
    const pls_argument null[] = {pls_dense("M", PLS_BY_ROWS, 2, 2, NULL), pls_number(NULL, 0),
                                 pls_sparse("M", PLS_CSR, 2, 2, 2, NULL, good, ONES)};
    pls_result *result;
    for (size_t k = 0; k < COUNT(bad) + COUNT(null); k++) {
        pls_argument list[] = {k < COUNT(bad) ? bad[k] : null[k - COUNT(bad)], q};
        REQUIRE(pls_solve("lcp", list, 2, &result) == (k < COUNT(bad) ? PLS_ERROR_ARGUMENT : PLS_ERROR_NULL) && !result);
    }
    for (size_t k = 0; k < COUNT(extra); k++) {
        pls_argument list[] = {matrix, q, extra[k]};
        REQUIRE(pls_solve("lcp", list, 3, &result) == PLS_ERROR_ARGUMENT);
    }
    REQUIRE(pls_solve("milp", &q, 1, &result) == PLS_ERROR_ARGUMENT && strstr(pls_error_message(), "milp"));
    REQUIRE(pls_solve(NULL, &q, 1, &result) == PLS_ERROR_NULL && pls_solve("qp", NULL, 1, &result) == PLS_ERROR_NULL);
    REQUIRE(pls_solve("qp", &q, 1, NULL) == PLS_ERROR_NULL && pls_solver_new("qp", &q, 1, NULL) == PLS_ERROR_NULL);
    REQUIRE(pls_solver_update(NULL, &q, 1) == PLS_ERROR_NULL && pls_solver_solve(NULL, NULL, 0, &result) == PLS_ERROR_NULL);
    REQUIRE(pls_result_get(NULL, "x", NULL, NULL) == PLS_ERROR_NULL && pls_result_status(NULL) == PLS_FAILED);
    pls_result_free(NULL);
    pls_solver_free(NULL);
}

int main(void) {
    forms();
    kept_solvers();
    mistakes();
    return pls_version()[0] == '\0';
}

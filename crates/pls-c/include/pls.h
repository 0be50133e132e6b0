/* pls: checked solutions of complementarity problems, convex programs, fits, cones and friction.
 *
 * A problem is the name of a form, and a list of arguments by name:
 *
 *   "lcp"       M, q; lower, upper, cones         z >= 0, w = Mz + q >= 0, z'w = 0
 *   "qp"        Q, q; lower, upper, cones,        minimize z'Qz/2 + q'z over z >= 0,
 *               constraints, at_least, at_most    with at_least <= Cz <= at_most
 *   "nnls"      A, y; as for qp, weights, ridge   minimize ||Az - y|| over z >= 0
 *   "conic"     Q, q, A, b, cones                 minimize x'Qx/2 + q'x with b - Ax in the cones
 *   "pls"       T, b; cones                       max(x, 0) + Tx = b
 *   "ave"       A, b; cones                       Ax - |x| = b
 *   "friction"  W, q, mu; or M, H, f, w, mu;      Coulomb's law, in the local or the global form
 *               dimension, bilateral, ids
 *
 * Those after a semicolon are optional, and so is Q, which is the whole symmetric matrix. Bounds,
 * limits and mu are numbers or vectors, and bounds and limits may be infinite. The default of
 * lower is 0. The options rtol, atol, max_iter, time_limit (in seconds) and memory_limit (in
 * bytes) are numbers in the same list. Later releases may add forms, names and kinds.
 *
 * No call keeps a pointer that it is given. Different solvers may be used by different threads.
 */
#ifndef PLS_H
#define PLS_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a function returns. Failing to converge is no error, but a status. */
enum {
    PLS_OK = 0,
    PLS_ERROR_NULL = 1,     /* a pointer that is needed is null */
    PLS_ERROR_ARGUMENT = 2, /* a name, size, index or value is wrong */
    PLS_ERROR_MEMORY = 3,
    PLS_ERROR_INTERNAL = 4  /* a bug; free the solver, and do not use it again */
};

/* How a solve ended. Unless it is PLS_SOLVED, x is the best iterate. */
enum {
    PLS_SOLVED = 0,
    PLS_NO_SOLUTION = 1,   /* proved */
    PLS_ALMOST_SOLVED = 2, /* within 1000 times the tolerance */
    PLS_MAX_ITERATIONS = 3,
    PLS_TIME_LIMIT = 4,
    PLS_STALLED = 5,
    PLS_FAILED = 6
};

enum { PLS_ZERO = 0, PLS_FREE = 1, PLS_NONNEGATIVE = 2, PLS_SECOND_ORDER = 3, PLS_SEMIDEFINITE = 4 };

/* The size of a semidefinite cone is the order of its matrix, which is stored as the upper
 * triangle by columns, with a factor of sqrt(2) off the diagonal. */
typedef struct pls_cone {
    int32_t kind;
    size_t size;
} pls_cone;

enum { PLS_NUMBER = 1, PLS_VECTOR = 2, PLS_BY_ROWS = 3, PLS_BY_COLUMNS = 4, PLS_CSR = 5,
       PLS_CSC = 6, PLS_CONES = 7, PLS_IDS = 8 };

/* Make one with the functions that follow. */
typedef struct pls_argument {
    const char *name;
    int32_t kind;
    double number;
    size_t rows, columns, count;
    const void *values, *offsets, *indices;
} pls_argument;

static inline pls_argument pls_number(const char *name, double number) {
    pls_argument argument = {name, PLS_NUMBER, number, 0, 0, 0, NULL, NULL, NULL};
    return argument;
}

static inline pls_argument pls_vector(const char *name, size_t count, const double *values) {
    pls_argument argument = {name, PLS_VECTOR, 0, 0, 0, count, values, NULL, NULL};
    return argument;
}

/* The layout is PLS_BY_ROWS or PLS_BY_COLUMNS. */
static inline pls_argument pls_dense(const char *name, int32_t layout, size_t rows, size_t columns,
                                     const double *values) {
    pls_argument argument = {name, layout, 0, rows, columns, 0, values, NULL, NULL};
    return argument;
}

/* The layout is PLS_CSR or PLS_CSC, with count entries. Indices start at 0, and rise within each
 * row or column. */
static inline pls_argument pls_sparse(const char *name, int32_t layout, size_t rows, size_t columns,
                                      size_t count, const int32_t *offsets, const int32_t *indices,
                                      const double *values) {
    pls_argument argument = {name, layout, 0, rows, columns, count, values, offsets, indices};
    return argument;
}

static inline pls_argument pls_cones(size_t count, const pls_cone *cones) {
    pls_argument argument = {"cones", PLS_CONES, 0, 0, 0, count, cones, NULL, NULL};
    return argument;
}

/* A name for each contact, by which a kept solver finds its last reaction. The default counts. */
static inline pls_argument pls_ids(size_t count, const uint64_t *ids) {
    pls_argument argument = {"ids", PLS_IDS, 0, 0, 0, count, ids, NULL, NULL};
    return argument;
}

typedef struct pls_solver pls_solver;
typedef struct pls_result pls_result;

/* Solves one problem. The caller frees the result, which is null after an error. */
int32_t pls_solve(const char *form, const pls_argument *arguments, size_t count,
                  pls_result **result);

/* A solver with its own copy of the data. It keeps its analysis, and starts from its last solution. */
int32_t pls_solver_new(const char *form, const pls_argument *arguments, size_t count,
                       pls_solver **solver);

/* Replaces some of the data by others of the same shape: all of them, or after an error none.
 * The data of friction may change their shape. Cones and options cannot be replaced. */
int32_t pls_solver_update(pls_solver *solver, const pls_argument *arguments, size_t count);

/* The limits, which may be none, are a time_limit and a max_iter for this solve alone. */
int32_t pls_solver_solve(pls_solver *solver, const pls_argument *limits, size_t count,
                         pls_result **result);

/* PLS_FAILED for a null result. */
int32_t pls_result_status(const pls_result *result);

/* Points *values at *count numbers that live as long as the result. What a problem does not have
 * has a count of 0.
 *
 *   x, w, multipliers        the answer, its slack or gradient, and one multiplier for each row
 *   objective, distance      of a program, and of a fit
 *   residual, iterations
 *   infeasible, unbounded    the weights or the direction that prove PLS_NO_SOLUTION
 *   not_convex               1 if Q was found not to be semidefinite, so x is at best a local minimum
 *   contacts                 0 for each open contact, 1 if it sticks and 2 if it slides
 *   velocities               the v of friction in the global form
 */
int32_t pls_result_get(const pls_result *result, const char *name, const double **values,
                       size_t *count);

/* Both accept null. */
void pls_result_free(pls_result *result);
void pls_solver_free(pls_solver *solver);

/* The cause of the last error on this thread. It lives until the next error there. */
const char *pls_error_message(void);

const char *pls_version(void);

#ifdef __cplusplus
}
#endif

#endif

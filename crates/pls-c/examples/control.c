/* Model predictive control: a cart with a limited force comes to rest at the origin. */
#include <math.h>
#include <pls.h>
#include <stdio.h>
#include <stdlib.h>

enum { HORIZON = 20 };
static const double STEP = 0.1, TOP_SPEED = 0.8;

static void check(int32_t code) {
    if (code != PLS_OK) {
        fprintf(stderr, "%s\n", pls_error_message());
        exit(1);
    }
}

/* What the force of step j adds to the position after step i. */
static double reach(int i, int j) { return j > i ? 0 : (i - j + 0.5) * STEP * STEP; }

int main(void) {
    /* The unknowns are the forces. The cost is the squares of the positions and a little of theirs. */
    double Q[HORIZON][HORIZON] = {{0}}, speeds[HORIZON][HORIZON], q[HORIZON] = {0};
    for (int j = 0; j < HORIZON; j++) {
        for (int k = 0; k < HORIZON; k++) {
            for (int i = 0; i < HORIZON; i++) Q[j][k] += reach(i, j) * reach(i, k);
            speeds[j][k] = k > j ? 0 : STEP;
        }
        Q[j][j] += 0.01;
    }
    pls_argument program[] = {
        pls_dense("Q", PLS_BY_ROWS, HORIZON, HORIZON, &Q[0][0]),
        pls_vector("q", HORIZON, q),
        pls_number("lower", -1),
        pls_number("upper", 1),
        pls_dense("constraints", PLS_BY_ROWS, HORIZON, HORIZON, &speeds[0][0]),
    };
    pls_solver *solver;
    check(pls_solver_new("qp", program, 5, &solver));

    double position = 3, speed = 0, fastest = 0;
    for (int t = 0; t < 100; t++) {
        for (int j = 0; j < HORIZON; j++) {
            q[j] = 0;
            for (int i = 0; i < HORIZON; i++) q[j] += reach(i, j) * (position + (i + 1) * STEP * speed);
        }
        pls_argument state[] = {
            pls_vector("q", HORIZON, q),
            pls_number("at_least", -TOP_SPEED - speed),
            pls_number("at_most", TOP_SPEED - speed),
        };
        check(pls_solver_update(solver, state, 3));

        /* If the deadline passes, the best plan so far is used. It is within the bounds. */
        pls_argument deadline = pls_number("time_limit", 5 * STEP);
        pls_result *result;
        const double *forces;
        size_t count;
        check(pls_solver_solve(solver, &deadline, 1, &result));
        check(pls_result_get(result, "x", &forces, &count));
        position += STEP * (speed + 0.5 * STEP * forces[0]);
        speed += STEP * forces[0];
        fastest = fmax(fastest, fabs(speed));
        pls_result_free(result);
    }
    pls_solver_free(solver);
    printf("position %.4f, top speed %.4f\n", position, fastest);
    return !(fabs(position) < 1e-3 && fabs(fastest - TOP_SPEED) < 1e-9);
}

/* DOPRI5 on the problem adr-2d, written out by hand with one loop per stage.
 *
 * Usage: fused N STEPS H ESTIMATE. With ESTIMATE = 1 each step also computes its error norm,
 * as an adaptive step would. Prints the seconds taken, the sum of the state, and the last norm. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

typedef double *restrict vector;

/* The same loops as in the plugin: long runs of cells, and then the side walls again. */
static void rhs(size_t n, const double *restrict u, vector f) {
    const double a = 10.0 * n / 2, d = 0.01 * n * n, behind = d - a, ahead = d + a;
    const size_t len = n * n, top = len - n;
#define CELL(k, west, east, south, north)                                                      \
    f[k] = ((u[west] - u[k]) * behind + (u[east] - u[k]) * ahead) +                            \
           ((u[south] - u[k]) * behind + (u[north] - u[k]) * ahead) +                          \
           100 * u[k] * (u[k] - 0.5) * (1 - u[k])
    for (size_t k = 1; k < n; k++) CELL(k, k - 1, k + 1, k, k + n);
    for (size_t k = n; k < top; k++) CELL(k, k - 1, k + 1, k - n, k + n);
    for (size_t k = top; k < len - 1; k++) CELL(k, k - 1, k + 1, k - n, k);
    for (size_t first = 0; first < len; first += n) {
        const size_t down = first > 0 ? n : 0, up = first < top ? n : 0, last = first + n - 1;
        CELL(first, first, first + 1, first - down, first + up);
        CELL(last, last - 1, last, last - down, last + up);
    }
}

#define EACH _Pragma("omp simd") for (size_t i = 0; i < len; i++)

static double step(int n, double h, int estimate, vector y, vector z, vector k1, vector k2,
                   vector k3, vector k4, vector k5, vector k6, vector k7) {
    const size_t len = (size_t)n * n;
    EACH z[i] = y[i] + h * (k1[i] * (1. / 5));
    rhs(n, z, k2);
    EACH z[i] = y[i] + h * (3. / 40 * k1[i] + 9. / 40 * k2[i]);
    rhs(n, z, k3);
    EACH z[i] = y[i] + h * (44. / 45 * k1[i] - 56. / 15 * k2[i] + 32. / 9 * k3[i]);
    rhs(n, z, k4);
    EACH z[i] = y[i] + h * (19372. / 6561 * k1[i] - 25360. / 2187 * k2[i] +
                            64448. / 6561 * k3[i] - 212. / 729 * k4[i]);
    rhs(n, z, k5);
    EACH z[i] = y[i] + h * (9017. / 3168 * k1[i] - 355. / 33 * k2[i] + 46732. / 5247 * k3[i] +
                            49. / 176 * k4[i] - 5103. / 18656 * k5[i]);
    rhs(n, z, k6);
    EACH z[i] = y[i] + h * (35. / 384 * k1[i] + 500. / 1113 * k3[i] + 125. / 192 * k4[i] -
                            2187. / 6784 * k5[i] + 11. / 84 * k6[i]);
    rhs(n, z, k7);
    if (!estimate) return 0;

    double squares = 0;
#pragma omp simd reduction(+ : squares)
    for (size_t i = 0; i < len; i++) {
        double e = h * (71. / 57600 * k1[i] - 71. / 16695 * k3[i] + 71. / 1920 * k4[i] -
                        17253. / 339200 * k5[i] + 22. / 525 * k6[i] - 1. / 40 * k7[i]);
        double before = fabs(y[i]), after = fabs(z[i]);
        e /= 1e-9 + 1e-6 * (before > after ? before : after);
        squares += e * e;
    }
    return sqrt(squares / len);
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
    if (argc != 5) return 2;
    const int n = atoi(argv[1]), steps = atoi(argv[2]), estimate = atoi(argv[4]);
    const double h = atof(argv[3]), start = now();
    /* The padding keeps the nine vectors out of each other's cache sets. */
    const size_t len = (size_t)n * n, stride = (len + 7) / 8 * 8 + 40;
    double *v[9], *memory = aligned_alloc(64, 9 * stride * sizeof(double));
    if (!memory) return 1;
    for (int j = 0; j < 9; j++) v[j] = memory + j * stride;
    for (size_t k = 0; k < len; k++) {
        double x = (k % n + 0.5) / n, y = (k / n + 0.5) / n, bump = x * y * (1 - x) * (1 - y);
        v[0][k] = 256 * bump * bump + 0.3;
    }

    double error = 0, sum = 0, *old;
    rhs(n, v[0], v[2]);
    for (int s = 0; s < steps; s++) {
        error = step(n, h, estimate, v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8]);
        old = v[0], v[0] = v[1], v[1] = old;
        old = v[2], v[2] = v[8], v[8] = old;
    }
    const double seconds = now() - start;
    for (size_t k = 0; k < len; k++) sum += v[0][k];
    printf("%.9f %.17g %g\n", seconds, sum, error);
    free(memory);
    return 0;
}

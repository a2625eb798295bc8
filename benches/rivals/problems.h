/* The standard problems for SUNDIALS, each as one loop that the compiler can vectorize. */

#include <math.h>
#include <string.h>

/* The size of the problem: cells along a side, or nodes. */
static long n;

typedef void Rates(const double *restrict y, double *restrict f);

static void orbit(const double *restrict y, double *restrict f) {
    double r2 = y[0] * y[0] + y[1] * y[1], r3 = r2 * sqrt(r2);
    f[0] = y[2], f[1] = y[3], f[2] = -y[0] / r3, f[3] = -y[1] / r3;
}

static void robertson(const double *restrict y, double *restrict f) {
    f[0] = 1e4 * y[1] * y[2] - 0.04 * y[0];
    f[2] = 3e7 * y[1] * y[1];
    f[1] = -f[0] - f[2];
}

static void hires(const double *restrict y, double *restrict f) {
    double binding = 280 * y[5] * y[7];
    f[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
    f[1] = 1.71 * y[0] - 8.75 * y[1];
    f[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
    f[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
    f[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
    f[5] = 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6] - binding;
    f[6] = binding - 1.81 * y[6];
    f[7] = -f[6];
}

/* f = Σ weight·(v at a neighbour − v) + SOURCE on the square, where SOURCE may use the index k. */
#define STENCIL(v, behind, ahead, SOURCE)                                                         \
    for (long j = 0; j < n; j++) {                                                                \
        long first = j * n, last = first + n - 1, down = j > 0 ? n : 0, up = j < n - 1 ? n : 0, k; \
        for (k = first + 1; k < last; k++) f[k] = CELL(v, behind, ahead, 1, 1) + (SOURCE);        \
        k = first, f[k] = CELL(v, behind, ahead, 0, 1) + (SOURCE);                                \
        k = last, f[k] = CELL(v, behind, ahead, 1, 0) + (SOURCE);                                 \
    }
#define CELL(v, behind, ahead, left, right) \
    (behind * (v[k - left] + v[k - down] - 2 * v[k]) + ahead * (v[k + right] + v[k + up] - 2 * v[k]))

static void adr(const double *restrict u, double *restrict f) {
    double behind = 0.01 * n * n - 5.0 * n, ahead = 0.01 * n * n + 5.0 * n;
    STENCIL(u, behind, ahead, 100 * u[k] * (u[k] - 0.5) * (1 - u[k]))
}

static void allen_cahn(const double *restrict u, double *restrict f) {
    double weight = (double)n * n;
    STENCIL(u, weight, weight, u[k] - u[k] * u[k] * u[k])
}

static void allen_cahn_product(const double *restrict u, const double *restrict v, double *restrict f) {
    double weight = (double)n * n;
    STENCIL(v, weight, weight, (1 - 3 * u[k] * u[k]) * v[k])
}

/* The Brusselator holds u, v and w node by node, which makes its Jacobian a band. */
enum { ADVECTION = 1, DIFFUSION = 2, REACTION = 4 };

static double neighbour_weight(int terms, int side) {
    return (terms & DIFFUSION ? 1e-2 * (n - 1) * (n - 1) : 0) + (terms & ADVECTION ? side * 5e-4 * (n - 1) : 0);
}

static inline void brusselator_terms(int terms, const double *restrict y, double *restrict f) {
    double left = neighbour_weight(terms, -1), right = neighbour_weight(terms, 1);
    long end = 3 * n - 3;
    f[0] = f[1] = f[2] = f[end] = f[end + 1] = f[end + 2] = 0;
    int moves = terms & (ADVECTION | DIFFUSION);
    if (moves)
        for (long k = 3; k < end; k++) f[k] = left * (y[k - 3] - y[k]) + right * (y[k + 3] - y[k]);
    if (terms & REACTION)
        for (long k = 3; k < end; k += 3) {
            double u = y[k], v = y[k + 1], w = y[k + 2], wu = w * u, uuv = u * u * v;
            f[k] = (moves ? f[k] : 0) + 0.6 - wu - u + uuv;
            f[k + 1] = (moves ? f[k + 1] : 0) + wu - uuv;
            f[k + 2] = (moves ? f[k + 2] : 0) + 1e3 * (2 - w) - wu;
        }
}

#define TERMS(name, terms) \
    static void name(const double *restrict y, double *restrict f) { brusselator_terms(terms, y, f); }
TERMS(brusselator, ADVECTION | DIFFUSION | REACTION)
TERMS(advection, ADVECTION)
TERMS(diffusion, DIFFUSION)
TERMS(reaction, REACTION)
TERMS(diffusion_and_reaction, DIFFUSION | REACTION)

static Rates *rates_of(const char *name) {
    const char *names[] = {"orbit", "robertson", "hires", "adr-2d", "allen-cahn", "brusselator-1d"};
    Rates *rates[] = {orbit, robertson, hires, adr, allen_cahn, brusselator};
    for (int k = 0; k < 6; k++)
        if (!strcmp(name, names[k])) return rates[k];
    return NULL;
}

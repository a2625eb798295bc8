/* One solve by SUNDIALS 6: `sundials PROBLEM SIZE END SOLVER RTOL ATOL < initial state`.
 * It prints the seconds, creation of the solver included, and then the final state. */

#include <arkode/arkode_arkstep.h>
#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_pcg.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <time.h>

#include "problems.h"

static SUNContext context;
static Rates *rates;
static double end, rtol, atol_;
/* The Brusselator's terms that are implicit. */
static int implicit_terms;

#define SIDE(name, rates)                                           \
    static int name(double t, N_Vector y, N_Vector f, void *user) { \
        rates(NV_DATA_S(y), NV_DATA_S(f));                          \
        return 0;                                                   \
    }
SIDE(whole, rates)
SIDE(advection_side, advection)
SIDE(diffusion_side, diffusion)
SIDE(reaction_side, reaction)
SIDE(stiff_side, diffusion_and_reaction)

static int product(N_Vector v, N_Vector out, double t, N_Vector y, N_Vector f, void *user, N_Vector work) {
    allen_cahn_product(NV_DATA_S(y), NV_DATA_S(v), NV_DATA_S(out));
    return 0;
}

static int band_jacobian(double t, N_Vector state, N_Vector f, SUNMatrix J, void *user, N_Vector a,
                         N_Vector b, N_Vector c) {
    double left = neighbour_weight(implicit_terms, -1), right = neighbour_weight(implicit_terms, 1);
    for (long k = 3; k < 3 * n - 3; k += 3) {
        double u = NV_Ith_S(state, k), v = NV_Ith_S(state, k + 1), w = NV_Ith_S(state, k + 2);
        double block[3][3] = {{2 * u * v - w - 1, u * u, -u}, {w - 2 * u * v, -u * u, u}, {-w, 0, -1e3 - u}};
        for (long i = k; i < k + 3; i++) {
            for (long j = k; j < k + 3 && implicit_terms & REACTION; j++) SM_ELEMENT_B(J, i, j) = block[i - k][j - k];
            SM_ELEMENT_B(J, i, i - 3) = left, SM_ELEMENT_B(J, i, i + 3) = right;
            SM_ELEMENT_B(J, i, i) -= left + right;
        }
    }
    return 0;
}

typedef struct {
    SUNLinearSolver solver;
    SUNMatrix matrix;
} Linear;

/* "dense", "band", or "gmres" or "cg" with the most iterations. */
static Linear linear_solver(const char *name, N_Vector y) {
    long len = NV_LENGTH_S(y);
    int most;
    if (sscanf(name, "gmres%d", &most) == 1) return (Linear){SUNLinSol_SPGMR(y, SUN_PREC_NONE, most, context)};
    if (sscanf(name, "cg%d", &most) == 1) return (Linear){SUNLinSol_PCG(y, SUN_PREC_NONE, most, context)};
    int dense = !strcmp(name, "dense");
    SUNMatrix matrix = dense ? SUNDenseMatrix(len, len, context) : SUNBandMatrix(len, 3, 3, context);
    return (Linear){dense ? SUNLinSol_Dense(y, matrix, context) : SUNLinSol_Band(y, matrix, context), matrix};
}

/* The calls that all of SUNDIALS's integrators spell alike. */
#define CONTROL(Stepper, memory)                 \
    Stepper##SStolerances(memory, rtol, atol_); \
    Stepper##SetMaxNumSteps(memory, 100000)
#define ATTACH(Stepper, memory, linear)                             \
    Stepper##SetLinearSolver(memory, linear.solver, linear.matrix); \
    if (rates == brusselator) Stepper##SetJacFn(memory, band_jacobian); \
    if (rates == allen_cahn) Stepper##SetJacTimes(memory, NULL, product)

static int explicit_rk(N_Vector y) {
    void *memory = ERKStepCreate(whole, 0, y, context);
    CONTROL(ERKStep, memory);
    ERKStepSetTableNum(memory, ARKODE_DORMAND_PRINCE_7_4_5);
    ERKStepSetStopTime(memory, end);
    double t;
    int status = ERKStepEvolve(memory, end, y, &t, ARK_NORMAL);
    ERKStepFree(&memory);
    return status;
}

static int bdf(N_Vector y, Linear linear) {
    void *memory = CVodeCreate(CV_BDF, context);
    CVodeInit(memory, whole, 0, y);
    CONTROL(CVode, memory);
    ATTACH(CVode, memory, linear);
    CVodeSetStopTime(memory, end);
    double t;
    int status = CVode(memory, end, y, &t, CV_NORMAL);
    CVodeFree(&memory);
    return status;
}

static int implicit_rk(N_Vector y, Linear linear, int imex, int order) {
    implicit_terms &= imex ? ~ADVECTION : ~0;
    void *memory = ARKStepCreate(imex ? advection_side : NULL, imex ? stiff_side : whole, 0, y, context);
    CONTROL(ARKStep, memory);
    ATTACH(ARKStep, memory, linear);
    ARKStepSetOrder(memory, order);
    ARKStepSetPredictorMethod(memory, 1);
    ARKStepSetDeduceImplicitRhs(memory, SUNTRUE);
    ARKStepSetStopTime(memory, end);
    double t;
    int status = ARKStepEvolve(memory, end, y, &t, ARK_NORMAL);
    ARKStepFree(&memory);
    return status;
}

static int multirate(N_Vector y, Linear linear) {
    implicit_terms = DIFFUSION;
    void *fast = ARKStepCreate(reaction_side, NULL, 0, y, context);
    CONTROL(ARKStep, fast);
    ARKStepSetTableNum(fast, -1, ARKODE_DORMAND_PRINCE_7_4_5);
    MRIStepInnerStepper inner;
    ARKStepCreateMRIStepInnerStepper(fast, &inner);
    void *memory = MRIStepCreate(advection_side, diffusion_side, 0, y, inner, context);
    MRIStepCoupling coupling = MRIStepCoupling_LoadTable(ARKODE_IMEX_MRI_GARK3a);
    MRIStepSetCoupling(memory, coupling);
    CONTROL(MRIStep, memory);
    ATTACH(MRIStep, memory, linear);
    MRIStepSetLinear(memory, 0);
    MRIStepSetFixedStep(memory, 1.0 / 64);
    double t;
    int status = MRIStepEvolve(memory, end, y, &t, ARK_NORMAL);
    MRIStepCoupling_Free(coupling), MRIStepFree(&memory), MRIStepInnerStepper_Free(&inner), ARKStepFree(&fast);
    return status;
}

/* `name` is "dopri5", or a method and a linear solver, as in "cvode/gmres20" or "dirk4/band". */
static int solve(const char *name, N_Vector y) {
    implicit_terms = ADVECTION | DIFFUSION | REACTION;
    const char *slash = strchr(name, '/');
    if (!slash) return explicit_rk(y);
    Linear linear = linear_solver(slash + 1, y);
    int status = name[0] == 'c'   ? bdf(y, linear)
                 : name[0] == 'm' ? multirate(y, linear)
                                  : implicit_rk(y, linear, name[0] == 'i', slash[-1] - '0');
    SUNLinSolFree(linear.solver), SUNMatDestroy(linear.matrix);
    return status;
}

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

/* Where splitflow's component k stands here. */
static long place(long k) { return rates == brusselator ? 3 * (k % n) + k / n : k; }

int main(int count, char **arguments) {
    long len;
    if (count != 7 || !(rates = rates_of(arguments[1])) || scanf("%ld", &len) != 1) return 2;
    n = atol(arguments[2]), end = atof(arguments[3]), rtol = atof(arguments[5]), atol_ = atof(arguments[6]);
    SUNContext_Create(NULL, &context);
    N_Vector initial = N_VNew_Serial(len, context), y = N_VClone(initial);
    for (long k = 0; k < len; k++)
        if (scanf("%lf", &NV_Ith_S(initial, place(k))) != 1) return 2;
    N_VEnableFusedOps_Serial(y, SUNTRUE);

    double best = INFINITY, start = now();
    do {
        N_VScale(1, initial, y);
        double before = now();
        if (solve(arguments[4], y) < 0) return 1;
        best = fmin(best, now() - before);
    } while (now() - start < 0.02);
    printf("%.17g\n", best);
    for (long k = 0; k < len; k++) printf("%.17g\n", NV_Ith_S(y, place(k)));
}

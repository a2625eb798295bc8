/* CVODE of SUNDIALS 6 as an integrator. One step of splitflow is one call of CVode, which takes
 * as many steps as its own tolerances need. So to the kernel it is an exact flow.
 *
 * f comes from the kernel, with any multirate forcing or mass matrix already in it. */
#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include "splitflow.h"

typedef struct {
    SUNContext context;
    void *cvode;
    N_Vector y;
    SUNMatrix matrix;
    SUNLinearSolver linear;
    SUNNonlinearSolver nonlinear;
    /* The system of the step under way, and how its last evaluation ended. */
    const SfSystem *system;
    SfStatus status;
    char complaint[256];
} Solver;

static const SfHost *host;

static void init(const SfHost *services, bool dynamic) { host = services; }

static SfStatus fail(SfStatus status, const char *why) {
    host->report(&(SfReport){.message = {(const uint8_t *)why, strlen(why)}});
    return status;
}

static bool equals(SfText text, const char *word) {
    return text.len == strlen(word) && memcmp(text.data, word, text.len) == 0;
}

static double option(SfSettings options, const char *name) {
    char digits[32] = "0";
    for (const SfSetting *s = options.data; s < options.data + options.len; s++)
        if (equals(s->name, name))
            snprintf(digits, sizeof digits, "%.*s", (int)s->value.len, (const char *)s->value.data);
    return strtod(digits, NULL);
}

static int rhs(double t, N_Vector y, N_Vector f, void *self) {
    Solver *solver = self;
    const SfSystem *system = solver->system;
    solver->status = system->eval(system->handle, SfWHOLE, (SfComplex){t, 0},
                                  (SfValues){N_VGetArrayPointer(y), system->len},
                                  (SfValuesMut){N_VGetArrayPointer(f), system->len});
    return solver->status == SfStatus_OK ? 0 : solver->status == SfStatus_RETRY ? 1 : -1;
}

static void remember(int code, const char *module, const char *function, char *message, void *self) {
    Solver *solver = self;
    snprintf(solver->complaint, sizeof solver->complaint, "%s: %s", function, message);
}

static SfStatus step(SfHandle self, const SfSystem *system, const SfStep *s, SfEstimate *estimate) {
    Solver *solver = self;
    double *y = N_VGetArrayPointer(solver->y), end = s->t.re + s->h.re, reached;
    solver->system = system;
    solver->status = SfStatus_OK;
    int flag = CV_SUCCESS;
    /* CVODE's history belongs to the state at which it stopped, and to no other. */
    if (s->start != SfStart_CONTINUE) {
        memcpy(y, s->y.data, s->y.len * sizeof *y);
        flag = CVodeReInit(solver->cvode, s->t.re, solver->y);
    }
    /* A forcing holds only within the step, so CVODE must not look beyond it. */
    if (flag >= 0) flag = CVodeSetStopTime(solver->cvode, end);
    if (flag >= 0) flag = CVode(solver->cvode, end, solver->y, &reached, CV_NORMAL);
    if (flag < 0 && solver->status != SfStatus_OK) return solver->status;
    if (flag < 0) {
        bool hard = flag == CV_TOO_MUCH_WORK || flag == CV_ERR_FAILURE || flag == CV_CONV_FAILURE;
        return fail(hard ? SfStatus_RETRY : SfStatus_FATAL, solver->complaint);
    }
    memcpy(s->y_new.data, y, s->y.len * sizeof *y);
    return SfStatus_OK;
}

static void destroy(SfHandle self) {
    Solver *solver = self;
    CVodeFree(&solver->cvode);
    SUNNonlinSolFree(solver->nonlinear);
    SUNLinSolFree(solver->linear);
    SUNMatDestroy(solver->matrix);
    N_VDestroy(solver->y);
    SUNContext_Free(&solver->context);
    free(solver);
}

/* Newton's method for BDF, and fixed-point iteration for Adams. */
static bool attach_iteration(Solver *s, bool bdf, sunindextype n, double dense) {
    if (!bdf) {
        s->nonlinear = SUNNonlinSol_FixedPoint(s->y, 0, s->context);
        return s->nonlinear && CVodeSetNonlinearSolver(s->cvode, s->nonlinear) == CV_SUCCESS;
    }
    if (n > dense)
        s->linear = SUNLinSol_SPGMR(s->y, SUN_PREC_NONE, 30, s->context);
    else if ((s->matrix = SUNDenseMatrix(n, n, s->context)))
        s->linear = SUNLinSol_Dense(s->y, s->matrix, s->context);
    return s->linear && CVodeSetLinearSolver(s->cvode, s->linear, s->matrix) == CV_SUCCESS;
}

static bool prepare(Solver *s, bool bdf, sunindextype n, SfSettings options) {
    if (SUNContext_Create(NULL, &s->context) != 0) return false;
    s->y = N_VNew_Serial(n, s->context);
    s->cvode = CVodeCreate(bdf ? CV_BDF : CV_ADAMS, s->context);
    if (!s->y || !s->cvode) return false;
    N_VConst(0, s->y);
    return CVodeSetErrHandlerFn(s->cvode, remember, s) == CV_SUCCESS &&
           CVodeInit(s->cvode, rhs, 0, s->y) == CV_SUCCESS &&
           CVodeSetUserData(s->cvode, s) == CV_SUCCESS &&
           CVodeSStolerances(s->cvode, option(options, "rtol"), option(options, "atol")) == CV_SUCCESS &&
           CVodeSetMaxNumSteps(s->cvode, (long)option(options, "steps")) == CV_SUCCESS &&
           attach_iteration(s, bdf, n, option(options, "dense"));
}

static SfStatus create_stepper(SfText name, SfSettings options, const SfSystem *system,
                               SfStepper *stepper) {
    if (system->field != SfField_REAL) return fail(SfStatus_FATAL, "CVODE takes only real states");
    if (system->adaptive)
        return fail(SfStatus_FATAL, "CVODE sizes its own steps: give it `step: Steps(1)`, "
                                    "and its tolerances as the options \"rtol\" and \"atol\"");
    SfStatus status = system->use_rhs(system->handle, SfWHOLE);
    if (status != SfStatus_OK) return status;
    Solver *solver = calloc(1, sizeof *solver);
    if (!solver || !prepare(solver, equals(name, "cvode-bdf"), (sunindextype)system->len, options)) {
        status = fail(SfStatus_FATAL, solver && *solver->complaint ? solver->complaint : "out of memory");
        if (solver) destroy(solver);
        return status;
    }
    *stepper = (SfStepper){.handle = solver, .order = SfEXACT_ORDER, .step = step, .destroy = destroy};
    return SfStatus_OK;
}

const SfPlugin *cvode_entry(void) {
    static const SfPlugin plugin = {.header = SF_HEADER, .init = init, .create_stepper = create_stepper};
    return &plugin;
}

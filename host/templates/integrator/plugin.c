/* Heun's method, with its difference from Euler's as the error estimate:
 *
 * k0 = f(t, y),   k1 = f(t + h, y + h k0),   y_new = y + h (k0 + k1)/2. */
#include <math.h>
#include <stdlib.h>

#include "splitflow.h"

static const SfHost *host;

static void init(const SfHost *services, bool dynamic) { host = services; }

/* A method that keeps anything from one step to the next must look at `s->start`. */
static SfStatus step(SfHandle self, const SfSystem *system, const SfStep *s, SfEstimate *estimate) {
    const size_t n = s->y.len;
    const double h = s->h.re, *y = s->y.data;
    double *k0 = self, *k1 = k0 + n, *y_new = s->y_new.data;

    SfStatus status = system->eval(system->handle, SfWHOLE, s->t, s->y, (SfValuesMut){k0, n});
    if (status != SfStatus_OK) return status;
    for (size_t i = 0; i < n; i++) y_new[i] = y[i] + h * k0[i];
    status = system->eval(system->handle, SfWHOLE, (SfComplex){s->t.re + h, 0},
                          (SfValues){y_new, n}, (SfValuesMut){k1, n});
    if (status != SfStatus_OK) return status;
    for (size_t i = 0; i < n; i++) y_new[i] = y[i] + h * (k0[i] + k1[i]) / 2;

    const SfValues atol = s->tolerance.atol;
    estimate->squares = 0;
    for (size_t i = 0; atol.len > 0 && i < n; i++) {
        double size = fmax(fabs(y[i]), fabs(y_new[i]));
        double allowed = atol.data[atol.len == 1 ? 0 : i] + s->tolerance.rtol * size;
        estimate->squares += pow(h * (k1[i] - k0[i]) / 2 / allowed, 2);
    }
    return SfStatus_OK;
}

static SfStatus create_stepper(SfText name, SfSettings options, const SfSystem *system,
                               SfStepper *stepper) {
    if (system->field != SfField_REAL) {
        host->report(&(SfReport){.message = SF_TEXT("it takes only real states")});
        return SfStatus_FATAL;
    }
    SfStatus status = system->use_rhs(system->handle, SfWHOLE);
    if (status != SfStatus_OK) return status;
    *stepper = (SfStepper){.handle = calloc(2 * system->len, sizeof(double)), .order = 2,
                           .error_order = 1, .step = step, .destroy = free};
    return stepper->handle ? SfStatus_OK : SfStatus_FATAL;
}

const SfPlugin *my_plugin_entry(void) {
    static const SfPlugin plugin = {.header = SF_HEADER, .init = init, .create_stepper = create_stepper};
    return &plugin;
}

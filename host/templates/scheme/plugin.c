/* The mean of the two Lie-Trotter splittings, which is of order 2. With A and B the flows of the
 * two parts over h,
 *
 * y_new = (B(A(y)) + A(B(y)))/2. */
#include <stdlib.h>

#include "splitflow.h"

enum { A, B };

static const SfHost *host;

static void init(const SfHost *services, bool dynamic) { host = services; }

/* Solves the part `first` over the step, and then the other one. */
static SfStatus branch(const SfSystem *system, const SfStep *s, uint32_t stage, uint32_t first,
                       double *between, double *result) {
    const size_t n = s->y.len;
    SfStatus status =
        system->advance(system->handle, first, stage, s->t, s->h, s->y, (SfValuesMut){between, n});
    if (status != SfStatus_OK) return status;
    return system->advance(system->handle, first == A ? B : A, stage, s->t, s->h,
                           (SfValues){between, n}, (SfValuesMut){result, n});
}

/* The mean is taken double by double, so this serves complex states too. */
static SfStatus step(SfHandle self, const SfSystem *system, const SfStep *s, SfEstimate *estimate) {
    double *between = self, *other = between + s->y.len, *y_new = s->y_new.data;
    SfStatus status = branch(system, s, 1, A, between, y_new);
    if (status == SfStatus_OK) status = branch(system, s, 2, B, between, other);
    for (size_t i = 0; i < s->y.len; i++) y_new[i] = (y_new[i] + other[i]) / 2;
    return status;
}

static SfStatus create_stepper(SfText name, SfSettings options, const SfSystem *system,
                               SfStepper *stepper) {
    if (system->part_count != 2) {
        host->report(&(SfReport){.message = SF_TEXT("it needs two parts")});
        return SfStatus_FATAL;
    }
    for (uint32_t stage = 1; stage <= 2; stage++)
        for (uint32_t part = A; part <= B; part++) {
            SfStatus status = system->use_flow(system->handle, part, stage);
            if (status != SfStatus_OK) return status;
        }
    size_t doubles = system->len * (system->field == SfField_COMPLEX ? 2 : 1);
    *stepper = (SfStepper){.handle = calloc(2 * doubles, sizeof(double)), .order = 2, .step = step,
                           .destroy = free};
    return stepper->handle ? SfStatus_OK : SfStatus_FATAL;
}

const SfPlugin *my_plugin_entry(void) {
    static const SfPlugin plugin = {.header = SF_HEADER, .init = init, .create_stepper = create_stepper};
    return &plugin;
}

/* Presents the Fortran routines of robertson.f90 as a problem. */
#include <string.h>

#include "splitflow.h"

void robertson_rates(const double *y, double *f);
void robertson_jacobian(const double *y, double *entries);

static SfStatus eval(SfHandle self, SfField field, SfComplex t, SfValues y, SfValuesMut f) {
    robertson_rates(y.data, f.data);
    return SfStatus_OK;
}

static SfStatus entries(SfHandle self, const SfPoint *at, SfValuesMut out) {
    robertson_jacobian(at->y.data, out.data);
    return SfStatus_OK;
}

static SfHandle extension(SfHandle self, SfText id) {
    static SfJacobianEntries jacobian = {entries};
    static const SfText wanted = SF_TEXT("splitflow.jacobian-entries/1");
    return id.len == wanted.len && memcmp(id.data, wanted.data, id.len) == 0 ? &jacobian : NULL;
}

static SfStatus create_problem(SfText name, SfSettings params, SfProblem *problem) {
    static const double initial[] = {1, 0, 0};
    static const SfOperator kinetics = {.name = SF_TEXT("kinetics"), .eval = eval, .extension = extension};
    *problem = (SfProblem){.initial = {initial, 3}, .operators = &kinetics, .operator_count = 1};
    return SfStatus_OK;
}

const SfPlugin *robertson_entry(void) {
    static const SfPlugin plugin = {.header = SF_HEADER, .create_problem = create_problem};
    return &plugin;
}

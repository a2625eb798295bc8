/* y' = rate*y*(1 - y) - y*sin(t)^2 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "splitflow.h"

typedef struct {
    double rate;
    SfOperator operators[2];
} Model;

static SfStatus growth(SfHandle self, SfField field, SfComplex t, SfValues y, SfValuesMut f) {
    const Model *model = self;
    f.data[0] = model->rate * y.data[0] * (1 - y.data[0]);
    return SfStatus_OK;
}

static SfStatus harvest(SfHandle self, SfField field, SfComplex t, SfValues y, SfValuesMut f) {
    f.data[0] = -y.data[0] * pow(sin(t.re), 2);
    return SfStatus_OK;
}

static bool equals(SfText text, const char *word) {
    return text.len == strlen(word) && memcmp(text.data, word, text.len) == 0;
}

/* The Jacobian of `growth` is optional. That of `harvest` is left to differences. */
static SfStatus growth_entries(SfHandle self, const SfPoint *at, SfValuesMut out) {
    const Model *model = self;
    out.data[0] = model->rate * (1 - 2 * at->y.data[0]);
    return SfStatus_OK;
}

static SfHandle growth_extension(SfHandle self, SfText id) {
    static SfJacobianEntries jacobian = {growth_entries};
    return equals(id, "splitflow.jacobian-entries/1") ? &jacobian : NULL;
}

/* A parameter that plugin.ron declares as a Number. Its text ends without a zero. */
static double number(SfSettings params, const char *name) {
    char digits[32] = "nan";
    for (size_t i = 0; i < params.len; i++) {
        SfText value = params.data[i].value;
        if (equals(params.data[i].name, name))
            snprintf(digits, sizeof digits, "%.*s", (int)value.len, (const char *)value.data);
    }
    return strtod(digits, NULL);
}

static SfStatus create_problem(SfText name, SfSettings params, SfProblem *problem) {
    static const double initial[] = {0.1};
    Model *model = malloc(sizeof *model);
    if (!model) return SfStatus_FATAL;
    *model = (Model){number(params, "rate"), {
        {.handle = model, .name = SF_TEXT("growth"), .eval = growth, .extension = growth_extension},
        {.handle = model, .name = SF_TEXT("harvest"), .eval = harvest},
    }};
    *problem = (SfProblem){.handle = model, .initial = {initial, 1}, .operators = model->operators,
                           .operator_count = 2, .destroy = free};
    return SfStatus_OK;
}

const SfPlugin *my_plugin_entry(void) {
    static const SfPlugin plugin = {.header = SF_HEADER, .create_problem = create_problem};
    return &plugin;
}

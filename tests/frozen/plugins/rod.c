/* Against the header of ABI 1: a problem in pieces, and a two-step method that saves its history. */
#include <stdlib.h>
#include <string.h>

#include "splitflow.h"

enum { CELLS = 11, MOST_PIECES = 256 };
static const SfHost *host;

static bool is(SfText text, const char *word) {
    return text.len == strlen(word) && !memcmp(text.data, word, text.len);
}

/* Heat in a ring of cells: u_i' = u_{i-1} - 2 u_i + u_{i+1}. The last cell may not pass 0.9. */

typedef struct {
    size_t first, count;
    SfOperator table;
} Piece;

static SfStatus conduct(SfHandle self, SfField field, SfComplex t, SfValues u, SfValuesMut f) {
    const Piece *piece = self;
    (void)field, (void)t;
    for (size_t i = 0, n = u.len; i < n; i++) {
        if (piece->first + i == CELLS - 1 && u.data[i] > 0.9) {
            host->report(&(SfReport){.kind = SfReportKind_CAUSE, .message = SF_TEXT("the last cell melts")});
            return SfStatus_FATAL;
        }
        f.data[i] = u.data[(i + n - 1) % n] - 2 * u.data[i] + u.data[(i + 1) % n];
    }
    return SfStatus_OK;
}

static SfLayers layers(SfHandle self) {
    (void)self;
    return (SfLayers){.cells = CELLS, .width = 1, .reach = 1, .periodic = true};
}

static Piece pieces[MOST_PIECES];

static const SfOperator *piece(SfHandle self, size_t first, size_t count) {
    (void)self;
    Piece *made = &pieces[first * (CELLS + 1) + count];
    *made = (Piece){first, count, {.handle = made, .eval = conduct}};
    return &made->table;
}

static SfHandle operator_extension(SfHandle self, SfText id) {
    static SfPieces table = {layers, piece};
    (void)self;
    return is(id, "splitflow.pieces/1") ? &table : NULL;
}

static SfStatus create_problem(SfText name, SfSettings params, SfProblem *problem) {
    static const double mild[CELLS] = {1}, hot[CELLS] = {0, 9};
    static Piece whole = {0, CELLS, {&whole, SF_TEXT("conduction"), false, conduct, operator_extension}};
    (void)params;
    *problem = (SfProblem){.initial = {is(name, "hot-ring") ? hot : mild, CELLS}, .operators = &whole.table, .operator_count = 1};
    return SfStatus_OK;
}

/* Adams-Bashforth of order 2 with equal steps, after one of Euler's. */

typedef struct {
    size_t len;
    double f[]; /* At the start of this step, and of the one before. */
} History;

static SfStatus step(SfHandle self, const SfSystem *system, const SfStep *s, SfEstimate *error) {
    History *history = self;
    double *f = history->f, *before = f + history->len;
    (void)error;
    if (s->start == SfStart_CONTINUE) memcpy(before, f, history->len * sizeof *f);
    SfStatus status = system->eval(system->handle, SfWHOLE, s->t, s->y, (SfValuesMut){f, history->len});
    if (s->start == SfStart_FRESH) memcpy(before, f, history->len * sizeof *f);
    for (size_t i = 0; i < history->len; i++) s->y_new.data[i] = s->y.data[i] + s->h.re * (1.5 * f[i] - 0.5 * before[i]);
    return status;
}

static bool keep(SfHandle self, void (*transfer)(SfHandle, SfValuesMut), SfHandle archive) {
    History *history = self;
    transfer(archive, (SfValuesMut){history->f, history->len});
    return true;
}

static SfHandle stepper_extension(SfHandle self, SfText id) {
    static SfCheckpoint table = {keep};
    (void)self;
    return is(id, "splitflow.checkpoint/1") ? &table : NULL;
}

static SfStatus create_stepper(SfText name, SfSettings options, const SfSystem *system, SfStepper *stepper) {
    (void)name, (void)options;
    History *history = calloc(1, sizeof *history + 2 * system->len * sizeof(double));
    if (!history) return SfStatus_FATAL;
    history->len = system->len;
    *stepper = (SfStepper){.handle = history, .order = 2, .step = step, .extension = stepper_extension, .destroy = free};
    return system->use_rhs(system->handle, SfWHOLE);
}

static void init(const SfHost *given, bool dynamic) {
    (void)dynamic;
    host = given;
}

const SfPlugin *frozen_c_entry(void) {
    static const SfPlugin plugin = {SF_HEADER, init, create_problem, create_stepper, NULL};
    return &plugin;
}

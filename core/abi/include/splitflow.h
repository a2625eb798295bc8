/* The splitflow plugin interface. Generated from the splitflow-abi crate: edit that, not this.
 *
 * - A library exports one function, `const SfPlugin *entry(void)`, under the name that its
 *   plugin.ron gives. It is never unloaded.
 * - The core structs never grow. Every further capability is a table found by a versioned id;
 *   an `extension` function returns NULL for an id it does not know.
 * - A pointer passed to a function is borrowed for that call, unless its field says otherwise.
 * - A function that fails first gives its reason to `report`, on the same thread, and then
 *   returns a status other than OK. A failure that comes from the host is passed on by
 *   returning its status, without a report.
 * - Problems and their operators may be called from several threads at once. A stepper is used
 *   by one thread at a time.
 */

#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The first field of an SfPlugin. */
#define SF_HEADER {SfMAGIC, SfABI_VERSION, sizeof(SfPlugin), NULL}

/* An SfText from a string literal. */
#define SF_TEXT(literal) {(const uint8_t *)(literal), sizeof(literal) - 1}

// The first eight bytes of a plugin table: "SPLITFLW" as a big-endian number.
#define SfMAGIC 6003382181115087959

// The version of the core structs.
#define SfABI_VERSION 1

// In place of the index of a part: the sum of all the stepper's operators.
#define SfWHOLE 4294967295

// The order of a stepper that makes no truncation error.
#define SfEXACT_ORDER 4294967295

// An object that only its owner looks into, or a table whose type an extension id fixes.
typedef void *SfHandle;

// The start of a plugin table, which is the same in every ABI version.
typedef struct SfHeader {
  // `MAGIC`.
  uint64_t magic;
  // `ABI_VERSION`.
  uint32_t abi_version;
  // The size of the whole plugin table in bytes.
  uint32_t size;
  // From Rust, the `abi_stable` description of the table and all it reaches. From C, null.
  SfHandle layout;
} SfHeader;

// What a report says.
typedef uint32_t SfReportKind;
// Why the call fails. It replaces any earlier failure on this thread.
#define SfReportKind_CAUSE 0
// What the user could try. It is added to the present failure.
#define SfReportKind_REMEDY 1

// Borrowed UTF-8 text, without a terminating zero.
typedef struct SfText {
  // The first byte.
  const uint8_t *data;
  // The number of bytes.
  size_t len;
} SfText;

// Words for the user about a failure. The host adds the time, the operator and the plugin.
typedef struct SfReport {
  // Whether this is a cause or a remedy.
  SfReportKind kind;
  // The words.
  struct SfText message;
  // The setting at fault, or empty.
  struct SfText setting;
  // The byte at fault within that setting's value.
  size_t offset;
} SfReport;

// The host's services. The table lives as long as the process, and any thread may call it.
typedef struct SfHost {
  // Explains the failure that the current call is about to return.
  void (*report)(const struct SfReport *report);
  // The most detailed level that is logged: 0 none, 1 error, 2 warn, 3 info, 4 debug, 5 trace.
  uint32_t (*log_level)(void);
  // Logs a message at a level. `source` names the plugin or its module.
  void (*log)(uint32_t level, struct SfText source, struct SfText message);
  // Finds an extension of the host.
  SfHandle (*extension)(struct SfText id);
} SfHost;

// How a call ended. The host treats an unknown value as `FATAL`.
typedef uint32_t SfStatus;
// Success.
#define SfStatus_OK 0
// A failure that a smaller step may avoid.
#define SfStatus_RETRY 1
// A failure that ends the run.
#define SfStatus_FATAL 2
// From `create_stepper` in a real run: the method has complex coefficients.
// The host builds the run again with a complex state.
#define SfStatus_NEEDS_COMPLEX 3

// One option of a method or parameter of a problem.
typedef struct SfSetting {
  // The name that `plugin.ron` declares.
  struct SfText name;
  // The value as RON text, already checked against the declared type.
  struct SfText value;
} SfSetting;

// Every declared option that the user set or that has a default.
typedef struct SfSettings {
  // The first setting.
  const struct SfSetting *data;
  // The number of settings.
  size_t len;
} SfSettings;

// The kind of number that a state holds.
typedef uint32_t SfField;
// One double per component.
#define SfField_REAL 0
// Two doubles per component: the real part, then the imaginary part.
#define SfField_COMPLEX 1

// A borrowed vector.
typedef struct SfValues {
  // The first double.
  const double *data;
  // The number of doubles, which is twice the number of components in a complex run.
  size_t len;
} SfValues;

// A complex number. Times and step sizes are always passed as one; `im` is 0 in a real run.
typedef struct SfComplex {
  // The real part.
  double re;
  // The imaginary part.
  double im;
} SfComplex;

// A borrowed vector to be written. It overlaps no other argument of the same call.
typedef struct SfValuesMut {
  // The first double.
  double *data;
  // The number of doubles.
  size_t len;
} SfValuesMut;

// One term of the right-hand side.
typedef struct SfOperator {
  // Passed to this operator's functions and to those of its extensions.
  SfHandle handle;
  // The name that manifests use. It holds no `+`.
  struct SfText name;
  // Whether the functions accept a complex time and state.
  bool accepts_complex;
  // Sets every component of `f` to f(t, y). Required.
  SfStatus (*eval)(SfHandle handle,
                   SfField field,
                   struct SfComplex t,
                   struct SfValues y,
                   struct SfValuesMut f);
  // Finds an extension of this operator. Optional.
  SfHandle (*extension)(SfHandle handle, struct SfText id);
} SfOperator;

// Names a run of consecutive components: `u` if `len` is 1, otherwise `u[0]`, `u[1]`, ….
typedef struct SfVariable {
  // The name.
  struct SfText name;
  // The number of components.
  size_t len;
} SfVariable;

// An initial-value problem. All that it points to stays valid and unchanged until `destroy`.
typedef struct SfProblem {
  // Passed to this problem's functions and to those of its extensions.
  SfHandle handle;
  // The field of `initial`. A complex problem is never evaluated with a real state.
  SfField field;
  // The initial state, which also gives the number of components.
  struct SfValues initial;
  // The operators, at least one.
  const struct SfOperator *operators;
  // The number of operators.
  size_t operator_count;
  // The names of all components in order, or null for `y[0]`, `y[1]`, ….
  const struct SfVariable *variables;
  // The number of variables.
  size_t variable_count;
  // Finds an extension of this problem. Optional.
  SfHandle (*extension)(SfHandle handle, struct SfText id);
  // Frees the problem. Optional.
  void (*destroy)(SfHandle handle);
} SfProblem;

// One entry of `parts` in a manifest.
typedef struct SfPart {
  // The operator, or a sum such as `a+b`.
  struct SfText operator_;
  // The role in lower case, or empty.
  struct SfText role;
} SfPart;

// The equations that a stepper solves, and the kernel's services for them.
//
// While it is being created, a stepper announces what it will use. The kernel then checks the
// manifest against that and allocates everything before the first step.
typedef struct SfSystem {
  // Passed to the functions below and to those of the extensions. It is valid for one call
  // of `create_stepper` or `step`.
  SfHandle handle;
  // The field of the state.
  SfField field;
  // The number of components that the stepper holds.
  size_t len;
  // Whether the kernel will ask for error estimates.
  bool adaptive;
  // The parts, in the manifest's order.
  const struct SfPart *parts;
  // The number of parts; 0 if the manifest gives none.
  uint32_t part_count;
  // Announces calls of `eval` for a part, or for `WHOLE`.
  SfStatus (*use_rhs)(SfHandle system, uint32_t part);
  // Announces calls of `advance` for a part in a stage, counted from 1.
  SfStatus (*use_flow)(SfHandle system, uint32_t part, uint32_t stage);
  // Sets `f` to the right-hand side of a part, or of `WHOLE`.
  SfStatus (*eval)(SfHandle system,
                   uint32_t part,
                   struct SfComplex t,
                   struct SfValues y,
                   struct SfValuesMut f);
  // Solves a part alone from (t, y) to t + h, by the method that the user chose for it.
  SfStatus (*advance)(SfHandle system,
                      uint32_t part,
                      uint32_t stage,
                      struct SfComplex t,
                      struct SfComplex h,
                      struct SfValues y,
                      struct SfValuesMut y_new);
  // Finishes sums over components: each value becomes its total over the whole state, of
  // which the stepper may hold only a share. Norms and dot products go through it.
  SfStatus (*reduce)(SfHandle system, struct SfValuesMut sums);
  // Finds an extension. Its table is valid for the life of the process.
  SfHandle (*extension)(struct SfText id);
} SfSystem;

// How the kernel sizes a stepper's adaptive steps. A zero selects the default.
//
// With k = error_order + 1 and β = memory/k, an accepted step is followed by one that is
// longer by safety·err^(0.75β − 1/k)·err_before^β, within the limits.
typedef struct SfControl {
  // The default is 0.9.
  double safety;
  // The smallest factor; the default is 0.2.
  double shrink;
  // The largest factor; the default is 5.
  double grow;
  // The weight of the error before last. It damps oscillation at a stability limit.
  double memory;
} SfControl;

// How an attempt at a step relates to the attempt before it.
typedef uint32_t SfStart;
// It does not: cached derivatives and history are void. Factorizations may be kept.
#define SfStart_FRESH 0
// That attempt was accepted, and this one starts from its result.
#define SfStart_CONTINUE 1
// That attempt was discarded or failed, and this one starts from the same t and y.
#define SfStart_RETRY 2

// The error allowed in component i is atol_i + rtol·max(|y_i|, |y_new_i|).
typedef struct SfTolerance {
  // The relative tolerance.
  double rtol;
  // One positive value for all components, or one for each. Empty if the step is fixed.
  struct SfValues atol;
} SfTolerance;

// One attempt at a step from t to t + h.
typedef struct SfStep {
  // The time of `y`.
  struct SfComplex t;
  // The step size, which may be negative or complex.
  struct SfComplex h;
  // The state at t.
  struct SfValues y;
  // Receives the state at t + h. It may serve as scratch until then.
  struct SfValuesMut y_new;
  // What is still valid from earlier attempts.
  SfStart start;
  // The scale of the error estimate.
  struct SfTolerance tolerance;
} SfStep;

// An instance of a method.
typedef struct SfStepper {
  // Passed to this stepper's functions and to those of its extensions.
  SfHandle handle;
  // The order of the solution, or `EXACT_ORDER`.
  uint32_t order;
  // The q for which the error estimate is O(h^(q+1)), or 0 if there is none.
  uint32_t error_order;
  // The step controller's constants.
  struct SfControl control;
  // Attempts a step, without allocating. If the step is adaptive, it sets `error_squares` to
  // the sum over its components of (|estimate| / allowed error)². Required.
  SfStatus (*step)(SfHandle handle,
                   const struct SfSystem *system,
                   const struct SfStep *step,
                   double *error_squares);
  // Finds an extension of this stepper. Optional.
  SfHandle (*extension)(SfHandle handle, struct SfText id);
  // Frees the stepper. Optional.
  void (*destroy)(SfHandle handle);
} SfStepper;

// What a library offers. Its entry function returns a pointer to a table that never changes.
typedef struct SfPlugin {
  // Identifies the table.
  struct SfHeader header;
  // Hands over the host's services before any other call, perhaps more than once. `dynamic`
  // is false if the plugin is linked into the host and shares its statics. Optional.
  void (*init)(const struct SfHost *host, bool dynamic);
  // Fills the zeroed `problem` with the problem that `plugin.ron` lists as `name`. Optional.
  SfStatus (*create_problem)(struct SfText name, struct SfSettings params, struct SfProblem *problem);
  // Fills the zeroed `stepper` with the method that `plugin.ron` lists as `name`. Optional.
  SfStatus (*create_stepper)(struct SfText name,
                             struct SfSettings options,
                             const struct SfSystem *system,
                             struct SfStepper *stepper);
  // Finds an extension of this plugin. Optional.
  SfHandle (*extension)(struct SfText id);
} SfPlugin;

// `splitflow.describe/1`, from a plugin: the coefficients of a method, for people to read.
typedef struct SfDescribe {
  // Passes text to `write`, with `sink`. `parts` is 0 if the number of parts is not known.
  SfStatus (*describe)(struct SfText name,
                       struct SfSettings options,
                       uint32_t parts,
                       void (*write)(SfHandle sink, struct SfText text),
                       SfHandle sink);
} SfDescribe;

// `splitflow.exact-flow/1`, from an operator: the solution of y' = f(t, y) in closed form.
typedef struct SfExactFlow {
  // Sets `y_new` to the solution at t + h that passes through (t, y).
  SfStatus (*flow)(SfHandle handle,
                   SfField field,
                   struct SfComplex t,
                   struct SfComplex h,
                   struct SfValues y,
                   struct SfValuesMut y_new);
} SfExactFlow;

// `splitflow.fused-sum/1`, from a problem: several operators evaluated in one pass.
// Without it, the kernel evaluates them one by one and adds the results.
typedef struct SfFusedSum {
  // The sum of `count` operators, given by increasing index, or null if the problem has no
  // fused form of it. The result stays valid until the problem is destroyed.
  const struct SfOperator *(*sum)(SfHandle handle, const size_t *operators, size_t count);
} SfFusedSum;

// `splitflow.system.exact-flow/1`, from a system: the closed-form flow of a part or of `WHOLE`.
typedef struct SfSystemExactFlow {
  // Announces calls of `flow`. It fails if the operator has no such flow.
  SfStatus (*prepare)(SfHandle system, uint32_t part);
  // Sets `y_new` to the solution at t + h that passes through (t, y).
  SfStatus (*flow)(SfHandle system,
                   uint32_t part,
                   struct SfComplex t,
                   struct SfComplex h,
                   struct SfValues y,
                   struct SfValuesMut y_new);
} SfSystemExactFlow;

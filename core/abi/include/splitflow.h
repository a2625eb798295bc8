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
  // A factor from 1 up to this one counts as 1, so that a factorization can be kept.
  double hold;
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

// What an adaptive step tells the kernel.
typedef struct SfEstimate {
  // The sum over the stepper's components of (|error estimate| / allowed error)².
  double squares;
  // The size of the next attempt relative to this one, or 0 to leave it to the controller.
  double factor;
} SfEstimate;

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
  // Attempts a step, without allocating. If the step is adaptive, it fills in `estimate`. Required.
  SfStatus (*step)(SfHandle handle,
                   const struct SfSystem *system,
                   const struct SfStep *step,
                   struct SfEstimate *estimate);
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

// `splitflow.checkpoint/1`, from a stepper. Without it, a resumed run starts the stepper fresh.
typedef struct SfCheckpoint {
  // Passes to `transfer` all that a later step takes from earlier ones, as runs of doubles in
  // a fixed order and of fixed lengths. The host reads them to save a run, and overwrites them
  // to resume one. The next attempt is never a retry. Returns false if it cannot do this.
  bool (*keep)(SfHandle handle,
               void (*transfer)(SfHandle archive, struct SfValuesMut values),
               SfHandle archive);
} SfCheckpoint;

// The step that was attempted last, and accepted.
typedef struct SfTaken {
  // Its start.
  struct SfComplex t;
  // Its size.
  struct SfComplex h;
  // The state at t.
  struct SfValues y;
  // The state at t + h.
  struct SfValues y_new;
} SfTaken;

// `splitflow.dense/1`, from a stepper: the solution within its last step.
typedef struct SfDense {
  // The q for which the interpolant's local error is O(h^(q+1)), or 0 if there is none.
  uint32_t (*order)(SfHandle handle);
  // Sets `out` to the solution at t + θh, for θ from 0 to 1.
  SfStatus (*interpolate)(SfHandle handle,
                          const struct SfSystem *system,
                          const struct SfTaken *step,
                          double theta,
                          struct SfValuesMut out);
} SfDense;

// `splitflow.describe/1`, from a plugin: the coefficients of a method, for people to read.
typedef struct SfDescribe {
  // Passes text to `write`, with `sink`. `parts` is 0 if the number of parts is not known.
  SfStatus (*describe)(struct SfText name,
                       struct SfSettings options,
                       uint32_t parts,
                       void (*write)(SfHandle sink, struct SfText text),
                       SfHandle sink);
} SfDescribe;

// Which changes of sign count, in the direction that the run takes.
typedef uint32_t SfCrossing;
// Both.
#define SfCrossing_ANY 0
// From below zero.
#define SfCrossing_RISING 1
// From above zero.
#define SfCrossing_FALLING 2

// What happens at an event, besides its being recorded.
typedef uint32_t SfAction;
// Nothing.
#define SfAction_RECORD 0
// The run ends.
#define SfAction_STOP 1
// The state is changed, and the run goes on from there.
#define SfAction_CHANGE 2

// A zero of a real function g(t, y).
typedef struct SfEvent {
  // Its name in results.
  struct SfText name;
  // Which zeros count.
  SfCrossing crossing;
  // What happens there.
  SfAction action;
} SfEvent;

// A time and a state.
typedef struct SfPoint {
  // The field of the state, and of every vector in the same call.
  SfField field;
  // The time.
  struct SfComplex t;
  // The state.
  struct SfValues y;
} SfPoint;

// `splitflow.events/1`, from a problem.
typedef struct SfEvents {
  // Gives the events and their number. They stay valid until the problem is destroyed.
  const struct SfEvent *(*list)(SfHandle handle, size_t *count);
  // Sets `g` to the function of the event with this index.
  SfStatus (*value)(SfHandle handle, size_t index, const struct SfPoint *at, double *g);
  // Changes the state at an event whose action is `CHANGE`.
  SfStatus (*change)(SfHandle handle,
                     size_t index,
                     SfField field,
                     struct SfComplex t,
                     struct SfValuesMut y);
} SfEvents;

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

// What is known about J = ∂f/∂y and ∂f/∂t. `false` is always safe.
typedef struct SfTraits {
  // f(t, y) = J y + g(t), with one J for all t and y.
  bool constant;
  // J is real and symmetric, or Hermitian.
  bool symmetric;
  // f does not depend on t.
  bool autonomous;
} SfTraits;

// The places of a square matrix's entries, by rows.
typedef struct SfPattern {
  // The number of rows.
  size_t rows;
  // rows + 1 offsets into `columns`, the first of them 0.
  const size_t *starts;
  // For each row in turn, its columns in increasing order.
  const size_t *columns;
} SfPattern;

// `splitflow.jacobian/1`, from an operator. What is left out is done by differences.
typedef struct SfJacobian {
  // What is known. Optional.
  struct SfTraits (*traits)(SfHandle handle);
  // Fills in where J can be other than zero, or leaves `pattern` zeroed if that is not known.
  // The arrays stay valid until the problem is destroyed. Optional.
  SfStatus (*pattern)(SfHandle handle, struct SfPattern *pattern);
  // Sets `out` to J v + dt·∂f/∂t. `scratch` has room for four states. Optional.
  SfStatus (*product)(SfHandle handle,
                      const struct SfPoint *at,
                      struct SfComplex dt,
                      struct SfValues v,
                      struct SfValuesMut out,
                      struct SfValuesMut scratch);
} SfJacobian;

// `splitflow.jacobian-entries/1`, from an operator: J itself.
typedef struct SfJacobianEntries {
  // Sets the entries in the order of the operator's pattern or, without one, all by rows.
  SfStatus (*entries)(SfHandle handle, const struct SfPoint *at, struct SfValuesMut out);
} SfJacobianEntries;

// `splitflow.local/1`, from an operator that reads and changes only a few components.
// Its sub-integrations then cost only those.
typedef struct SfLocal {
  // Gives their increasing indices and their number, and returns the same operator on a state
  // that holds just them. All stays valid until the problem is destroyed.
  const struct SfOperator *(*local)(SfHandle handle, const size_t **components, size_t *count);
} SfLocal;

// `splitflow.mass/1`, from a problem that is M y' = f with a constant real M.
//
// Steppers need not know: the kernel's `eval` gives them M⁻¹f.
typedef struct SfMass {
  // Fills in M, whose arrays stay valid until the problem is destroyed.
  void (*matrix)(SfHandle handle, struct SfPattern *pattern, struct SfValues *entries);
} SfMass;

// How the cells of a grid depend on each other. The state holds one variable after another, each
// with a value for every cell. The cells come in layers, such as the rows of a square.
typedef struct SfLayers {
  // The number of cells.
  size_t cells;
  // The cells in one layer.
  size_t width;
  // A rate depends on at most so many layers to each side of its own.
  size_t reach;
  // Whether the first layer follows the last.
  bool periodic;
} SfLayers;

// `splitflow.pieces/1`, from an operator on a grid. The host goes through a pointwise operator
// tile by tile. It can spread any such operator over ranks, and exchanges the halos for it.
typedef struct SfPieces {
  // The grid.
  struct SfLayers (*layers)(SfHandle handle);
  // The same operator on a state that holds just `count` cells from `first` on, or null. Those
  // are whole layers, at least twice the reach, and on a periodic grid they may wrap around.
  //
  // Within its reach of a cut, a piece may give any rate without failing: the host takes those
  // from a small piece across the cut. Pointwise pieces of equal size have equal patterns. The
  // table stays valid until the problem is destroyed.
  const struct SfOperator *(*piece)(SfHandle handle, size_t first, size_t count);
} SfPieces;

// `splitflow.preconditioner/1`, from an operator, for GMRES.
typedef struct SfPreconditioner {
  // Sets `x` to a linear approximation of (M − shift·J)⁻¹ b, with this operator's J.
  SfStatus (*apply)(SfHandle handle,
                    const struct SfPoint *at,
                    struct SfComplex shift,
                    struct SfValues b,
                    struct SfValuesMut x);
} SfPreconditioner;

// `splitflow.statistics/1`, from a stepper: figures of its own for the summary of a run.
typedef struct SfStatistics {
  // Passes each figure to `write`, with `sink` and a name in snake case.
  void (*statistics)(SfHandle handle,
                     void (*write)(SfHandle sink, struct SfText name, double value),
                     SfHandle sink);
} SfStatistics;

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

// `splitflow.system.forcing/1`, from a system: a part's flow with a polynomial added,
//
// v' = f(τ, v) + Σₖ θᵏ gₖ,   θ = (τ − t)/h,
//
// by any method that the user chose for the part.
typedef struct SfSystemForcing {
  // Announces calls of `advance` with up to `terms` vectors gₖ. It goes with `use_flow`. If
  // `linearized`, f(τ, v) is J v with the J of the part's last `linearize`.
  SfStatus (*prepare)(SfHandle system, uint32_t part, size_t terms, bool linearized);
  // Sets the forcing for the part's next `advance`. `g` holds its vectors one after another.
  // `f_start` is empty, or f(t, y) at the start, which saves that evaluation.
  SfStatus (*force)(SfHandle system,
                    uint32_t part,
                    uint32_t stage,
                    struct SfValues g,
                    struct SfValues f_start);
} SfSystemForcing;

// `splitflow.system.jacobian/1`, from a system: the derivatives of what `eval` gives.
typedef struct SfSystemJacobian {
  // Announces the use of a part's Jacobian, and tells what is known about it.
  SfStatus (*prepare)(SfHandle system, uint32_t part, struct SfTraits *traits);
  // Takes the Jacobian at (t, y) from now on. `h` is the step, as a scale for differences.
  SfStatus (*linearize)(SfHandle system,
                        uint32_t part,
                        struct SfComplex t,
                        struct SfComplex h,
                        struct SfValues y);
  // Sets `out` to J v + dt·∂f/∂t.
  SfStatus (*product)(SfHandle system,
                      uint32_t part,
                      struct SfComplex dt,
                      struct SfValues v,
                      struct SfValuesMut out);
} SfSystemJacobian;

// What kind of mass matrix a system has.
typedef uint32_t SfMassKind;
// None was given.
#define SfMassKind_IDENTITY 0
// It can be inverted.
#define SfMassKind_REGULAR 1
// It is singular, so some equations are algebraic. They must be of index 1.
#define SfMassKind_SINGULAR 2

// `splitflow.system.linear/1`, from a system: linear solves for M y' = f as it is posed.
// Here f and J are the problem's own, without M⁻¹.
typedef struct SfSystemLinear {
  // The kind of M. A singular one is refused unless the stepper passes `accept_singular`,
  // as a stiffly accurate method may. `eval` then gives one solution of M k = f.
  SfMassKind (*mass_kind)(SfHandle system, bool accept_singular);
  // Sets `out` to M v.
  SfStatus (*mass)(SfHandle system, struct SfValues v, struct SfValuesMut out);
  // Announces the calls below for a part.
  SfStatus (*prepare)(SfHandle system, uint32_t part);
  // Sets `f` to f(t, y).
  SfStatus (*load)(SfHandle system,
                   uint32_t part,
                   struct SfComplex t,
                   struct SfValues y,
                   struct SfValuesMut f);
  // Sets `out` to ∂f/∂t where the Jacobian was taken.
  SfStatus (*load_rate)(SfHandle system, uint32_t part, struct SfValuesMut out);
  // Replaces `b` by (M − shift·J)⁻¹ b, with the J of the last `linearize` or Newton solve.
  // If `rough`, the factors for a nearby shift will do.
  SfStatus (*solve)(SfHandle system,
                    uint32_t part,
                    struct SfComplex shift,
                    bool rough,
                    struct SfValuesMut b);
} SfSystemLinear;

// The derivative of a part at one of the unknown stages.
typedef struct SfStageTerm {
  // The stage, counted from 0.
  uint32_t stage;
  // The part, or `WHOLE`.
  uint32_t part;
} SfStageTerm;

// The equations Yᵢ = Zᵢ + h Σⱼ aᵢⱼ kⱼ, where kⱼ is term j at its own time.
typedef struct SfStages {
  // The number of unknown stages.
  size_t count;
  // The terms.
  const struct SfStageTerm *terms;
  // The number of terms.
  size_t term_count;
  // The count × term_count coefficients, by rows.
  struct SfValues a;
} SfStages;

// `splitflow.system.newton/1`, from a system: the solver for implicit stages.
//
// It chooses the linear algebra, reuses Jacobians and factorizations, and solves to a fraction
// of the tolerance or, if the step is fixed, to rounding.
typedef struct SfSystemNewton {
  // Announces a set of equations, and gives its number.
  SfStatus (*prepare)(SfHandle system, const struct SfStages *stages, uint32_t *id);
  // Solves them. `times` has one number of the field per term. `z` and `y` hold their stages
  // one after another, and `y` comes in as a guess. A failure to converge is `RETRY`.
  SfStatus (*solve)(SfHandle system,
                    uint32_t id,
                    struct SfValues times,
                    struct SfComplex h,
                    struct SfValues z,
                    struct SfValuesMut y);
} SfSystemNewton;

// `splitflow.system-share/1`, from a system. It is for the few steppers that must know where
// their components stand in a state that is spread over ranks.
typedef struct SfSystemShare {
  // The number of components on all ranks together.
  size_t (*total)(SfHandle system);
  // The index among those of one that the stepper holds.
  size_t (*index)(SfHandle system, size_t component);
} SfSystemShare;

// `splitflow.threads/1`, from the host. A plugin runs its parallel loops through it, and starts
// no threads of its own.
typedef struct SfThreads {
  // Calls `job` once for each index below `count`, in any order and perhaps on several threads
  // at once, and returns when all have ended. For results that do not depend on the number of
  // threads, divide the work by its size alone.
  void (*for_each)(size_t count, void (*job)(SfHandle context, size_t index), SfHandle context);
} SfThreads;

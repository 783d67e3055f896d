//! The part of SCIP's C interface that oplz calls.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use crate::solve::native::{Native, interface};
use crate::source::Diagnostic;

/// The numbers of statuses and events changed with this version, and may again.
const MAJOR_VERSION: c_int = 10;

/// The code of the warning that SCIP cannot be used.
pub(in crate::solve) const MISSING: &str = "solve::no_scip";

/// A pointer to one of SCIP's objects.
pub(super) type Handle = *mut c_void;
/// What most of SCIP's functions return.
pub(super) type Code = c_int;
pub(super) const OKAY: Code = 1;

type Text = *const c_char;
type Flag = c_uint;
type Out = *mut Handle;
type Handles = *const Handle;
type Reals = *const f64;
type EventCallback = extern "C" fn(Handle, Handle, Handle, Handle) -> Code;
type HeuristicCallback = extern "C" fn(Handle, Handle, c_uint, Flag, *mut c_int) -> Code;

interface! {
    major_version = "SCIPmajorVersion"() -> c_int;
    minor_version = "SCIPminorVersion"() -> c_int;
    patch_version = "SCIPtechVersion"() -> c_int;
    set_error_printing = "SCIPmessageSetErrorPrinting"(Handle, Handle);
    create = "SCIPcreate"(Out) -> Code;
    free = "SCIPfree"(Out) -> Code;
    set_quiet = "SCIPsetMessagehdlrQuiet"(Handle, Flag);
    include_default_plugins = "SCIPincludeDefaultPlugins"(Handle) -> Code;
    set_bool = "SCIPsetBoolParam"(Handle, Text, Flag) -> Code;
    set_int = "SCIPsetIntParam"(Handle, Text, c_int) -> Code;
    set_real = "SCIPsetRealParam"(Handle, Text, f64) -> Code;
    create_problem = "SCIPcreateProbBasic"(Handle, Text) -> Code;
    add_offset = "SCIPaddOrigObjoffset"(Handle, f64) -> Code;
    create_variable = "SCIPcreateVarBasic"(Handle, Out, Text, f64, f64, f64, c_int) -> Code;
    add_variable = "SCIPaddVar"(Handle, Handle) -> Code;
    release_variable = "SCIPreleaseVar"(Handle, Out) -> Code;
    negated_variable = "SCIPgetNegatedVar"(Handle, Handle, Out) -> Code;
    create_linear = "SCIPcreateConsBasicLinear"(Handle, Out, Text, c_int, Handles, Reals, f64, f64) -> Code;
    create_indicator = "SCIPcreateConsBasicIndicator"(Handle, Out, Text, Handle, c_int, Handles, Reals, f64) -> Code;
    create_quadratic = "SCIPcreateConsBasicQuadraticNonlinear"
        (Handle, Out, Text, c_int, Handles, Reals, c_int, Handles, Handles, Reals, f64, f64) -> Code;
    create_nonlinear = "SCIPcreateConsBasicNonlinear"(Handle, Out, Text, Handle, f64, f64) -> Code;
    add_to_nonlinear = "SCIPaddLinearVarNonlinear"(Handle, Handle, Handle, f64) -> Code;
    add_constraint = "SCIPaddCons"(Handle, Handle) -> Code;
    release_constraint = "SCIPreleaseCons"(Handle, Out) -> Code;
    variable_expression = "SCIPcreateExprVar"(Handle, Out, Handle, Handle, Handle) -> Code;
    power_expression = "SCIPcreateExprPow"(Handle, Out, Handle, f64, Handle, Handle) -> Code;
    exp_expression = "SCIPcreateExprExp"(Handle, Out, Handle, Handle, Handle) -> Code;
    log_expression = "SCIPcreateExprLog"(Handle, Out, Handle, Handle, Handle) -> Code;
    release_expression = "SCIPreleaseExpr"(Handle, Out) -> Code;
    include_event_handler = "SCIPincludeEventhdlrBasic"(Handle, Out, Text, Text, EventCallback, Handle) -> Code;
    catch_event = "SCIPcatchEvent"(Handle, u64, Handle, Handle, *mut c_int) -> Code;
    include_heuristic = "SCIPincludeHeurBasic"
        (Handle, Out, Text, Text, c_char, c_int, c_int, c_int, c_int, c_uint, Flag, HeuristicCallback, Handle) -> Code;
    heuristic_data = "SCIPheurGetData"(Handle) -> Handle;
    transform = "SCIPtransformProb"(Handle) -> Code;
    solve = "SCIPsolve"(Handle) -> Code;
    interrupt = "SCIPinterruptSolve"(Handle) -> Code;
    status = "SCIPgetStatus"(Handle) -> c_int;
    stage = "SCIPgetStage"(Handle) -> c_int;
    dual_bound = "SCIPgetDualbound"(Handle) -> f64;
    iterations = "SCIPgetNLPIterations"(Handle) -> i64;
    set_objective_limit = "SCIPsetObjlimit"(Handle, f64) -> Code;
    solution_count = "SCIPgetNSols"(Handle) -> c_int;
    solutions = "SCIPgetSols"(Handle) -> Handles;
    solution_cost = "SCIPgetSolOrigObj"(Handle, Handle) -> f64;
    solution_values = "SCIPgetSolVals"(Handle, Handle, c_int, Handles, *mut f64) -> Code;
    create_solution = "SCIPcreateOrigSol"(Handle, Out, Handle) -> Code;
    set_solution_values = "SCIPsetSolVals"(Handle, Handle, c_int, Handles, Reals) -> Code;
    try_solution = "SCIPtrySolFree"(Handle, Out, Flag, Flag, Flag, Flag, Flag, *mut Flag) -> Code;
    lp_create = "SCIPlpiCreate"(Out, Handle, Text, c_int) -> Code;
    lp_free = "SCIPlpiFree"(Out) -> Code;
    lp_infinity = "SCIPlpiInfinity"(Handle) -> f64;
    lp_set_int = "SCIPlpiSetIntpar"(Handle, c_int, c_int) -> Code;
    lp_set_real = "SCIPlpiSetRealpar"(Handle, c_int, f64) -> Code;
    lp_add_columns = "SCIPlpiAddCols"
        (Handle, c_int, Reals, Reals, Reals, Handle, c_int, *const c_int, *const c_int, Reals) -> Code;
    lp_add_rows = "SCIPlpiAddRows"(Handle, c_int, Reals, Reals, Handle, c_int, *const c_int, *const c_int, Reals) -> Code;
    lp_set_bounds = "SCIPlpiChgBounds"(Handle, c_int, *const c_int, Reals, Reals) -> Code;
    lp_solve = "SCIPlpiSolveDual"(Handle) -> Code;
    lp_solve_primal = "SCIPlpiSolvePrimal"(Handle) -> Code;
    lp_has_dual_ray = "SCIPlpiHasDualRay"(Handle) -> Flag;
    lp_has_primal_ray = "SCIPlpiHasPrimalRay"(Handle) -> Flag;
    lp_dual_ray = "SCIPlpiGetDualfarkas"(Handle, *mut f64) -> Code;
    lp_primal_ray = "SCIPlpiGetPrimalRay"(Handle, *mut f64) -> Code;
    lp_basis = "SCIPlpiGetBase"(Handle, *mut c_int, *mut c_int) -> Code;
    lp_is_optimal = "SCIPlpiIsOptimal"(Handle) -> Flag;
    lp_iterations = "SCIPlpiGetIterations"(Handle, *mut c_int) -> Code;
    lp_solution = "SCIPlpiGetSol"(Handle, *mut f64, *mut f64, *mut f64, *mut f64, *mut f64) -> Code;
}

/// SCIP's functions and its version, or why it cannot be used. The library is loaded on the first call.
pub(super) fn scip() -> Result<&'static (Api, String), Diagnostic> {
    static LOADED: OnceLock<Result<(Api, String), String>> = OnceLock::new();
    LOADED.get_or_init(load).as_ref().map_err(|reason| {
        Diagnostic::warning(MISSING, format!("SCIP is not available ({reason}), so Z3 does its work, more slowly"))
            .help(format!("set OPLZ_SCIP_LIB to the path of libscip, version {MAJOR_VERSION}"))
    })
}

#[expect(unsafe_code, reason = "calls SCIP")]
fn load() -> Result<(Api, String), String> {
    let (library, path) = Native::Scip.load()?;
    let api = Api::bind(library).map_err(|_| format!("`{}` is not SCIP {MAJOR_VERSION}", path.display()))?;
    // SAFETY: these take nothing and return an integer in every version.
    let (major, minor, patch) = unsafe { ((api.major_version)(), (api.minor_version)(), (api.patch_version)()) };
    if major != MAJOR_VERSION {
        return Err(format!("`{}` is version {major}", path.display()));
    }
    // SAFETY: a null printer is allowed, and means that errors are not printed.
    unsafe { (api.set_error_printing)(std::ptr::null_mut(), std::ptr::null_mut()) };
    Ok((api, format!("{major}.{minor}.{patch}")))
}

/// Whether SCIP may work out derivatives on this thread. CppAD, which does it, gives each thread that it sees one of 64
/// numbers, never takes one back, and crashes once it has none.
pub(super) fn may_differentiate() -> bool {
    static THREADS: AtomicUsize = AtomicUsize::new(0);
    thread_local!(static HAS_NUMBER: bool = THREADS.fetch_add(1, Ordering::Relaxed) < 60);
    HAS_NUMBER.with(|&has_number| has_number)
}

/// Turns one of SCIP's return codes into a result.
pub(super) fn check(code: Code) -> Result<(), Diagnostic> {
    let reason = match code {
        OKAY => return Ok(()),
        -1 => "it ran out of memory".to_owned(),
        -6 => "its simplex met numerical trouble".to_owned(),
        _ => format!("it failed with code {code}"),
    };
    Err(Diagnostic::warning("solve::undecided", format!("SCIP stopped: {reason}")))
}

/// The name of everything that must have one.
pub(super) const NAME: &CStr = c"oplz";

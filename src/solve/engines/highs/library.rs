//! The part of HiGHS's C interface that oplz calls.

use std::ffi::{c_char, c_int, c_void};
use std::sync::OnceLock;

use crate::solve::native::{Native, interface};
use crate::source::Diagnostic;

/// The first version whose callbacks have the fields of [`Report`].
const OLDEST: (c_int, c_int) = (1, 12);

/// The code of the warning that HiGHS cannot be used.
pub(in crate::solve) const MISSING: &str = "solve::no_highs";

pub(super) type Handle = *mut c_void;
/// What most of its functions return: this, or 0, or 1 for a warning.
pub(super) const ERROR: c_int = -1;

type Text = *const c_char;
type Ints = *const c_int;
type Reals = *const f64;
type IntsOut = *mut c_int;
type RealsOut = *mut f64;
type Callback = extern "C" fn(c_int, Text, *const Report, *mut Reply, Handle);

/// The first fields of what a callback is told. Which of them mean anything depends on its kind.
#[repr(C)]
pub(super) struct Report {
    _own: Handle,
    _log_type: c_int,
    _running_time: f64,
    pub simplex_iterations: c_int,
    pub interior_iterations: c_int,
    _first_order_iterations: c_int,
    pub cost: f64,
    _nodes: i64,
    pub iterations_in_tree: i64,
    _best_cost: f64,
    pub bound: f64,
    _gap: f64,
    pub solution: Reals,
    pub solution_size: c_int,
}

/// The first field of what a callback answers.
#[repr(C)]
pub(super) struct Reply {
    pub interrupt: c_int,
}

interface! {
    major_version = "Highs_versionMajor"() -> c_int;
    minor_version = "Highs_versionMinor"() -> c_int;
    patch_version = "Highs_versionPatch"() -> c_int;
    integer_size = "Highs_getSizeofHighsInt"(Handle) -> c_int;
    create = "Highs_create"() -> Handle;
    destroy = "Highs_destroy"(Handle);
    set_bool = "Highs_setBoolOptionValue"(Handle, Text, c_int) -> c_int;
    set_int = "Highs_setIntOptionValue"(Handle, Text, c_int) -> c_int;
    set_real = "Highs_setDoubleOptionValue"(Handle, Text, f64) -> c_int;
    set_text = "Highs_setStringOptionValue"(Handle, Text, Text) -> c_int;
    pass_model = "Highs_passMip"
        (Handle, c_int, c_int, c_int, c_int, c_int, f64, Reals, Reals, Reals, Reals, Reals, Ints, Ints, Reals, Ints)
        -> c_int;
    pass_hessian = "Highs_passHessian"(Handle, c_int, c_int, c_int, Ints, Ints, Reals) -> c_int;
    add_rows = "Highs_addRows"(Handle, c_int, Reals, Reals, c_int, Ints, Ints, Reals) -> c_int;
    set_bounds = "Highs_changeColBounds"(Handle, c_int, f64, f64) -> c_int;
    set_cost = "Highs_changeColCost"(Handle, c_int, f64) -> c_int;
    set_basis = "Highs_setBasis"(Handle, Ints, Ints) -> c_int;
    set_solution = "Highs_setSolution"(Handle, Reals, Reals, Reals, Reals) -> c_int;
    set_callback = "Highs_setCallback"(Handle, Callback, Handle) -> c_int;
    start_callback = "Highs_startCallback"(Handle, c_int) -> c_int;
    suggest = "Highs_setCallbackSolution"(*mut Reply, c_int, Reals) -> c_int;
    run = "Highs_run"(Handle) -> c_int;
    run_time = "Highs_getRunTime"(Handle) -> f64;
    status = "Highs_getModelStatus"(Handle) -> c_int;
    cost = "Highs_getObjectiveValue"(Handle) -> f64;
    int_info = "Highs_getIntInfoValue"(Handle, Text, IntsOut) -> c_int;
    real_info = "Highs_getDoubleInfoValue"(Handle, Text, RealsOut) -> c_int;
    solution = "Highs_getSolution"(Handle, RealsOut, RealsOut, RealsOut, RealsOut) -> c_int;
    basis = "Highs_getBasis"(Handle, IntsOut, IntsOut) -> c_int;
    dual_ray = "Highs_getDualRay"(Handle, IntsOut, RealsOut) -> c_int;
    primal_ray = "Highs_getPrimalRay"(Handle, IntsOut, RealsOut) -> c_int;
    ranging = "Highs_getRanging"(
        Handle,
        RealsOut, RealsOut, IntsOut, IntsOut, RealsOut, RealsOut, IntsOut, IntsOut,
        RealsOut, RealsOut, IntsOut, IntsOut, RealsOut, RealsOut, IntsOut, IntsOut,
        RealsOut, RealsOut, IntsOut, IntsOut, RealsOut, RealsOut, IntsOut, IntsOut
    ) -> c_int;
}

/// HiGHS's functions and its version, or why it cannot be used. The library is loaded on the first call.
pub(super) fn highs() -> Result<&'static (Api, String), Diagnostic> {
    static LOADED: OnceLock<Result<(Api, String), String>> = OnceLock::new();
    LOADED.get_or_init(load).as_ref().map_err(|reason| {
        Diagnostic::warning(MISSING, format!("HiGHS is not available ({reason}), so other engines do its work"))
            .help(format!("set OPLZ_ORTOOLS_DIR to a folder with libhighs, version {}.{} or later", OLDEST.0, OLDEST.1))
    })
}

#[expect(unsafe_code, reason = "calls HiGHS")]
fn load() -> Result<(Api, String), String> {
    let (library, path) = Native::Highs.load()?;
    let api = Api::bind(library).map_err(|_| format!("`{}` is not a HiGHS that oplz knows", path.display()))?;
    // SAFETY: these return an integer in every version, and the last does not look at its argument.
    let (major, minor, patch, size) = unsafe {
        let size = (api.integer_size)(std::ptr::null_mut());
        ((api.major_version)(), (api.minor_version)(), (api.patch_version)(), size)
    };
    if major != OLDEST.0 || minor < OLDEST.1 {
        return Err(format!("`{}` is version {major}.{minor}", path.display()));
    } else if size as usize != size_of::<c_int>() {
        return Err(format!("`{}` was built with integers of {size} bytes", path.display()));
    }
    Ok((api, format!("{major}.{minor}.{patch}")))
}

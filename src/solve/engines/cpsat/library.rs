//! CP-SAT's C interface, which takes and gives messages as bytes.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use prost::Message;

use super::proto::{Model, Parameters, Response};
use crate::solve::native::{Native, interface};
use crate::source::{Deadline, Diagnostic};

interface! {
    create = "SolveCpNewEnv"() -> *mut c_void;
    destroy = "SolveCpDestroyEnv"(*mut c_void);
    stop = "SolveCpStopSearch"(*mut c_void);
    solve = "SolveCpInterruptible"(*mut c_void, *const u8, c_int, *const u8, c_int, *mut *mut u8, *mut c_int);
}

/// The library is loaded on the first call.
pub(super) fn api() -> Result<&'static Api, Diagnostic> {
    static LOADED: OnceLock<Result<Api, String>> = OnceLock::new();
    let load = || {
        let (library, path) = Native::OrTools.load()?;
        Api::bind(library).map_err(|_| format!("`{}` has no C interface to CP-SAT", path.display()))
    };
    LOADED.get_or_init(load).as_ref().map_err(|reason| {
        Diagnostic::error("solve::no_cpsat", format!("CP-SAT is not available ({reason})"))
            .help("set OPLZ_ORTOOLS_DIR to the folder that holds libortools, or try `--engine auto`")
    })
}

impl Api {
    /// Solves on this thread, and is stopped from another when the deadline passes.
    #[expect(unsafe_code, reason = "calls CP-SAT")]
    pub(super) fn solve(
        &self,
        model: &Model,
        parameters: &Parameters,
        deadline: &Deadline,
    ) -> Result<Response, Diagnostic> {
        let (model, parameters) = (model.encode_to_vec(), parameters.encode_to_vec());
        let size = c_int::try_from(model.len())
            .map_err(|_| Diagnostic::error("limit::exceeded", "the model is too large for CP-SAT"))?;
        // SAFETY: it takes nothing. A stop is remembered, so each solve has an environment of its own.
        let environment = unsafe { (self.create)() };
        let (mut answer, mut length, address) = (std::ptr::null_mut(), 0, environment.expose_provenance());
        std::thread::scope(|scope| {
            let (running, ended) = channel::<()>();
            scope.spawn(move || {
                while ended.recv_timeout(Duration::from_millis(5)) == Err(RecvTimeoutError::Timeout) {
                    if deadline.passed() {
                        // SAFETY: this is made to be called from another thread, and the environment outlives the scope.
                        return unsafe { (self.stop)(std::ptr::with_exposed_provenance_mut(address)) };
                    }
                }
            });
            // SAFETY: both buffers hold whole messages of the lengths given, and live through the call.
            unsafe {
                (self.solve)(
                    environment,
                    model.as_ptr(),
                    size,
                    parameters.as_ptr(),
                    parameters.len() as c_int,
                    &mut answer,
                    &mut length,
                )
            };
            drop(running);
        });
        // SAFETY: the solve has left `length` bytes from `malloc` at `answer`, and nothing uses the environment any more.
        let response = unsafe {
            let bytes = if answer.is_null() { &[][..] } else { std::slice::from_raw_parts(answer, length as usize) };
            let response = Response::decode(bytes);
            libc::free(answer.cast());
            (self.destroy)(environment);
            response
        };
        response.map_err(|error| Diagnostic::internal(format!("CP-SAT's answer cannot be read: {error}")))
    }
}

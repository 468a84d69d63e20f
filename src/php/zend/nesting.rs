//! A limit on calls into Grant from the code that Grant calls.

use super::ffi;
use crate::{Failure, Result, fields::OPEN_LEVELS};
use std::cell::Cell;

/// How often Grant may be entered from within itself, well short of the end of the C stack.
const MAX_NESTING: usize = 64;
/// The same from deep inside sub-objects, which use the stack too: this many times, once this many are open.
const MAX_DEEP_NESTING: (usize, usize) = (4, 256);

thread_local! {
    /// Calls out to PHP that have not returned, in all Fibers.
    static OPEN_CALLS: Cell<usize> = const { Cell::new(0) };
}

/// A fatal error leaves calls open.
pub fn reset_nesting() {
    OPEN_CALLS.set(0);
    OPEN_LEVELS.set(0);
}

/// Stops a getter, hook or listener that calls Grant again without end, which would overflow the C stack.
pub(super) struct Nesting(());

impl Nesting {
    #[inline]
    pub fn enter() -> Result<Self> {
        let open = OPEN_CALLS.with(|calls| calls.replace(calls.get() + 1));
        let entered = Self(());
        if open > 0 && Self::is_too_deep(open) {
            return Err(Failure::input(
                "calls to Grant from its own callbacks are nested deeper than the limit of 64, or of 4 under 256 \
                 sub-objects, or than the stack has room for",
            ));
        }
        Ok(entered)
    }

    #[cold]
    fn is_too_deep(open: usize) -> bool {
        let most = match OPEN_LEVELS.get() {
            // SAFETY: it only reads globals.
            _ if unsafe { ffi::grant_is_stack_half_used() } => 1,
            levels if levels > MAX_DEEP_NESTING.1 => MAX_DEEP_NESTING.0,
            _ => MAX_NESTING,
        };
        open >= most && Self::depth() > most
    }

    /// The frames of Grant's methods on this Fiber's stack.
    #[cold]
    fn depth() -> usize {
        // SAFETY: the chain of frames is live while it runs, and so are their functions.
        unsafe {
            let innermost = (*ffi::ext_php_rs_executor_globals()).current_execute_data.as_ref();
            let frames = std::iter::successors(innermost, |frame| frame.prev_execute_data.as_ref());
            let built_in = frames
                .filter_map(|frame| frame.func.as_ref())
                .filter(|f| f.type_ as u32 == ffi::ZEND_INTERNAL_FUNCTION);
            let modules: Vec<_> = built_in.map(|function| function.internal_function.module).collect();
            modules.iter().filter(|module| Some(*module) == modules.first()).count()
        }
    }
}

impl Drop for Nesting {
    #[inline]
    fn drop(&mut self) {
        OPEN_CALLS.with(|calls| calls.set(calls.get().saturating_sub(1)));
    }
}

//! Threads that leave no trace in the process.
//!
//! Those of `std::thread` register a thread-local destructor on their caller, which keeps the
//! library loaded, and take a thread key that unloading never gives back.

use std::cell::Cell;
use std::ffi::{CStr, c_void};
use std::io;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

const STACK_BYTES: usize = 8 << 20;
/// This much stack is enough to compile a shader that is at all the limits on nesting.
const AMPLE_STACK_BYTES: usize = 1 << 20;

type Body<'a> = Box<dyn FnOnce() + Send + 'a>;

/// Dropping it joins the thread.
pub struct Thread(libc::pthread_t);

impl Thread {
    /// `body` must not panic, and `name` has at most 15 bytes. The thread starts in its caller's floating-point mode.
    pub fn spawn(name: &'static CStr, body: Body<'static>) -> io::Result<Thread> {
        extern "C" fn start(task: *mut c_void) -> *mut c_void {
            // SAFETY: `spawn` hands its box over to this thread.
            let (name, body) = *unsafe { Box::from_raw(task.cast::<(&CStr, Body)>()) };
            // SAFETY: the name is null-terminated.
            unsafe { libc::pthread_setname_np(libc::pthread_self(), name.as_ptr()) };
            body();
            std::ptr::null_mut()
        }
        let task = Box::into_raw(Box::new((name, body)));
        let mut attributes = MaybeUninit::uninit();
        let mut thread = MaybeUninit::uninit();
        let mut blocked = MaybeUninit::uninit();
        let mut callers = MaybeUninit::uninit();
        // SAFETY: each value is initialised before its use, and the box has one owner either way.
        unsafe {
            libc::pthread_attr_init(attributes.as_mut_ptr());
            libc::pthread_attr_setstacksize(attributes.as_mut_ptr(), STACK_BYTES);
            // The application's signals are for its own threads. Faults and profilers belong to whoever runs.
            libc::sigfillset(blocked.as_mut_ptr());
            for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGSYS, libc::SIGPROF] {
                libc::sigdelset(blocked.as_mut_ptr(), signal);
            }
            libc::pthread_sigmask(libc::SIG_SETMASK, blocked.as_ptr(), callers.as_mut_ptr());
            let error = libc::pthread_create(thread.as_mut_ptr(), attributes.as_ptr(), start, task.cast());
            libc::pthread_sigmask(libc::SIG_SETMASK, callers.as_ptr(), std::ptr::null_mut());
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            if error != 0 {
                drop(Box::from_raw(task));
                return Err(io::Error::from_raw_os_error(error));
            }
            Ok(Thread(thread.assume_init()))
        }
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        // SAFETY: the thread is joinable, and joined only here.
        unsafe { libc::pthread_join(self.0, std::ptr::null_mut()) };
    }
}

/// The lowest address and the size of this thread's stack.
fn stack_bounds() -> (usize, usize) {
    thread_local!(static BOUNDS: Cell<Option<(usize, usize)>> = const { Cell::new(None) });
    let bounds = BOUNDS.get().unwrap_or_else(|| {
        let mut attributes = MaybeUninit::uninit();
        let mut start = std::ptr::null_mut();
        let mut size = 0;
        // SAFETY: the attributes are used only once they are initialised.
        unsafe {
            if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) == 0 {
                libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut size);
                libc::pthread_attr_destroy(attributes.as_mut_ptr());
            }
        }
        (start.addr(), size)
    });
    BOUNDS.set(Some(bounds));
    bounds
}

/// Runs `work` on this thread if its stack has room, and else on a new one. A coroutine's stack counts as small.
pub fn with_ample_stack<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    let (start, size) = stack_bounds();
    let mut outcome = None;
    if (AMPLE_STACK_BYTES..size).contains(&(&raw const outcome).addr().wrapping_sub(start)) {
        return Ok(work());
    }
    let body: Body = Box::new(|| outcome = Some(catch_unwind(AssertUnwindSafe(work))));
    // SAFETY: the thread is joined at the end of this statement, while all that it borrows lives.
    Thread::spawn(c"scoria-helper", unsafe { std::mem::transmute::<Body, Body<'static>>(body) })?;
    Ok(outcome.expect("the thread has run").unwrap_or_else(|panic| resume_unwind(panic)))
}

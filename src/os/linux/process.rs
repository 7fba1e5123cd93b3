//! Signals, child processes and the user's identity.
//!
//! These change the state of the whole process, so they are for the `scoria` command, and never for the driver.

use std::ffi::{c_int, c_void};
use std::io;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};

const FORWARDED: [c_int; 6] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2];

/// The process that signals are forwarded to, or zero while it is being started.
static CHILD: AtomicI32 = AtomicI32::new(0);
/// A signal that came before the child was known.
static HELD: AtomicI32 = AtomicI32::new(0);

pub fn user_id() -> u32 {
    // SAFETY: `geteuid` has no preconditions.
    unsafe { libc::geteuid() }
}

/// Lets every user read the files and enter the folders that this process makes from now on.
pub fn share_new_files() {
    // SAFETY: `umask` has no preconditions.
    unsafe { libc::umask(0o022) };
}

/// Makes the process end quietly when it writes to a reader, such as `head`, that has stopped.
pub fn end_on_broken_pipe() {
    // SAFETY: the default action needs no handler.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_DFL) };
}

/// Ends this process with the exit code or the signal that ended another.
pub fn end_like(status: ExitStatus) -> ! {
    if let Some(signal) = status.signal() {
        // SAFETY: the limit outlives its call, and the other two need nothing of their caller.
        unsafe {
            // A core file of this process would replace the child's.
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    std::process::exit(status.code().unwrap_or(1))
}

/// A child that gets the signals which are sent to this process, so that the two look like one.
/// Only the latest that was started gets them.
pub struct ForegroundChild {
    child: Child,
    _forwarding: Forwarding,
}

impl ForegroundChild {
    pub fn spawn(command: &mut Command) -> io::Result<Self> {
        let forwarding = Forwarding::start();
        // SIGKILL cannot be forwarded, so the kernel is asked to end the child with this process.
        // SAFETY: the hook makes one system call, which is safe between `fork` and `exec`.
        unsafe {
            command.pre_exec(|| {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
                Ok(())
            })
        };
        let child = command.spawn()?;
        CHILD.store(child.id() as i32, Ordering::SeqCst);
        // SAFETY: the child has not been waited for, and a signal of zero does nothing.
        unsafe { libc::kill(child.id() as i32, HELD.swap(0, Ordering::SeqCst)) };
        Ok(ForegroundChild { child, _forwarding: forwarding })
    }

    pub fn wait(mut self) -> io::Result<ExitStatus> {
        self.child.wait()
    }
}

/// Holds the actions that the forwarded signals had, and puts them back when it is dropped.
struct Forwarding([libc::sigaction; FORWARDED.len()]);

impl Forwarding {
    fn start() -> Self {
        CHILD.store(0, Ordering::SeqCst);
        // SAFETY: all zeros is an action with no flags and an empty mask.
        let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
        action.sa_sigaction = forward as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
        Forwarding(FORWARDED.map(|signal| {
            let mut earlier = action;
            // SAFETY: `forward` has the signature that `SA_SIGINFO` calls for, and the other action was in place.
            unsafe {
                libc::sigaction(signal, &action, &mut earlier);
                // The child must inherit a signal's being ignored, as under `nohup`.
                if earlier.sa_sigaction == libc::SIG_IGN {
                    libc::sigaction(signal, &earlier, std::ptr::null_mut());
                }
            }
            earlier
        }))
    }
}

impl Drop for Forwarding {
    fn drop(&mut self) {
        for (signal, earlier) in FORWARDED.into_iter().zip(&self.0) {
            // SAFETY: the action was in place before.
            unsafe { libc::sigaction(signal, earlier, std::ptr::null_mut()) };
        }
    }
}

/// # Safety
/// Only the kernel may call it, as a signal's handler.
unsafe extern "C" fn forward(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes valid information, and `kill` is safe in a handler.
    unsafe {
        match CHILD.load(Ordering::SeqCst) {
            0 => HELD.store(signal, Ordering::SeqCst),
            child if (*info).si_code <= 0 => _ = libc::kill(child, signal),
            // What a terminal sends has reached the child too.
            _ => {}
        }
    }
}

//! Running a program that this process must outlive, while the two still look like one.

use crate::run::cannot_start;
use anyhow::Result;
use std::ffi::{c_int, c_void};
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};

const FORWARDED: [c_int; 6] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2];

static CHILD: AtomicI32 = AtomicI32::new(0);
/// A signal that came before the child was known.
static HELD: AtomicI32 = AtomicI32::new(0);

extern "C" fn forward(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes valid information, and `kill` is safe in a handler.
    unsafe {
        match CHILD.load(Ordering::SeqCst) {
            0 => HELD.store(signal, Ordering::SeqCst),
            // What a terminal sends has reached the child too.
            child if (*info).si_code <= 0 => _ = libc::kill(child, signal),
            _ => {}
        }
    }
}

pub fn run(command: &mut Command) -> Result<ExitStatus> {
    CHILD.store(0, Ordering::SeqCst);
    let swap = |signal: c_int, action: &libc::sigaction| {
        let mut earlier = *action;
        // SAFETY: the action is `forward`, or one that was in place before.
        unsafe { libc::sigaction(signal, action, &mut earlier) };
        earlier
    };
    // SAFETY: all zeros is an action with no flags and an empty mask.
    let mut action: libc::sigaction = unsafe { std::mem::zeroed() };
    (action.sa_sigaction, action.sa_flags) = (forward as *const () as usize, libc::SA_SIGINFO | libc::SA_RESTART);
    let earlier = FORWARDED.map(|signal| swap(signal, &action));
    // The child inherits a signal's being ignored, as under `nohup`.
    for (signal, action) in FORWARDED.into_iter().zip(&earlier).filter(|(_, own)| own.sa_sigaction == libc::SIG_IGN) {
        swap(signal, action);
    }
    let mut child = command.spawn().unwrap_or_else(|error| cannot_start(command, &error));
    CHILD.store(child.id() as i32, Ordering::SeqCst);
    // SAFETY: the child has not been waited for, and a signal of zero does nothing.
    unsafe { libc::kill(child.id() as i32, HELD.swap(0, Ordering::SeqCst)) };
    let status = child.wait();
    FORWARDED.into_iter().zip(&earlier).for_each(|(signal, action)| _ = swap(signal, action));
    Ok(status?)
}

/// Ends this process with the child's status or signal, unless the child succeeded.
pub fn end_if_failed(status: ExitStatus) {
    _ = std::io::stdout().flush();
    if let Some(signal) = status.signal() {
        // SAFETY: neither call needs anything of its caller.
        unsafe {
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    if !status.success() {
        std::process::exit(status.code().unwrap_or(1));
    }
}

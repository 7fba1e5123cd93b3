//! Running a program that this process must outlive, while the two still look like one.

use anyhow::Result;
use std::ffi::{OsString, c_int, c_void};
use std::io::{self, ErrorKind, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, ExitStatus};
use std::sync::atomic::{AtomicI32, Ordering};

const FORWARDED: [c_int; 6] = [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM, libc::SIGUSR1, libc::SIGUSR2];

static CHILD: AtomicI32 = AtomicI32::new(0);
/// A signal that came before the child was known.
static HELD: AtomicI32 = AtomicI32::new(0);

#[derive(Debug)]
pub struct CannotStart {
    program: OsString,
    error: io::Error,
}

impl CannotStart {
    pub fn new(command: &Command, error: io::Error) -> Self {
        CannotStart { program: command.get_program().into(), error }
    }

    /// The one that a shell gives.
    pub fn exit_status(&self) -> u8 {
        if self.error.kind() == ErrorKind::NotFound { 127 } else { 126 }
    }
}

impl std::fmt::Display for CannotStart {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "cannot run {}: {}", self.program.display(), self.error)
    }
}

impl std::error::Error for CannotStart {}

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
    // SIGKILL cannot be forwarded, so the kernel is asked to end the child with this process.
    // SAFETY: the hook makes one system call, which is safe between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL as libc::c_ulong);
            Ok(())
        })
    };
    let mut child = command.spawn().map_err(|error| CannotStart::new(command, error))?;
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
        // SAFETY: the limit outlives its call, and the other two need nothing of their caller.
        unsafe {
            // A core file of this process would replace the child's.
            libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
            libc::signal(signal, libc::SIG_DFL);
            libc::raise(signal);
        }
    }
    if !status.success() {
        std::process::exit(status.code().unwrap_or(1));
    }
}

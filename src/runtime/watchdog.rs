//! Ends shaders that run for ever, or cannot go on.
//!
//! A loop is never cut short and carried on from: the whole job unwinds, and its device is lost.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// What a job unwinds with when it is given up. It holds the cause, unless that is known already.
pub struct Abandoned(pub Option<String>);

pub struct Watchdog {
    limit: Option<Duration>,
    is_abandoned: AtomicBool,
}

impl Watchdog {
    pub fn new(limit: Option<Duration>) -> Self {
        Watchdog { limit, is_abandoned: AtomicBool::new(false) }
    }

    /// Makes all running work unwind at its next check.
    pub fn abandon(&self) {
        self.is_abandoned.store(true, Ordering::Relaxed);
    }

    pub fn stop_if_abandoned(&self) {
        if self.is_abandoned.load(Ordering::Relaxed) {
            std::panic::resume_unwind(Box::new(Abandoned(None)));
        }
    }

    /// Called now and then by a loop in `shader`. The first call sets `started`.
    #[cold]
    pub fn check(&self, started: &mut Option<Instant>, shader: &str) {
        self.stop_if_abandoned();
        let elapsed = started.get_or_insert_with(Instant::now).elapsed();
        if let Some(limit) = self.limit.filter(|&limit| elapsed > limit) {
            self.give_up(format!("the {shader} has looped for over {limit:?}; SCORIA_SHADER_TIMEOUT sets this limit"));
        }
    }

    /// Unwinds this job now, and all others at their next check.
    pub fn give_up(&self, cause: String) -> ! {
        self.abandon();
        std::panic::resume_unwind(Box::new(Abandoned(Some(cause))))
    }
}

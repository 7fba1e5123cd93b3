//! Reporting the mistakes that check mode finds.

use crate::session::session;
use scoria_records::{Finding, Record};
use std::collections::HashSet;

/// Check mode's knowledge of one device.
pub struct Checker {
    /// Features as ash names them, and extensions.
    pub enabled: HashSet<String>,
    pub listener: Box<dyn Fn(&Finding) + Send + Sync>,
}

impl Checker {
    pub fn has(&self, name: &str) -> bool {
        self.enabled.contains(name)
    }

    /// Reports each rule once for each `key`.
    pub fn report(&self, key: &str, finding: Finding) {
        let record = Record::Finding(finding.clone());
        if session().is_some_and(|session| session.say_once(format!("{} {key}", finding.rule), &record)) {
            (self.listener)(&finding);
        }
    }
}

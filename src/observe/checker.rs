//! Reporting the mistakes that check mode finds.

use crate::session::session;
use scoria_records::{Finding, Record};

/// The features and extensions that decide whether one of check mode's rules applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capability {
    AlphaToOne,
    ColorWriteEnable,
    DepthBounds,
    DepthClamp,
    DepthClampControl,
    DepthClampZeroOne,
    DepthClipControl,
    DepthClipEnable,
    DiscardRectangles,
    GeometryStreams,
    LogicOp,
    ProvokingVertex,
    SampleLocations,
    StippledRectangularLines,
}

/// What check mode knows about one device, and where it sends its findings.
pub struct Checker {
    /// What the application enabled when it created the device.
    pub enabled: Vec<Capability>,
    pub listener: Box<dyn Fn(&Finding) + Send + Sync>,
}

impl Checker {
    pub fn has(&self, capability: Capability) -> bool {
        self.enabled.contains(&capability)
    }

    /// Reports a finding, unless its rule has already been reported with the same `key`.
    pub fn report(&self, key: &str, finding: Finding) {
        let record = Record::Finding(finding.clone());
        if session().is_some_and(|session| session.say_once(format!("{} {key}", finding.rule), &record)) {
            (self.listener)(&finding);
        }
    }
}

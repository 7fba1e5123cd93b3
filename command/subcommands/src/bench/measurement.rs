//! How a scene is timed, and what timing it gives.

use super::{Output, median};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Timed once the driver is warm.
    Throughput,
    /// Timed from cold.
    ColdLatency,
    /// Timed once the driver is warm, but too little work to count as throughput.
    WarmLatency,
}

pub struct Measurement {
    pub milliseconds: Vec<f64>,
    /// The most memory that the process had resident, in MiB. It is NaN where the system does not tell.
    pub peak_memory: f64,
    pub output: Output,
}

impl Measurement {
    pub fn time(&self) -> f64 {
        median(self.milliseconds.clone())
    }

    /// The line that a child prints last.
    pub fn line(&self) -> String {
        std::iter::once(&self.peak_memory).chain(&self.milliseconds).map(|number| format!("{number} ")).collect()
    }
}

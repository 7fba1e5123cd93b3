//! How a scene is timed, and what timing it gives.

use super::{Output, median};

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// Timed once the driver is warm.
    Throughput,
    /// Timed once the driver is warm, but a test of sheer quantity, which has a mean of its own.
    Bulk,
    /// Timed from cold.
    ColdLatency,
    /// Timed once the driver is warm, but too little work to count as throughput.
    WarmLatency,
    /// Timed once the driver is warm, but one narrow pattern, which would skew the mean of throughput.
    Cliff,
}

impl Kind {
    /// The groups in which scenes are shown, with what each holds.
    pub const GROUPS: [(&str, &str); 4] = [
        ("throughput", "all the scenes of drawing, computing and copying"),
        ("bulk", "all the scenes of very many textures or draws"),
        ("latency", "all the scenes of getting ready and of waiting"),
        ("cliffs", "all the scenes of one awkward pattern in a shader"),
    ];

    pub fn group(self) -> &'static str {
        match self {
            Self::Throughput => "throughput",
            Self::Bulk => "bulk",
            Self::ColdLatency | Self::WarmLatency => "latency",
            Self::Cliff => "cliffs",
        }
    }
}

pub struct Measurement {
    pub milliseconds: Vec<f64>,
    /// The most memory that the process had resident, in MiB. It is NaN where the system does not tell.
    pub peak_memory: f64,
    pub output: Output,
}

impl Measurement {
    /// Stands for a scene that needs a feature which the driver lacks. Its figures are NaN.
    pub fn unsupported(rounds: u32) -> Self {
        let milliseconds = vec![f64::NAN; rounds as usize];
        Self { milliseconds, peak_memory: f64::NAN, output: Output::integers(1, Vec::new()) }
    }

    pub fn is_supported(&self) -> bool {
        !self.time().is_nan()
    }

    pub fn time(&self) -> f64 {
        median(self.milliseconds.clone())
    }

    /// The line that a child prints last.
    pub fn line(&self) -> String {
        std::iter::once(&self.peak_memory).chain(&self.milliseconds).map(|number| format!("{number} ")).collect()
    }
}

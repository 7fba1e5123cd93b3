//! Which format uses Scoria offers to the CTS, and the baseline that goes with each choice.

use anyhow::{Result, anyhow};
use clap::ValueEnum;
use scoria_settings::Variable;

pub const VARIABLE: &str = Variable::FORMATS.name;

#[derive(clap::Args)]
pub struct Args {
    /// Which format uses Scoria offers [default: $SCORIA_FORMATS, or else all]
    #[arg(long, value_enum)]
    formats: Option<Formats>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Formats {
    /// All that it has, including those whose cases contradict the specification
    All,
    /// Without those five kinds, which lavapipe and SwiftShader lack too
    Common,
}

impl Args {
    /// The driver would obey an inherited variable, so the baseline must follow it too.
    pub fn chosen(&self) -> Result<Formats> {
        if let Some(formats) = self.formats {
            return Ok(formats);
        }
        match std::env::var_os(VARIABLE).unwrap_or_default().to_string_lossy().trim() {
            "" => Ok(Formats::All),
            value => Formats::from_str(value, false).map_err(|_| anyhow!("{VARIABLE} is {value:?}: use all or common")),
        }
    }
}

impl Formats {
    /// The value of [`VARIABLE`].
    pub fn setting(self) -> &'static str {
        match self {
            Formats::All => "all",
            Formats::Common => "common",
        }
    }

    /// The name of this choice's baseline file in `cts_runs/`.
    pub fn baseline(self) -> &'static str {
        match self {
            Formats::All => "expected-failures.csv",
            Formats::Common => "expected-failures-common.csv",
        }
    }
}

#[test]
fn deqp_runner_reads_the_common_baseline_as_the_two_certification_cases() {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../cts_runs").join(Formats::Common.baseline());
    let baseline = deqp_runner::read_baseline(Some(&path)).unwrap();
    let entries: Vec<_> =
        baseline.sorted_results().iter().map(|entry| format!("{},{}", entry.test, entry.status)).collect();
    assert_eq!(
        entries,
        [
            "dEQP-VK.api.driver_properties.conformance_version,Fail",
            "dEQP-VK.api.driver_properties.driver_id_match,Fail"
        ]
    );
}

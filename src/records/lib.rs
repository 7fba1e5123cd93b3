//! The records that the driver writes while it is observed, and that the `scoria` command reads.
//!
//! Serialised, these types are the JSON format that `docs/records.md` describes. A change that an
//! old reader would misread needs a new [`VERSION`]. Displayed, they are the text that users see.

#![forbid(unsafe_code)]

mod history;
mod history_text;
mod number;
mod shader;
pub mod timeline;

pub use history::*;
pub use number::{Number, Tuple};
pub use shader::*;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display, Formatter};

pub const VERSION: u32 = 1;
/// The most that the records may come to, in MiB, unless the user says otherwise.
pub const DEFAULT_MIB: u16 = 64;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "record", rename_all = "snake_case")]
pub enum Record {
    /// Starts each process's records.
    Process {
        version: u32,
        program: String,
    },
    Pass(Pass),
    Picture(Picture),
    History(History),
    Shader(ShaderTrace),
    Finding(Finding),
    /// Says what was left out, because of a limit or because it could not be read.
    Omitted {
        what: String,
    },
}

/// Where in the program's work something happened. All numbers count from 0.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Place {
    /// Submits, passes and dispatches are counted through the whole process.
    pub submit: u64,
    pub pass: Option<u64>,
    /// The draw's number within its pass.
    pub draw: Option<u32>,
    pub dispatch: Option<u64>,
    /// The application's name for it.
    pub pipeline: Option<String>,
    /// The debug labels that are open, outermost first.
    pub labels: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Pass {
    pub place: Place,
    /// The render area's x, y, width and height.
    pub area: [u32; 4],
    pub attachments: Vec<Attachment>,
    pub draws: Vec<Draw>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attachment {
    /// Such as "color 0", "depth" or "color 0 resolve".
    pub role: String,
    pub image: ImageName,
    pub format: String,
    /// Width, height and layers.
    pub size: [u32; 3],
    pub samples: u32,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ImageName {
    /// The image's number. Images are numbered in the order of their creation.
    pub number: u64,
    pub name: Option<String>,
    pub level: u32,
    pub first_layer: u32,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Draw {
    pub place: Place,
    /// The draw's counts and offsets, as text for a reader.
    pub call: String,
    /// Only the state that matters to this draw.
    pub state: Vec<State>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct State {
    pub name: String,
    pub value: String,
    pub origin: Origin,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "from", rename_all = "snake_case")]
pub enum Origin {
    Pipeline,
    /// `call` counts that command's calls in its command buffer, from 1.
    Command {
        name: String,
        call: u32,
    },
    NeverSet,
}

/// One layer and sample of an attachment, as its pass left it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Picture {
    pub pass: u64,
    pub attachment: Attachment,
    pub layer: u32,
    pub sample: u32,
    pub channels: u32,
    pub encoding: Encoding,
    /// Rows of texels, little-endian, compressed with zlib and then in base64.
    pub data: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Encoding {
    /// The stored bytes of an 8-bit normalised or sRGB format.
    U8,
    U32,
    I32,
    F32,
}

/// A mistake that check mode has found.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// A VUID, or one of the names in `docs/debugging.md`.
    pub rule: String,
    pub message: String,
    pub place: Option<Place>,
    pub invocation: Option<String>,
    pub code: Option<CodePlace>,
}

impl Picture {
    /// Encodes a picture's `data`. The lowest level of compression is quick, and does nearly as well.
    pub fn pack(texels: &[u8]) -> String {
        BASE64_STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(texels, 1))
    }
}

impl Display for Place {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "submit {}", self.submit)?;
        for (noun, number) in [("pass", self.pass), ("draw", self.draw.map(u64::from)), ("dispatch", self.dispatch)] {
            number.map_or(Ok(()), |number| write!(f, ", {noun} {number}"))?;
        }
        self.write_names(f)
    }
}

impl Place {
    /// Names are quoted and escaped, so that none can pass for the driver's words or steer a terminal.
    fn write_names(&self, f: &mut Formatter) -> fmt::Result {
        self.pipeline.as_ref().map_or(Ok(()), |name| write!(f, ", pipeline {name:?}"))?;
        let joints = std::iter::once(", in ").chain(std::iter::repeat(" > "));
        self.labels.iter().zip(joints).try_for_each(|(label, joint)| write!(f, "{joint}{label:?}"))
    }
}

impl Display for Attachment {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let image = &self.image;
        let [width, height, _] = self.size;
        write!(f, "{}: image {}", self.role, image.number)?;
        image.name.as_ref().map_or(Ok(()), |name| write!(f, " {name:?}"))?;
        for (noun, number) in [("level", image.level), ("first layer", image.first_layer)] {
            if number != 0 {
                write!(f, ", {noun} {number}")?;
            }
        }
        write!(f, ", {}, {width}x{height}", self.format)?;
        if self.samples > 1 { write!(f, ", {} samples", self.samples) } else { Ok(()) }
    }
}

impl Display for State {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{} = {}, ", self.name, self.value)?;
        match &self.origin {
            Origin::Pipeline => write!(f, "from the pipeline"),
            Origin::Command { name, call } => write!(f, "from {name} call {call}"),
            Origin::NeverSet => write!(f, "never set"),
        }
    }
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}: {}", self.rule, self.message)?;
        self.code.as_ref().map_or(Ok(()), |code| write!(f, "\n  at {code}"))?;
        self.invocation.as_ref().map_or(Ok(()), |invocation| write!(f, "\n  by {invocation}"))?;
        self.place.as_ref().map_or(Ok(()), |place| write!(f, "\n  in {place}"))
    }
}

impl Record {
    /// Shows the part of a record that is of use in a terminal.
    pub fn text(&self) -> Option<String> {
        match self {
            Record::History(history) => Some(history.to_string()),
            Record::Shader(trace) => Some(trace.to_string()),
            Record::Finding(finding) => Some(finding.to_string()),
            Record::Omitted { what } => Some(format!("left out: {what}")),
            Record::Process { .. } | Record::Pass(_) | Record::Picture(_) => None,
        }
    }
}

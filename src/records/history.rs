//! What happened to one pixel in one pass or transfer.

use crate::{Attachment, Draw, Number, Place};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct History {
    /// x, y and layer.
    pub pixel: [u32; 3],
    pub place: Place,
    pub attachments: Vec<Attachment>,
    pub steps: Vec<Step>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "step", rename_all = "snake_case")]
pub enum Step {
    /// What an attachment's memory held after `action`: "load", "clear", "resolve (AVERAGE)",
    /// "final" or a command's name.
    Value {
        action: String,
        role: String,
        samples: Vec<Vec<Number>>,
    },
    Draw {
        draw: Draw,
        primitives: Vec<Primitive>,
    },
}

/// A primitive that covered the pixel, or would have.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Primitive {
    pub id: u32,
    /// The instance is not known behind a tessellation or geometry shader, where instances are drawn together.
    pub instance: Option<u32>,
    pub rejection: Option<Rejection>,
    pub fragments: Vec<Fragment>,
}

/// Why a primitive made no fragment at the pixel.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "cause", rename_all = "snake_case")]
pub enum Rejection {
    Culled {
        front_facing: bool,
        clockwise: bool,
    },
    /// `z` is z/w at the pixel.
    DepthClipped {
        z: Number,
        near: Number,
    },
    ClipDistance {
        index: u32,
        distance: Number,
    },
    CullDistance {
        index: u32,
    },
    Scissored,
    OutsideViewport,
    NoSuchLayer,
    NotFinite,
}

/// One sample of one primitive, on its way to the attachments. A stage that it did not reach is absent.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fragment {
    pub sample: u32,
    pub front_facing: bool,
    pub depth: Depth,
    /// The tests were done before the shader.
    pub tested_early: bool,
    pub bounds_test: Option<BoundsTest>,
    pub stencil_test: Option<StencilTest>,
    pub depth_test: Option<DepthTest>,
    /// What removed the sample, if it was something other than the depth and stencil tests.
    pub loss: Option<Loss>,
    pub colors: Vec<Color>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Depth {
    pub after_viewport: Number,
    pub after_bias: Option<Number>,
    pub from_shader: Option<Number>,
    pub clamp: Option<Clamp>,
    /// The depth after clamping, rounded to the attachment's format.
    pub tested: Option<Number>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Clamp {
    pub range: [Number; 2],
    pub source: ClampSource,
    pub result: Number,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ClampSource {
    Viewport,
    User,
    /// Depth clamping is off, and the attachment holds nothing outside 0 to 1.
    Attachment,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct BoundsTest {
    pub stored: Number,
    pub bounds: [Number; 2],
    pub passed: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StencilTest {
    pub reference: u8,
    pub compare: String,
    pub stored: u8,
    pub compare_mask: u8,
    pub passed: bool,
    pub operation: String,
    pub result: u8,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DepthTest {
    pub compare: String,
    pub stored: Number,
    pub passed: bool,
    pub written: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Loss {
    DiscardRectangle,
    SampleMask,
    Discard,
    ShaderSampleMask,
    AlphaToCoverage,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Color {
    pub attachment: u32,
    pub from_shader: Vec<Number>,
    pub before: Vec<Number>,
    pub after: Vec<Number>,
}

impl Fragment {
    pub fn survived(&self) -> bool {
        self.loss.is_none()
            && self.bounds_test.as_ref().is_none_or(|test| test.passed)
            && self.stencil_test.as_ref().is_none_or(|test| test.passed)
            && self.depth_test.as_ref().is_none_or(|test| test.passed)
    }
}

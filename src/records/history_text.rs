//! A pixel's history in words. Under each stage is the state that decided its outcome, given once for each draw.

use crate::*;
use std::collections::HashSet;
use std::fmt::{Arguments, Display, Formatter, Result};

impl Display for History {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let [x, y, layer] = self.pixel;
        write!(f, "pixel ({x}, {y})")?;
        if layer != 0 {
            write!(f, " of layer {layer}")?;
        }
        write!(f, " in {}", self.place)?;
        self.attachments.iter().try_for_each(|attachment| write!(f, "\n  {attachment}"))?;
        for step in &self.steps {
            match step {
                Step::Value { action, role, samples } => {
                    write!(f, "\n  {action}: {role} =")?;
                    write_samples(f, samples)?;
                }
                Step::Draw { draw, primitives } => {
                    write!(f, "\n  draw {}: {}", draw.place.draw.unwrap_or(0), draw.call)?;
                    draw.place.write_names(f)?;
                    DrawText { f, history: self, draw, cited: HashSet::new() }.primitives(primitives)?;
                }
            }
        }
        Ok(())
    }
}

fn write_samples(f: &mut Formatter, samples: &[Vec<Number>]) -> Result {
    match samples {
        [only] => write!(f, " {}", Tuple(only)),
        [first, rest @ ..] if rest.iter().all(|other| other == first) => write!(f, " {} in all samples", Tuple(first)),
        _ => (0..).zip(samples).try_for_each(|(sample, value)| write!(f, "\n    sample {sample}: {}", Tuple(value))),
    }
}

fn verdict(passed: bool) -> &'static str {
    if passed { "passes" } else { "FAILS" }
}

fn facing(front: bool) -> &'static str {
    if front { "front-facing" } else { "back-facing" }
}

struct DrawText<'a, 'f> {
    f: &'a mut Formatter<'f>,
    history: &'a History,
    draw: &'a Draw,
    cited: HashSet<&'a str>,
}

impl DrawText<'_, '_> {
    /// Writes a line, and under it those of the named states that matter to the draw.
    fn line(&mut self, text: Arguments, names: &[&str]) -> Result {
        write!(self.f, "\n      {text}")?;
        let states = names.iter().filter_map(|name| self.draw.state.iter().find(|state| state.name == *name));
        states.filter(|state| self.cited.insert(&state.name)).try_for_each(|state| write!(self.f, "\n        {state}"))
    }

    fn primitives(&mut self, primitives: &[Primitive]) -> Result {
        if primitives.is_empty() {
            return self
                .line(format_args!("DISCARDED: nothing is rasterized"), &["rasterizerDiscardEnable", "viewports"]);
        }
        for primitive in primitives {
            let instance = primitive.instance.filter(|&instance| instance != 0);
            let name = format!(
                "primitive {}{}",
                primitive.id,
                instance.map_or(String::new(), |n| format!(" of instance {n}"))
            );
            if let Some(rejection) = &primitive.rejection {
                write!(self.f, "\n    {name}")?;
                self.rejection(rejection)?;
            }
            for fragment in &primitive.fragments {
                write!(self.f, "\n    {name}, {}", facing(fragment.front_facing))?;
                if self.history.attachments.iter().any(|attachment| attachment.samples > 1) {
                    write!(self.f, ", sample {}", fragment.sample)?;
                }
                self.fragment(fragment)?;
            }
        }
        Ok(())
    }

    fn rejection(&mut self, rejection: &Rejection) -> Result {
        match rejection {
            &Rejection::Culled { front_facing, clockwise } => {
                let winding = if clockwise { "clockwise" } else { "counter-clockwise" };
                let text = format_args!("CULLED: it winds {winding}, so it is {}", facing(front_facing));
                self.line(text, &["frontFace", "cullMode"])
            }
            Rejection::DepthClipped { z, near } => self.line(
                format_args!("CLIPPED: z/w = {z} is outside [{near}, 1], and depth clipping is on"),
                &["depthClipEnable", "depthClampEnable", "negativeOneToOne"],
            ),
            Rejection::ClipDistance { index, distance } => {
                self.line(format_args!("CLIPPED: clip distance {index} is {distance} here"), &[])
            }
            Rejection::CullDistance { index } => {
                self.line(format_args!("CULLED: cull distance {index} is negative at every vertex"), &[])
            }
            Rejection::Scissored => {
                self.line(format_args!("SCISSORED: the pixel is outside the scissor"), &["scissors"])
            }
            Rejection::OutsideViewport => {
                self.line(format_args!("CLIPPED: it lies outside the viewport here"), &["viewports"])
            }
            Rejection::NoSuchLayer => self.line(format_args!("DROPPED: it names a layer that the pass lacks"), &[]),
            Rejection::NotFinite => self
                .line(format_args!("DROPPED: a position is NaN or infinite, so it may have been meant for here"), &[]),
        }
    }

    fn fragment(&mut self, fragment: &Fragment) -> Result {
        let has_depth = self.history.attachments.iter().any(|attachment| attachment.role == "depth");
        if has_depth {
            self.depth(&fragment.depth)?;
        }
        if !fragment.tested_early {
            self.loss(fragment.loss)?;
        }
        self.tests(fragment)?;
        if has_depth && fragment.depth_test.is_none() && fragment.survived() {
            self.line(format_args!("depth test: off, so depth is not written"), &["depthTestEnable"])?;
        }
        if fragment.tested_early {
            self.loss(fragment.loss)?;
        }
        if fragment.survived() { self.colors(&fragment.colors) } else { Ok(()) }
    }

    fn depth(&mut self, depth: &Depth) -> Result {
        self.line(format_args!("depth after the viewport: {}", depth.after_viewport), &["viewports"])?;
        if let Some(biased) = &depth.after_bias {
            self.line(format_args!("depth after bias: {biased}"), &["depthBiasEnable", "depthBias"])?;
        }
        if let Some(written) = &depth.from_shader {
            self.line(format_args!("depth from the shader: {written}"), &[])?;
        }
        let Some(Clamp { range: [low, high], source, result }) = &depth.clamp else { return Ok(()) };
        let whose = match source {
            ClampSource::Viewport => "the viewport's range",
            ClampSource::User => "the user's range",
            ClampSource::Attachment => "clamping is off, so only to the attachment's range",
        };
        let text = format_args!("depth after the clamp: {result} ({whose} [{low}, {high}])");
        self.line(text, &["depthClampEnable", "depthClampRange"])
    }

    fn tests(&mut self, fragment: &Fragment) -> Result {
        if let Some(BoundsTest { stored, bounds: [low, high], passed }) = &fragment.bounds_test {
            let text = format_args!("bounds test: stored {stored} within [{low}, {high}] {}", verdict(*passed));
            self.line(text, &["depthBoundsTestEnable", "depthBounds"])?;
        }
        if let Some(test) = &fragment.stencil_test {
            let StencilTest { reference, compare, stored, compare_mask, passed, operation, result } = test;
            self.line(
                format_args!(
                    "stencil test: reference {reference} {compare} stored {stored}, under mask {compare_mask:#04x}, {}; {operation} leaves {result}",
                    verdict(*passed)
                ),
                &["stencilOp", "stencilReference", "stencilCompareMask", "stencilWriteMask"],
            )?;
        }
        if let (Some(test), Some(depth)) = (&fragment.depth_test, &fragment.depth.tested) {
            let write = match (test.passed, test.written) {
                (false, _) => "",
                (_, true) => ", and is written",
                (_, false) => ", and is NOT WRITTEN",
            };
            self.line(
                format_args!(
                    "depth test: {depth} {} stored {} {}{write}",
                    test.compare,
                    test.stored,
                    verdict(test.passed)
                ),
                &["depthCompareOp", "depthWriteEnable"],
            )?;
        }
        Ok(())
    }

    fn loss(&mut self, loss: Option<Loss>) -> Result {
        let (cause, names): (&str, &[&str]) = match loss {
            None => return Ok(()),
            Some(Loss::DiscardRectangle) => ("a discard rectangle", &["discardRectangleMode", "discardRectangles"]),
            Some(Loss::SampleMask) => ("the sample mask", &["sampleMask"]),
            Some(Loss::Discard) => ("the fragment shader", &[]),
            Some(Loss::ShaderSampleMask) => ("the fragment shader's sample mask", &[]),
            Some(Loss::AlphaToCoverage) => ("alpha to coverage", &["alphaToCoverageEnable"]),
        };
        self.line(format_args!("DISCARDED by {cause}"), names)
    }

    fn colors(&mut self, colors: &[Color]) -> Result {
        const MASKS: [&str; 2] = ["colorWriteMask", "colorWriteEnable"];
        const MERGE: [&str; 6] =
            ["blendEnable", "blendEquation", "blendAdvanced", "blendConstants", "logicOp", MASKS[0]];
        let roles = self.history.attachments.iter().map(|attachment| &attachment.role);
        for index in roles.filter_map(|role| role.strip_prefix("color ")?.parse::<u32>().ok()) {
            match colors.iter().find(|color| color.attachment == index) {
                Some(Color { from_shader, before, after, .. }) => self.line(
                    format_args!(
                        "color {index}: shader {} onto {} gives {}",
                        Tuple(from_shader),
                        Tuple(before),
                        Tuple(after)
                    ),
                    &MERGE,
                ),
                None => self.line(format_args!("color {index}: NOT WRITTEN, as it is masked or has no output"), &MASKS),
            }?;
        }
        Ok(())
    }
}

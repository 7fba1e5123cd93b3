//! Fetching vertex attributes and running the vertex shader, up to 128 vertices at a time.
//!
//! Fetching follows the specification's "Vertex Input Address Calculation" and "Vertex Input Extraction". It never
//! reads outside the bound buffer, whether or not robust buffer access is enabled.

use crate::context::Context;
use scoria_format::{Codec, Format, Numeric, load_texels};
use scoria_observe::{ShaderInvocation, Watch};
use scoria_runtime::Span;
use scoria_shader::{Environment, Frame, Input, Register, Shader};
use scoria_simd::{I32, LANES, Simd, kernel};
use smallvec::SmallVec;

/// Where one location's values come from.
struct Fetch {
    /// The bound buffer, starting at the attribute's offset.
    data: Span,
    stride: u32,
    codec: Codec,
    instance_divisor: Option<u32>,
    registers: [Option<Register>; 4],
}

pub struct VertexStage<'a> {
    context: Context<'a>,
    environment: Environment<'a>,
    shader: &'a Shader,
    fetches: SmallVec<[Fetch; 8]>,
}

impl<'a> VertexStage<'a> {
    pub fn new(context: Context<'a>, shader: &'a Shader, frame: &mut Frame) -> Self {
        let draw = context.draw;
        let environment = context.environment();
        shader.prepare(frame, &environment);
        let fetches = draw.linkage.attributes.iter().map(|&(location, registers)| {
            let missing =
                Fetch { data: Span::EMPTY, stride: 0, codec: Codec::RGBA32_FLOAT, instance_divisor: None, registers };
            Self::find_attribute(context, location, registers).unwrap_or(missing)
        });
        VertexStage { context, environment, shader, fetches: fetches.collect() }
    }

    fn find_attribute(context: Context, location: u32, registers: [Option<Register>; 4]) -> Option<Fetch> {
        let input = &context.plan.vertex_input;
        // An attribute with three or four 64-bit components also takes the location after its own.
        let at = |location: u32| input.attributes.iter().find(|attribute| attribute.location == location);
        let attribute = at(location).or_else(|| at(location.checked_sub(1)?))?;
        let format = Format::of(attribute.format)?;
        let skipped = 4 * (location - attribute.location);
        let codec = match format.wide_words {
            0 if skipped == 0 => format.codec,
            words if words as u32 > skipped => Codec::array((words - skipped as u8).min(4), 32, Numeric::Uint),
            _ => return None,
        };
        let buffer = context.draw.inputs.vertex_buffers.get(attribute.binding as usize)?;
        Some(Fetch {
            data: buffer.slice(attribute.offset as u64 + 4 * skipped as u64, u64::MAX),
            stride: *input.strides.get(attribute.binding as usize)? as u32,
            codec,
            instance_divisor: attribute.instance_divisor,
            registers,
        })
    }

    /// Shades `count` vertices. Both slices must be padded to whole vectors.
    pub fn run(&self, frame: &mut Frame, vertices: &[u32], instances: &[u32], count: usize) {
        let padded = count.next_multiple_of(LANES);
        let fill = kernel!(self.context.runtime.level, fn<S>(stage: &VertexStage, frame: &Frame, vertices: &[u32], instances: &[u32]) {
            stage.fill_inputs::<S>(frame, vertices.as_chunks().0, instances.as_chunks().0)
        });
        fill(self, frame, &vertices[..padded], &instances[..padded]);
        let invocation_of = |lane: usize| ShaderInvocation::Vertex { index: vertices[lane], instance: instances[lane] };
        if let Some(watch) =
            self.context.watch().filter(|watch| watch.checker.is_some() && !self.shader.robustness().buffers)
        {
            (0..count)
                .for_each(|lane| self.check_fetches(watch, [vertices[lane], instances[lane]], invocation_of(lane)));
        }
        self.context.run(self.shader, frame, &self.environment, count, invocation_of);
    }

    fn check_fetches(&self, watch: Watch, [vertex, instance]: [u32; 2], invocation: ShaderInvocation) {
        let draw = self.context.draw;
        for (fetch, (location, _)) in self.fetches.iter().zip(&draw.linkage.attributes) {
            let step = |divisor| instance.checked_div(divisor).unwrap_or(0).wrapping_add(draw.call.first_instance);
            let offset = fetch.instance_divisor.map_or(vertex, step) as usize * fetch.stride as usize;
            let len = fetch.data.len();
            if !fetch.data.start().is_null() && offset + fetch.codec.bytes() > len {
                let message = format!(
                    "the attribute at location {location} is read at byte {offset} of the {len} that are bound"
                );
                return watch.report(
                    "out-of-bounds",
                    &format!("{location} {}", self.shader.name()),
                    message,
                    Some(invocation),
                );
            }
        }
    }

    #[inline(always)]
    fn fill_inputs<S: Simd>(&self, frame: &Frame, vertices: &[[u32; LANES]], instances: &[[u32; LANES]]) {
        let draw = self.context.draw;
        let call = &self.context.draw.call;
        for &(input, register) in self.shader.inputs() {
            let column = frame.column_mut(register);
            let (source, added) = match input {
                Input::Attribute(_) => continue,
                Input::VertexIndex => (vertices, 0),
                Input::InstanceIndex => (instances, call.first_instance),
                _ => {
                    column.fill(match input {
                        Input::BaseVertex if call.indices.is_some() => call.vertex_offset as u32,
                        Input::BaseVertex => call.first,
                        Input::BaseInstance => call.first_instance,
                        Input::DrawIndex => call.draw_index,
                        Input::ViewIndex => draw.view.unwrap_or(0),
                        _ => 0,
                    });
                    continue;
                }
            };
            for block in 0..source.len() {
                column.set(block, I32::<S>::from_array(source[block]) + added as i32);
            }
        }
        for fetch in &self.fetches {
            let reachable = fetch.last_element();
            for block in 0..vertices.len() {
                let elements = match fetch.instance_divisor {
                    None => I32::<S>::from_array(vertices[block]),
                    Some(1) => I32::from_array(instances[block]) + call.first_instance as i32,
                    Some(divisor) => {
                        let steps = instances[block].map(|instance| instance.checked_div(divisor).unwrap_or(0));
                        I32::from_array(steps) + call.first_instance as i32
                    }
                };
                // SAFETY: `reachable` is this fetch's last element.
                let words = unsafe { fetch.load(elements, reachable) };
                for component in 0..4 {
                    if let Some(register) = fetch.registers[component] {
                        let word = words[fetch.codec.word_of(component)];
                        frame.column_mut(register).set(block, fetch.codec.decode_component(word, component));
                    }
                }
            }
        }
    }
}

impl Fetch {
    /// Returns the last element that a gather may read, if there is any. A gather reads more than the element's own
    /// bytes, and imported host memory has no slack behind it, so the last few elements may be left out.
    #[inline(always)]
    fn last_element(&self) -> Option<u32> {
        let last_offset =
            self.data.len().checked_sub(self.codec.bytes().max(4).next_power_of_two())?.min(i32::MAX as usize) as u32;
        Some(last_offset.checked_div(self.stride).unwrap_or(u32::MAX))
    }

    /// Loads the words of each lane's element. An element that is not wholly within the buffer reads as zeros.
    ///
    /// # Safety
    /// `last` must be what [`Self::last_element`] returned.
    #[inline(always)]
    unsafe fn load<S: Simd>(&self, elements: I32<S>, last: Option<u32>) -> [I32<S>; 4] {
        let bytes = self.codec.bytes();
        if let Some(last) = last
            && elements.ule(last as i32).all()
        {
            let first = elements.to_array()[0];
            // SAFETY: no element is beyond `last`, so the buffer has every byte that the gather reads. `at` checks
            // the other load.
            unsafe {
                if elements.eq(first as i32).all()
                    && let Some(at) = self.data.at((first * self.stride) as usize, 16)
                {
                    return I32::load_fours([at.cast_const(); 4]).spread_quads();
                }
                return load_texels(self.data.start(), elements * self.stride as i32, bytes);
            }
        }
        let mut words = [[0; LANES]; 4];
        for (lane, element) in elements.to_array().into_iter().enumerate() {
            let mut texel = [0u8; 16];
            if let Some(at) = self.data.at(element as usize * self.stride as usize, bytes) {
                // SAFETY: `at` checked the bounds, and no texel is longer than 16 bytes.
                unsafe { at.copy_to(texel.as_mut_ptr(), bytes) };
            }
            for word in 0..4 {
                words[word][lane] = u32::from_le_bytes(texel.as_chunks().0[word]);
            }
        }
        [I32::from_array(words[0]), I32::from_array(words[1]), I32::from_array(words[2]), I32::from_array(words[3])]
    }
}

//! How one set of shaders fits together: which outputs are stored with each vertex, and where the fragment shader
//! finds its inputs among them.
//!
//! A stored vertex holds only its position, what the fragment shader reads, and the built-in outputs that the
//! fixed-function stages read. Outputs and inputs are paired as the specification's "Interface Matching" says.

use crate::shaders::GraphicsShaders;
use scoria_shader::{Input, Interpolation, Register, Shader, Slot, slot};

/// The position of a word in a stored vertex, counted in words from the vertex's first word.
pub type Word = u32;

/// Returns the position of a vertex's word number `index`.
///
/// Vertices are stored sixteen at a time. Each group of four words forms a *plane*, and the sixteen vertices' copies
/// of one plane lie together. A shader's registers turn into this layout with a few shuffles, and the words that one
/// primitive needs still share cache lines.
#[inline]
pub const fn word(index: usize) -> Word {
    (index / 4 * 64 + index % 4) as Word
}

/// The first plane holds x and y in subpixels, the depth, and 1/w. The shader's own outputs follow it.
pub const SCREEN_X: Word = word(0);
pub const SCREEN_Y: Word = word(1);
pub const DEPTH: Word = word(2);

/// An output that is stored with each vertex.
#[derive(Clone, Copy)]
pub struct StoredOutput {
    pub slot: Slot,
    pub interpolation: Interpolation,
    /// The register in which the last geometry stage leaves the output, if it writes it to one.
    pub register: Option<Register>,
}

/// The words of one plane that the fragment shader interpolates in the same way, and the registers that get them.
pub struct Varyings {
    pub plane: Word,
    pub interpolation: Interpolation,
    pub registers: [Option<Register>; 4],
}

pub struct Linkage {
    pub shaders: GraphicsShaders,
    /// The vertex shader's registers for each location that it reads.
    pub attributes: Vec<(u32, [Option<Register>; 4])>,
    /// The outputs that are stored with each vertex. The four words of the clip-space position come first.
    pub outputs: Vec<StoredOutput>,
    pub point_size: Option<Word>,
    pub layer: Option<Word>,
    pub viewport: Option<Word>,
    pub primitive_id: Option<Word>,
    /// The clip distances and the cull distances are indices into `outputs`. There are at most eight of each.
    pub clip_distances: Vec<usize>,
    pub cull_distances: Vec<usize>,
    pub varyings: Vec<Varyings>,
    /// The fragment shader's other inputs, each with the vertex word that it reads, if any.
    pub other_inputs: Vec<(Input, Word, Register)>,
    /// This is set when the fragment shader asks about the corners of the unclipped primitive, through barycentric
    /// coordinates or per-vertex inputs. Primitives then share no vertices. Each has an aligned group of four to
    /// itself, and those also hold their barycentric coordinates.
    pub separates_corners: bool,
}

impl Linkage {
    /// Returns `None` when there is no vertex shader, or only one of the two tessellation shaders.
    pub fn new(shaders: &GraphicsShaders) -> Option<Linkage> {
        let vertex = shaders
            .vertex
            .as_deref()
            .filter(|_| shaders.tess_control.is_some() == shaders.tess_evaluation.is_some())?;
        let last = shaders.last_geometry_stage()?;
        let mut outputs: Vec<StoredOutput> = Vec::new();
        let mut store = |slot: Slot, interpolation: Interpolation| {
            outputs.iter().position(|output| output.slot == slot).unwrap_or_else(|| {
                outputs.push(StoredOutput { slot, interpolation, register: last.output(slot) });
                outputs.len() - 1
            })
        };
        for component in 0..4 {
            store(slot::POSITION + component, Interpolation::Perspective);
        }
        let mut varyings = Vec::<Varyings>::new();
        let mut other_inputs = Vec::new();
        for &(input, register) in shaders.fragment.as_deref().map_or(&[][..], Shader::inputs) {
            let source = match input {
                Input::Varying(slot, interpolation) | Input::Corner(slot, interpolation, _) => {
                    Self::word_of(store(slot, interpolation))
                }
                Input::AtVertex(slot, _) => Self::word_of(store(slot, Interpolation::Flat)),
                _ => 0,
            };
            match input {
                Input::Varying(_, interpolation) => {
                    let plane = source & !3;
                    if !varyings.last().is_some_and(|last| (last.plane, last.interpolation) == (plane, interpolation)) {
                        varyings.push(Varyings { plane, interpolation, registers: [None; 4] });
                    }
                    varyings.last_mut()?.registers[source as usize % 4] = Some(register);
                }
                _ => other_inputs.push((input, source, register)),
            }
        }
        let mut if_written =
            |slot: Slot| last.modes.written.contains(slot).then(|| store(slot, Interpolation::Perspective));
        let [point_size, layer, viewport, primitive_id] =
            [slot::POINT_SIZE, slot::LAYER, slot::VIEWPORT, slot::PRIMITIVE_ID]
                .map(|slot| if_written(slot).map(Self::word_of));
        let [clip_distances, cull_distances] = [slot::CLIP_DISTANCE, slot::CULL_DISTANCE]
            .map(|first| (first..first + slot::MAX_DISTANCES).filter_map(&mut if_written).collect());
        let separates_corners = outputs.iter().any(|output| output.slot >= slot::BARYCENTRIC)
            || other_inputs.iter().any(|input| matches!(input.0, Input::AtVertex(..)));
        Some(Linkage {
            separates_corners,
            shaders: shaders.clone(),
            attributes: attributes(vertex),
            outputs,
            point_size,
            layer,
            viewport,
            primitive_id,
            clip_distances,
            cull_distances,
            varyings,
            other_inputs,
        })
    }

    /// Returns a corner of the primitive that `vertex` belongs to. It is meaningful only with `separates_corners`.
    #[inline]
    pub const fn sibling(vertex: u32, corner: u8) -> u32 {
        (vertex & !15) + 4 * corner as u32
    }

    /// Returns the position at which `outputs[index]` is stored.
    #[inline(always)]
    pub const fn word_of(index: usize) -> Word {
        word(4 + index)
    }
}

fn attributes(vertex: &Shader) -> Vec<(u32, [Option<Register>; 4])> {
    let mut attributes: Vec<(u32, [Option<Register>; 4])> = Vec::new();
    for &(input, register) in vertex.inputs() {
        let Input::Attribute(slot) = input else { continue };
        let location = slot as u32 / 4;
        let index = attributes.iter().position(|attribute| attribute.0 == location).unwrap_or_else(|| {
            attributes.push((location, [None; 4]));
            attributes.len() - 1
        });
        attributes[index].1[slot as usize % 4] = Some(register);
    }
    attributes
}

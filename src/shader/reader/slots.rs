//! Finds the slot or the built-in that each word of an interface variable stands for, by the rules of the
//! specification's "Location and Component Assignment".

use crate::decorations::DecorationList;
use crate::number::{Code, Num};
use crate::types::{Kind, Sequence, Type};
use scoria_shader_ir::Scalar;
use scoria_shader_ir::interface::{Interpolation, MAX_LOCATIONS, Slot, slot};
use scoria_shader_ir::{AluOp, Value, Values};
use scoria_shader_ir::{Result, ensure, error};
use spirv::{BuiltIn, Decoration};

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    Slot(Slot),
    /// A word of a built-in that the stage supplies.
    Supplied(BuiltIn, u32),
}

/// One word of an interface variable.
#[derive(Clone, Copy)]
pub struct Word {
    pub source: Source,
    pub scalar: Scalar,
    pub interpolation: Interpolation,
    pub centroid: bool,
    pub per_sample: bool,
    pub per_patch: bool,
}

/// Hands out slots to the words of one variable.
struct Allocator {
    words: Vec<Word>,
    location: u32,
    /// This is added to every slot. It is zero except for the second colour of dual-source blending.
    first_slot: Slot,
    /// Whether a built-in has a slot here. Otherwise the stage supplies it.
    passes_between_stages: fn(BuiltIn) -> bool,
}

impl Allocator {
    fn decorated(&mut self, ty: &Type, decorations: &DecorationList, mut template: Word) -> Result<()> {
        self.location = decorations.get(Decoration::Location).unwrap_or(self.location);
        template.centroid |= decorations.has(Decoration::Centroid);
        template.per_sample |= decorations.has(Decoration::Sample);
        template.per_patch |= decorations.has(Decoration::Patch);
        if decorations.has(Decoration::Flat) {
            template.interpolation = Interpolation::Flat;
        } else if decorations.has(Decoration::NoPerspective) {
            template.interpolation = Interpolation::Linear;
        }
        let Some(built_in) = decorations.get(Decoration::BuiltIn) else {
            return self.located(ty, decorations.get(Decoration::Component).unwrap_or(0), template);
        };
        let built_in = BuiltIn::from_u32(built_in).ok_or_else(|| error!("unknown built-in {built_in}"))?;
        template.per_patch |= matches!(built_in, BuiltIn::TessLevelOuter | BuiltIn::TessLevelInner);
        template.scalar = ty.without_arrays().scalar()?;
        if built_in == BuiltIn::BaryCoordNoPerspKHR {
            template.interpolation = Interpolation::Linear;
        }
        self.words.extend((0..ty.words).map(|index| {
            let slot = built_in_slot(built_in, index).filter(|_| (self.passes_between_stages)(built_in));
            Word { source: slot.map_or(Source::Supplied(built_in, index), Source::Slot), ..template }
        }));
        Ok(())
    }

    fn located(&mut self, ty: &Type, component: u32, template: Word) -> Result<()> {
        match &ty.kind {
            _ if ty.words == 0 => Ok(()),
            Kind::Sequence(Sequence::Array | Sequence::Matrix, element, length) => {
                (0..*length).try_for_each(|_| self.located(element, component, template))
            }
            Kind::Struct(members) => {
                members.iter().try_for_each(|member| self.decorated(&member.ty, &member.decorations, template))
            }
            _ => {
                let first = self.location as u64 * 4 + component as u64;
                let limit = if self.first_slot == 0 { MAX_LOCATIONS } else { 1 };
                ensure!(
                    first + ty.words as u64 <= limit as u64 * 4,
                    "location {} is beyond the limit of {limit}",
                    self.location
                );
                let scalar = ty.scalar()?;
                let is_interpolated = matches!(scalar, Scalar::Float { bits: 16 | 32 });
                let interpolation = if is_interpolated { template.interpolation } else { Interpolation::Flat };
                let slots = (0..ty.words).map(|word| self.first_slot + (first as u32 + word) as Slot);
                self.words.extend(slots.map(|slot| Word {
                    source: Source::Slot(slot),
                    scalar,
                    interpolation,
                    ..template
                }));
                self.location += (component + ty.words).div_ceil(4);
                Ok(())
            }
        }
    }
}

/// The words of an interface variable that has these decorations.
pub fn words_of(decorations: &DecorationList, ty: &Type, is_output: bool) -> Result<Vec<Word>> {
    let mut allocator = Allocator {
        words: Vec::new(),
        location: 0,
        first_slot: if decorations.get(Decoration::Index) == Some(1) { slot::SECOND_COLOR } else { 0 },
        passes_between_stages: match is_output {
            true => |_| true,
            false => |built_in| {
                !matches!(
                    built_in,
                    BuiltIn::Layer | BuiltIn::ViewportIndex | BuiltIn::PrimitiveId | BuiltIn::SampleMask
                )
            },
        },
    };
    let template = Word {
        source: Source::Slot(0),
        scalar: Scalar::Bool,
        interpolation: Interpolation::Perspective,
        centroid: false,
        per_sample: false,
        per_patch: false,
    };
    allocator.decorated(ty, decorations, template)?;
    Ok(allocator.words)
}

/// The slot of word `index` of a built-in that passes from one stage to the next.
fn built_in_slot(built_in: BuiltIn, index: u32) -> Option<Slot> {
    let (first, count) = match built_in {
        BuiltIn::Position => (slot::POSITION, 4),
        BuiltIn::PointSize => (slot::POINT_SIZE, 1),
        BuiltIn::ClipDistance => (slot::CLIP_DISTANCE, slot::MAX_DISTANCES),
        BuiltIn::CullDistance => (slot::CULL_DISTANCE, slot::MAX_DISTANCES),
        BuiltIn::Layer => (slot::LAYER, 1),
        BuiltIn::ViewportIndex => (slot::VIEWPORT, 1),
        BuiltIn::PrimitiveId => (slot::PRIMITIVE_ID, 1),
        BuiltIn::TessLevelOuter => (slot::TESS_OUTER, 4),
        BuiltIn::TessLevelInner => (slot::TESS_INNER, 2),
        BuiltIn::FragDepth => (slot::DEPTH, 1),
        BuiltIn::SampleMask => (slot::SAMPLE_MASK, 1),
        BuiltIn::FragStencilRefEXT => (slot::STENCIL, 1),
        BuiltIn::BaryCoordKHR => (slot::BARYCENTRIC, 3),
        BuiltIn::BaryCoordNoPerspKHR => (slot::BARYCENTRIC + 4, 3),
        _ => return None,
    };
    (index < count as u32).then(|| first + index as Slot)
}

/// Gives `value_of` the one of `words` that lies at a byte offset. The offset need not be constant.
pub fn pick_word<'a>(code: &'a Code, words: &[Word], offset: Num<'a>, value_of: impl Fn(&Word) -> Num<'a>) -> Num<'a> {
    match offset.constant() {
        Some(offset) => words.get(offset as usize / 4).map_or(code.uint(0), value_of),
        None => (words.iter().zip(0u32..)).fold(code.uint(0), |other, (word, index)| {
            offset.with(AluOp::IEq, 4 * index).select(value_of(word), other)
        }),
    }
}

/// Widens a value for its slot. Slots hold 32-bit values, so that narrow types interpolate, blend and convert
/// like the rest.
pub fn to_slot(code: &Code, word: &Word, value: Value) -> Value {
    match word.scalar.bits() {
        ..32 => code.widen(word.scalar, &[value], word.scalar.is_signed()).low,
        _ => value,
    }
}

/// Narrows the contents of a slot to the word's own type.
pub fn from_slot(word: &Word, value: Num) -> Value {
    let mut words = Values::new();
    value.narrow(word.scalar, &mut words);
    words[0]
}

//! Which slot or built-in each word of an interface variable stands for.

use super::Reader;
use super::builtins::built_in_slot;
use super::decorations::DecorationList;
use super::types::{Kind, Scalar, Sequence, Type};
use crate::error::{Result, ensure, error};
use crate::{Interpolation, MAX_LOCATIONS, Slot, slot};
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
    /// Added to every slot: for a fragment shader's second colour.
    first_slot: Slot,
    /// Built-in inputs come from the previous stage only where this says so.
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

impl Reader<'_> {
    pub(super) fn words_of(&self, id: u32, ty: &Type, is_output: bool) -> Result<Vec<Word>> {
        let decorations = self.decorations.of(id);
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
}

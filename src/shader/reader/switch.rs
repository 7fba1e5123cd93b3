//! Decodes `OpSwitch`. Its literals are as wide as its selector, so it cannot be read without the selector's type.

use crate::module::Instruction;
use scoria_shader_ir::{Result, Scalar};

pub struct Switch {
    /// The id of the value that selects a case.
    pub selector: u32,
    pub cases: Vec<Case>,
    /// The label that is taken when no case matches.
    pub default: u32,
}

pub struct Case {
    /// It is zero-extended from the selector's width, as the selector is.
    pub literal: u64,
    pub label: u32,
}

impl Switch {
    /// `type_of` gives the type of the value with an id.
    pub fn decode(instruction: &Instruction, type_of: impl Fn(u32) -> Result<Scalar>) -> Result<Self> {
        let selector = instruction.word(0)?;
        let scalar = type_of(selector)?;
        let width = scalar.words() as usize;
        let mask = u64::MAX >> (64 - scalar.bits());
        let case = |words: &[u32]| {
            let literal = words[..width].iter().rev().fold(0, |bits, &word| bits << 32 | u64::from(word));
            Case { literal: literal & mask, label: words[width] }
        };
        let cases = instruction.words_from(2).chunks_exact(width + 1).map(case).collect();
        Ok(Switch { selector, cases, default: instruction.word(1)? })
    }
}

//! Checks the header of a SPIR-V binary, and splits the binary into instructions.

use scoria_shader_ir::{Error, Result, ensure, error};
use spirv::Op;

const HEADER_WORDS: usize = 5;
/// This is one of SPIR-V's universal limits.
const MAX_ID_BOUND: u32 = 0x3F_FFFF;
const MAX_MODULE_BYTES: usize = 64 << 20;
const MAX_VERSION: u32 = 0x0001_0600;

/// A SPIR-V module whose header is valid, and whose instructions all have known opcodes and fit within it.
#[derive(Clone, Debug)]
pub struct Module(Box<[u32]>);

impl Module {
    pub fn parse(words: &[u32]) -> Result<Module> {
        ensure!(words.len() > HEADER_WORDS, "a SPIR-V module of {} words is too short", words.len());
        ensure!(
            size_of_val(words) <= MAX_MODULE_BYTES,
            "the SPIR-V module is larger than the limit of {MAX_MODULE_BYTES} bytes"
        );
        ensure!(words[0] == spirv::MAGIC_NUMBER, "{:#010x} is not SPIR-V's magic number", words[0]);
        ensure!(
            (0x0001_0000..=MAX_VERSION).contains(&words[1]),
            "SPIR-V version {:#010x} is not one of 1.0 to 1.6",
            words[1]
        );
        ensure!(
            (1..=MAX_ID_BOUND).contains(&words[3]),
            "the SPIR-V id bound {} is not within 1 to {MAX_ID_BOUND}",
            words[3]
        );
        let mut position = HEADER_WORDS;
        while position < words.len() {
            position += Instruction::at(words, position)?.operands.len() + 1;
        }
        Ok(Module(words.into()))
    }

    pub fn words(&self) -> &[u32] {
        &self.0
    }

    pub(crate) fn instructions(&self) -> impl Iterator<Item = Instruction<'_>> {
        let first = Instruction::at(&self.0, HEADER_WORDS).ok();
        std::iter::successors(first, |last| {
            let next = last.position + last.operands.len() + 1;
            (next < self.0.len()).then(|| Instruction::at(&self.0, next).ok()).flatten()
        })
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Instruction<'a> {
    pub op: Op,
    pub operands: &'a [u32],
    /// The instruction's distance from the start of the module in words, which messages give.
    pub position: usize,
}

impl<'a> Instruction<'a> {
    fn at(words: &'a [u32], position: usize) -> Result<Self> {
        let opcode = words[position] & 0xFFFF;
        let length = words[position] as usize >> 16;
        let op = Op::from_u32(opcode).ok_or_else(|| error!("unknown SPIR-V opcode {opcode} at word {position}"))?;
        ensure!(length > 0, "SPIR-V Op{op:?} at word {position} has a length of zero");
        let operands = words.get(position + 1..position + length);
        let operands =
            operands.ok_or_else(|| error!("SPIR-V Op{op:?} at word {position} runs past the end of the module"))?;
        Ok(Instruction { op, operands, position })
    }

    pub fn word(&self, index: usize) -> Result<u32> {
        self.operands.get(index).copied().ok_or_else(|| error!("an operand is missing"))
    }

    pub fn words_from(&self, index: usize) -> &'a [u32] {
        self.operands.get(index..).unwrap_or_default()
    }

    /// A literal string, and the index of the operand after it.
    pub fn string(&self, index: usize) -> (Vec<u8>, usize) {
        let bytes = self.words_from(index).iter().flat_map(|word| word.to_le_bytes());
        let bytes: Vec<u8> = bytes.take_while(|&byte| byte != 0).collect();
        let next = index + bytes.len() / 4 + 1;
        (bytes, next)
    }

    /// Adds this instruction to an error's message, unless the message already names one from a function that it
    /// calls.
    pub fn locate(&self, cause: Error) -> Error {
        match cause.message().starts_with("SPIR-V Op") {
            true => cause,
            false => error!("SPIR-V Op{:?} at word {}: {cause}", self.op, self.position),
        }
    }
}

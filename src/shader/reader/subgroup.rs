//! Translates the instructions of the specification's "Group Operations" and "Quad Group Operations". All of them
//! are built from the IR's ballot, shuffle and scan.

use crate::module::Instruction;
use crate::number::Num;
use crate::number::Nums;
use crate::state::Reader;
use scoria_shader_ir::AluOp::{self, *};
use scoria_shader_ir::Scalar;
use scoria_shader_ir::interface::{Input, Stage};
use scoria_shader_ir::{self as ir, Scan, ScanMode, Values};
use scoria_shader_ir::{Result, ensure, error};
use spirv::{GroupOperation, Op};

/// The operation that a scan combines with, and its identity. The identity is as wide as `x`, which stands for a
/// type of `bits` bits.
fn scan_operation<'a>(op: Op, x: Num<'a>, bits: u32) -> Option<(AluOp, Num<'a>)> {
    Some(match op {
        Op::GroupNonUniformIAdd => (IAdd, x.like(0)),
        Op::GroupNonUniformFAdd => (FAdd, x.like(0.0)),
        Op::GroupNonUniformIMul => (IMul, x.like(1)),
        Op::GroupNonUniformFMul => (FMul, x.like(1.0)),
        Op::GroupNonUniformSMin => (SMin, x.like((1u64 << (bits - 1)) - 1)),
        Op::GroupNonUniformUMin => (UMin, x.like(-1)),
        Op::GroupNonUniformFMin => (FMin, x.like(f64::INFINITY)),
        Op::GroupNonUniformSMax => (SMax, x.like(u64::MAX << (bits - 1))),
        Op::GroupNonUniformUMax => (UMax, x.like(0)),
        Op::GroupNonUniformFMax => (FMax, x.like(f64::NEG_INFINITY)),
        Op::GroupNonUniformBitwiseAnd | Op::GroupNonUniformLogicalAnd => (And, x.like(-1)),
        Op::GroupNonUniformBitwiseOr | Op::GroupNonUniformLogicalOr => (Or, x.like(0)),
        Op::GroupNonUniformBitwiseXor | Op::GroupNonUniformLogicalXor => (Xor, x.like(0)),
        _ => return None,
    })
}

impl<'a> Reader<'a> {
    /// The invocation's number within its subgroup.
    pub(crate) fn subgroup_lane(&self) -> Num<'a> {
        let lane = if self.options.stage == Stage::Compute { Input::WorkgroupLane } else { Input::Lane };
        self.code.input(lane) & (self.options.subgroup_size - 1)
    }

    /// A bit for each invocation of a subgroup. It always fits a ballot's first word.
    pub(crate) fn whole_subgroup(&self) -> u32 {
        (1 << self.options.subgroup_size) - 1
    }

    fn ballot(&self, condition: Num) -> Num<'a> {
        let subgroup_size = self.options.subgroup_size as u8;
        self.code.emit_number(ir::Op::Ballot { subgroup_size, condition: condition.low })
    }

    fn first_active(&self) -> Num<'a> {
        Num::lowest_bit(self.ballot(self.code.uint(u32::MAX)))
    }

    fn shuffle(&self, words: &[ir::Value], source: Num<'a>) -> Values {
        let last = self.options.subgroup_size - 1;
        let lane = (self.code.input(Input::Lane) & !last) | (source & last);
        words.iter().map(|&value| self.code.emit_number(ir::Op::Shuffle { value, lane: lane.low }).low).collect()
    }

    /// Translates a subgroup instruction. Returns false, and does nothing, for any other.
    pub(crate) fn subgroup(&mut self, instruction: &Instruction) -> Result<bool> {
        if let Some(source) = self.shuffle_source(instruction)? {
            let words = self.shuffle(&self.operand(instruction, 3)?.words, source);
            return self.define(instruction, words).map(|()| true);
        }
        let first = |index| Ok(self.operand_numbers(instruction, index, false)?[0]);
        let lane = || self.subgroup_lane();
        let result = match instruction.op {
            Op::GroupNonUniformElect => lane().with(IEq, self.first_active()),
            Op::GroupNonUniformAll => self.ballot(!first(3)?).with(IEq, 0),
            Op::GroupNonUniformAny => !self.ballot(first(3)?).with(IEq, 0),
            Op::GroupNonUniformQuadAllKHR => ((self.ballot(!first(2)?) >> (lane() & !3)) & 15).with(IEq, 0),
            Op::GroupNonUniformQuadAnyKHR => !((self.ballot(first(2)?) >> (lane() & !3)) & 15).with(IEq, 0),
            Op::GroupNonUniformAllEqual => {
                let mut item = self.operand(instruction, 3)?.clone();
                let equal = if matches!(item.ty.scalar()?, Scalar::Float { .. }) { FEq } else { IEq };
                let own = self.numbers(&item, false)?;
                item.words = self.shuffle(&item.words, self.first_active());
                let pairs = own.into_iter().zip(self.numbers(&item, false)?);
                self.ballot(pairs.fold(self.code.uint(0), |differs, (a, b)| !a.with(equal, b) | differs)).with(IEq, 0)
            }
            Op::GroupNonUniformBallot => {
                let mut words = self.zeros(4);
                words[0] = self.ballot(first(3)?).low;
                return self.define(instruction, words).map(|()| true);
            }
            Op::GroupNonUniformInverseBallot => ((first(3)? >> lane()) & 1).with(IEq, 1),
            Op::GroupNonUniformBallotBitExtract => ((first(3)? >> first(4)?) & 1).with(IEq, 1),
            Op::GroupNonUniformBallotBitCount => {
                let counted = match scan_mode(instruction.word(3)?)? {
                    ScanMode::Reduce => self.code.uint(self.whole_subgroup()),
                    ScanMode::Inclusive => (self.code.uint(2) << lane()).minus(1),
                    ScanMode::Exclusive => (self.code.uint(1) << lane()).minus(1),
                };
                (first(4)? & counted).unary(BitCount)
            }
            Op::GroupNonUniformBallotFindLSB => Num::lowest_bit(first(3)? & self.whole_subgroup()),
            Op::GroupNonUniformBallotFindMSB => Num::highest_bit(first(3)? & self.whole_subgroup()),
            op if scan_operation(op, self.code.uint(0), 32).is_some() => {
                return self.scan(instruction).map(|()| true);
            }
            _ => return Ok(false),
        };
        self.define_numbers(instruction, [result]).map(|()| true)
    }

    /// For an instruction that reads another invocation's value, the number of that invocation within the subgroup.
    fn shuffle_source(&self, instruction: &Instruction) -> Result<Option<Num<'a>>> {
        let argument = || self.index(instruction.word(4)?);
        let lane = || self.subgroup_lane();
        Ok(Some(match instruction.op {
            Op::GroupNonUniformBroadcast | Op::GroupNonUniformShuffle => argument()?,
            Op::GroupNonUniformBroadcastFirst => self.first_active(),
            Op::GroupNonUniformShuffleXor => lane() ^ argument()?,
            Op::GroupNonUniformShuffleUp => lane().minus(argument()?),
            Op::GroupNonUniformShuffleDown => lane().plus(argument()?),
            Op::GroupNonUniformQuadBroadcast => (lane() & !3) | argument()?,
            Op::GroupNonUniformQuadSwap => lane() ^ argument()?.plus(1),
            Op::GroupNonUniformRotateKHR => {
                let cluster = instruction.word(5).map_or(Ok(self.options.subgroup_size), |id| self.constant(id))?;
                let within = cluster.wrapping_sub(1);
                (lane() & !within) | (lane().plus(argument()?) & within)
            }
            _ => return Ok(None),
        }))
    }

    fn scan(&mut self, instruction: &Instruction) -> Result<()> {
        let mode = scan_mode(instruction.word(3)?)?;
        let size = self.options.subgroup_size;
        let cluster = instruction.word(5).map_or(Ok(size), |id| self.constant(id))?.min(size);
        ensure!(cluster.is_power_of_two(), "the cluster size is not a power of two");
        let signed = matches!(instruction.op, Op::GroupNonUniformSMin | Op::GroupNonUniformSMax);
        let bits = self.operand(instruction, 4)?.ty.scalar()?.bits();
        let results: Nums = (self.operand_numbers(instruction, 4, signed)?.into_iter())
            .filter_map(|x| {
                let (op, identity) = scan_operation(instruction.op, x, bits)?;
                let scan = Scan {
                    op,
                    wide: x.is_wide(),
                    mode,
                    cluster: cluster as u8,
                    value: x.halves(),
                    identity: identity.halves(),
                };
                Some(self.code.emit_number(ir::Op::Scan(scan)).resize(x.is_wide(), false))
            })
            .collect();
        self.define_numbers(instruction, results)
    }
}

fn scan_mode(word: u32) -> Result<ScanMode> {
    match GroupOperation::from_u32(word) {
        Some(GroupOperation::Reduce | GroupOperation::ClusteredReduce) => Ok(ScanMode::Reduce),
        Some(GroupOperation::InclusiveScan) => Ok(ScanMode::Inclusive),
        Some(GroupOperation::ExclusiveScan) => Ok(ScanMode::Exclusive),
        _ => Err(error!("group operation {word} is not supported")),
    }
}

//! Turns varying 64-bit operations into paired ones on zipped values, as [`scoria_shader_ir::paired`] describes.
//!
//! Each operand is zipped and each result unzipped. Where one operation feeds the next, the two cancel, also through
//! bitwise operations and selects, and around the back edge of a loop.

use crate::analysis::{Loop, Rate, loops, rates};
use crate::edit;
use crate::rebuild::{Rebuilder, Transform, rebuild};
use crate::unit::Unit;
use rustc_hash::FxHashMap;
use scoria_shader_ir::AluOp::{self, UnzipHigh, UnzipLow, ZipFirst, ZipSecond};
use scoria_shader_ir::{Alu, Builder, Function, Instruction, Op, Pair, Result, Structure, Value, Wide, paired};

/// How many bitwise operations and selects are looked through for a value that is already zipped.
const MAX_DEPTH: u32 = 4;

/// The two zipped values of a number.
type Zipped = [Value; 2];

pub fn run(unit: &mut Unit) -> Result<bool> {
    if !unit.function.instructions().any(|instruction| matches!(instruction.op, Op::Wide(_))) {
        return Ok(false);
    }
    let structure = Structure::of(&unit.function);
    let rates = rates(unit, &structure);
    // For each low word that a paired operation reads or gives, this has the high word.
    let mut high_words = FxHashMap::default();
    for instruction in unit.function.instructions() {
        if let Some((wide, _)) = pairable(instruction, &rates) {
            let result = Pair { low: instruction.result, high: Value(instruction.result.0 + 1) };
            high_words.extend([wide.a, wide.b, wide.c, result].map(|pair| (pair.low, pair.high)));
        }
    }
    if high_words.is_empty() {
        return Ok(false);
    }
    loops(&structure).for_each(|the_loop| carry_zipped(&mut unit.function, the_loop, &high_words, &rates));
    rebuild(unit, &structure, &mut Pairer { rates })?;
    Ok(true)
}

/// A varying 64-bit operation that has a paired form, with that form.
fn pairable(instruction: &Instruction, rates: &[Rate]) -> Option<(Wide, AluOp)> {
    match instruction.op {
        Op::Wide(wide) if rates[instruction.result.index()].varies => Some((wide, paired::form_of(wide.op)?)),
        _ => None,
    }
}

/// Makes a loop carry zipped values in place of each two parameters that are the words of one number.
fn carry_zipped(function: &mut Function, the_loop: Loop, high_words: &FxHashMap<Value, Value>, rates: &[Rate]) {
    let varies = |param: Value| rates[param.index()].varies;
    let carried: Vec<_> = the_loop.carried(function).filter(|carried| varies(carried.param)).collect();
    let by_value: FxHashMap<Value, usize> =
        carried.iter().enumerate().flat_map(|(index, own)| [(own.next, index), (own.param, index)]).collect();
    let mut is_taken = vec![false; carried.len()];
    let back_edge = the_loop.back_edge(function);
    let mut unzips = Vec::new();
    for (index, low) in carried.iter().enumerate() {
        let partner = [low.param, low.next].iter().find_map(|word| by_value.get(high_words.get(word)?));
        let Some(&partner) = partner.filter(|&&partner| partner != index && !is_taken[partner] && !is_taken[index])
        else {
            continue;
        };
        is_taken[index] = true;
        is_taken[partner] = true;
        let high = carried[partner];
        let [first, second] =
            [low.position, high.position].map(|at| edit::replace_param(function, the_loop.header, at));
        unzips.push((low.param, Alu::binary(UnzipLow, first, second)));
        unzips.push((high.param, Alu::binary(UnzipHigh, first, second)));
        for (zip, position) in [(ZipFirst, low.position), (ZipSecond, high.position)] {
            let initial = edit::append(function, the_loop.entry, Alu::binary(zip, low.initial, high.initial));
            let next = edit::append(function, the_loop.latch, Alu::binary(zip, low.next, high.next));
            function.blocks[the_loop.entry].edges[0].args[position] = initial;
            function.blocks[the_loop.latch].edges[back_edge].args[position] = next;
        }
    }
    edit::prepend(function, the_loop.header, unzips);
}

struct Pairer {
    /// These are for the values that the function had before its loops were changed.
    rates: Vec<Rate>,
}

impl Pairer {
    fn zipped(&self, rebuilder: &mut Rebuilder, old: Pair, block: usize) -> Zipped {
        let pair = old.map(|word| rebuilder.read(word, block));
        let is_uniform = old.words().iter().all(|word| self.rates.get(word.index()).is_some_and(|rate| !rate.varies));
        match is_uniform {
            true => [rebuilder.builder.binary(ZipFirst, pair.low, pair.high); 2],
            false => zip(&mut rebuilder.builder, pair, MAX_DEPTH),
        }
    }
}

impl Transform for Pairer {
    fn instruction(&mut self, rebuilder: &mut Rebuilder, instruction: &Instruction, block: usize) {
        if let Op::Alu(Alu { op: op @ (ZipFirst | ZipSecond), a, b, .. }) = instruction.op {
            let zipped = self.zipped(rebuilder, Pair { low: a, high: b }, block);
            return rebuilder.define(instruction.result, zipped[usize::from(op == ZipSecond)]);
        }
        let Some((wide, op)) = pairable(instruction, &self.rates) else {
            return rebuilder.copy_instruction(instruction, block);
        };
        let a = self.zipped(rebuilder, wide.a, block);
        let b = match paired::takes_uniform(op, 1) && !self.rates[wide.b.low.index()].varies {
            true => [rebuilder.read(wide.b.low, block); 2],
            false => self.zipped(rebuilder, wide.b, block),
        };
        let c = self.zipped(rebuilder, wide.c, block);
        let [first, second] = [0, 1].map(|half| rebuilder.builder.alu(Alu::ternary(op, a[half], b[half], c[half])));
        for (result, unzip) in instruction.results().zip([UnzipLow, UnzipHigh]) {
            let word = rebuilder.builder.binary(unzip, first, second);
            rebuilder.define(result, word);
        }
    }
}

/// The zipped values that a number has just been unzipped from.
fn unzipped_from(builder: &Builder, Pair { low, high }: Pair) -> Option<Zipped> {
    let source = builder.defined_by(low, UnzipLow)?;
    // Both words of a comparison's result are equal, so its low word stands for the pair.
    let compares = |value: Value| {
        use AluOp::*;
        builder.definition_of(value).is_some_and(|alu| matches!(alu.op, FLt64 | FLe64 | FEq64 | IEq64 | SLt64 | ULt64))
    };
    let is_whole = (low == high && compares(source.a))
        || builder.defined_by(high, UnzipHigh) == Some(Alu { op: UnzipHigh, ..source });
    is_whole.then_some([source.a, source.b])
}

/// If both words of a number come from the same operation that treats all words alike, returns its operands.
fn wordwise(builder: &Builder, Pair { low, high }: Pair) -> Option<Alu<Pair>> {
    let low_op = builder.definition_of(low);
    let high_op = builder.definition_of(high);
    let (op, [low_op, high_op]) = match (low_op, high_op) {
        (Some(low), Some(high)) if low.op == high.op => (low.op, [low, high]),
        _ => return None,
    };
    let pair = |operand: fn(Alu) -> Value| Pair { low: operand(low_op), high: operand(high_op) };
    let operands = Alu::ternary(op, pair(|alu| alu.a), pair(|alu| alu.b), pair(|alu| alu.c));
    matches!(op, AluOp::And | AluOp::Or | AluOp::Xor | AluOp::Select).then_some(operands)
}

/// A number whose high word alone has been changed by a constant, as `abs` and negation do, with that change.
fn sign_change(builder: &mut Builder, Pair { low, high }: Pair) -> Option<Alu<Pair>> {
    let change = builder.definition_of(high).filter(|alu| builder.constant_of(alu.b).is_some())?;
    let identity = match change.op {
        AluOp::And => u32::MAX,
        AluOp::Or | AluOp::Xor => 0,
        _ => return None,
    };
    Some(Alu::binary(change.op, Pair { low, high: change.a }, Pair { low: builder.constant(identity), high: change.b }))
}

/// The operation to look through for a number that comes, within `depth` such operations, from zipped values.
fn way_to_zipped(builder: &mut Builder, pair: Pair, depth: u32) -> Option<Alu<Pair>> {
    let depth = depth.checked_sub(1)?;
    let ways = [wordwise(builder, pair), sign_change(builder, pair)];
    ways.into_iter().flatten().find(|way| {
        way.operands().any(|operand| {
            unzipped_from(builder, operand).is_some() || way_to_zipped(builder, operand, depth).is_some()
        })
    })
}

fn zip(builder: &mut Builder, pair: Pair, depth: u32) -> Zipped {
    if let Some(zipped) = unzipped_from(builder, pair) {
        return zipped;
    }
    if let Some(way) = way_to_zipped(builder, pair, depth) {
        let operands = way.map(|operand| zip(builder, operand, depth - 1));
        return [0, 1].map(|half| builder.alu(operands.map(|zipped| zipped[half])));
    }
    let is_constant = pair.words().iter().all(|&word| builder.constant_of(word).is_some());
    [ZipFirst, if is_constant { ZipFirst } else { ZipSecond }].map(|op| builder.binary(op, pair.low, pair.high))
}

//! Passes half floats along edges as the single floats that they convert to.
//!
//! Half-precision arithmetic is done on single floats, and rounded after each operation. The builder already drops
//! the conversions between two operations. This pass drops those around block parameters, such as a running sum.

use crate::analysis::Definitions;
use crate::edit;
use crate::rebuild::rebuild_plainly;
use crate::unit::Unit;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{Alu, AluOp, Function, Op, Result, Value};

pub fn run(unit: &mut Unit) -> Result<bool> {
    let function = &mut unit.function;
    let narrows = |op: &Op| matches!(op, Op::Alu(Alu { op: AluOp::ToHalf, .. }));
    if function.blocks.len() == 1 || !function.instructions().any(|instruction| narrows(&instruction.op)) {
        return Ok(false);
    }
    let is_half = half_params(function);
    if !is_half.contains(&true) {
        return Ok(false);
    }
    for block in 0..function.blocks.len() {
        for side in 0..function.blocks[block].edges.len() {
            let edge = function.blocks[block].edges[side].clone();
            for (position, &arg) in edge.args.iter().enumerate() {
                if is_half[function.blocks[edge.target].params[position].index()] {
                    let wide = edit::append(function, block, Alu::unary(AluOp::FromHalf, arg));
                    function.blocks[block].edges[side].args[position] = wide;
                }
            }
        }
    }
    let mut widened = FxHashMap::default();
    for block in 0..function.blocks.len() {
        let mut conversions = Vec::new();
        for (position, param) in function.blocks[block].params.clone().into_iter().enumerate() {
            if is_half[param.index()] {
                let wide = edit::replace_param(function, block, position);
                widened.insert(param, wide);
                conversions.push((param, Alu::unary(AluOp::ToHalf, wide)));
            }
        }
        edit::prepend(function, block, conversions);
    }
    for instruction in function.blocks.iter_mut().flat_map(|block| &mut block.instructions) {
        if let Op::Alu(Alu { op: AluOp::FromHalf, a, .. }) = instruction.op
            && let Some(&wide) = widened.get(&a)
        {
            instruction.op = Op::Alu(Alu::unary(AluOp::Copy, wide));
        }
    }
    rebuild_plainly(unit)?;
    Ok(true)
}

/// For each value, whether it is a parameter that is given the result of some conversion to a half float, and
/// nothing that converting there and back would change.
fn half_params(function: &Function) -> Vec<bool> {
    let definitions = Definitions::of(function);
    let mut is_param = vec![false; function.values.len()];
    function.blocks.iter().flat_map(|block| &block.params).for_each(|param| is_param[param.index()] = true);
    let mut passed_to: FxHashMap<Value, Vec<Value>> = FxHashMap::default();
    let mut given_half = Vec::new();
    let mut given_other = Vec::new();
    for edge in function.blocks.iter().flat_map(|block| &block.edges) {
        for (&param, &arg) in function.blocks[edge.target].params.iter().zip(&edge.args) {
            let survives = |bits: u32| AluOp::ToHalf.scalar(AluOp::FromHalf.scalar(bits, 0, 0), 0, 0) == bits;
            match function.constant(arg) {
                Some(bits) if survives(bits) => {}
                _ if is_param[arg.index()] => passed_to.entry(arg).or_default().push(param),
                _ if definitions.alu(arg, AluOp::ToHalf).is_some() => given_half.push(param),
                _ => given_other.push(param),
            }
        }
    }
    let [halves, others] = [given_half, given_other].map(|mut pending| {
        let mut is_reached = vec![false; is_param.len()];
        while let Some(param) = pending.pop() {
            if !std::mem::replace(&mut is_reached[param.index()], true) {
                pending.extend(passed_to.get(&param).into_iter().flatten());
            }
        }
        is_reached
    });
    halves.into_iter().zip(others).map(|(half, other)| half && !other).collect()
}

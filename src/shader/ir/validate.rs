//! Checks a function against the rules in the crate's documentation.
//!
//! Tests run this between the passes, so that a pass which breaks a rule is named at once. The driver does not run
//! it: it would slow pipeline creation, and the executor's memory safety does not depend on it.

use crate::error::Result;
use crate::function::{Function, Instruction};
use crate::interface::MAX_SUBGROUP_SIZE;
use crate::op::Op;
use crate::structure::{Structure, common_dominator};
use crate::value::{Definition, Value};
use crate::{ensure, error};

/// Whether a value may be read beyond the loop that defines it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Loops {
    /// It may. This is how the reader leaves a function.
    Open,
    /// It must leave the loop as the argument of an edge.
    Closed,
}

/// Fails with a description of the first broken rule that it finds.
pub fn validate(function: &Function, loops: Loops) -> Result<()> {
    ensure!(function.values.first() == Some(&Definition::Constant(0)), "the undefined value is not zero");
    ensure!(function.blocks.first().is_some_and(|entry| entry.params.is_empty()), "there is no plain entry block");
    check_edges(function)?;
    let structure = Structure::of(function);
    check_loops(function, &structure)?;
    for (index, block) in function.blocks.iter().enumerate() {
        for instruction in &block.instructions {
            check_instruction(function, instruction).map_err(|cause| error!("block{index}: {cause}"))?;
        }
    }
    check_values(function, &structure, loops)
}

fn check_edges(function: &Function) -> Result<()> {
    let mut is_reached = vec![false; function.blocks.len()];
    let mut has_latch = vec![false; function.blocks.len()];
    is_reached[0] = true;
    for (index, block) in function.blocks.iter().enumerate() {
        ensure!(is_reached[index], "no earlier block leads to block{index}");
        let fits = if block.condition.is_some() { block.edges.len() == 2 } else { block.edges.len() < 2 };
        ensure!(fits, "block{index} must have two edges exactly when it has a condition");
        for edge in &block.edges {
            let target = edge.target;
            ensure!((1..function.blocks.len()).contains(&target), "block{index} cannot lead to block{target}");
            ensure!(
                edge.args.len() == function.blocks[target].params.len(),
                "block{index} gives block{target} the wrong number of arguments"
            );
            is_reached[target] = true;
            if target <= index {
                ensure!(!has_latch[target], "block{target} has two back edges");
                has_latch[target] = true;
            }
        }
    }
    Ok(())
}

fn check_loops(function: &Function, structure: &Structure) -> Result<()> {
    for (index, &latch) in structure.latch.iter().enumerate() {
        if let Some(latch) = latch {
            let outer = structure.loops_around(index - 1).find(|&(_, outer_latch)| outer_latch >= index);
            ensure!(outer.is_none_or(|(_, end)| latch <= end), "the loop at block{index} outlasts the one around it");
        }
    }
    for (index, block) in function.blocks.iter().enumerate() {
        for target in block.edges.iter().map(|edge| edge.target).filter(|&target| target > index) {
            let skips_header = structure.loops_around(target).any(|(header, _)| index < header && header < target);
            ensure!(!skips_header, "block{index} enters a loop at block{target}, which is not its header");
        }
    }
    Ok(())
}

/// Checks that each value is defined once, and that its definition dominates every use.
fn check_values(function: &Function, structure: &Structure, loops: Loops) -> Result<()> {
    let mut definitions = Definitions { function, structure, loops, block_of: vec![None; function.values.len()] };
    for (index, block) in function.blocks.iter().enumerate() {
        block.params.iter().try_for_each(|&param| definitions.define(param, index))?;
        for instruction in &block.instructions {
            let mut operands = Vec::new();
            instruction.op.for_each_operand(|operand| operands.push(operand));
            operands.into_iter().try_for_each(|operand| definitions.check_use(operand, index))?;
            instruction.results().try_for_each(|result| definitions.define(result, index))?;
        }
        block.terminator_uses().try_for_each(|value| definitions.check_use(value, index))?;
    }
    Ok(())
}

struct Definitions<'a> {
    function: &'a Function,
    structure: &'a Structure,
    loops: Loops,
    /// For each computed value whose definition has been passed, the block that has it.
    block_of: Vec<Option<usize>>,
}

impl Definitions<'_> {
    fn define(&mut self, value: Value, block: usize) -> Result<()> {
        let is_computed = self.function.values.get(value.index()) == Some(&Definition::Computed);
        ensure!(is_computed, "block{block} defines {value:?}, which is not a computed value");
        ensure!(self.block_of[value.index()].replace(block).is_none(), "{value:?} is defined twice");
        Ok(())
    }

    fn check_use(&self, value: Value, block: usize) -> Result<()> {
        if let Some(Definition::Constant(_) | Definition::Input(_)) = self.function.values.get(value.index()) {
            return Ok(());
        }
        let home = self.block_of.get(value.index()).copied().flatten();
        let home = home.ok_or_else(|| error!("block{block} uses {value:?} before it is defined"))?;
        ensure!(
            common_dominator(&self.structure.dominator, home, block) == home,
            "block{block} uses {value:?}, but can be reached without passing block{home}"
        );
        ensure!(
            self.loops == Loops::Open || self.structure.loop_between(home, block).is_none(),
            "block{block} uses {value:?} outside the loop that defines it"
        );
        Ok(())
    }
}

fn check_instruction(function: &Function, instruction: &Instruction) -> Result<()> {
    let op = &instruction.op;
    for variable in op.variables() {
        ensure!((variable as usize) < function.variables.len(), "there is no variable{variable}");
    }
    if let Some(access) = op.memory_access() {
        let is_possible = (1..=4).contains(&access.count) && matches!(access.bytes, 1 | 2 | 4);
        ensure!(is_possible, "an access cannot have {} values of {} bytes", access.count, access.bytes);
        let loads_narrow_values = matches!(op, Op::Load { .. }) && access.bytes < 4 && access.count > 1;
        ensure!(!loads_narrow_values, "a load of several values must have words");
    }
    let is_cluster = |lanes: u8| lanes.is_power_of_two() && u32::from(lanes) <= MAX_SUBGROUP_SIZE;
    let is_possible = match op {
        Op::Wide(wide) => wide.op.exists(),
        Op::Scan(scan) => is_cluster(scan.cluster),
        Op::Ballot { subgroup_size, .. } => is_cluster(*subgroup_size),
        _ => true,
    };
    ensure!(is_possible, "the executor cannot run {op:?}");
    ensure!(op.map(|operand| operand) == *op, "the spare operands of {op:?} do not repeat the first");
    Ok(())
}

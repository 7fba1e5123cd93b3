//! Functions and control flow.

use super::module::Instruction;
use super::order::{SourceBlock, ordered_blocks};
use super::{Item, Reader};
use crate::error::{Result, ensure, error};
use crate::ir::{self, AluOp, Label, Target, Values};
use rustc_hash::{FxHashMap, FxHashSet};
use spirv::Op;
use std::cell::LazyCell;

const MAX_CALL_DEPTH: usize = 64;

/// One call of a function, while it is being inlined.
struct Activation<'a, 'b> {
    blocks: &'b [SourceBlock<'a>],
    /// Each block's position and label.
    labels: FxHashMap<u32, (usize, Label)>,
    /// By a block's label: the phis that it gives a value, each with that value.
    phi_inputs: FxHashMap<u32, Vec<(&'a Instruction<'a>, u32)>>,
    phi_variables: FxHashMap<u32, u32>,
    result_variable: u32,
    exit: Label,
}

impl Activation<'_, '_> {
    fn target(&self, label: u32, from: usize) -> Target {
        let (position, label) = self.labels[&label];
        if position <= from { Target::Back } else { Target::Forward(label) }
    }
}

impl<'a> Reader<'a> {
    /// Builds a call of `function` here, and returns its result.
    pub(super) fn inline(&mut self, function: u32, arguments: &[Item]) -> Result<Values> {
        let instructions = *self.functions.get(&function).ok_or_else(|| error!("%{function} is not a function"))?;
        ensure!(!self.call_stack.contains(&function), "function %{function} calls itself");
        ensure!(self.call_stack.len() < MAX_CALL_DEPTH, "calls nest more than {MAX_CALL_DEPTH} deep");
        self.spend(instructions.len())?;
        let parameters = instructions.iter().filter(|instruction| instruction.op == Op::FunctionParameter);
        ensure!(
            parameters.clone().count() == arguments.len(),
            "function %{function} gets the wrong number of arguments"
        );
        for (parameter, argument) in parameters.zip(arguments) {
            self.enter(parameter);
            self.define_at(parameter, argument.words.clone(), argument.place)?;
        }
        let wide = LazyCell::new(|| self.wide_values(instructions));
        let is_wide = |id: u32| wide.contains(&id) || self.items.get(&id).is_some_and(|item| item.ty.words > 1);
        let blocks = ordered_blocks(instructions, |selector| 1 + usize::from(is_wide(selector)))?;
        let mut phi_inputs: FxHashMap<u32, Vec<_>> = FxHashMap::default();
        for phi in blocks.iter().flat_map(|block| block.body).filter(|instruction| instruction.op == Op::Phi) {
            self.spend(phi.operands.len() / 2)?;
            for &[value, parent] in phi.words_from(2).as_chunks().0 {
                phi_inputs.entry(parent).or_default().push((phi, value));
            }
        }
        let result_words = self.result_type(&instructions[0])?.words;
        let mut builder = self.builder();
        let mut activation = Activation {
            blocks: &blocks,
            labels: blocks
                .iter()
                .enumerate()
                .map(|(position, block)| (block.label, (position, builder.label())))
                .collect(),
            phi_inputs,
            phi_variables: FxHashMap::default(),
            result_variable: builder.variable(result_words),
            exit: builder.label(),
        };
        builder.jump(Target::Forward(activation.labels[&blocks[0].label].1));
        drop(builder);

        self.call_stack.push(function);
        let mut open_loops = Vec::new();
        for (position, block) in blocks.iter().enumerate() {
            let reached = self.builder().start(activation.labels[&block.label].1);
            if block.starts_loop {
                open_loops.push(reached);
                if reached {
                    self.builder().begin_loop(Vec::new());
                }
            }
            if reached {
                self.block(&mut activation, position)?;
            }
            if block.ends_loop && open_loops.pop() == Some(true) {
                self.builder().end_loop();
            }
        }
        self.call_stack.pop();
        self.builder().start(activation.exit);
        Ok(self.load_variable(activation.result_variable, result_words))
    }

    /// A switch's literals are as wide as its selector, whose instruction has not been read yet.
    fn wide_values(&self, function: &[Instruction]) -> FxHashSet<u32> {
        let is_wide = |ty: &u32| self.types.get(ty).is_some_and(|ty| ty.words > 1);
        let typed = function.iter().filter_map(|instruction| instruction.operands.first_chunk());
        typed.filter(|[ty, _]| is_wide(ty)).map(|&[_, id]| id).collect()
    }

    fn block(&mut self, activation: &mut Activation, position: usize) -> Result<()> {
        let block = &activation.blocks[position];
        for instruction in block.body {
            self.enter(instruction);
            match instruction.op {
                Op::LoopMerge | Op::SelectionMerge => Ok(()),
                Op::Phi => self.phi_variable(activation, instruction).and_then(|variable| {
                    let words = self.load_variable(variable, self.result_type(instruction)?.words);
                    self.define(instruction, words)
                }),
                Op::FunctionCall => self.call(instruction),
                _ => self.translate(instruction),
            }
            .map_err(|cause| instruction.blame(cause))?;
        }
        self.terminator(activation, position).map_err(|cause| block.terminator.blame(cause))
    }

    fn call(&mut self, instruction: &Instruction) -> Result<()> {
        let arguments: Vec<Item> =
            instruction.words_from(3).iter().map(|&id| self.item(id).cloned()).collect::<Result<_>>()?;
        let result = self.inline(instruction.word(2)?, &arguments)?;
        self.enter(instruction);
        self.define(instruction, result)
    }

    fn phi_variable(&mut self, activation: &mut Activation, phi: &Instruction) -> Result<u32> {
        let words = self.result_type(phi)?.words;
        Ok(*activation.phi_variables.entry(phi.word(1)?).or_insert_with(|| self.builder().variable(words)))
    }

    fn terminator(&mut self, activation: &mut Activation, position: usize) -> Result<()> {
        let blocks = activation.blocks;
        let SourceBlock { label, terminator, ref successors, .. } = blocks[position];
        self.inspect_terminator(terminator)?;
        for (phi, value) in activation.phi_inputs.remove(&label).unwrap_or_default() {
            let variable = self.phi_variable(activation, phi)?;
            self.store_variable(variable, &self.item(value)?.words);
            self.spend(0)?;
        }
        let target = |index: usize| activation.target(successors[index], position);
        match terminator.op {
            Op::BranchConditional if successors[0] != successors[1] => {
                self.branch(self.index(terminator.word(0)?)?.low, target(0), target(1));
            }
            Op::Branch | Op::BranchConditional => self.builder().jump(target(0)),
            Op::Switch => {
                self.switch_cases(terminator, |label| activation.target(label, position))?;
                self.builder().jump(target(successors.len() - 1));
            }
            Op::Return | Op::ReturnValue => {
                if terminator.op == Op::ReturnValue {
                    self.store_variable(activation.result_variable, &self.operand(terminator, 0)?.words);
                }
                self.builder().jump(Target::Forward(activation.exit));
            }
            _ => {
                if terminator.op != Op::Unreachable {
                    self.code.emit(ir::Op::Demote, &[]);
                }
                self.builder().stop();
            }
        }
        Ok(())
    }

    fn branch(&self, condition: ir::Value, if_true: Target, if_false: Target) {
        let mut builder = self.builder();
        let (if_true, if_false) = (builder.depart(if_true), builder.depart(if_false));
        builder.branch(condition, if_true, if_false);
    }

    /// Branches to each case in turn, and leaves the lanes that match none.
    fn switch_cases(&mut self, switch: &Instruction, target: impl Fn(u32) -> Target) -> Result<()> {
        let item = self.operand(switch, 0)?;
        let (selector, width) = (self.numbers(item, false)?[0], item.words.len());
        let mask = u64::MAX >> (64 - item.ty.scalar()?.bits());
        let successors: Vec<&[u32]> = switch.words_from(2).chunks_exact(width + 1).collect();
        ensure!(width == selector.bits() as usize / 32, "the selector is not a scalar");
        for cases in successors.chunk_by(|a, b| a[width] == b[width]) {
            let literal = |case: &[u32]| (case[0] as u64 | (case[width - 1] as u64) << 32) & mask;
            let matches =
                cases.iter().fold(self.code.uint(0), |any, case| selector.with(AluOp::IEq, literal(case)) | any);
            let next = self.builder().label();
            self.branch(matches.low, target(cases[0][width]), Target::Forward(next));
            self.builder().start(next);
        }
        Ok(())
    }
}

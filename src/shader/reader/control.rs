//! Inlines functions, and translates their control flow.
//!
//! A phi becomes a variable, which each of its predecessors stores to before it branches. A function's result is a
//! variable too.

use crate::item::Item;
use crate::module::Instruction;
use crate::order::{SourceBlock, ordered_blocks};
use crate::state::Reader;
use crate::switch::Switch;
use rustc_hash::FxHashMap;
use scoria_shader_ir::{self as ir, AluOp, Label, Scalar, Target, Values};
use scoria_shader_ir::{Result, ensure, error};
use spirv::Op;
use std::cell::LazyCell;

const MAX_CALL_DEPTH: usize = 64;

/// One call of a function, while it is being inlined.
struct Activation<'a, 'b> {
    blocks: &'b [SourceBlock<'a>],
    /// For each block's SPIR-V label, its position in `blocks` and its label in the builder.
    labels: FxHashMap<u32, (usize, Label)>,
    /// For each block's SPIR-V label, the phis that it gives a value to, each with the id of that value.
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
    pub(crate) fn inline(&mut self, function: u32, arguments: &[Item]) -> Result<Values> {
        let instructions = *self.functions.get(&function).ok_or_else(|| error!("%{function} is not a function"))?;
        ensure!(!self.call_stack.contains(&function), "function %{function} calls itself");
        ensure!(self.call_stack.len() < MAX_CALL_DEPTH, "calls nest more than {MAX_CALL_DEPTH} deep");
        self.count_work(instructions.len())?;
        let parameters = instructions.iter().filter(|instruction| instruction.op == Op::FunctionParameter);
        ensure!(
            parameters.clone().count() == arguments.len(),
            "function %{function} gets the wrong number of arguments"
        );
        for (parameter, argument) in parameters.zip(arguments) {
            self.enter(parameter);
            match argument.place.snapshot {
                Some(snapshot) => self.define_snapshot(parameter, snapshot)?,
                None => self.define_at(parameter, argument.words.clone(), argument.place)?,
            }
        }
        let local_types = LazyCell::new(|| self.local_types(instructions));
        let selector_type = |id: u32| -> Result<Scalar> {
            local_types.get(&id).copied().map_or_else(|| self.item(id)?.ty.scalar(), Ok)
        };
        let blocks = ordered_blocks(instructions, selector_type)?;
        let mut phi_inputs: FxHashMap<u32, Vec<_>> = FxHashMap::default();
        for phi in blocks.iter().flat_map(|block| block.body).filter(|instruction| instruction.op == Op::Phi) {
            self.count_work(phi.operands.len() / 2)?;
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

    /// The types of the scalars that a function defines. A switch has to be decoded to order the blocks, which is
    /// before the instruction that defines its selector is read.
    fn local_types(&self, function: &[Instruction]) -> FxHashMap<u32, Scalar> {
        // In a function, the first operand of an instruction is a type only if it is the result type.
        let typed = function.iter().filter_map(|instruction| instruction.operands.first_chunk());
        typed.filter_map(|&[ty, id]| Some((id, self.types.get(&ty)?.as_scalar()?))).collect()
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
                _ => self.aggregate(instruction).and_then(|is_done| match is_done {
                    true => Ok(()),
                    false => self.with_words(instruction, |reader| reader.translate(instruction)),
                }),
            }
            .map_err(|cause| instruction.locate(cause))?;
        }
        self.terminator(activation, position).map_err(|cause| block.terminator.locate(cause))
    }

    fn call(&mut self, instruction: &Instruction) -> Result<()> {
        // A large constant has words too, but its snapshot is all that is passed.
        let passed = |item: &Item| match item.place.snapshot {
            Some(_) => Item { ty: item.ty.clone(), words: Values::new(), place: item.place },
            None => item.clone(),
        };
        let arguments: Vec<Item> =
            instruction.words_from(3).iter().map(|&id| self.item(id).map(passed)).collect::<Result<_>>()?;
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
        let SourceBlock { label, terminator, ref successors, ref switch, .. } = blocks[position];
        self.enter(terminator);
        match terminator.op {
            Op::BranchConditional => {
                self.inspect_branch(terminator.word(0)?, [(0, successors[1])].into_iter(), successors[0])?
            }
            Op::Kill | Op::TerminateInvocation => self.trace_event(),
            _ if let Some(Switch { selector, cases, default }) = switch => {
                self.inspect_branch(*selector, cases.iter().map(|case| (case.literal, case.label)), *default)?;
            }
            _ => {}
        }
        for (phi, value) in activation.phi_inputs.remove(&label).unwrap_or_default() {
            let variable = self.phi_variable(activation, phi)?;
            self.store_item(variable, self.item(value)?);
            self.count_work(0)?;
        }
        let target = |index: usize| activation.target(successors[index], position);
        match terminator.op {
            Op::BranchConditional if successors[0] != successors[1] => {
                self.branch(self.index(terminator.word(0)?)?.low, target(0), target(1));
            }
            Op::Branch | Op::BranchConditional => self.builder().jump(target(0)),
            _ if let Some(switch) = switch => self.switch(switch, |label| activation.target(label, position))?,
            Op::Return | Op::ReturnValue => {
                if terminator.op == Op::ReturnValue {
                    self.store_item(activation.result_variable, self.operand(terminator, 0)?);
                }
                self.builder().jump(Target::Forward(activation.exit));
            }
            _ => {
                if terminator.op != Op::Unreachable {
                    self.code.emit(ir::Op::Demote);
                }
                self.builder().stop();
            }
        }
        Ok(())
    }

    fn branch(&self, condition: ir::Value, if_true: Target, if_false: Target) {
        let mut builder = self.builder();
        let if_true = builder.depart(if_true);
        let if_false = builder.depart(if_false);
        builder.branch(condition, if_true, if_false);
    }

    /// Turns a switch into a series of branches. Neighbouring cases with the same label share one.
    fn switch(&self, switch: &Switch, target: impl Fn(u32) -> Target) -> Result<()> {
        let [selector] = self.numbers(self.item(switch.selector)?, false)?[..] else {
            return Err(error!("the selector is not a scalar"));
        };
        for cases in switch.cases.chunk_by(|a, b| a.label == b.label) {
            let matches =
                cases.iter().fold(self.code.uint(0), |any, case| selector.with(AluOp::IEq, case.literal) | any);
            let next = self.builder().label();
            self.branch(matches.low, target(cases[0].label), Target::Forward(next));
            self.builder().start(next);
        }
        self.builder().jump(target(switch.default));
        Ok(())
    }
}

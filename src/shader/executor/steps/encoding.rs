//! Encodes a list of a program's steps: it picks the handler of each, and checks the places that the step names.

use super::control::{self, Chain, Join, Jump, Leave, Repeat, STATUSES, Stop};
use super::machine::{Body, Handler, JUMPS_PER_RUN, Machine, Status, Step, chain_handler_for, handler_for};
use super::scalar::{Spread, Variable, source};
use super::select::{self, Form, Test};
use crate::batch::Batch;
use crate::chain::{ChainEncoder, Chains, Ending, Link};
use crate::environment::Environment;
use crate::frame::Frame;
use crate::kernels::{Kernel, kernel_for};
use crate::layout::{Extra, Layout};
use crate::regroup::Masks;
use scoria_shader_ir::alu::Class;
use scoria_shader_ir::{Alu, MemoryAccess, Op, VariableAccess};
use scoria_shader_program::{self as program, Call, Operand, Operation, ProgramInfo};
use scoria_simd::Level;

/// No more steps than this follow each other without a jump, so that [`JUMPS_PER_RUN`] bounds the stack.
const STEPS_PER_JUMP: usize = 64;

/// How many jumps and suspensions a batch makes between two checks by the watchdog, which reads the clock.
const JUMPS_PER_CHECK: u32 = 1 << 10;

/// Encoded steps. The last one finishes the batch.
pub struct Steps {
    steps: Vec<Step>,
    links: Vec<Link>,
    calls: Vec<(Kernel, Box<Call>)>,
    /// Each block that lanes can be parked at, in order, with the step that picks them up.
    joins: Vec<(usize, usize)>,
}

impl Steps {
    pub fn new(steps: Vec<program::Step>, layout: Layout, level: Level) -> Self {
        let mut encoder = Encoder {
            layout,
            level,
            steps: Vec::with_capacity(steps.len() + 1),
            chains: ChainEncoder::new(layout, level),
            calls: Vec::new(),
            jumps: Vec::new(),
            recent: [None; 2],
            held: None,
        };
        // For each of the program's steps, this has the index of its first encoded one.
        let mut starts = Vec::with_capacity(steps.len() + 1);
        let mut joins = Vec::new();
        let mut is_target = vec![false; steps.len() + 1];
        steps.iter().filter_map(program::Step::target).for_each(|target| is_target[target] = true);
        for (index, step) in steps.into_iter().enumerate() {
            encoder.held = encoder.held.filter(|_| !is_target[index]);
            if index % STEPS_PER_JUMP == STEPS_PER_JUMP - 1 {
                encoder.push_jump(handler_for::<Jump>(level), index, [0; 2]);
            }
            starts.push(encoder.steps.len());
            if let program::Step::Join { block, .. } = step {
                joins.push((block, encoder.steps.len()));
            }
            encoder.step(step);
        }
        starts.push(encoder.steps.len());
        encoder.stop(Status::Finished);
        for (from, to) in encoder.jumps {
            let distance = (starts[to] as isize - from as isize) * size_of::<Step>() as isize;
            encoder.steps[from].data[0] = i32::try_from(distance).expect("a program is not that long") as u32;
        }
        Steps { steps: encoder.steps, links: encoder.chains.links, calls: encoder.calls, joins }
    }

    /// The step at which a frame that has no active lanes goes on.
    pub fn next_join(&self, frame: &Frame) -> usize {
        let is_waited_at = |block: usize| frame.parked.get(block).is_some_and(|&lanes| lanes != [0; 2]);
        self.joins.iter().find(|&&(block, _)| is_waited_at(block)).map_or(self.steps.len() - 1, |&(_, step)| step)
    }

    /// Runs the frame's active lanes from its position on, until they finish or are suspended.
    ///
    /// # Safety
    /// The frame must have been prepared for `info`, which the steps were encoded for, and its buffers must be valid.
    pub unsafe fn run(&self, info: &ProgramInfo, frame: &mut Frame, environment: &Environment) -> Status {
        let registers = &frame.registers[..];
        let held = &registers[Layout::of(info).extra_register(Extra::Accumulator).first_block as usize];
        let mut machine = Machine {
            batch: Batch::new(info, registers, &frame.buffers, environment, frame.covered),
            lanes: frame.active,
            parked: &mut frame.parked,
            chains: Chains { buffers: frame.buffers.as_ptr(), held },
            links: self.links.as_ptr(),
            calls: &self.calls,
            status: None,
            is_repeating: false,
        };
        let mut step = self.steps.as_ptr().wrapping_add(frame.position.min(self.steps.len() - 1));
        let status = loop {
            // SAFETY: `step` is one of the steps, and the caller promises the rest. Blocks are cells, so handlers may
            // write to them.
            step = unsafe {
                ((*step).handler)(step, registers.as_ptr().cast_mut().cast(), &mut machine, JUMPS_PER_RUN, 0)
            };
            if std::mem::take(&mut machine.is_repeating) {
                let masks =
                    Masks { active: &mut machine.lanes, parked: machine.parked, covered: &mut machine.batch.covered };
                if frame.regrouping.consider(info, registers, masks, JUMPS_PER_RUN / 2) {
                    machine.status = Some(Status::Straggling);
                }
            }
            frame.jumps += if machine.status.is_some() { 1 } else { JUMPS_PER_RUN / 2 };
            if frame.jumps >= JUMPS_PER_CHECK {
                frame.jumps = 0;
                environment.runtime.watchdog.check(&mut frame.looping_since, &info.name);
            }
            if let Some(status) = machine.status {
                break status;
            }
        };
        frame.position = (step.addr() - self.steps.as_ptr().addr()) / size_of::<Step>();
        frame.active = machine.lanes;
        frame.covered = machine.batch.covered;
        if status == Status::Finished {
            frame.regrouping.undo(info, registers, &mut frame.covered);
        }
        status
    }
}

struct Encoder<'a> {
    layout: Layout<'a>,
    level: Level,
    steps: Vec<Step>,
    chains: ChainEncoder<'a>,
    calls: Vec<(Kernel, Box<Call>)>,
    /// The index of each encoded step that jumps, with that of its target among the program's steps.
    jumps: Vec<(usize, usize)>,
    /// The forms of the last two encoded steps, where they are 32-bit arithmetic.
    recent: [Option<Form>; 2],
    /// The place whose value the last step has left in a CPU register, if no jump leads in between.
    held: Option<Operand>,
}

impl Encoder<'_> {
    fn push(&mut self, handler: Handler, data: &[u32]) {
        let mut step = Step { handler, data: [0; 8] };
        step.data[..data.len()].copy_from_slice(data);
        self.steps.push(step);
        self.recent = [self.recent[1], None];
        self.held = None;
    }

    fn push_body<B: Body>(&mut self, data: &[u32]) {
        self.push(handler_for::<B>(self.level), data);
    }

    fn push_jump(&mut self, handler: Handler, to: usize, [second, third]: [u32; 2]) {
        self.jumps.push((self.steps.len(), to));
        self.push(handler, &[0, second, third]);
    }

    fn stop(&mut self, status: Status) {
        let index = STATUSES.iter().position(|&listed| listed == status).expect("every status is listed");
        self.push_body::<Stop>(&[0, 0, index as u32]);
    }

    fn block(&self, block: usize) -> u32 {
        assert!(block < self.layout.info().block_count, "lanes are parked at a block that the program lacks");
        block as u32
    }

    fn step(&mut self, step: program::Step) {
        let level = self.level;
        match step {
            program::Step::Scalar(operation) => self.scalar(&operation),
            program::Step::Chain(links) => {
                let first = self.chains.add(&links, Ending::Plain);
                self.push(chain_handler_for::<Chain>(level), &[0, 0, first]);
            }
            program::Step::Call(call) => {
                let data = [0, 0, self.calls.len() as u32];
                match call.varies {
                    true => self.push_body::<control::Call<true>>(&data),
                    false => self.push_body::<control::Call<false>>(&data),
                }
                self.calls.push((kernel_for(&call, level), call));
            }
            program::Step::Join { block, if_none } => {
                self.push_jump(handler_for::<Join>(level), if_none, [self.block(block), 0]);
            }
            program::Step::Split { links, when, block, if_all } => {
                let handler =
                    if when { select::split::<true>(if_all, level) } else { select::split::<false>(if_all, level) };
                let first = self.chains.add(&links, Ending::Test);
                self.push_jump(handler, if_all.to, [self.block(block), first]);
            }
            program::Step::Branch { condition, when, repeats, to } => self.branch(condition, when, repeats, to),
            program::Step::Jump { to } => self.push_jump(handler_for::<Jump>(level), to, [0; 2]),
            program::Step::Repeat { to } => self.push_jump(handler_for::<Repeat>(level), to, [0; 2]),
            program::Step::Park { block, to } => {
                self.push_jump(handler_for::<Leave<true>>(level), to, [self.block(block), 0]);
            }
            program::Step::End { to } => self.push_jump(handler_for::<Leave<false>>(level), to, [0; 2]),
            program::Step::Barrier => self.stop(Status::AtBarrier),
            program::Step::Yield => self.stop(Status::Yielded),
        }
    }

    /// If `repeats`, the jump starts an iteration.
    fn branch(&mut self, condition: Operand, when: bool, repeats: bool, to: usize) {
        let is_held = self.held == Some(condition);
        let test = Test { when, repeats };
        if let Some(last) = self.recent[1].filter(|_| is_held) {
            self.join_last(2, select::compare_and_branch(self.recent[0], last, test, self.level));
            self.join_last(1, select::compare_and_branch(None, last, test, self.level));
        }
        self.push_jump(select::branch(test, is_held, self.level), to, [0, self.layout.offset(condition)]);
    }

    /// Gives the step that is so many `back` a handler which also runs those behind it, if there is one.
    fn join_last(&mut self, back: usize, handler: Option<Handler>) {
        if let Some(handler) = handler.filter(|_| self.recent[2 - back].is_some()) {
            let index = self.steps.len() - back;
            self.steps[index].handler = handler;
        }
    }

    /// The source of an operand, and its datum.
    fn source_of(&self, operand: Operand) -> (u8, u32) {
        match operand {
            Operand::Word(word) if let Some(&bits) = self.layout.info().constant_words.get(word as usize) => {
                (source::IMMEDIATE, bits)
            }
            _ if self.held == Some(operand) => (source::HELD, self.layout.offset(operand)),
            _ => (source::WORD, self.layout.offset(operand)),
        }
    }

    fn compute(&mut self, mut alu: Alu<Operand>, result: Operand) {
        if alu.op.class() == Class::Commutative && self.source_of(alu.b).0 == source::HELD {
            (alu.a, alu.b) = (alu.b, alu.a);
        }
        let operands = [alu.a, alu.b, alu.c];
        let form = Form::nearest(alu.op, operands.map(|operand| self.source_of(operand).0));
        let [a, b, c] = [0, 1, 2].map(|index| match form.sources[index] {
            source::IMMEDIATE => self.source_of(operands[index]).1,
            _ => self.layout.offset(operands[index]),
        });
        self.push(select::compute(form, self.level), &[a, b, c, self.layout.offset(result)]);
        self.recent[1] = Some(form);
    }

    fn scalar(&mut self, Operation { op, results, .. }: &Operation) {
        let layout = self.layout;
        let at = |operand: Operand| layout.offset(operand);
        match *op {
            Op::Alu(alu) => self.compute(alu, results[0]),
            Op::Wide(wide) => {
                let [[a, b], [c, d], [e, f]] = [wide.a, wide.b, wide.c].map(|pair| pair.words().map(at));
                self.push(select::wide(wide.op, self.level), &[a, b, c, d, e, f, at(results[0]), at(results[1])]);
            }
            Op::Load { access } => {
                let is_held = self.held == Some(access.offset);
                let joined = self.recent[1]
                    .filter(|_| is_held)
                    .and_then(|last| select::scale_and_load(last, access, self.level));
                self.join_last(1, joined);
                self.push(select::load(access, is_held, self.level), &self.access_data(access, results));
            }
            Op::Store { access, values } => {
                self.push(select::store(access, self.level), &self.access_data(access, &values))
            }
            Op::LoadVariable { access } => self.push_body::<Variable<false>>(&self.variable_data(access, results[0])),
            Op::StoreVariable { access, value } => self.push_body::<Variable<true>>(&self.variable_data(access, value)),
            _ => panic!("{op:?} cannot be a scalar step"),
        }
        self.held = results.last().copied().filter(|_| matches!(op, Op::Alu(_) | Op::Load { .. }));
        for &register in results.iter().filter(|result| matches!(result, Operand::Register(_))) {
            self.push_body::<Spread>(&[at(register)]);
        }
    }

    fn access_data(&self, access: MemoryAccess<Operand>, values: &[Operand]) -> [u32; 8] {
        let [offset, common] = [access.offset, access.common].map(|operand| self.layout.offset(operand));
        let mut data = [self.layout.buffer_and_grain(access), offset, common, access.displacement, 0, 0, 0, 0];
        for index in 0..access.count as usize {
            data[4 + index] = self.layout.offset(values[index]);
        }
        data
    }

    fn variable_data(&self, access: VariableAccess<Operand>, value: Operand) -> [u32; 5] {
        let [offset, words] = self.layout.variable(access.variable, 4);
        [offset, words, self.layout.offset(access.offset), access.displacement, self.layout.offset(value)]
    }
}

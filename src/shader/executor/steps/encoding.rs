//! Encodes a list of a program's steps: it picks the handler of each, and checks the places that the step names.

use super::control::{self, Branch, Chain, Join, Jump, Leave, Repeat, STATUSES, Split, Stop};
use super::machine::{Body, Handler, JUMPS_PER_RUN, Machine, Status, Step, Then, chain_handler_for, handler_for};
use super::scalar::{Compute, ComputeWide, Load, Spread, Store, Variable};
use crate::batch::Batch;
use crate::chain::{ChainEncoder, Chains, Ending, Link};
use crate::environment::Environment;
use crate::frame::Frame;
use crate::kernels::{Kernel, kernel_for};
use crate::layout::{Extra, Layout};
use crate::reading::for_size;
use crate::regroup::Masks;
use scoria_shader_ir::{AluOp, MemoryAccess, Op, VariableAccess, WideOp};
use scoria_shader_program::{self as program, Call, Operand, Operation, ProgramInfo};
use scoria_simd::Level;
use seq_macro::seq;

/// No more steps than this follow each other without a jump, so that [`JUMPS_PER_RUN`] bounds the stack.
const STEPS_PER_JUMP: usize = 64;

/// How many jumps and suspensions a batch makes between two checks by the watchdog, which reads the clock.
const JUMPS_PER_CHECK: u32 = 1 << 10;

/// Encoded steps. The last one finishes the batch.
pub struct Steps {
    steps: Vec<Step>,
    links: Vec<Link>,
    calls: Vec<(Kernel, Box<Call>)>,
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
            last_op: None,
        };
        // For each of the program's steps, this has the index of its first encoded one.
        let mut starts = Vec::with_capacity(steps.len() + 1);
        for (index, step) in steps.into_iter().enumerate() {
            if index % STEPS_PER_JUMP == STEPS_PER_JUMP - 1 {
                encoder.push_jump(handler_for::<Jump>(level), index, [0; 2]);
            }
            starts.push(encoder.steps.len());
            encoder.step(step);
        }
        starts.push(encoder.steps.len());
        encoder.stop(Status::Finished);
        for (from, to) in encoder.jumps {
            let distance = (starts[to] as isize - from as isize) * size_of::<Step>() as isize;
            encoder.steps[from].data[0] = i32::try_from(distance).expect("a program is not that long") as u32;
        }
        Steps { steps: encoder.steps, links: encoder.chains.links, calls: encoder.calls }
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
            step =
                unsafe { ((*step).handler)(step, registers.as_ptr().cast_mut().cast(), &mut machine, JUMPS_PER_RUN) };
            if std::mem::take(&mut machine.is_repeating) {
                let masks =
                    Masks { active: &mut machine.lanes, parked: machine.parked, covered: &mut machine.batch.covered };
                frame.regrouping.consider(info, registers, masks, JUMPS_PER_RUN / 2);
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
    /// The operation of the last encoded step, if it is 32-bit arithmetic.
    last_op: Option<AluOp>,
}

impl Encoder<'_> {
    fn push(&mut self, handler: Handler, data: &[u32]) {
        let mut step = Step { handler, data: [0; 8] };
        step.data[..data.len()].copy_from_slice(data);
        self.steps.push(step);
        self.last_op = None;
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
                let handler = match (when, if_all.parks) {
                    (true, true) => chain_handler_for::<Split<true, true>>(level),
                    (true, false) => chain_handler_for::<Split<true, false>>(level),
                    (false, true) => chain_handler_for::<Split<false, true>>(level),
                    (false, false) => chain_handler_for::<Split<false, false>>(level),
                };
                let first = self.chains.add(&links, Ending::Test);
                self.push_jump(handler, if_all.to, [self.block(block), first]);
            }
            program::Step::Branch { condition, when: true, to } => self.branch::<true>(condition, to),
            program::Step::Branch { condition, when: false, to } => self.branch::<false>(condition, to),
            program::Step::Jump { to } => {
                self.append_to_last::<Jump>();
                self.push_jump(handler_for::<Jump>(level), to, [0; 2]);
            }
            program::Step::Repeat { to } => {
                self.append_to_last::<Repeat>();
                self.push_jump(handler_for::<Repeat>(level), to, [0; 2]);
            }
            program::Step::Park { block, to } => {
                self.push_jump(handler_for::<Leave<true>>(level), to, [self.block(block), 0]);
            }
            program::Step::End { to } => self.push_jump(handler_for::<Leave<false>>(level), to, [0; 2]),
            program::Step::Barrier => self.stop(Status::AtBarrier),
            program::Step::Yield => self.stop(Status::Yielded),
        }
    }

    fn branch<const WHEN: bool>(&mut self, condition: Operand, to: usize) {
        self.append_to_last::<Branch<WHEN>>();
        self.push_jump(handler_for::<Branch<WHEN>>(self.level), to, [0, self.layout.offset(condition)]);
    }

    /// Lets the last step run the one that is about to be added too, if it counts or compares as loops do.
    fn append_to_last<B: Body>(&mut self) {
        macro_rules! one_of {
            ($($op:ident)*) => {
                match self.last_op {
                    $(Some(AluOp::$op) => handler_for::<Then<Compute<{ AluOp::$op as usize }>, B>>(self.level),)*
                    _ => return,
                }
            };
        }
        let handler = one_of!(Copy IAdd IEq SLt ULt);
        self.steps.last_mut().expect("a step has been added").handler = handler;
    }

    fn scalar(&mut self, Operation { op, results, .. }: &Operation) {
        let layout = self.layout;
        let at = |operand: Operand| layout.offset(operand);
        let result = |index: usize| at(results[index]);
        match *op {
            Op::Alu(alu) => {
                self.push(compute_handler(alu.op, self.level), &[at(alu.a), at(alu.b), at(alu.c), result(0)]);
                self.last_op = Some(alu.op);
            }
            Op::Wide(wide) => {
                let [[a, b], [c, d], [e, f]] = [wide.a, wide.b, wide.c].map(|pair| pair.words().map(at));
                self.push(wide_handler(wide.op, self.level), &[a, b, c, d, e, f, result(0), result(1)]);
            }
            Op::Load { access } => {
                macro_rules! sized {
                    ($bytes:literal, $count:literal) => {
                        handler_for::<Load<$bytes, $count>>(self.level)
                    };
                }
                self.push(for_size!(access, sized), &self.access_data(access, results));
            }
            Op::Store { access, values } => {
                let data = self.access_data(access, &values);
                match (access.bytes, access.count) {
                    (4, 1) => self.push_body::<Store<1>>(&data),
                    (4, 2) => self.push_body::<Store<2>>(&data),
                    (4, 3) => self.push_body::<Store<3>>(&data),
                    (4, 4) => self.push_body::<Store<4>>(&data),
                    _ => panic!("{op:?} cannot be a scalar step"),
                }
            }
            Op::LoadVariable { access } => self.push_body::<Variable<false>>(&self.variable_data(access, results[0])),
            Op::StoreVariable { access, value } => self.push_body::<Variable<true>>(&self.variable_data(access, value)),
            _ => panic!("{op:?} cannot be a scalar step"),
        }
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

fn compute_handler(op: AluOp, level: Level) -> Handler {
    const { assert!(AluOp::ALL[62].is_paired() && !AluOp::ALL[61].is_paired(), "`seq!` takes only a literal") };
    seq!(OP in 0..62 {
        match op as usize {
            #(OP => handler_for::<Compute<OP>>(level),)*
            _ => panic!("{op:?} cannot be a scalar step"),
        }
    })
}

fn wide_handler(op: WideOp, level: Level) -> Handler {
    const { assert!(WideOp::ALL.len() == 48, "`seq!` takes only a literal") };
    seq!(OP in 0..48 {
        match op.index() {
            #(Some(OP) => handler_for::<ComputeWide<OP>>(level),)*
            _ => panic!("{op:?} does not exist"),
        }
    })
}

//! Runs a program on one batch of invocations.
//!
//! Each block has a mask of the lanes that are waiting at it. The executor walks the blocks in
//! order, runs each for its lanes, and passes them on to the blocks that they branch to.

mod atomic;
mod chain;
mod image;
mod lanewise;
mod memory;
mod subgroup;
#[cfg(test)]
mod tests;
mod variable;

pub use chain::{ChainKernels, Link, Store};

use crate::ir::{HANDLE_ELEMENT_BITS, Op, Resource};
use crate::program::{Call, Exit, Program, Register, Step};
use crate::{Bindings, Descriptor, Shader};
use scoria_runtime::{Runtime, Span};
use scoria_simd::{Block, Column, ColumnMut, LaneMask, Level, MAX_LANES, Simd};
use std::cell::Cell;

/// What a batch can reach beyond its registers.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub runtime: &'a Runtime,
    pub bindings: &'a Bindings,
    pub shared: Span,
    pub input_records: Span,
    pub output_records: Span,
}

impl<'a> Environment<'a> {
    pub fn new(runtime: &'a Runtime, bindings: &'a Bindings) -> Self {
        Environment { runtime, bindings, shared: Span::EMPTY, input_records: Span::EMPTY, output_records: Span::EMPTY }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Finished,
    AtBarrier,
    /// It can go on, but may be waiting for another batch.
    Yielded,
}

/// One batch's registers and progress. Any shader may reuse it.
#[derive(Default)]
pub struct Frame {
    registers: Vec<Block>,
    waiting: Vec<LaneMask>,
    /// The block and step at which to resume.
    position: (usize, usize),
    unfinished: LaneMask,
    covered: LaneMask,
}

impl Frame {
    #[inline(always)]
    pub fn column(&self, register: Register) -> Column<'_> {
        let blocks = &self.registers[register.first_block as usize..][..register.blocks()];
        // SAFETY: the slice has exactly the blocks that the mask allows.
        unsafe { Column::from_raw(blocks.as_ptr(), blocks.len() - 1) }
    }

    #[inline(always)]
    pub fn column_mut(&self, register: Register) -> ColumnMut<'_> {
        ColumnMut(self.column(register))
    }

    /// The lanes that are not helpers, once discards have been taken off.
    #[inline(always)]
    pub fn covered(&self) -> LaneMask {
        self.covered
    }
}

impl Shader {
    /// Readies a frame for any number of batches of one draw or dispatch.
    pub fn prepare(&self, frame: &mut Frame, environment: &Environment) {
        let program = &self.program;
        if frame.registers.len() < program.frame_blocks {
            frame.registers.resize(program.frame_blocks, Block::default());
        }
        frame.waiting.clear();
        frame.waiting.resize(program.blocks.len(), LaneMask::EMPTY);
        for &(register, bits) in &program.constants {
            frame.registers[register.first_block as usize].fill(bits);
        }
        if let Some(register) = program.lane_numbers {
            (0..MAX_LANES).for_each(|lane| frame.column_mut(register).set_lane(lane, lane as u32));
        }
        let mut batch = Batch::new(program, &frame.registers, environment, LaneMask::EMPTY);
        for step in &program.prologue {
            batch.run(step, LaneMask::EMPTY, true);
        }
    }

    /// Runs a batch whose inputs are in place. Lanes outside `covered` are helpers.
    pub fn run(&self, frame: &mut Frame, environment: &Environment, lanes: LaneMask, covered: LaneMask) -> Status {
        frame.waiting[0] = lanes;
        (frame.position, frame.unfinished, frame.covered) = ((0, 0), lanes, covered);
        self.resume(frame, environment)
    }

    pub fn resume(&self, frame: &mut Frame, environment: &Environment) -> Status {
        let mut batch = Batch::new(&self.program, &frame.registers, environment, frame.covered);
        let (mut index, mut first_step) = frame.position;
        while let Some(block) = self.program.blocks.get(index) {
            let lanes = frame.waiting[index];
            if lanes.is_empty() {
                index = block.skip;
                continue;
            }
            let alone = lanes.bits() == frame.unfinished.bits();
            for (position, step) in block.steps.iter().enumerate().skip(std::mem::take(&mut first_step)) {
                if let Some(status) = batch.run(step, lanes, alone) {
                    frame.position = (index, position + 1);
                    return status;
                }
            }
            frame.waiting[index] = LaneMask::EMPTY;
            let mut send = |target: usize, bits: u128| {
                frame.waiting[target] = LaneMask::from_bits(frame.waiting[target].bits() | bits);
            };
            index += 1;
            match block.exit {
                Exit::End => frame.unfinished = LaneMask::from_bits(frame.unfinished.bits() & !lanes.bits()),
                Exit::Jump(target) => {
                    send(target, lanes.bits());
                    index = index.min(target);
                }
                Exit::Branch(condition, [yes, no]) => {
                    let taken = self.program.chains.true_lanes(batch.column(condition)) & lanes.bits();
                    send(yes, taken);
                    send(no, lanes.bits() & !taken);
                }
            }
        }
        frame.covered = batch.covered;
        Status::Finished
    }
}

/// A batch while it runs.
pub struct Batch<'a> {
    program: &'a Program,
    registers: &'a [Block],
    environment: &'a Environment<'a>,
    /// The lanes that the current step is for.
    lanes: LaneMask,
    covered: LaneMask,
    /// The allocation that the last device address fell in.
    last_allocation: Cell<Span>,
}

pub type Kernel = fn(&Call, &mut Batch);

pub fn kernel_for(call: &Call, level: Level) -> Kernel {
    match call.op {
        Op::Alu(op) | Op::Exact(op) => lanewise::kernel(op, level),
        Op::Wide(_) => lanewise::wide,
        Op::LoadVariable(..) | Op::StoreVariable(..) => variable::kernel(call.op, level),
        Op::Load(_) | Op::Store(_) => memory::kernel(call, level),
        Op::BufferSize => memory::buffer_size,
        Op::Atomic(..) => atomic::in_memory,
        Op::ImageAtomic(..) => atomic::in_image,
        Op::Texture(_) => image::read,
        Op::ImageWrite(_) => image::write,
        Op::ImageQuery => image::query,
        Op::Ballot(_) | Op::Shuffle | Op::IsHelper => subgroup::kernel(call.op, level),
        Op::Scan { .. } => subgroup::scan,
        Op::Demote => |_, batch| batch.covered = LaneMask::from_bits(batch.covered.bits() & !batch.lanes.bits()),
        Op::Fence => |_, _| std::sync::atomic::fence(std::sync::atomic::Ordering::AcqRel),
        Op::Barrier | Op::Yield | Op::Output(_) => unreachable!("{:?} is not a call", call.op),
    }
}

impl<'a> Batch<'a> {
    fn new(program: &'a Program, registers: &'a [Block], environment: &'a Environment, covered: LaneMask) -> Self {
        assert!(registers.len() >= program.frame_blocks, "the frame was not prepared for this shader");
        Batch { program, registers, environment, lanes: LaneMask::EMPTY, covered, last_allocation: Cell::default() }
    }

    /// `alone` says that no other lane is waiting elsewhere. A status means: suspend.
    #[inline(always)]
    fn run(&mut self, step: &Step, lanes: LaneMask, alone: bool) -> Option<Status> {
        match step {
            // SAFETY: `new` checked that the frame holds every register of the program.
            Step::Chain { links, varies } => unsafe {
                self.program.chains.run(links, self.registers.as_ptr(), varies.then_some(lanes), alone);
            },
            Step::Call(kernel, call) => {
                self.lanes = if call.varies { lanes } else { LaneMask::first(1) };
                kernel(call, self);
            }
            Step::Barrier => return Some(Status::AtBarrier),
            Step::Yield => return Some(Status::Yielded),
        }
        None
    }

    #[inline(always)]
    fn column(&self, register: Register) -> Column<'a> {
        // SAFETY: `new` checked that the frame holds every register of the program.
        unsafe { Column::from_raw(self.registers.as_ptr().add(register.first_block as usize), register.blocks() - 1) }
    }

    #[inline(always)]
    fn column_mut(&self, register: Register) -> ColumnMut<'a> {
        ColumnMut(self.column(register))
    }

    /// Writes one lane of a result, or all lanes of a uniform one.
    #[inline(always)]
    fn set_result(&self, register: Register, lane: usize, value: u32) {
        match register.varies {
            true => self.column_mut(register).set_lane(lane, value),
            false => self.column(register).block(0).fill(value),
        }
    }

    /// One lane of the 64-bit value in the first two of `registers`.
    fn pair(&self, registers: &[Register], lane: usize) -> u64 {
        self.column(registers[0]).lane(lane) as u64 | (self.column(registers[1]).lane(lane) as u64) << 32
    }

    fn set_pair(&self, registers: &[Register], lane: usize, value: u64) {
        self.set_result(registers[0], lane, value as u32);
        self.set_result(registers[1], lane, (value >> 32) as u32);
    }

    /// The current lanes without the helpers, which must have no effect on memory.
    #[inline(always)]
    fn writing_lanes(&self) -> LaneMask {
        LaneMask::from_bits(self.lanes.bits() & self.covered.bits())
    }

    #[inline(always)]
    fn resource(&self, handle: u32) -> Resource {
        self.program.resources.get((handle >> HANDLE_ELEMENT_BITS) as usize).copied().unwrap_or(Resource::Null)
    }

    #[inline(always)]
    fn descriptor(&self, handle: u32) -> Descriptor {
        let Resource::Descriptor { set, binding } = self.resource(handle) else {
            return Descriptor::NULL;
        };
        self.environment.bindings.descriptor(set, binding, handle % (1 << HANDLE_ELEMENT_BITS))
    }
}

/// Splits off those of `lanes` that agree with the first in every one of `keys`, and names it.
#[inline(always)]
fn take_alike<S: Simd>(lanes: &mut LaneMask, keys: &[Column]) -> Option<(usize, LaneMask)> {
    let first = lanes.lanes().next()?;
    let mut alike = lanes.bits();
    for key in keys {
        if key.is_uniform() {
            continue;
        }
        let (wanted, mut equal) = (key.lane(first) as i32, LaneMask::EMPTY);
        for block in lanes.block_span() {
            equal.0[block] = key.get::<S>(block).eq(wanted).bits();
        }
        alike &= equal.bits();
    }
    *lanes = LaneMask::from_bits(lanes.bits() & !alike);
    Some((first, LaneMask::from_bits(alike)))
}

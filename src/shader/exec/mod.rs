//! Runs a program on one batch of invocations.
//!
//! The executor walks the steps in order with a mask of the lanes in hand. Lanes that branch away are
//! parked at the block that they go to, and picked up when the walk gets there.

mod atomic;
mod batch;
mod chain;
mod image;
mod lanewise;
mod memory;
mod observe;
mod subgroup;
#[cfg(test)]
mod tests;
mod variable;

pub use chain::{ChainKernels, Link, Operand, Store};

use batch::{Batch, take_alike};
use chain::Groups;

use crate::ir::Op;
use crate::program::{Call, Program, Register, Step};
use crate::{Bindings, Log, Shader};
use scoria_runtime::{Runtime, Span};
use scoria_simd::{BLOCKS, Baseline, Block, Column, ColumnMut, I32, LaneMask, Level, MAX_LANES, Simd, kernel};
use std::cell::RefCell;
use std::time::Instant;

/// How many iterations of its loops a batch makes between two looks at the clock.
const ITERATIONS_PER_CHECK: u32 = 1 << 10;

/// What a batch can reach beyond its registers.
#[derive(Clone, Copy)]
pub struct Environment<'a> {
    pub runtime: &'a Runtime,
    pub bindings: &'a Bindings<'a>,
    pub shared: Span,
    pub input_records: Span,
    pub output_records: Span,
    /// Where an inspected shader's observations go.
    pub log: Option<&'a RefCell<Log>>,
}

impl<'a> Environment<'a> {
    pub fn new(runtime: &'a Runtime, bindings: &'a Bindings) -> Self {
        Environment {
            runtime,
            bindings,
            shared: Span::EMPTY,
            input_records: Span::EMPTY,
            output_records: Span::EMPTY,
            log: None,
        }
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
    /// By block, as the bits of a `LaneMask`.
    parked: Vec<u128>,
    /// The step at which to resume, and the lanes in hand there.
    position: (usize, u128),
    unfinished: u128,
    covered: LaneMask,
    iterations: u32,
    /// When the watchdog first saw the batch.
    looping_since: Option<Instant>,
}

impl Frame {
    #[inline(always)]
    pub fn column(&self, register: Register) -> Column<'_> {
        let blocks = &self.registers[register.first_block as usize..][..register.blocks()];
        blocks.try_into().map_or_else(|_| Column::uniform(&blocks[0]), Column::varying)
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
        // The last blocks are the spare register.
        if frame.registers.len() < program.frame_blocks + BLOCKS {
            if frame.registers.try_reserve_exact(program.frame_blocks + BLOCKS - frame.registers.len()).is_err() {
                environment
                    .runtime
                    .watchdog
                    .give_up(format!("there is no memory for the variables of the {}", self.name()));
            }
            frame.registers.resize(program.frame_blocks + BLOCKS, Block::default());
        }
        frame.parked.clear();
        frame.parked.resize(program.block_count, 0);
        let pool = &frame.registers[program.frame_blocks - program.pool.len()..];
        pool.iter().zip(&program.pool).for_each(|(block, words)| block.set(I32::<Baseline>::from_array(*words)));
        for &(register, bits) in &program.constants {
            frame.registers[register.first_block as usize].fill(bits);
        }
        if let Some(register) = program.lane_numbers {
            (0..MAX_LANES).for_each(|lane| frame.column_mut(register).set_lane(lane, lane as u32));
        }
        (frame.position, frame.unfinished) = ((0, 1), 1);
        program.walk(&program.prologue, frame, environment);
    }

    /// Runs a batch whose inputs are in place. Lanes outside `covered` are helpers.
    #[inline]
    pub fn run(&self, frame: &mut Frame, environment: &Environment, lanes: LaneMask, covered: LaneMask) -> Status {
        (frame.position, frame.unfinished, frame.covered) = ((0, lanes.bits()), lanes.bits(), covered);
        (frame.iterations, frame.looping_since) = (0, None);
        self.resume(frame, environment)
    }

    #[inline]
    pub fn resume(&self, frame: &mut Frame, environment: &Environment) -> Status {
        self.program.walk(&self.program.steps, frame, environment)
    }
}

impl Program {
    fn walk(&self, steps: &[Step], frame: &mut Frame, environment: &Environment) -> Status {
        kernel!(environment.runtime.level, fn<S>(program: &Program, steps: &[Step], frame: &mut Frame, environment: &Environment) -> Status {
            walk::<S>(program, steps, frame, environment)
        })(self, steps, frame, environment)
    }
}

#[inline(always)]
fn walk<S: Simd>(program: &Program, steps: &[Step], frame: &mut Frame, environment: &Environment) -> Status {
    let mut batch = Batch::new(program, &frame.registers, environment, frame.covered);
    let ((mut position, mut lanes), registers) = (frame.position, frame.registers.as_ptr());
    // Worked out when a chain first needs it, and kept until the lanes change.
    let mut groups: Option<Groups> = None;
    while let Some(step) = steps.get(position) {
        position += 1;
        match *step {
            // SAFETY (both): `Batch::new` checked that the frame holds every register of the program.
            Step::UniformChain(ref links) => unsafe { program.chains.run_uniform(links, registers) },
            Step::Chain(ref links) => {
                if groups.is_none() {
                    groups = Some(program.chains.groups_for(lanes, lanes == frame.unfinished));
                }
                if let Some(groups) = &groups {
                    unsafe { groups.run(links, registers) };
                }
            }
            Step::Call(kernel, ref call) => {
                batch.lanes = LaneMask::from_bits(if call.varies { lanes } else { 1 });
                kernel(call, &mut batch);
            }
            Step::Join { block, if_none } => {
                let arriving = std::mem::take(&mut frame.parked[block]);
                if arriving != 0 {
                    (lanes, groups) = (lanes | arriving, None);
                } else if lanes == 0 {
                    position = if_none;
                }
            }
            Step::Split { condition, when, block, if_none } => {
                let holds = true_lanes::<S>(batch.column(condition));
                let leaving = lanes & if when { holds } else { !holds };
                if leaving == lanes
                    && matches!(steps.get(if_none), Some(Step::Join { block: next, .. }) if *next == block)
                {
                    // All go to the very next place where lanes are picked up, so they can stay in hand.
                    position = if_none;
                } else if leaving != 0 {
                    frame.parked[block] |= leaving;
                    (lanes, groups) = (lanes & !leaving, None);
                    position = if lanes == 0 { if_none } else { position };
                }
            }
            Step::Park(block) => frame.parked[block] |= std::mem::take(&mut lanes),
            Step::Repeat(start) => {
                (position, frame.iterations) = (start, frame.iterations.wrapping_add(1));
                if frame.iterations.is_multiple_of(ITERATIONS_PER_CHECK) {
                    environment.runtime.watchdog.check(&mut frame.looping_since, &program.name);
                }
            }
            Step::End => frame.unfinished &= !std::mem::take(&mut lanes),
            Step::Barrier | Step::Yield => {
                frame.position = (position, lanes);
                return if matches!(step, Step::Barrier) { Status::AtBarrier } else { Status::Yielded };
            }
        }
    }
    frame.covered = batch.covered;
    Status::Finished
}

#[inline(always)]
fn true_lanes<S: Simd>(condition: Column) -> u128 {
    if condition.is_uniform() {
        return (condition.lane(0) as i32 >> 31) as u128;
    }
    let mut halves = [0u64; 2];
    for block in 0..BLOCKS {
        halves[block / 4] |= (condition.get::<S>(block).is_negative().bits() as u64) << (block % 4 * 16);
    }
    halves[0] as u128 | (halves[1] as u128) << 64
}

pub type Kernel = fn(&Call, &mut Batch);

pub fn kernel_for(call: &Call, level: Level) -> Kernel {
    match call.op {
        Op::Alu(op) => lanewise::kernel(op, level),
        Op::Wide(_) => lanewise::wide,
        Op::LoadVariable(..) | Op::StoreVariable(..) => variable::kernel(call.op, level),
        Op::Load(_) | Op::Store(_) => memory::kernel(call, level),
        Op::BufferSize => memory::buffer_size,
        Op::Atomic(..) => atomic::in_memory,
        Op::ImageAtomic(..) => atomic::in_image,
        Op::Texture(_) => image::read,
        Op::ImageWrite(_) => image::write,
        Op::ImageQuery => image::query,
        Op::Ballot(_) | Op::Shuffle | Op::IsHelper | Op::Scan { wide: false, .. } => subgroup::kernel(call.op, level),
        Op::Scan { .. } => subgroup::wide_scan,
        Op::Demote => |_, batch| batch.covered = LaneMask::from_bits(batch.covered.bits() & !batch.lanes.bits()),
        Op::Clock => clock,
        Op::Observe(_) => observe::observe,
        Op::Fence => |_, _| std::sync::atomic::fence(std::sync::atomic::Ordering::AcqRel),
        Op::Barrier | Op::Yield | Op::Output(_) => unreachable!("{:?} is not a call", call.op),
    }
}

fn clock(call: &Call, batch: &mut Batch) {
    let now = scoria_runtime::timestamp();
    batch.lanes.lanes().for_each(|lane| batch.set_pair(&call.results, lane, now));
}

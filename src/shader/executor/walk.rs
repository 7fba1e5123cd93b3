//! Goes through a program's steps for one batch.
//!
//! The walk keeps a mask of the active lanes. Lanes that branch away are parked at the block that they go to, and
//! become active again when the walk gets there.

use crate::batch::{Batch, true_lanes};
use crate::chain::{Chain, ChainKernels, Groups};
use crate::environment::Environment;
use crate::frame::Frame;
use crate::kernels::Kernel;
use scoria_shader_program::{Call, ProgramInfo, Step};
use scoria_simd::{LaneMask, Simd};

/// How many iterations of its loops a batch makes between two checks by the watchdog, which reads the clock.
const ITERATIONS_PER_CHECK: u32 = 1 << 10;

/// A step whose chain is encoded, or whose call has its kernel.
pub type BoundStep = Step<Chain, (Kernel, Box<Call>)>;

/// Why a batch stopped running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Finished,
    AtBarrier,
    /// The batch can go on, but it may be waiting for another one, which should run first.
    Yielded,
}

#[inline(always)]
pub fn walk<S: Simd>(
    steps: &[BoundStep],
    info: &ProgramInfo,
    chains: &ChainKernels,
    frame: &mut Frame,
    environment: &Environment,
) -> Status {
    let registers = &frame.registers[..];
    let mut batch = Batch::new(info, registers, environment, frame.covered);
    let mut position = frame.position;
    let mut lanes = frame.active;
    // The groups are worked out when a chain first needs them, and kept until the active lanes change.
    let mut groups: Option<Groups> = None;
    while let Some(step) = steps.get(position) {
        position += 1;
        match *step {
            Step::UniformChain(ref chain) => chains.run_uniform(chain, registers),
            Step::Chain(ref chain) => {
                if groups.is_none() {
                    groups = Some(chains.groups_for(lanes, lanes == frame.unfinished));
                }
                if let Some(groups) = &groups {
                    groups.run(chain, registers);
                }
            }
            Step::Call((kernel, ref call)) => {
                batch.lanes = LaneMask::from_bits(if call.varies { lanes } else { 1 });
                kernel(call, &mut batch);
            }
            Step::Join { block, if_none } => {
                let arriving = std::mem::take(&mut frame.parked[block]);
                if arriving != 0 {
                    lanes |= arriving;
                    groups = None;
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
                    // All the lanes go to the very next place where any are picked up, so they can stay active.
                    position = if_none;
                } else if leaving != 0 {
                    frame.parked[block] |= leaving;
                    lanes &= !leaving;
                    groups = None;
                    position = if lanes == 0 { if_none } else { position };
                }
            }
            Step::Park { block } => frame.parked[block] |= std::mem::take(&mut lanes),
            Step::Repeat { start } => {
                position = start;
                frame.iterations = frame.iterations.wrapping_add(1);
                if frame.iterations.is_multiple_of(ITERATIONS_PER_CHECK) {
                    environment.runtime.watchdog.check(&mut frame.looping_since, &info.name);
                }
            }
            Step::End => frame.unfinished &= !std::mem::take(&mut lanes),
            Step::Barrier | Step::Yield => {
                frame.position = position;
                frame.active = lanes;
                return if matches!(step, Step::Barrier) { Status::AtBarrier } else { Status::Yielded };
            }
        }
    }
    frame.covered = batch.covered;
    Status::Finished
}

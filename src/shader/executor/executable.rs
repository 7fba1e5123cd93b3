//! A program that is ready to run: it has a kernel for each call, and each chain is encoded.

use crate::chain::{Chain, ChainKernels};
use crate::environment::Environment;
use crate::frame::Frame;
use crate::kernels::kernel_for;
use crate::walk::{BoundStep, Status, walk};
use scoria_shader_program::{Program, ProgramInfo, Register, Step};
use scoria_simd::{BLOCKS, Baseline, Block, I32, LaneMask, Level, MAX_LANES, kernel};

pub struct Executable {
    info: ProgramInfo,
    prologue: Vec<BoundStep>,
    steps: Vec<BoundStep>,
    chains: ChainKernels,
}

impl Executable {
    pub fn new(Program { prologue, steps, info }: Program, level: Level) -> Self {
        let bind = |step: Step| step.map(|links| Chain::new(&links, &info), |call| (kernel_for(&call, level), call));
        let prologue = prologue.into_iter().map(bind).collect();
        let steps = steps.into_iter().map(bind).collect();
        Executable { info, prologue, steps, chains: ChainKernels::new(level) }
    }

    #[inline]
    pub fn info(&self) -> &ProgramInfo {
        &self.info
    }

    /// A varying register behind those of the program, for the stage's own use.
    pub fn spare_register(&self) -> Register {
        Register { first_block: self.info.frame_blocks as u32, varies: true }
    }

    /// Readies a frame for any number of batches of one draw or dispatch: it fills in the constants, and runs the
    /// prologue.
    pub fn prepare(&self, frame: &mut Frame, environment: &Environment) {
        let info = &self.info;
        // The extra blocks are the spare register. Chains count on them too; see `Chain::reach`.
        let blocks = info.frame_blocks + BLOCKS;
        if frame.registers.len() < blocks {
            if frame.registers.try_reserve_exact(blocks - frame.registers.len()).is_err() {
                let cause = format!("there is no memory for the variables of the {}", info.name);
                environment.runtime.watchdog.give_up(cause);
            }
            frame.registers.resize(blocks, Block::default());
        }
        frame.parked.clear();
        frame.parked.resize(info.block_count, 0);
        for (block, words) in frame.registers[info.pool_start()..].iter().zip(&info.pool) {
            block.set(I32::<Baseline>::from_array(*words));
        }
        for &(register, bits) in &info.constants {
            frame.registers[register.first_block as usize].fill(bits);
        }
        if let Some(register) = info.lane_numbers {
            (0..MAX_LANES).for_each(|lane| frame.column_mut(register).set_lane(lane, lane as u32));
        }
        // Everything in the prologue is uniform, so one lane is enough.
        frame.start(1);
        self.walk(&self.prologue, frame, environment);
    }

    /// Starts a batch whose inputs are in place. Those of `lanes` that are not `covered` are helper invocations.
    #[inline]
    pub fn run(&self, frame: &mut Frame, environment: &Environment, lanes: LaneMask, covered: LaneMask) -> Status {
        frame.start(lanes.bits());
        frame.covered = covered;
        frame.iterations = 0;
        frame.looping_since = None;
        self.resume(frame, environment)
    }

    /// Goes on with a batch that stopped at a barrier or yielded.
    #[inline]
    pub fn resume(&self, frame: &mut Frame, environment: &Environment) -> Status {
        self.walk(&self.steps, frame, environment)
    }

    // Inlining this into another crate would compile the walk there again.
    #[inline(never)]
    fn walk(&self, steps: &[BoundStep], frame: &mut Frame, environment: &Environment) -> Status {
        let kernel = kernel!(environment.runtime.level, fn<S>(
            this: &Executable, steps: &[BoundStep], frame: &mut Frame, environment: &Environment
        ) -> Status {
            walk::<S>(steps, &this.info, &this.chains, frame, environment)
        });
        kernel(self, steps, frame, environment)
    }
}

//! A program that is ready to run, because its steps are encoded for one SIMD level.

use crate::buffer::{Buffer, resource_of};
use crate::environment::Environment;
use crate::frame::Frame;
use crate::layout::{Extra, Layout};
use crate::steps::{Status, Steps};
use scoria_shader_ir::Resource;
use scoria_shader_program::{Program, ProgramInfo, Register};
use scoria_simd::{Block, LANES, LaneMask, Level, MAX_LANES};
use std::sync::atomic::{AtomicU64, Ordering};

pub struct Executable {
    info: ProgramInfo,
    prologue: Steps,
    steps: Steps,
    /// The indices of the buffers that belong to the environment, and so may move between two batches.
    lent_buffers: Vec<usize>,
    serial_number: u64,
}

impl Executable {
    /// # Panics
    /// If the program names a place outside its frame, or has a step that cannot be run.
    pub fn new(Program { prologue, steps, info }: Program, level: Level) -> Self {
        static NEXT_NUMBER: AtomicU64 = AtomicU64::new(1);
        let layout = Layout::of(&info);
        let is_lent = |&index: &usize| {
            !matches!(resource_of(info.buffers[index], &info), Resource::Descriptor { .. } | Resource::Table(_))
        };
        Executable {
            prologue: Steps::new(prologue, layout, level),
            steps: Steps::new(steps, layout, level),
            lent_buffers: (0..info.buffers.len()).filter(is_lent).collect(),
            serial_number: NEXT_NUMBER.fetch_add(1, Ordering::Relaxed),
            info,
        }
    }

    #[inline]
    pub fn info(&self) -> &ProgramInfo {
        &self.info
    }

    /// A varying register behind those of the program, for the stage's own use.
    pub fn spare_register(&self) -> Register {
        Layout::of(&self.info).extra_register(Extra::Spare)
    }

    /// Readies a frame for any number of batches of one draw or dispatch: it fills in the constants, looks up the
    /// buffers, and runs the prologue.
    pub fn prepare(&self, frame: &mut Frame, environment: &Environment) {
        let info = &self.info;
        frame.prepared_for = 0;
        let blocks = Layout::of(info).blocks();
        if frame.registers.len() < blocks {
            if frame.registers.try_reserve_exact(blocks - frame.registers.len()).is_err() {
                let cause = format!("there is no memory for the variables of the {}", info.name);
                environment.runtime.watchdog.give_up(cause);
            }
            frame.registers.resize(blocks, Block::default());
        }
        frame.parked.clear();
        frame.parked.resize(info.block_count, [0; 2]);
        frame.buffers.clear();
        frame.buffers.extend(info.buffers.iter().map(|&handle| Buffer::of(handle, info, environment)));
        for (block, words) in frame.registers[info.words_start..].iter().zip(info.constant_words.chunks(LANES)) {
            block.lanes().iter().zip(words).for_each(|(lane, &word)| lane.set(word));
        }
        for &(register, bits) in &info.constants {
            frame.registers[register.first_block as usize].fill(bits);
        }
        if let Some(register) = info.lane_numbers {
            (0..MAX_LANES).for_each(|lane| frame.column_mut(register).set_lane(lane, lane as u32));
        }
        frame.start(LaneMask::first(MAX_LANES), LaneMask::EMPTY);
        // SAFETY: the frame has just been made to fit, and its buffers have just been looked up.
        unsafe { self.prologue.run(info, frame, environment) };
        frame.prepared_for = self.serial_number;
    }

    /// Starts a batch whose inputs are in place. Those of `lanes` that are not `covered` are helper invocations.
    #[inline]
    pub fn run(&self, frame: &mut Frame, environment: &Environment, lanes: LaneMask, covered: LaneMask) -> Status {
        frame.start(lanes, covered);
        self.resume(frame, environment)
    }

    /// Moves a batch whose active lanes have been taken away to where the next lanes are parked, or to its end.
    pub(crate) fn skip_to_parked_lanes(&self, frame: &mut Frame) {
        frame.position = self.steps.next_join(frame);
    }

    /// Goes on with a batch that stopped at a barrier or yielded.
    ///
    /// # Panics
    /// If this was not the last executable to prepare the frame.
    pub fn resume(&self, frame: &mut Frame, environment: &Environment) -> Status {
        assert!(frame.prepared_for == self.serial_number, "a frame was not prepared for its shader");
        for &index in &self.lent_buffers {
            frame.buffers[index].look_up_again(self.info.buffers[index], &self.info, environment);
        }
        // SAFETY: this executable prepared the frame. Its tables live as long as it does, the bound sets vouch for
        // the buffers of their descriptors, and all other buffers have just been looked up again.
        unsafe { self.steps.run(&self.info, frame, environment) }
    }
}

//! Collects the last few lanes of a loop from many batches, and runs them together.
//!
//! Regrouping cannot help a batch in which one or two invocations go on for much longer than the rest. So in a
//! program whose lanes are independent, such *stragglers* move to another frame with all their registers and
//! variables, and their own batch finishes without them. That frame runs once it is full.

use crate::environment::Environment;
use crate::executable::Executable;
use crate::frame::Frame;
use crate::regroup::{joined, movable_registers};
use crate::steps::Status;
use scoria_simd::{LaneMask, MAX_LANES};

/// Stragglers share a frame only if they stopped at the same step. They can wait at this many steps at once.
const FRAMES: usize = 4;

/// The stragglers of one thread's batches, all of one dispatch.
#[derive(Default)]
pub struct Stragglers {
    frames: [Frame; FRAMES],
    /// How many of the frames have been prepared for this dispatch.
    prepared: usize,
}

impl Stragglers {
    /// Forgets the last dispatch, which may have been abandoned.
    pub fn reset(&mut self) {
        self.prepared = 0;
    }

    /// Runs a batch whose inputs are in place. Some of its lanes may be left for a later call, or for
    /// [`Stragglers::finish`].
    pub fn run(&mut self, executable: &Executable, frame: &mut Frame, environment: &Environment, lanes: LaneMask) {
        frame.start(lanes, lanes);
        frame.regrouping.sheds_stragglers = executable.info().has_independent_lanes;
        while executable.resume(frame, environment) == Status::Straggling {
            let home = self.home_for(executable, frame, environment);
            move_lanes(executable, frame, home);
            executable.skip_to_parked_lanes(frame);
        }
    }

    /// Runs all the lanes that have been left.
    pub fn finish(&mut self, executable: &Executable, environment: &Environment) {
        self.frames[..self.prepared].iter_mut().for_each(|home| drain(executable, home, environment));
    }

    /// A frame that is at the same step as `frame`, and has room for its active lanes.
    fn home_for(&mut self, executable: &Executable, frame: &Frame, environment: &Environment) -> &mut Frame {
        let mut index = self.frames[..self.prepared].iter().position(|home| home.position == frame.position);
        if index.is_none() && self.prepared < FRAMES {
            executable.prepare(&mut self.frames[self.prepared], environment);
            self.frames[self.prepared].start(LaneMask::EMPTY, LaneMask::EMPTY);
            index = Some(self.prepared);
            self.prepared += 1;
        }
        let fullest = || (0..FRAMES).max_by_key(|&index| lane_count(&self.frames[index])).unwrap_or(0);
        let home = &mut self.frames[index.unwrap_or_else(fullest)];
        if home.position != frame.position || lane_count(home) + lane_count(frame) > MAX_LANES {
            drain(executable, home, environment);
        }
        home.position = frame.position;
        home
    }
}

fn lane_count(frame: &Frame) -> usize {
    joined(frame.active).count_ones() as usize
}

/// Runs the lanes that wait in a frame to their end, and leaves it empty.
fn drain(executable: &Executable, home: &mut Frame, environment: &Environment) {
    if lane_count(home) > 0 {
        executable.resume(home, environment);
        home.start(LaneMask::EMPTY, LaneMask::EMPTY);
    }
}

/// Puts the active lanes of `frame` behind those that wait in `home`.
fn move_lanes(executable: &Executable, frame: &mut Frame, home: &mut Frame) {
    let first_free = lane_count(home);
    let lanes = LaneMask::from_bits(joined(frame.active));
    for register in movable_registers(executable.info()) {
        let from = frame.column(register);
        let to = home.column_mut(register);
        lanes.lanes().zip(first_free..).for_each(|(lane, place)| to.set_lane(place, from.lane(lane)));
    }
    home.covered = LaneMask::first(first_free + lane_count(frame));
    home.active = [home.covered.bits() as u64, (home.covered.bits() >> 64) as u64];
    frame.active = [0; 2];
}

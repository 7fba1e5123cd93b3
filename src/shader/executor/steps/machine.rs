//! An encoded step, what its handler sees, and the handlers for each SIMD level.

use crate::batch::Batch;
use crate::chain::{Chains, Link};
use crate::kernels::Kernel;
use scoria_shader_program::Call;
use scoria_simd::{Baseline, Level, Simd};

/// How many jumps a run of handlers may make before it returns to its caller. That gives the watchdog its turn, and
/// bounds the stack where handlers call each other instead of jumping. Once half of them are used up, the run ends
/// at the next start of an iteration, where the lanes can be regrouped.
pub const JUMPS_PER_RUN: u32 = 96;

/// Why a batch stopped running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Finished,
    AtBarrier,
    /// The batch can go on, but it may be waiting for another one, which should run first.
    Yielded,
    /// A loop has few lanes left. Only [`Stragglers`](crate::Stragglers) asks to be told this.
    Straggling,
}

/// Takes the step, the frame, the machine, the jumps that are left and the last scalar result. Returns the step to go
/// on from.
pub type Handler = unsafe fn(*const Step, *mut u8, &mut Machine, u32, u32) -> *const Step;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Step {
    pub handler: Handler,
    /// Mostly these are offsets in the frame. Each kind of step says what it keeps here.
    pub data: [u32; 8],
}

/// A batch while it runs.
pub struct Machine<'a> {
    pub batch: Batch<'a>,
    /// The active lanes, in two halves.
    pub lanes: [u64; 2],
    /// For each block of the IR, the lanes that are parked there.
    pub parked: &'a mut [[u64; 2]],
    pub chains: Chains<'a>,
    pub links: *const Link,
    pub calls: &'a [(Kernel, Box<Call>)],
    /// This is set when the batch stops.
    pub status: Option<Status>,
    /// This is set when a run ends at the start of an iteration.
    pub is_repeating: bool,
}

/// Where a step is, and the frame that it works on. A cursor is valid if the step was encoded for the program that
/// the frame and the machine were prepared for.
#[derive(Clone, Copy)]
pub struct Cursor {
    pub step: *const Step,
    pub frame: *mut u8,
}

impl Cursor {
    /// # Safety
    /// The cursor must be valid.
    #[inline(always)]
    pub unsafe fn datum(self, index: usize) -> u32 {
        // SAFETY: the caller promises this.
        unsafe { (*self.step).data[index] }
    }

    /// The word whose offset is the datum with this index.
    ///
    /// # Safety
    /// The cursor must be valid, and the datum must be the checked offset of a word or a register.
    #[inline(always)]
    pub unsafe fn word(self, index: usize) -> *mut u32 {
        // SAFETY: the caller promises this.
        unsafe { self.frame.add(self.datum(index) as usize).cast() }
    }

    /// The step that the first datum leads to. That is the distance in bytes, and may be negative.
    ///
    /// # Safety
    /// The cursor must be valid.
    #[inline(always)]
    pub unsafe fn target(self) -> *const Step {
        // SAFETY: the caller promises this.
        self.step.wrapping_byte_offset(unsafe { self.datum(0) } as i32 as isize)
    }
}

pub enum Next {
    /// The batch goes on with the next step.
    Onward,
    Jump(*const Step),
    /// This is the jump from the end of a loop to its start.
    Repeat(*const Step),
    /// The step leaves a rare case to this handler, which spares the usual one from saving registers.
    General(Handler),
    /// The batch stops for now, and would go on with the next step.
    Stop,
}

/// What one kind of step does.
pub trait Body {
    /// How many steps the body stands for.
    const STEPS: usize = 1;

    /// `RANK` is that of the SIMD level `S`. A scalar step leaves its result in `held` too, for the next one to read.
    ///
    /// # Safety
    /// The cursor must be valid, and its step must have been encoded for this body and this level.
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, machine: &mut Machine, held: &mut u32) -> Next;
}

/// Two steps in one handler, which saves a jump. The first must always go onward. The second keeps its own handler
/// too, for those who jump to it.
pub struct Then<First, Second>(First, Second);

impl<First: Body, Second: Body> Body for Then<First, Second> {
    const STEPS: usize = First::STEPS + Second::STEPS;

    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, machine: &mut Machine, held: &mut u32) -> Next {
        // SAFETY: the caller promises that the steps were encoded for these two bodies, one after the other.
        unsafe {
            First::run::<S, RANK>(cursor, machine, held);
            Second::run::<S, RANK>(Cursor { step: cursor.step.add(First::STEPS), ..cursor }, machine, held)
        }
    }
}

macro_rules! handler {
    ($(#[$features:meta])? $name:ident, $level:ty, $rank:literal) => {
        $(#[$features])?
        unsafe fn $name<B: Body>(step: *const Step, frame: *mut u8, machine: &mut Machine, jumps: u32, mut held: u32) -> *const Step {
            // SAFETY: this handler is only ever stored in a step that was encoded for `B`. Every jump leads to a
            // step, and the last step never goes onward.
            unsafe {
                match B::run::<$level, $rank>(Cursor { step, frame }, machine, &mut held) {
                    Next::Onward => ((*step.add(B::STEPS)).handler)(step.add(B::STEPS), frame, machine, jumps, held),
                    Next::Jump(target) if jumps > 0 => ((*target).handler)(target, frame, machine, jumps - 1, held),
                    Next::Jump(target) => target,
                    Next::Repeat(target) if jumps > JUMPS_PER_RUN / 2 => {
                        ((*target).handler)(target, frame, machine, jumps - 1, held)
                    }
                    Next::Repeat(target) => {
                        machine.is_repeating = true;
                        target
                    }
                    Next::General(handler) => handler(step.add(B::STEPS - 1), frame, machine, jumps, held),
                    Next::Stop => step.add(B::STEPS),
                }
            }
        }
    };
}

handler!(baseline, Baseline, 0);
#[cfg(target_arch = "x86_64")]
handler!(
    #[target_feature(enable = "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt")]
    avx2,
    scoria_simd::unchecked::Avx2,
    1
);
#[cfg(target_arch = "x86_64")]
handler!(
    #[target_feature(enable = "avx2,fma,f16c,bmi1,bmi2,lzcnt,popcnt,avx512f,avx512bw,avx512dq,avx512vl,avx512cd")]
    avx512,
    scoria_simd::unchecked::Avx512,
    2
);

/// The handler of a step that is rare enough to do without the instructions of any SIMD level.
pub const fn portable_handler<B: Body>() -> Handler {
    baseline::<B>
}

/// The handler of a step that runs no chain. Such a step has no use for AVX-512.
pub fn handler_for<B: Body>(level: Level) -> Handler {
    match level.rank() {
        #[cfg(target_arch = "x86_64")]
        1 | 2 => avx2::<B>,
        _ => baseline::<B>,
    }
}

/// The handler of a step that runs a chain.
pub fn chain_handler_for<B: Body>(level: Level) -> Handler {
    match level.rank() {
        #[cfg(target_arch = "x86_64")]
        2 => avx512::<B>,
        _ => handler_for::<B>(level),
    }
}

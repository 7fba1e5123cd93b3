//! The steps that run chains and kernels, and those that move lanes.
//!
//! A batch keeps a mask of its active lanes. Lanes that branch away are parked at the block that they go to, and
//! become active again when the batch gets there. A step that can jump has its target as its first datum, and one
//! that parks or picks up lanes has the block as its second.

use super::machine::{Body, Cursor, Machine, Next, Status};
use crate::chain::run_chain;
use scoria_simd::{LaneMask, Simd};

macro_rules! bodies {
    ($($(#[$doc:meta])* $name:ident $(<$(const $flag:ident),*>)? |$cursor:pat_param, $machine:pat_param, $rank:ident| $body:block)*) => {$(
        $(#[$doc])*
        pub struct $name $(<$(const $flag: bool),*>)?;

        impl $(<$(const $flag: bool),*>)? Body for $name $(<$($flag),*>)? {
            #[inline(always)]
            #[allow(unused_unsafe)]
            unsafe fn run<S: Simd, const $rank: usize>($cursor: Cursor, $machine: &mut Machine, _: &mut u32) -> Next {
                // SAFETY: the step's target, block, chain and word were checked when it was encoded.
                unsafe { $body }
            }
        }
    )*};
}

bodies! {
    /// Runs the chain whose first slot is the third datum.
    Chain |cursor, machine, RANK| {
        run_chain::<RANK>(machine.links.add(cursor.datum(2) as usize), cursor.frame, &machine.chains, machine.lanes);
        Next::Onward
    }

    /// Runs a chain as [`Chain`] does, and parks the lanes whose condition is `WHEN`. If that is all of them, it
    /// jumps, and parks them only if it `PARKS_ALL`. If it `REPEATS`, the jump starts an iteration.
    Split<const WHEN, const PARKS_ALL, const REPEATS> |cursor, machine, RANK| {
        let [low, high] = halves(&machine.lanes);
        let first = machine.links.add(cursor.datum(2) as usize);
        let holds = run_chain::<RANK>(first, cursor.frame, &machine.chains, [low, high]);
        let leaving = if WHEN { [low & holds[0], high & holds[1]] } else { [low & !holds[0], high & !holds[1]] };
        let staying = [low & !leaving[0], high & !leaving[1]];
        let all_leave = staying[0] | staying[1] == 0;
        if PARKS_ALL || !all_leave {
            park(machine, cursor.datum(1), leaving);
            machine.lanes = staying;
        }
        match all_leave {
            true if REPEATS => Next::Repeat(cursor.target()),
            true => Next::Jump(cursor.target()),
            false => Next::Onward,
        }
    }

    /// Calls the kernel whose index is the third datum. It gets all the active lanes only if the call `VARIES`.
    Call<const VARIES> |cursor, machine, RANK| {
        let (kernel, call) = machine.calls.get_unchecked(cursor.datum(2) as usize);
        let [low, high] = halves(&machine.lanes);
        let lanes = u128::from(low) | u128::from(high) << 64;
        machine.batch.lanes = LaneMask::from_bits(if VARIES { lanes } else { 1 });
        kernel(call, &mut machine.batch);
        Next::Onward
    }

    /// Picks up the lanes that are parked at its block, and jumps if no lane is active even then.
    Join |cursor, machine, RANK| {
        let parked = machine.parked.get_unchecked_mut(cursor.datum(1) as usize);
        let lanes = add_lanes(&mut machine.lanes, halves(parked));
        *parked = [0; 2];
        if lanes[0] | lanes[1] == 0 { Next::Jump(cursor.target()) } else { Next::Onward }
    }

    Jump |cursor, _, RANK| {
        Next::Jump(cursor.target())
    }

    Repeat |cursor, _, RANK| {
        Next::Repeat(cursor.target())
    }

    /// Jumps with no lane active. The lanes end, unless it `PARKS` them.
    Leave<const PARKS> |cursor, machine, RANK| {
        let lanes = halves(&machine.lanes);
        machine.lanes = [0; 2];
        if PARKS {
            park(machine, cursor.datum(1), lanes);
        }
        Next::Jump(cursor.target())
    }

    /// Stops the batch. The third datum is the index of its status in [`STATUSES`].
    Stop |cursor, machine, RANK| {
        machine.status = STATUSES.get(cursor.datum(2) as usize).copied();
        Next::Stop
    }
}

/// Jumps if a condition is `WHEN`. That is the last scalar result if it `IS_HELD`, and otherwise the word whose offset
/// is the third datum. If it `REPEATS`, the jump starts an iteration.
pub struct Branch<const WHEN: bool, const IS_HELD: bool, const REPEATS: bool>;

impl<const WHEN: bool, const IS_HELD: bool, const REPEATS: bool> Body for Branch<WHEN, IS_HELD, REPEATS> {
    #[inline(always)]
    unsafe fn run<S: Simd, const RANK: usize>(cursor: Cursor, _: &mut Machine, held: &mut u32) -> Next {
        // SAFETY: the step's target and word were checked when it was encoded.
        let (condition, target) = unsafe { (if IS_HELD { *held } else { *cursor.word(2) }, cursor.target()) };
        match ((condition as i32) < 0) == WHEN {
            true if REPEATS => Next::Repeat(target),
            true => Next::Jump(target),
            false => Next::Onward,
        }
    }
}

pub const STATUSES: [Status; 3] = [Status::Finished, Status::AtBarrier, Status::Yielded];

/// # Safety
/// The program must have a block with this index.
#[inline(always)]
unsafe fn park(machine: &mut Machine, block: u32, lanes: [u64; 2]) {
    // SAFETY: the caller promises this.
    add_lanes(unsafe { machine.parked.get_unchecked_mut(block as usize) }, lanes);
}

/// Reads a set of lanes. The reads are volatile so that they stay two: a single wide one would stall until the two
/// narrow writes before it had reached the cache.
#[inline(always)]
fn halves(lanes: &[u64; 2]) -> [u64; 2] {
    // SAFETY: both pointers come from references.
    unsafe { [(&raw const lanes[0]).read_volatile(), (&raw const lanes[1]).read_volatile()] }
}

/// Adds lanes to a set, and returns the result.
#[inline(always)]
fn add_lanes(set: &mut [u64; 2], added: [u64; 2]) -> [u64; 2] {
    let [low, high] = halves(set);
    *set = [low | added[0], high | added[1]];
    [low | added[0], high | added[1]]
}

//! Gathers the last few lanes of a loop into one half of the batch, or into one block.
//!
//! A chain costs as much for one lane of a group as for all. So when a loop goes on for a few scattered lanes, those
//! trade places with inactive ones, in every register and variable. No invocation can tell, since the compiler allows
//! this only where none looks at its neighbours. The lanes go back to their places when the batch ends.

use scoria_shader_program::{GROUP_BLOCKS, ProgramInfo, Register};
use scoria_simd::{BLOCKS, Block, LANES, LaneMask};

/// What regrouping is taken to save at each jump, counted in swaps of one word.
const SAVING_PER_JUMP: usize = 8;

/// A loop with no more lanes than this hands them on as stragglers, where it may.
const MAX_STRAGGLERS: usize = 2 * LANES;

/// How much of a batch's time in loops was spent on few lanes, counted in runs of jumps.
#[derive(Clone, Copy, Default)]
pub struct Occupancy {
    pub runs: u64,
    /// The runs whose lanes would have fitted in one block.
    pub sparse_runs: u64,
}

/// The swaps that have been made in a batch.
#[derive(Default)]
pub struct Regrouping {
    swaps: Vec<[u8; 2]>,
    /// How many jumps the batch has made since regrouping would first have helped.
    wasted_jumps: usize,
    /// Whether the batch stops when a loop has few lanes left, so that they can move to another frame.
    pub sheds_stragglers: bool,
    pub occupancy: Occupancy,
}

/// The sets of lanes that must follow a swap.
pub struct Masks<'a> {
    pub active: &'a mut [u64; 2],
    pub parked: &'a mut [[u64; 2]],
    pub covered: &'a mut LaneMask,
}

impl Regrouping {
    pub fn reset(&mut self) {
        self.swaps.clear();
        self.wasted_jumps = 0;
        self.sheds_stragglers = false;
        self.occupancy = Occupancy::default();
    }

    /// Is called at the start of an iteration, after about so many `jumps`. It regroups once the loop has wasted as
    /// much as that costs, since a loop that has run for long is likely to go on. It returns whether the active
    /// lanes should leave as stragglers instead.
    pub fn consider(&mut self, info: &ProgramInfo, registers: &[Block], masks: Masks, jumps: u32) -> bool {
        if info.regrouped_registers.is_none() {
            return false;
        }
        let active = joined(*masks.active);
        let count = active.count_ones() as usize;
        self.occupancy.runs += 1;
        self.occupancy.sparse_runs += u64::from(count <= LANES);
        if self.sheds_stragglers && count <= MAX_STRAGGLERS {
            return self.pays_to_move(info, active, jumps);
        }
        let is_one_block = active >> (active.trailing_zeros() as usize / LANES % BLOCKS * LANES) <= 0xFFFF;
        if !is_one_block
            && let Some(home) = home_for(active)
            && self.pays_to_move(info, active & !home, jumps)
        {
            self.gather(info, registers, masks, home);
        }
        false
    }

    /// Counts some more `jumps` as wasted, and tells whether they have now cost as much as moving `lanes` would.
    fn pays_to_move(&mut self, info: &ProgramInfo, lanes: u128, jumps: u32) -> bool {
        self.wasted_jumps += jumps as usize;
        let variable_words: usize = info.variables.iter().map(|variable| variable.words as usize).sum();
        let words = 2 * info.regrouped_registers.as_ref().map_or(0, Vec::len) + variable_words;
        let pays = self.wasted_jumps * SAVING_PER_JUMP >= lanes.count_ones() as usize * words;
        if pays {
            self.wasted_jumps = 0;
        }
        pays
    }

    /// Swaps all the active lanes into `home`.
    fn gather(&mut self, info: &ProgramInfo, registers: &[Block], masks: Masks, home: u128) {
        let active = joined(*masks.active);
        let first = self.swaps.len();
        let strays = LaneMask::from_bits(active & !home).lanes();
        self.swaps
            .extend(strays.zip(LaneMask::from_bits(home & !active).lanes()).map(|(from, to)| [from as u8, to as u8]));
        let swaps = &self.swaps[first..];
        movable_registers(info).for_each(|register| swap_words(registers, register.first_block, swaps.iter()));
        for lanes in masks.parked.iter_mut().filter(|lanes| **lanes != [0; 2]).chain([masks.active]) {
            let bits = swap_bits(joined(*lanes), swaps.iter());
            *lanes = [bits as u64, (bits >> 64) as u64];
        }
        *masks.covered = LaneMask::from_bits(swap_bits(masks.covered.bits(), swaps.iter()));
    }

    /// Puts the lanes of a finished batch back. Its variables are no longer needed.
    #[inline]
    pub fn undo(&self, info: &ProgramInfo, registers: &[Block], covered: &mut LaneMask) {
        if !self.swaps.is_empty() {
            for &register in info.regrouped_registers.iter().flatten() {
                swap_words(registers, register, self.swaps.iter().rev());
            }
            *covered = LaneMask::from_bits(swap_bits(covered.bits(), self.swaps.iter().rev()));
        }
    }
}

/// Everything in a frame that belongs to a lane, and outlasts a chain.
pub fn movable_registers(info: &ProgramInfo) -> impl Iterator<Item = Register> {
    let variables =
        info.variables.iter().flat_map(|own| (0..own.words).map(|word| own.first_block + word * BLOCKS as u32));
    let first_blocks = info.regrouped_registers.iter().flatten().copied().chain(variables);
    first_blocks.map(|first_block| Register { first_block, varies: true })
}

pub fn joined([low, high]: [u64; 2]) -> u128 {
    u128::from(low) | u128::from(high) << 64
}

/// The lanes of the block or of the half that has most of the `active` ones, if it has room for the others too.
fn home_for(active: u128) -> Option<u128> {
    let width = [LANES, GROUP_BLOCKS * LANES].into_iter().find(|&width| active.count_ones() as usize <= width)?;
    let places = (0..BLOCKS * LANES).step_by(width).map(|first| LaneMask::first(width).bits() << first);
    places.max_by_key(|place| (place & active).count_ones()).filter(|home| active & !home != 0)
}

fn swap_words<'a>(registers: &[Block], first_block: u32, swaps: impl Iterator<Item = &'a [u8; 2]>) {
    let blocks = &registers[first_block as usize..][..BLOCKS];
    let word = |lane: u8| &blocks[usize::from(lane) / LANES % BLOCKS].lanes()[usize::from(lane) % LANES];
    for &[a, b] in swaps {
        word(a).set(word(b).replace(word(a).get()));
    }
}

fn swap_bits<'a>(bits: u128, swaps: impl Iterator<Item = &'a [u8; 2]>) -> u128 {
    swaps.fold(bits, |bits, &[a, b]| {
        let differs = (bits >> a ^ bits >> b) & 1;
        bits ^ (differs << a | differs << b)
    })
}

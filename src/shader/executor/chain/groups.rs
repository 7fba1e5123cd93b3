//! Cuts a batch into groups of blocks that fit the accumulator, and picks the kernel for each group.
//!
//! Blocks that have no active lane are left out, so a branch that few lanes take costs less than a whole batch.

use super::encoding::Chain;
use super::kernel::{Selection, run_group};
use scoria_simd::{BLOCKS, Baseline, Block, LaneMask, Level, kernel};

type GroupKernel = fn(&Chain, &[Block], &Selection);

/// The chain kernels of one SIMD level.
pub struct ChainKernels {
    /// The kernels for groups of 1, 2, 4 and 8 blocks.
    groups: [GroupKernel; 4],
    /// The most blocks that the level's accumulator holds.
    widest: usize,
}

/// The one or two groups in which a chain runs for some set of lanes.
pub struct Groups {
    count: usize,
    groups: [(GroupKernel, Selection); 2],
}

impl ChainKernels {
    pub fn new(level: Level) -> Self {
        macro_rules! group_of {
            ($count:literal) => {
                kernel!(level, fn<S>(chain: &Chain, frame: &[Block], selection: &Selection) {
                    if const { S::PORTABLE } {
                        one_by_one($count, chain, frame, selection);
                    } else if const { $count <= S::ACCUMULATORS } {
                        run_group::<S, $count>(chain, frame, selection);
                    }
                })
            };
        }
        let widest = kernel!(level, fn<S>() -> usize { S::ACCUMULATORS })();
        ChainKernels { groups: [group_of!(1), group_of!(2), group_of!(4), group_of!(8)], widest }
    }

    /// Runs a chain whose registers are all uniform.
    #[inline(always)]
    pub fn run_uniform(&self, chain: &Chain, frame: &[Block]) {
        self.groups[0](chain, frame, &Selection { blocks: [0; 4], active: None });
    }

    /// The groups for the active `lanes`. `alone` says that no other lane holds anything that must be kept.
    #[inline(always)]
    pub fn groups_for(&self, lanes: u128, alone: bool) -> Groups {
        let lanes = LaneMask::from_bits(lanes);
        let active = (!alone).then_some(lanes);
        let mut used = 0u8;
        for block in 0..BLOCKS {
            used |= ((lanes.0[block] != 0) as u8) << block;
        }
        let [a, b, c, d, e, f, g, h] = BLOCK_LISTS[used as usize];
        let count = used.count_ones() as usize;
        let kernel = |count: usize| self.groups[[0, 0, 1, 2, 2, 3, 3, 3][count.min(BLOCKS - 1)]];
        let first = if self.widest == BLOCKS { count } else { count.min(4) };
        let groups = [
            (kernel(first), Selection { blocks: [a, b, c, d], active }),
            (kernel(count - first), Selection { blocks: [e, f, g, h], active }),
        ];
        Groups { count: 1 + (first < count) as usize, groups }
    }
}

impl Groups {
    #[inline(always)]
    pub fn run(&self, chain: &Chain, frame: &[Block]) {
        let [(first_kernel, first), (second_kernel, second)] = &self.groups;
        first_kernel(chain, frame, first);
        if self.count > 1 {
            second_kernel(chain, frame, second);
        }
    }
}

/// For each set of blocks, this lists its members, and then repeats the last one to fill the list.
static BLOCK_LISTS: [[u8; BLOCKS]; 256] = {
    let mut lists = [[0; BLOCKS]; 256];
    let mut index = 0;
    while index < 256 * BLOCKS {
        let mut rest = (index / BLOCKS) as u8;
        let mut skipped = 0;
        while skipped < index % BLOCKS && rest.count_ones() > 1 {
            rest &= rest - 1;
            skipped += 1;
        }
        lists[index / BLOCKS][index % BLOCKS] = rest.trailing_zeros() as u8 % BLOCKS as u8;
        index += 1;
    }
    lists
};

/// Runs a group's blocks one after another. The baseline has too few registers for an accumulator of several blocks,
/// so it needs only one copy of the kernel.
fn one_by_one(count: usize, chain: &Chain, frame: &[Block], selection: &Selection) {
    for repeats in selection.blocks[..count.min(4)].chunk_by(u8::eq) {
        run_portable(chain, frame, &Selection { blocks: [repeats[0]; 4], ..*selection });
    }
}

#[inline(never)]
fn run_portable(chain: &Chain, frame: &[Block], selection: &Selection) {
    run_group::<Baseline, 1>(chain, frame, selection);
}

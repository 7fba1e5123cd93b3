//! Chains: runs of simple operations, interpreted over an accumulator.
//!
//! The accumulator is as many vectors as fit the CPU's registers: a whole batch with AVX-512. Each
//! link combines it with operands from the frame, so a value that only the next link needs is
//! never stored. This one mechanism serves dot products, matrix products, `mix` and all the rest.

use crate::ir::AluOp;
use crate::ir::alu::{Chosen, Class, vector};
use scoria_simd::{BLOCKS, Baseline, Block, I32, LaneMask, Level, Mask, Simd, kernel};
use seq_macro::seq;

/// Where a link's result goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    Nowhere,
    AllLanes,
    ActiveLanes,
}

/// What fills the accumulator first, when the previous link did not leave an operand there.
#[derive(Clone, Copy, Debug)]
enum Load {
    Nothing,
    Varying,
    Uniform,
}

/// A place in the frame, in bytes. Of a uniform one, a link reads just one word.
#[derive(Clone, Copy, Default)]
pub struct Operand {
    pub offset: u32,
    pub varies: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    form: u8,
    load: Load,
    pub store: Store,
    /// The offset of what is loaded, and then of the other operands, in order.
    operands: [u32; 3],
    pub result: u32,
}

/// An operation, with all that is worth knowing about its operands at compile time.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Form {
    op: AluOp,
    /// Which operand is the accumulator.
    held: usize,
    others_vary: [bool; 2],
}

const MAX_FORMS: usize = 168;

/// Every form, padded with copies, and the index of each operation's first.
const TABLE: ([Form; MAX_FORMS], [u8; AluOp::ALL.len()]) = {
    let mut forms = [Form { op: AluOp::Copy, held: 0, others_vary: [false; 2] }; MAX_FORMS];
    let mut firsts = [0; AluOp::ALL.len()];
    let (mut count, mut index) = (0, 0);
    while index < AluOp::ALL.len() {
        let op = AluOp::ALL[index];
        firsts[index] = count as u8;
        let mut variant = 0;
        while variant < op.arity() << (op.arity() - 1) && !matches!(op.class(), Class::Kernel) {
            let (held, varying) = (variant >> (op.arity() - 1), variant % (1 << (op.arity() - 1)));
            if held != 1 || !matches!(op.class(), Class::Commutative) {
                forms[count] = Form { op, held, others_vary: [varying & 1 != 0, varying & 2 != 0] };
                count += 1;
            }
            variant += 1;
        }
        index += 1;
    }
    (forms, firsts)
};

struct FormAt<const INDEX: usize>;

impl<const INDEX: usize> Chosen for FormAt<INDEX> {
    const OP: AluOp = TABLE.0[INDEX].op;
}

impl Link {
    /// `held` is the operand that the previous link leaves in the accumulator, if any.
    pub fn new(op: AluOp, mut operands: [Operand; 3], held: Option<usize>, (store, result): (Store, u32)) -> Self {
        let first_varying = operands[..op.arity()].iter().position(|operand| operand.varies);
        let mut position = held.or(first_varying).unwrap_or(0);
        if position == 1 && op.class() == Class::Commutative {
            operands.swap(0, 1);
            position = 0;
        }
        operands[..=position].rotate_right(1);
        let [accumulated, b, c] = operands;
        let wanted = Form { op, held: position, others_vary: [b.varies, c.varies] };
        let load = match held {
            Some(_) => Load::Nothing,
            None if accumulated.varies => Load::Varying,
            None => Load::Uniform,
        };
        let first = TABLE.1[op as usize] as usize;
        let form =
            first + TABLE.0[first..].iter().position(|form| *form == wanted).expect("every form is in the table");
        Link { form: form as u8, load, store, operands: operands.map(|operand| operand.offset), result }
    }
}

/// The blocks of a batch that one pass over a chain works on.
#[derive(Clone, Copy, Default)]
struct Selection {
    /// A group of eight has them all. A smaller one names them, and repeats one if it has room to spare.
    blocks: [u8; 4],
    /// `None` when the inactive lanes hold nothing worth keeping.
    active: Option<LaneMask>,
}

#[derive(Clone, Copy)]
struct Group<const N: usize> {
    registers: *const Block,
    blocks: [usize; N],
}

impl<const N: usize> Group<N> {
    #[inline(always)]
    fn block(&self, offset: u32, index: usize) -> &Block {
        // SAFETY: whoever runs a chain vouches that the frame holds every operand of it.
        unsafe { &*self.registers.byte_add(offset as usize).add(self.blocks[index]) }
    }

    #[inline(always)]
    fn read<S: Simd>(&self, offset: u32, varies: bool, index: usize) -> I32<S> {
        // SAFETY: as above.
        if varies {
            self.block(offset, index).get()
        } else {
            I32::splat(unsafe { *self.registers.byte_add(offset as usize).cast() })
        }
    }
}

/// Repeats a statement for each vector of the accumulator. A real loop would push it into memory.
macro_rules! each_vector {
    ($count:ident, $index:ident, $body:expr) => {{
        seq!(VECTOR in 0..8 { if const { VECTOR < $count } { let $index = VECTOR % $count; $body } });
    }};
}

#[inline(always)]
#[allow(clippy::modulo_one)]
fn apply<S: Simd, const N: usize, const FORM: usize>(values: &mut [I32<S>; N], link: &Link, group: Group<N>) {
    let form = const { TABLE.0[FORM] };
    let arity = const { TABLE.0[FORM].op.arity() };
    each_vector!(N, i, {
        let a = values[i];
        let b = if arity > 1 { group.read(link.operands[1], form.others_vary[0], i) } else { a };
        let c = if arity > 2 { group.read(link.operands[2], form.others_vary[1], i) } else { a };
        let [a, b, c] = match const { TABLE.0[FORM].held } {
            0 => [a, b, c],
            1 => [b, a, c],
            _ => [b, c, a],
        };
        values[i] = vector::<S, FormAt<FORM>>(a, b, c);
    });
}

#[inline(always)]
#[allow(clippy::modulo_one)]
fn run_group<S: Simd, const N: usize>(links: &[Link], registers: *const Block, selection: &Selection) {
    let mut group = Group { registers, blocks: [0; N] };
    each_vector!(N, i, group.blocks[i] = if N == BLOCKS { i } else { selection.blocks[i % 4] as usize % BLOCKS });
    let mut values = [I32::<S>::splat(0); N];
    for link in links {
        match link.load {
            Load::Nothing => {}
            Load::Varying => each_vector!(N, i, values[i] = group.read(link.operands[0], true, i)),
            Load::Uniform => values = [group.read(link.operands[0], false, 0); N],
        }
        const { assert!(MAX_FORMS == 168, "`seq!` takes only a literal") };
        seq!(FORM in 0..168 {
            match link.form {
                #(FORM => apply::<S, N, FORM>(&mut values, link, group),)*
                // SAFETY: `Link::new` takes the form from the table.
                _ => unsafe { std::hint::unreachable_unchecked() },
            }
        });
        let result = link.result;
        match (link.store, &selection.active) {
            (Store::Nowhere, _) => {}
            (Store::ActiveLanes, Some(active)) => each_vector!(N, i, {
                let block = group.block(result, i);
                block.set(Mask::from_bits(active.0[group.blocks[i]]).select(values[i], block.get()));
            }),
            (Store::AllLanes | Store::ActiveLanes, _) => {
                each_vector!(N, i, group.block(result, i).set(values[i]))
            }
        }
    }
}

type GroupKernel = fn(&[Link], *const Block, &Selection);

pub struct ChainKernels {
    /// For groups of 1, 2, 4 and 8 blocks.
    groups: [GroupKernel; 4],
    widest: usize,
}

/// The passes that it takes to run a chain for some lanes.
pub struct Groups {
    count: usize,
    passes: [(GroupKernel, Selection); 2],
}

impl ChainKernels {
    pub fn new(level: Level) -> Self {
        macro_rules! group_of {
            ($count:literal) => {
                kernel!(level, fn<S>(links: &[Link], registers: *const Block, selection: &Selection) {
                    if const { S::PORTABLE } {
                        one_by_one($count, links, registers, selection);
                    } else if const { $count <= S::ACCUMULATORS } {
                        run_group::<S, $count>(links, registers, selection);
                    }
                })
            };
        }
        let widest = kernel!(level, fn<S>() -> usize { S::ACCUMULATORS })();
        ChainKernels { groups: [group_of!(1), group_of!(2), group_of!(4), group_of!(8)], widest }
    }

    /// # Safety
    /// `registers` must be a frame that holds every register that the links name.
    #[inline(always)]
    pub unsafe fn run_uniform(&self, links: &[Link], registers: *const Block) {
        self.groups[0](links, registers, &Selection { blocks: [0; 4], active: None });
    }

    /// Leaves out the blocks that have none of `lanes`. `alone`: no other lane matters.
    #[inline(always)]
    pub fn groups_for(&self, lanes: u128, alone: bool) -> Groups {
        let lanes = LaneMask::from_bits(lanes);
        let (active, mut used) = ((!alone).then_some(lanes), 0u8);
        for block in 0..BLOCKS {
            used |= ((lanes.0[block] != 0) as u8) << block;
        }
        let ([a, b, c, d, e, f, g, h], count) = (BLOCK_LISTS[used as usize], used.count_ones() as usize);
        let kernel = |count: usize| self.groups[[0, 0, 1, 2, 2, 3, 3, 3][count.min(BLOCKS - 1)]];
        let first = if self.widest == BLOCKS { count } else { count.min(4) };
        let passes = [
            (kernel(first), Selection { blocks: [a, b, c, d], active }),
            (kernel(count - first), Selection { blocks: [e, f, g, h], active }),
        ];
        Groups { count: 1 + (first < count) as usize, passes }
    }
}

/// For each set of blocks, its members, and then the last one again.
static BLOCK_LISTS: [[u8; BLOCKS]; 256] = {
    let mut lists = [[0; BLOCKS]; 256];
    let mut index = 0;
    while index < 256 * BLOCKS {
        let (mut rest, mut skipped) = ((index / BLOCKS) as u8, 0);
        while skipped < index % BLOCKS && rest.count_ones() > 1 {
            (rest, skipped) = (rest & (rest - 1), skipped + 1);
        }
        lists[index / BLOCKS][index % BLOCKS] = rest.trailing_zeros() as u8 % BLOCKS as u8;
        index += 1;
    }
    lists
};

/// The baseline has too few registers for more than one block, and so one copy of the code.
fn one_by_one(count: usize, links: &[Link], registers: *const Block, selection: &Selection) {
    for repeats in selection.blocks[..count.min(4)].chunk_by(u8::eq) {
        run_portable(links, registers, &Selection { blocks: [repeats[0]; 4], ..*selection });
    }
}

#[inline(never)]
fn run_portable(links: &[Link], registers: *const Block, selection: &Selection) {
    run_group::<Baseline, 1>(links, registers, selection);
}

impl Groups {
    /// # Safety
    /// As [`ChainKernels::run_uniform`].
    #[inline(always)]
    pub unsafe fn run(&self, links: &[Link], registers: *const Block) {
        self.passes[0].0(links, registers, &self.passes[0].1);
        if self.count > 1 {
            self.passes[1].0(links, registers, &self.passes[1].1);
        }
    }
}

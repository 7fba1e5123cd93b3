//! Chains: runs of simple operations, interpreted over an accumulator.
//!
//! The accumulator is as many vectors as fit the CPU's registers: a whole batch with AVX-512. Each
//! link combines it with operands from the frame, so a value that only the next link needs is
//! never stored. This one mechanism fuses dot products, matrix products, `mix` and all the rest.

use crate::ir::AluOp;
use crate::ir::alu::{Chosen, Class, vector};
use crate::program::Register;
use scoria_simd::{BLOCKS, Block, Column, I32, LaneMask, Level, Mask, Simd, kernel};
use seq_macro::seq;

/// Where a link's result goes, as a register's first block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Store {
    Nowhere,
    AllLanes(u32),
    ActiveLanes(u32),
}

#[derive(Clone, Copy, Debug)]
pub struct Link {
    form: u8,
    /// Fills the accumulator first, when the previous link did not leave an operand there.
    load: Option<Register>,
    /// The first blocks of the other operands, in order.
    operands: [u32; 2],
    pub store: Store,
}

/// An operation, with all that is worth knowing about its operands at compile time.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Form {
    op: AluOp,
    /// Which operand is the accumulator.
    held: usize,
    others_vary: [bool; 2],
}

const MAX_FORMS: usize = 160;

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
    pub fn new(op: AluOp, mut operands: [Register; 3], held: Option<usize>, store: Store) -> Self {
        let first_varying = operands[..op.arity()].iter().position(|operand| operand.varies);
        let mut position = held.or(first_varying).unwrap_or(0);
        if position == 1 && op.class() == Class::Commutative {
            operands.swap(0, 1);
            position = 0;
        }
        operands[..=position].rotate_right(1);
        let [accumulated, b, c] = operands;
        let wanted = Form { op, held: position, others_vary: [b.varies, c.varies] };
        let first = TABLE.1[op as usize] as usize;
        let form =
            first + TABLE.0[first..].iter().position(|form| *form == wanted).expect("every form is in the table");
        Link {
            form: form as u8,
            load: held.is_none().then_some(accumulated),
            operands: [b.first_block, c.first_block],
            store,
        }
    }
}

/// The blocks of a frame that one pass over a chain works on.
#[derive(Clone, Copy)]
struct Group<'a> {
    registers: *const Block,
    first: usize,
    /// `None` when the inactive lanes hold nothing worth keeping.
    active: Option<&'a LaneMask>,
}

impl Group<'_> {
    #[inline(always)]
    fn block(&self, register: u32, varies: bool, index: usize) -> &Block {
        let offset = if varies { self.first + index } else { 0 };
        // SAFETY: `ChainKernels::run` is given a frame that holds every register of the chain.
        unsafe { &*self.registers.add(register as usize + offset) }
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
fn apply<S: Simd, const N: usize, const FORM: usize>(values: &mut [I32<S>; N], link: &Link, group: Group) {
    let form = const { TABLE.0[FORM] };
    let arity = const { TABLE.0[FORM].op.arity() };
    each_vector!(N, i, {
        let a = values[i];
        let b = if arity > 1 { group.block(link.operands[0], form.others_vary[0], i).get() } else { a };
        let c = if arity > 2 { group.block(link.operands[1], form.others_vary[1], i).get() } else { a };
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
fn run_group<S: Simd, const N: usize>(links: &[Link], group: Group) {
    let mut values = [I32::<S>::splat(0); N];
    for link in links {
        match link.load {
            None => {}
            Some(Register { first_block, varies: true }) => {
                each_vector!(N, i, values[i] = group.block(first_block, true, i).get())
            }
            Some(Register { first_block, varies: false }) => values = [group.block(first_block, false, 0).get(); N],
        }
        seq!(FORM in 0..160 {
            match link.form {
                #(FORM => apply::<S, N, FORM>(&mut values, link, group),)*
                _ => {}
            }
        });
        match (link.store, group.active) {
            (Store::Nowhere, _) => {}
            (Store::ActiveLanes(register), Some(active)) => each_vector!(N, i, {
                let block = group.block(register, true, i);
                block.set(Mask::from_bits(active.0[(group.first + i) % BLOCKS]).select(values[i], block.get()));
            }),
            (Store::AllLanes(register) | Store::ActiveLanes(register), _) => {
                each_vector!(N, i, group.block(register, true, i).set(values[i]))
            }
        }
    }
}

type GroupKernel = fn(&[Link], *const Block, usize, Option<&LaneMask>);

pub struct ChainKernels {
    /// For groups of 1, 4 and 8 blocks.
    groups: [GroupKernel; 3],
    widest: usize,
    true_lanes: fn(Column) -> u128,
}

impl ChainKernels {
    pub fn new(level: Level) -> Self {
        macro_rules! group_of {
            ($count:literal) => {
                kernel!(level, fn<S>(links: &[Link], registers: *const Block, first: usize, active: Option<&LaneMask>) {
                    if const { $count <= S::ACCUMULATORS } {
                        run_group::<S, $count>(links, Group { registers, first, active });
                    }
                })
            };
        }
        ChainKernels {
            groups: [group_of!(1), group_of!(4), group_of!(8)],
            widest: kernel!(level, fn<S>() -> usize { S::ACCUMULATORS })(),
            true_lanes: kernel!(level, fn<S>(column: Column) -> u128 {
                let mut halves = [0u64; 2];
                for block in 0..BLOCKS {
                    halves[block / 4] |= (column.get::<S>(block).is_negative().bits() as u64) << (block % 4 * 16);
                }
                halves[0] as u128 | (halves[1] as u128) << 64
            }),
        }
    }

    #[inline(always)]
    pub fn true_lanes(&self, condition: Column) -> u128 {
        match condition.is_uniform() {
            true => (condition.lane(0) as i32 >> 31) as u128,
            false => (self.true_lanes)(condition),
        }
    }

    /// Runs a chain for `lanes`, or once when it is uniform. `alone`: no other lane matters.
    ///
    /// # Safety
    /// `registers` must be a frame that holds every register that the links name.
    #[inline(always)]
    pub unsafe fn run(&self, links: &[Link], registers: *const Block, lanes: Option<LaneMask>, alone: bool) {
        let Some(lanes) = lanes else { return self.groups[0](links, registers, 0, None) };
        let active = (!alone).then_some(&lanes);
        let span = lanes.block_span();
        if span.len() == 1 || self.widest < 4 {
            span.for_each(|block| self.groups[0](links, registers, block, active));
        } else if span.len() <= 4 {
            self.groups[1](links, registers, span.start.min(BLOCKS - 4), active);
        } else if self.widest == BLOCKS {
            self.groups[2](links, registers, 0, active);
        } else {
            self.groups[1](links, registers, 0, active);
            self.groups[1](links, registers, 4, active);
        }
    }
}

//! Encodes a program's links in the form that the chain kernel reads.

use super::forms::{Form, FormIndex};
use scoria_shader_ir::alu::Class;
use scoria_shader_program::{Link, Operand, ProgramInfo, Register, Store};
use scoria_simd::{BLOCKS, Block};

const BLOCK_BYTES: u32 = size_of::<Block>() as u32;

/// What fills the accumulator before a link's operation.
#[derive(Clone, Copy)]
pub enum LoadMode {
    /// The previous link has left an operand there.
    Nothing,
    Varying,
    Uniform,
}

#[derive(Clone, Copy)]
pub enum StoreMode {
    Nothing,
    AllLanes,
    ActiveLanes,
}

/// All the offsets are in bytes from the start of the frame. Of a uniform operand, the link reads just one word.
#[derive(Clone, Copy)]
pub struct EncodedLink {
    pub form: FormIndex,
    pub load: LoadMode,
    pub store: StoreMode,
    /// The offset of what is loaded into the accumulator.
    pub loaded: u32,
    /// The offsets of the operands that are not in the accumulator, in their order.
    pub others: [u32; 2],
    pub result: u32,
}

/// Encoded links, for which these rules hold:
/// - Every offset is a multiple of four. Those of results and of varying operands are multiples of a block's size.
/// - `BLOCKS` blocks from the one that any offset is in all lie within the first [`Chain::reach`] blocks.
pub struct Chain {
    links: Box<[EncodedLink]>,
    reach: usize,
}

impl Chain {
    pub fn new(links: &[Link], info: &ProgramInfo) -> Self {
        let pool_offset = (info.pool_start() as u32).wrapping_mul(BLOCK_BYTES);
        let links: Box<[EncodedLink]> = links.iter().map(|link| encode(link, pool_offset)).collect();
        let furthest = |link: &EncodedLink| link.loaded.max(link.others[0]).max(link.others[1]).max(link.result);
        let last_block = links.iter().map(furthest).max().unwrap_or(0) / BLOCK_BYTES;
        Chain { links, reach: last_block as usize + BLOCKS }
    }

    #[inline(always)]
    pub fn links(&self) -> &[EncodedLink] {
        &self.links
    }

    /// How many blocks a frame must have for this chain. Every operand counts as a varying one, which does no harm
    /// because a frame ends with a spare register.
    #[inline(always)]
    pub fn reach(&self) -> usize {
        self.reach
    }
}

/// Where an operand is in the frame.
#[derive(Clone, Copy, Default)]
struct Place {
    offset: u32,
    varies: bool,
}

/// No valid program makes this wrap. If it does, the offset is still aligned, and still counts towards the reach.
fn offset_of(register: Register) -> u32 {
    register.first_block.wrapping_mul(BLOCK_BYTES)
}

fn encode(&Link { alu, store }: &Link, pool_offset: u32) -> EncodedLink {
    let mut places = [Place::default(); 3];
    for (place, operand) in places.iter_mut().zip(alu.operands()) {
        *place = match operand {
            Operand::Accumulator => Place::default(),
            Operand::Register(register) => Place { offset: offset_of(register), varies: register.varies },
            Operand::Pool(word) => Place { offset: pool_offset.wrapping_add(word.wrapping_mul(4)), varies: false },
        };
    }
    // If no operand is in the accumulator yet, a varying one is loaded there, so that the rest can be broadcasts.
    let held = alu.operands().position(|operand| operand == Operand::Accumulator);
    let mut accumulated = held.or_else(|| places.iter().position(|place| place.varies)).unwrap_or(0);
    if accumulated == 1 && alu.op.class() == Class::Commutative {
        places.swap(0, 1);
        accumulated = 0;
    }
    places[..=accumulated].rotate_right(1);
    let [loaded, second, third] = places;
    let load = match held {
        Some(_) => LoadMode::Nothing,
        None if loaded.varies => LoadMode::Varying,
        None => LoadMode::Uniform,
    };
    let (store, result) = match store {
        Store::Nowhere => (StoreMode::Nothing, 0),
        Store::AllLanes(register) => (StoreMode::AllLanes, offset_of(register)),
        Store::ActiveLanes(register) => (StoreMode::ActiveLanes, offset_of(register)),
    };
    let form = FormIndex::of(Form { op: alu.op, accumulated, others_vary: [second.varies, third.varies] });
    EncodedLink { form, load, store, loaded: loaded.offset, others: [second.offset, third.offset], result }
}

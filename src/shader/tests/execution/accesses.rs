//! Holds loads, stores and atomics to what their lanes would do one at a time, for every pattern of offsets that has
//! a path of its own, and at both ends of the buffer.

use crate::harness::{MEMORY, Random, access, compile, run};
use scoria_shader::Input;
use scoria_shader_ir::{AluOp, AtomicOp, AtomicUpdate, Builder, MemoryAccess, Op, Pair, Value, WideOp};
use scoria_simd::{LaneMask, Level, MAX_LANES};

const SIZES: [(u8, u8); 10] = [(1, 1), (1, 2), (1, 4), (2, 4), (3, 4), (4, 4), (4, 1), (2, 2), (3, 2), (4, 2)];

struct Case {
    level: Level,
    lanes: LaneMask,
    memory: Vec<u8>,
    offsets: [u32; MAX_LANES],
    /// Whether the offset is the same input in all the lanes.
    is_uniform: bool,
    /// Whether the buffer's handle is known only at run time.
    is_chosen_late: bool,
}

impl Case {
    /// The offsets are multiples of `alignment`, and rows of them lie `size` apart.
    fn new(seed: u64, alignment: u32, size: u32) -> Self {
        let mut random = Random(seed);
        let len = random.pick(&[0, 3, 17, 34, 64, 515, 2048, 4099]);
        let start = match random.below(4) {
            0 => 0,
            1 => random.below(len + 1),
            2 => len.wrapping_sub(random.below(128 * size + 40)),
            _ => random.below(40).wrapping_neg(),
        };
        let pattern = random.below(8);
        let offsets = std::array::from_fn(|lane| {
            let lane = lane as u32;
            (start / alignment * alignment).wrapping_add(match pattern {
                0 | 1 => 0,
                2 => lane * size,
                3 => lane / 8 * 12 * alignment,
                4 => lane / 8 * 40 + lane % 8 / 2 * alignment,
                5 => lane * size + (lane == 77) as u32 * 32,
                6 => random.below(len / alignment + 2) * alignment,
                _ => random.pick(&[0, 32, 1 << 31, u32::MAX / alignment * alignment]),
            })
        });
        Case {
            level: random.pick(&Level::available()),
            lanes: random.lanes(),
            memory: (0..len).map(|_| random.word() as u8 & 0x3F).collect(),
            offsets,
            is_uniform: pattern == 0,
            is_chosen_late: random.below(4) == 0,
        }
    }

    fn access(&self, builder: &mut Builder, count: u8, bytes: u8) -> MemoryAccess {
        let offset = builder.input(if self.is_uniform { Input::BaseVertex } else { Input::Attribute(0) });
        let access = access(builder, offset, count, bytes);
        MemoryAccess { base: if self.is_chosen_late { builder.input(Input::DrawIndex) } else { access.base }, ..access }
    }

    fn input(&self, input: Input, lane: usize) -> u32 {
        match input {
            Input::BaseVertex | Input::Attribute(0) => self.offsets[lane],
            Input::DrawIndex => MEMORY,
            Input::Attribute(number) => operand(number, lane),
            _ => 0x1234_5678,
        }
    }
}

/// A small number that differs from lane to lane, and is no NaN at any width.
fn operand(number: u8, lane: usize) -> u32 {
    (lane as u32 + 1).wrapping_mul(0x9E37_79B9 + 2 * number as u32) & 0x3F3F_3F3F
}

fn read(memory: &[u8], offset: usize, bytes: usize) -> Option<u64> {
    Some(memory.get(offset..offset + bytes)?.iter().rev().fold(0, |value, &byte| value << 8 | byte as u64))
}

fn write(memory: &mut [u8], offset: usize, bytes: usize, value: u64) {
    if let Some(place) = memory.get_mut(offset..offset + bytes) {
        place.copy_from_slice(&value.to_le_bytes()[..bytes]);
    }
}

/// Each value has a load of its own, as some compilers write it, and the compiler may merge them.
#[test]
fn each_value_of_a_load_is_in_bounds_or_zero() {
    for seed in 0..6000 {
        let (count, bytes) = SIZES[seed as usize % SIZES.len()];
        let case = Case::new(seed, bytes.into(), u32::from(count * bytes));
        let mut builder = Builder::new(Vec::new());
        for slot in 0..count {
            let access = MemoryAccess { displacement: u32::from(slot * bytes), ..case.access(&mut builder, 1, bytes) };
            let value = builder.emit(Op::Load { access })[0];
            // Half of the loads hand their result on, and do not store it.
            let value = if seed % 20 < 10 { builder.binary_constant(AluOp::UMax, value, 0) } else { value };
            builder.emit(Op::Output { slot, value });
        }
        let shader = compile(&builder.finish(), case.level);
        let batch = run(&shader, case.lanes, &mut case.memory.clone(), |input, lane| case.input(input, lane));
        for (lane, slot) in case.lanes.lanes().flat_map(|lane| (0..count).map(move |slot| (lane, slot))) {
            let offset = case.offsets[lane].wrapping_add(u32::from(slot * bytes));
            let expected = read(&case.memory, offset as usize, bytes.into()).unwrap_or(0);
            assert_eq!(batch.output(slot, lane) as u64, expected, "seed {seed}, lane {lane}, value {slot}");
        }
    }
}

#[test]
fn stores_happen_in_the_order_of_their_lanes_and_only_in_bounds() {
    for seed in 0..6000 {
        let (count, bytes) = SIZES[seed as usize % SIZES.len()];
        let case = Case::new(seed, bytes.into(), u32::from(count * bytes));
        let input_for = |index: u8| if seed % 30 < 10 { Input::BaseInstance } else { Input::Attribute(1 + index) };
        let mut builder = Builder::new(Vec::new());
        let values: Vec<Value> = (0..count).map(|index| builder.input(input_for(index))).collect();
        let access = case.access(&mut builder, count, bytes);
        builder.emit(Op::store(access, &values));
        let mut memory = case.memory.clone();
        run(&compile(&builder.finish(), case.level), case.lanes, &mut memory, |input, lane| case.input(input, lane));
        let mut expected = case.memory.clone();
        for (lane, index) in case.lanes.lanes().flat_map(|lane| (0..count).map(move |index| (lane, index))) {
            let offset = case.offsets[lane] as usize + usize::from(index * bytes);
            write(&mut expected, offset, bytes.into(), case.input(input_for(index), lane).into());
        }
        assert!(memory == expected, "seed {seed}");
    }
}

#[test]
fn atomics_take_their_turns_in_the_order_of_their_lanes() {
    use AtomicOp::*;
    let ops = [
        Load,
        Exchange,
        CompareExchange,
        Combine(AluOp::IAdd),
        Combine(AluOp::FAdd),
        Combine(AluOp::UMax),
        Combine(AluOp::Xor),
    ];
    for seed in 0..4000 {
        let op = ops[seed as usize % ops.len()];
        let size = [4, 8][seed as usize % 2];
        let case = Case::new(seed, size as u32, size as u32);
        let mut builder = Builder::new(Vec::new());
        let access = case.access(&mut builder, size as u8 / 4, 4);
        let low = builder.input(Input::Attribute(1));
        let high = if size == 8 { builder.input(Input::Attribute(2)) } else { Value::UNDEFINED };
        // Each lane expects what it finds before any lane has written, so the first at each address succeeds.
        let mut expected_words = builder.emit(Op::Load { access });
        expected_words.push(Value::UNDEFINED);
        let update = AtomicUpdate { op, operand: Pair { low, high }, comparator: Pair::from_results(&expected_words) };
        for (value, slot) in builder.emit(Op::Atomic { access, update }).into_iter().zip(0..size as u8 / 4) {
            builder.emit(Op::Output { slot, value });
        }
        let shader = compile(&builder.finish(), case.level);
        let mut memory = case.memory.clone();
        let batch = run(&shader, case.lanes, &mut memory, |input, lane| case.input(input, lane));
        let mut expected = case.memory.clone();
        for lane in case.lanes.lanes() {
            let offset = case.offsets[lane] as usize;
            let old = read(&expected, offset, size).unwrap_or(0);
            assert_eq!(
                batch.output(0, lane) as u64 | (batch.output(1, lane) as u64) << 32,
                old,
                "seed {seed}, lane {lane}"
            );
            let own = operand(1, lane) as u64 | if size == 8 { (operand(2, lane) as u64) << 32 } else { 0 };
            let new = match op {
                Load => old,
                CompareExchange if Some(old) != read(&case.memory, offset, size) => old,
                Exchange | CompareExchange => own,
                Combine(op) if size == 8 => WideOp::Alu(op).scalar(old, own, 0),
                Combine(op) => op.scalar(old as u32, own as u32, 0).into(),
            };
            write(&mut expected, offset, size, new);
        }
        assert!(memory == expected, "seed {seed}");
    }
}

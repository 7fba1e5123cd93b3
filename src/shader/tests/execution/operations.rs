//! Holds every form of every arithmetic operation to its scalar definition.

use crate::harness::{Random, alu_of, compile, run};
use scoria_shader::Input;
use scoria_shader_ir::{Alu, AluOp, Builder, Op, Pair, Value, Wide, WideOp};
use scoria_simd::{LaneMask, Level, MAX_LANES};

/// Six inputs that are the same in all lanes.
const UNIFORM: [Input; 6] =
    [Input::BaseVertex, Input::BaseInstance, Input::DrawIndex, Input::ViewIndex, Input::Layer, Input::PatchVertices];

/// One block, a whole group with a single block of the other, and everything.
const WIDTHS: [usize; 3] = [9, 70, 128];

fn word(random: &mut Random) -> u32 {
    let edges = [0.0, -0.0, 1.0, -2.5, 0.5, 3e9, -3e9, 1e-40, 65520.0, f32::INFINITY, f32::NAN].map(f32::to_bits);
    match random.below(4) {
        0 => random.pick(&edges),
        1 => random.below(70).wrapping_sub(35),
        2 => random.word(),
        _ => (random.below(1 << 24) as f32 / 1e5 - 80.0).to_bits(),
    }
}

fn wide_number(random: &mut Random) -> u64 {
    let edges = [0.0, -0.0, 1.0, -2.5, 0.5, 1e19, -1e19, 1e-310, 65520.0, f64::INFINITY, f64::NAN].map(f64::to_bits);
    match random.below(4) {
        0 => random.pick(&edges),
        1 => (random.below(140) as u64).wrapping_sub(70),
        2 => (random.word() as u64) << 32 | random.word() as u64,
        _ => (random.word() as f64 / 1e7 - 200.0).to_bits(),
    }
}

/// The input for a word of an operand.
fn input_for(word: usize, varies: bool) -> Input {
    if varies { Input::Attribute(word as u8) } else { UNIFORM[word] }
}

fn word_of(input: Input) -> usize {
    (0..6).find(|&word| [true, false].iter().any(|&varies| input_for(word, varies) == input)).unwrap()
}

fn gives_float(op: AluOp) -> bool {
    use AluOp::*;
    (format!("{op:?}").starts_with('F') && !matches!(op, FLt | FLe | FEq | FToS | FToU))
        || matches!(op, MulAdd | MulSub | SubMul | Square | SquareAdd | Sqrt | InverseSqrt | Ceil | Trunc | Round)
        || matches!(op, RoundToHalf | Exp2 | Log2 | Sin | Cos | Atan)
}

/// Gives `value` again, in a way that the builder cannot see through.
fn through_a_link(builder: &mut Builder, value: Value) -> Value {
    builder.binary_constant(AluOp::UMax, value, 0)
}

#[test]
fn links_and_scalar_steps_match_the_scalar_definitions() {
    let mut random = Random(1);
    for &op in AluOp::ALL.iter().filter(|op| !matches!(op, AluOp::Ddx | AluOp::Ddy) && !op.is_paired()) {
        // Every mix of uniform and varying operands, with each in turn coming from the previous link. The result is
        // either stored or handed on.
        for (varying, held) in
            (0..1 << op.arity()).flat_map(|varying| (0..=op.arity()).map(move |held| (varying, held)))
        {
            for is_handed_on in [false, true] {
                let values: [[u32; MAX_LANES]; 3] = std::array::from_fn(|_| std::array::from_fn(|_| word(&mut random)));
                let operand = |index: usize, lane: usize| values[index][lane * (varying >> index & 1)];
                let mut builder = Builder::new(Vec::new());
                let mut args: Vec<Value> =
                    (0..op.arity()).map(|index| builder.input(input_for(index, varying >> index & 1 != 0))).collect();
                if let Some(arg) = args.get_mut(held) {
                    *arg = through_a_link(&mut builder, *arg);
                }
                let value = builder.alu(alu_of(op, &args));
                let value = if is_handed_on { through_a_link(&mut builder, value) } else { value };
                builder.emit(Op::Output { slot: 0, value });
                let function = builder.finish();
                for (level, lanes) in
                    Level::available().into_iter().flat_map(|level| WIDTHS.map(|lanes| (level, lanes)))
                {
                    let shader = compile(&function, level);
                    let batch =
                        run(&shader, LaneMask::first(lanes), &mut [], |input, lane| operand(word_of(input), lane));
                    for lane in 0..lanes {
                        let expected = op.scalar(operand(0, lane), operand(1, lane), operand(2, lane));
                        let actual = batch.output(0, lane);
                        let both_nan =
                            gives_float(op) && [expected, actual].iter().all(|&bits| f32::from_bits(bits).is_nan());
                        assert!(actual == expected || both_nan, "{op:?} at {} in lane {lane}", level.name());
                    }
                }
            }
        }
    }
}

/// These functions take a shorter way when no lane of a group is unusual, which random operands never allow.
#[test]
fn functions_of_ordinary_numbers_match_the_scalar_definitions() {
    let mut random = Random(2);
    for (op, least) in [(AluOp::Log2, 0), (AluOp::InverseSqrt, f32::MIN_POSITIVE.to_bits())] {
        let mut builder = Builder::new(Vec::new());
        let input = builder.input(Input::Attribute(0));
        let value = builder.alu(Alu::unary(op, input));
        builder.emit(Op::Output { slot: 0, value });
        let function = builder.finish();
        for level in Level::available() {
            let mut values: [u32; MAX_LANES] =
                std::array::from_fn(|_| least + random.below(f32::MAX.to_bits() - least));
            values[..3].copy_from_slice(&[least, least + 1, f32::MAX.to_bits()]);
            // One unusual lane sends the first half the longer way, and both ways must agree about the others.
            let shader = compile(&function, level);
            for unusual in [least, f32::NAN.to_bits()] {
                values[5] = unusual;
                let batch = run(&shader, LaneMask::first(MAX_LANES), &mut [], |_, lane| values[lane]);
                for lane in (0..MAX_LANES).filter(|&lane| lane != 5) {
                    assert_eq!(batch.output(0, lane), op.scalar(values[lane], 0, 0), "{op:?} in lane {lane}");
                }
            }
        }
    }
}

#[test]
fn wide_operations_match_the_scalar_definitions() {
    let mut random = Random(3);
    for op in WideOp::ALL {
        for varying in 0..1 << op.arity() {
            let values: [[u64; MAX_LANES]; 3] =
                std::array::from_fn(|_| std::array::from_fn(|_| wide_number(&mut random)));
            let operand = |index: usize, lane: usize| values[index][lane * (varying >> index & 1)];
            let mut builder = Builder::new(Vec::new());
            let [a, b, c] = [0, 1, 2].map(|index| {
                Pair { low: 2 * index, high: 2 * index + 1 }
                    .map(|word| builder.input(input_for(word, varying >> index & 1 != 0)))
            });
            let results = builder.emit(Op::Wide(Wide { op, a, b, c }.map(|word| word)));
            for (value, slot) in results.into_iter().zip(0..) {
                builder.emit(Op::Output { slot, value });
            }
            let function = builder.finish();
            let input =
                |input: Input, lane: usize| (operand(word_of(input) / 2, lane) >> (word_of(input) % 2 * 32)) as u32;
            let is_nan = |bits: u64| match op {
                WideOp::F32ToF64 => f64::from_bits(bits).is_nan(),
                WideOp::Alu(op) => gives_float(op) && f64::from_bits(bits).is_nan(),
                _ => false,
            };
            for (level, lanes) in Level::available().into_iter().flat_map(|level| WIDTHS.map(|lanes| (level, lanes))) {
                let shader = compile(&function, level);
                let batch = run(&shader, LaneMask::first(lanes), &mut [], input);
                for lane in 0..lanes {
                    let expected = op.scalar(operand(0, lane), operand(1, lane), operand(2, lane));
                    let actual = batch.output(0, lane) as u64 | (batch.output(1, lane) as u64) << 32;
                    let is_right = actual == expected || (is_nan(actual) && is_nan(expected));
                    assert!(is_right, "{op:?} at {} in lane {lane}: {actual:#x} for {expected:#x}", level.name());
                }
            }
        }
    }
}

#[test]
fn a_wide_integer_converts_to_the_nearest_double() {
    let mut random = Random(4);
    for number in (0..10_000).map(|_| wide_number(&mut random)).chain([i64::MIN as u64, i64::MAX as u64, (1 << 53) + 1])
    {
        assert_eq!(WideOp::Alu(AluOp::SToF).scalar(number, 0, 0), (number as i64 as f64).to_bits());
    }
}

#[test]
fn division_by_a_constant_is_exact_beside_every_multiple() {
    let mut random = Random(5);
    let divisors: Vec<u32> = (1..200).chain([641, 1 << 31, (1 << 31) + 1, u32::MAX]).collect();
    for divisor in
        divisors.into_iter().chain((0..200).map(|shift| (random.word() >> (shift % 30)).max(1)).collect::<Vec<_>>())
    {
        let mut builder = Builder::new(Vec::new());
        let dividend = builder.input(Input::Attribute(0));
        let quotient = builder.binary_constant(AluOp::UDiv, dividend, divisor);
        let multiple = builder.binary_constant(AluOp::IMul, quotient, divisor);
        let remainder = builder.binary(AluOp::ISub, dividend, multiple);
        let signed = builder.binary_constant(AluOp::SDiv, dividend, divisor);
        for (value, slot) in [quotient, remainder, signed].into_iter().zip(0..) {
            builder.emit(Op::Output { slot, value });
        }
        let dividends: [u32; MAX_LANES] = std::array::from_fn(|lane| {
            let near = [u32::MAX, 1 << 31, random.word(), random.word()][lane % 4];
            (near - near % divisor).wrapping_add(lane as u32 / 4 % 3).wrapping_sub(1)
        });
        let shader = compile(&builder.finish(), Level::best());
        let batch = run(&shader, LaneMask::first(MAX_LANES), &mut [], |_, lane| dividends[lane]);
        for (lane, dividend) in dividends.into_iter().enumerate() {
            let expected =
                [dividend / divisor, dividend % divisor, (dividend as i32).wrapping_div(divisor as i32) as u32];
            assert_eq!([0, 1, 2].map(|slot| batch.output(slot, lane)), expected, "{dividend} / {divisor}");
        }
    }
}

#[test]
fn an_expression_may_be_longer_than_a_chain() {
    let mut builder = Builder::new(Vec::new());
    let input = builder.input(Input::Attribute(0));
    let value = (0..9000)
        .fold(input, |value, link| builder.binary([AluOp::IMul, AluOp::Xor, AluOp::ISub][link % 3], value, input));
    builder.emit(Op::Output { slot: 0, value });
    let function = builder.finish();
    for level in Level::available() {
        let shader = compile(&function, level);
        let batch = run(&shader, LaneMask::first(70), &mut [], |_, lane| 2 * lane as u32 + 7);
        for lane in 0..70 {
            let input = 2 * lane as u32 + 7;
            let expected = (0..3000).fold(input, |value, _| (value.wrapping_mul(input) ^ input).wrapping_sub(input));
            assert_eq!(batch.output(0, lane), expected);
        }
    }
}

//! A generated shader: a long run of float and integer operations in no pattern, with many values live at once.
//!
//! Each step replaces a variable with a function of itself and of others, so no step is dead. The generator
//! evaluates the steps as it goes, which gives the reference. Integers feed floats but floats never feed integers,
//! since drivers may round differently.

use super::{Kernel, LOCAL_SIZE, Output, Session, checked_floats, hash, shrunk, words};
use anyhow::Result;
use std::array;

const OPERATIONS: u32 = 1500;
const FLOATS: usize = 40;
const INTEGERS: usize = 24;
/// Invocations this far apart have the same inputs, which keeps the reference quick.
const PERIOD: usize = 512;
/// The integers' checksum is reduced by this prime, so that an error in it exceeds the tolerance for floats.
const MODULUS: u32 = 4093;

/// GLSL in which `$` and a letter stand for an operand, the number of operations in it, and the same in Rust.
type Form<Function> = (&'static str, u32, Function);

/// The operands are three floats, a constant and two integers.
type FloatFunction = fn([f64; 4], [u32; 2]) -> f64;
const FLOAT_FORMS: [Form<FloatFunction>; 12] = [
    ("$a + $b", 1, |[a, b, ..], _| a + b),
    ("$a - $b", 1, |[a, b, ..], _| a - b),
    ("$a * $b", 1, |[a, b, ..], _| a * b),
    ("$a * $k", 1, |[a, .., k], _| a * k),
    ("$k - $a", 1, |[a, .., k], _| k - a),
    ("min($a, $b)", 1, |[a, b, ..], _| a.min(b)),
    ("max($a, $b)", 1, |[a, b, ..], _| a.max(b)),
    ("$a * $b + $c", 2, |[a, b, c, _], _| a * b + c),
    ("$b * $k + $a", 2, |[a, b, _, k], _| b * k + a),
    ("abs($a) - $b", 2, |[a, b, ..], _| a.abs() - b),
    ("mix($a, $b, $i < $j)", 2, |[a, b, ..], [i, j]| if i < j { b } else { a }),
    ("$a * (float($i >> 24) * 0.00390625)", 4, |[a, ..], [i, _]| a * f64::from(i >> 24) / 256.0),
];

/// The operands are three integers and an odd constant.
type IntegerFunction = fn([u32; 4]) -> u32;
const INTEGER_FORMS: [Form<IntegerFunction>; 8] = [
    ("$a + $b", 1, |[a, b, ..]| a.wrapping_add(b)),
    ("$a - $b", 1, |[a, b, ..]| a.wrapping_sub(b)),
    ("$a ^ $b", 1, |[a, b, ..]| a ^ b),
    ("$a * $k", 1, |[a, .., k]| a.wrapping_mul(k)),
    ("$a ^ ($b >> ($k & 31))", 2, |[a, b, _, k]| a ^ b >> (k & 31)),
    ("$a + ($b << ($k & 31))", 2, |[a, b, _, k]| a.wrapping_add(b << (k & 31))),
    ("$a + ($b & $c)", 2, |[a, b, c, _]| a.wrapping_add(b & c)),
    ("$a ^ min($b, $c)", 2, |[a, b, c, _]| a ^ b.min(c)),
];

/// A float variable in one invocation.
#[derive(Clone, Copy)]
struct Float {
    exact: f64,
    /// The value if every step is rounded to 32 bits. Its distance from the exact one shows how errors have grown.
    rounded: f32,
}

struct Generator {
    draws: u32,
    operations: u32,
    body: String,
    /// Each variable's value in each invocation.
    floats: Vec<[Float; PERIOD]>,
    integers: Vec<[u32; PERIOD]>,
}

impl Generator {
    fn generate() -> Self {
        let mut generator =
            Self { draws: 0, operations: 0, body: String::new(), floats: Vec::new(), integers: Vec::new() };
        generator.declare();
        while generator.operations < OPERATIONS {
            if generator.below(4) == 0 {
                generator.integer_step();
            } else {
                generator.float_step();
            }
        }
        generator
    }

    fn word(&mut self) -> u32 {
        self.draws += 1;
        hash(self.draws, 4)
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.word() >> 8) as usize % limit
    }

    /// Operands differ, or a compiler could cancel them.
    fn distinct<const N: usize>(&mut self, limit: usize) -> [usize; N] {
        let mut left: Vec<_> = (0..limit).collect();
        array::from_fn(|_| left.swap_remove(self.below(left.len())))
    }

    fn declare(&mut self) {
        for index in 0..INTEGERS {
            let factor = self.word() | 1;
            self.body += &format!("uint i{index} = seed * {factor}u;\n");
            self.integers.push(array::from_fn(|lane| (lane as u32 + 1).wrapping_mul(factor)));
        }
        for index in 0..FLOATS {
            let factor = self.word() | 1;
            self.body += &format!("float f{index} = float(int(seed * {factor}u) >> 16) / 32768.0;\n");
            self.floats.push(array::from_fn(|lane| {
                let rounded = ((lane as u32 + 1).wrapping_mul(factor) as i32 >> 16) as f32 / 32768.0;
                Float { exact: rounded.into(), rounded }
            }));
        }
    }

    /// Assigns to the operand `$a`.
    fn emit(&mut self, text: &str, operations: u32, operands: &[(&str, String)]) {
        let statement = format!("$a = {text};\n");
        self.body += &operands.iter().fold(statement, |statement, (name, value)| statement.replace(name, value));
        self.operations += operations;
    }

    fn integer_step(&mut self) {
        let (text, operations, function) = INTEGER_FORMS[self.below(INTEGER_FORMS.len())];
        let [a, b, c] = self.distinct(INTEGERS);
        let k = self.word() | 1;
        let values = &self.integers;
        self.integers[a] = array::from_fn(|lane| function([values[a][lane], values[b][lane], values[c][lane], k]));
        let name = |index| format!("i{index}");
        self.emit(text, operations, &[("$a", name(a)), ("$b", name(b)), ("$c", name(c)), ("$k", format!("{k}u"))]);
    }

    /// Leaves the step out if the values would grow large, all be alike, or depend much on rounding.
    fn float_step(&mut self) {
        let (text, operations, function) = FLOAT_FORMS[self.below(FLOAT_FORMS.len())];
        let [a, b, c] = self.distinct(FLOATS);
        let [i, j] = self.distinct(INTEGERS);
        let k = (self.below(128) as f64 - 63.5) / 64.0;
        let values: [Float; PERIOD] = array::from_fn(|lane| {
            let [a, b, c] = [a, b, c].map(|index| self.floats[index][lane]);
            let integers = [self.integers[i][lane], self.integers[j][lane]];
            Float {
                exact: function([a.exact, b.exact, c.exact, k], integers),
                rounded: function([a.rounded.into(), b.rounded.into(), c.rounded.into(), k], integers) as f32,
            }
        });
        let is_sound = |value: &Float| value.exact.abs() < 4.0 && (value.exact - f64::from(value.rounded)).abs() < 2e-6;
        let unlike = values.windows(2).filter(|pair| (pair[0].exact - pair[1].exact).abs() > 0.1).count();
        if !values.iter().all(is_sound) || unlike < PERIOD / 2 {
            return;
        }
        self.floats[a] = values;
        let operands = [
            ("$a", format!("f{a}")),
            ("$b", format!("f{b}")),
            ("$c", format!("f{c}")),
            ("$i", format!("i{i}")),
            ("$j", format!("i{j}")),
            ("$k", format!("({k:?})")),
        ];
        self.emit(text, operations, &operands);
    }

    fn source(&self) -> String {
        let sum = |prefix: char, count| (0..count).map(|i| format!("{prefix}{i}")).collect::<Vec<_>>().join(" + ");
        format!(
            "#version 450
            layout(local_size_x = {LOCAL_SIZE}) in;
            layout(binding = 0) writeonly buffer Results {{ vec2 results[]; }};
            void main() {{
                uint seed = gl_GlobalInvocationID.x % {PERIOD} + 1;
                {}
                results[gl_GlobalInvocationID.x] = vec2(0.25 * ({}), float(({}) % {MODULUS}) / 256.0);
            }}",
            self.body,
            sum('f', FLOATS),
            sum('i', INTEGERS),
        )
    }

    fn results(&self, lane: usize) -> [f64; 2] {
        let sum: f64 = self.floats.iter().map(|values| values[lane].exact).sum();
        let checksum = self.integers.iter().fold(0u32, |checksum, values| checksum.wrapping_add(values[lane]));
        [0.25 * sum, f64::from(checksum % MODULUS) / 256.0]
    }
}

pub fn irregular(session: &Session) -> Result<Output> {
    let generator = Generator::generate();
    let gpu = session.open()?;
    let count = shrunk(session, 1 << 18);
    let kernel = Kernel { source: &generator.source(), ..Kernel::default() };
    let results = kernel.time(session, &gpu, &[words(&gpu, 2 * count)?], [count / LOCAL_SIZE, 1, 1])?;
    let expected: Vec<_> = (0..PERIOD).flat_map(|lane| generator.results(lane)).collect();
    checked_floats(&results, |index| expected[index as usize % expected.len()])
}

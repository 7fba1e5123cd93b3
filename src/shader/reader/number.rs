//! Numbers that emit instructions when they are calculated with, so that the translation of an instruction reads as
//! a formula.
//!
//! A number has 32 or 64 bits. Narrower types are widened on the way in and narrowed on the way out. The operators
//! `+ - * /` work on floats, and `& | ^ ! << >>` on bits. Integer arithmetic has the methods `plus`, `minus` and
//! `times`.

use crate::instrumenter::Instrumenter;
use crate::types::Type;
use AluOp::*;
use scoria_shader_ir::Scalar;
use scoria_shader_ir::interface::Input;
use scoria_shader_ir::{Alu, AluOp, Builder, Op, Pair, Result, Value, Values, Wide, WideOp};
use smallvec::SmallVec;
use std::cell::{Cell, RefCell};
use std::ops;

/// The most instructions, and words of values, that reading a module may produce.
pub const MAX_WORK: usize = 1 << 23;

/// Where the reader's instructions go. Numbers refer to it, so it is changed through shared references.
pub struct Code {
    pub builder: RefCell<Builder>,
    /// Only a shader that is inspected has one.
    pub instrumenter: Option<RefCell<Instrumenter>>,
    /// Whether the current instruction's minimum and maximum must take -0 to be less than +0.
    pub orders_zeros: Cell<bool>,
    /// Whether an instruction has asked for the 64-bit form of an operation that has none.
    pub too_wide: Cell<bool>,
    /// How many instructions have been emitted. Past [`MAX_WORK`] no more are built, and the reader refuses the
    /// shader.
    pub emitted: Cell<usize>,
}

impl Code {
    pub fn new(instrumenter: Option<Instrumenter>) -> Self {
        Code {
            instrumenter: instrumenter.map(RefCell::new),
            builder: RefCell::new(Builder::new(Vec::new())),
            orders_zeros: Cell::new(false),
            too_wide: Cell::new(false),
            emitted: Cell::new(0),
        }
    }

    /// Adds an instruction, with its checks in a checked shader, and returns its results.
    pub fn emit(&self, op: Op) -> Values {
        let builder = &mut self.builder.borrow_mut();
        self.emitted.update(|count| count + 1);
        match &self.instrumenter {
            _ if self.emitted.get() > MAX_WORK => Values::from_elem(Value::UNDEFINED, op.result_count() as usize),
            Some(instrumenter) => instrumenter.borrow_mut().emit(builder, op),
            None => builder.emit(op),
        }
    }

    /// Adds an instruction that gives one word or a pair, and returns that as a number.
    pub fn emit_number(&self, op: Op) -> Num<'_> {
        match self.emit(op)[..] {
            [only] => self.word(only),
            ref results => self.pair(Pair::from_results(results)),
        }
    }

    pub fn word(&self, value: Value) -> Num<'_> {
        Num { code: self, low: value, high: None }
    }

    pub fn pair(&self, Pair { low, high }: Pair) -> Num<'_> {
        Num { code: self, low, high: Some(high) }
    }

    pub fn uint(&self, bits: u32) -> Num<'_> {
        self.word(self.builder.borrow_mut().constant(bits))
    }

    pub fn input(&self, input: Input) -> Num<'_> {
        self.word(self.builder.borrow_mut().input(input))
    }

    /// Widens one scalar's words. `signed` says how to extend a narrow integer.
    pub fn widen(&self, scalar: Scalar, words: &[Value], signed: bool) -> Num<'_> {
        let low = self.word(words[0]);
        match scalar {
            _ if scalar.bits() == 64 => self.pair(Pair { low: words[0], high: words[1] }),
            Scalar::Float { bits: 16 } => low.unary(FromHalf),
            Scalar::Int { bits: bits @ (8 | 16), .. } if signed => (low << (32 - bits)).with(Sar, 32 - bits),
            _ => low,
        }
    }
}

#[derive(Clone, Copy)]
pub struct Num<'a> {
    code: &'a Code,
    pub low: Value,
    pub high: Option<Value>,
}

pub type Nums<'a> = SmallVec<[Num<'a>; 4]>;

/// A number, or a constant that takes the width of the number beside it.
pub trait Operand<'a> {
    fn beside(self, other: Num<'a>) -> Num<'a>;
}

impl<'a> Operand<'a> for Num<'a> {
    fn beside(self, _: Num<'a>) -> Num<'a> {
        self
    }
}

impl<'a> Operand<'a> for u64 {
    fn beside(self, other: Num<'a>) -> Num<'a> {
        let low = other.code.uint(self as u32);
        Num { high: other.high.map(|_| other.code.uint((self >> 32) as u32).low), ..low }
    }
}

impl<'a> Operand<'a> for u32 {
    fn beside(self, other: Num<'a>) -> Num<'a> {
        (self as u64).beside(other)
    }
}

impl<'a> Operand<'a> for i32 {
    fn beside(self, other: Num<'a>) -> Num<'a> {
        (self as i64 as u64).beside(other)
    }
}

impl<'a> Operand<'a> for f64 {
    fn beside(self, other: Num<'a>) -> Num<'a> {
        if other.is_wide() { self.to_bits() } else { (self as f32).to_bits() as u64 }.beside(other)
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $op:ident),*) => {$(
        impl<'a, T: Operand<'a>> ops::$trait<T> for Num<'a> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.with($op, other)
            }
        }
    )*};
}

operators!(Add add FAdd, Sub sub FSub, Mul mul FMul, Div div FDiv);
operators!(BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor, Shl shl Shl, Shr shr Shr);

impl ops::Neg for Num<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self ^ self.sign_bit()
    }
}

impl ops::Not for Num<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self ^ -1
    }
}

impl<'a> Num<'a> {
    pub fn is_wide(self) -> bool {
        self.high.is_some()
    }

    pub fn bits(self) -> u32 {
        if self.is_wide() { 64 } else { 32 }
    }

    pub fn sign_bit(self) -> u64 {
        1 << (self.bits() - 1)
    }

    /// A constant of the same width.
    pub fn like(self, constant: impl Operand<'a>) -> Self {
        constant.beside(self)
    }

    pub fn constant(self) -> Option<u32> {
        self.code.builder.borrow().constant_of(self.low)
    }

    /// The position of the highest bit that is set, or -1 when none is.
    pub fn highest_bit(self) -> Self {
        self.like(self.bits() - 1).minus(self.unary(LeadingZeros))
    }

    pub fn lowest_bit(self) -> Self {
        (self & self.like(0).minus(self)).highest_bit()
    }

    pub fn low_half(self) -> Self {
        self.code.word(self.low)
    }

    pub fn high_half(self) -> Self {
        self.high.map_or_else(|| self.code.uint(0), |high| self.code.word(high))
    }

    /// Both halves, the high one zero when there is none.
    pub fn halves(self) -> Pair {
        Pair { low: self.low, high: self.high_half().low }
    }

    /// The 64-bit number whose low half is this one.
    pub fn with_high_half(self, high: Self) -> Self {
        Num { high: Some(high.low), ..self }
    }

    /// An integer cut or extended to 32 or 64 bits.
    pub fn resize(self, wide: bool, signed: bool) -> Self {
        match (self.is_wide(), wide) {
            (false, true) => self.with_high_half(if signed { self.with(Sar, 31) } else { self.like(0) }),
            (true, false) => self.low_half(),
            _ => self,
        }
    }

    /// Appends the words of this number as a `scalar`.
    pub fn narrow(self, scalar: Scalar, words: &mut Values) {
        match scalar {
            _ if scalar.bits() == 64 => words.extend(self.halves().words()),
            Scalar::Float { bits: 16 } if self.is_wide() => words.push(self.convert(WideOp::F64ToHalf).low),
            Scalar::Float { bits: 16 } => words.push(self.unary(ToHalf).low),
            Scalar::Int { bits: bits @ (8 | 16), .. } => words.push((self.low_half() & ((1u32 << bits) - 1)).low),
            _ => words.push(self.low),
        }
    }

    /// Emits a conversion to or from 64 bits. The result has 64 bits; take its low half where the conversion gives
    /// fewer.
    pub fn convert(self, op: WideOp) -> Self {
        self.code.emit_number(Op::Wide(Wide::unary(op, self.halves())))
    }

    pub fn unary(self, op: AluOp) -> Self {
        self.apply(Alu::unary(op, self))
    }

    /// Emits the binary operation `op` on this number and `other`.
    pub fn with(self, op: AluOp, other: impl Operand<'a>) -> Self {
        let other = other.beside(self);
        let result = self.apply(Alu::binary(op, self, other));
        match op {
            FMin if self.code.orders_zeros.get() => self.with(FEq, other).select(self | other, result),
            FMax if self.code.orders_zeros.get() => self.with(FEq, other).select(self & other, result),
            _ => result,
        }
    }

    pub fn mul_add(self, b: impl Operand<'a>, c: impl Operand<'a>) -> Self {
        self.apply(Alu::ternary(Fma, self, b.beside(self), c.beside(self)))
    }

    /// Gives `yes` in the lanes where this number is true, and `no` in the others.
    pub fn select(self, yes: Num<'a>, no: impl Operand<'a>) -> Self {
        let no = no.beside(yes);
        let pick = |yes: Num, no: Num| self.code.emit_number(Op::Alu(Alu::select(self.low, yes.low, no.low))).low;
        Num { code: self.code, low: pick(yes, no), high: yes.high.map(|_| pick(yes.high_half(), no.high_half())) }
    }

    /// Emits an operation whose first operand is this number, at this number's width.
    fn apply(self, alu: Alu<Num<'a>>) -> Self {
        let code = self.code;
        if !self.is_wide() {
            return code.emit_number(Op::Alu(alu.map(|operand| operand.low)));
        }
        let low = |op| alu.a.low_half().with(op, alu.b.low_half());
        let high = |op| alu.a.high_half().with(op, alu.b.high_half());
        match alu.op {
            op @ (And | Or | Xor) => low(op).with_high_half(high(op)),
            op => {
                code.too_wide.set(code.too_wide.get() || !WideOp::Alu(op).exists());
                let Alu { a, b, c, .. } = alu.map(Num::halves);
                let result = code.emit_number(Op::Wide(Wide { op: WideOp::Alu(op), a, b, c }));
                if matches!(op, FLt | FLe | FEq | IEq | SLt | ULt) { result.low_half() } else { result }
            }
        }
    }

    pub fn plus(self, other: impl Operand<'a>) -> Self {
        self.with(IAdd, other)
    }
    /// Adds to an offset or a device address. Accesses read an address as two words, so its sum is made of 32-bit
    /// operations, which spares zipping it.
    pub fn advance(self, bytes: impl Operand<'a>) -> Self {
        let bytes = bytes.beside(self);
        let low = self.low_half().plus(bytes.low_half());
        if !self.is_wide() {
            return low;
        }
        // A comparison that holds is -1, so subtracting it adds the carry.
        low.with_high_half(self.high_half().plus(bytes.high_half()).minus(low.with(ULt, self.low_half())))
    }
    /// The 64-bit product of a signed index and a stride.
    pub fn times_wide(self, stride: u32) -> Self {
        match stride {
            _ if self.is_wide() || stride > i32::MAX as u32 => self.resize(true, true).times(stride),
            _ if stride.is_power_of_two() => self.times(stride).with_high_half(self.with(Sar, 32 - stride.ilog2())),
            _ => self.times(stride).with_high_half(self.with(SMulHigh, stride)),
        }
    }
    pub fn minus(self, other: impl Operand<'a>) -> Self {
        self.with(ISub, other)
    }
    pub fn times(self, other: impl Operand<'a>) -> Self {
        self.with(IMul, other)
    }
    pub fn abs(self) -> Self {
        self & !self.sign_bit()
    }
    pub fn sqrt(self) -> Self {
        self.unary(Sqrt)
    }
    pub fn reciprocal(self) -> Self {
        self.like(1.0) / self
    }
    pub fn lt(self, other: impl Operand<'a>) -> Self {
        self.with(FLt, other)
    }
    pub fn gt(self, other: impl Operand<'a>) -> Self {
        other.beside(self).with(FLt, self)
    }
    pub fn is_nan(self) -> Self {
        !self.with(FEq, self)
    }
    /// Clamps a float. NaN becomes `low`.
    pub fn clamp(self, low: impl Operand<'a>, high: impl Operand<'a>) -> Self {
        self.with(FMax, low).with(FMin, high)
    }
    /// This non-negative number with the sign of `other`.
    pub fn with_sign_of(self, other: Self) -> Self {
        self | (other & other.sign_bit())
    }
}

/// Sums the products in order.
pub fn dot<'a>(a: impl IntoIterator<Item = Num<'a>>, b: impl IntoIterator<Item = Num<'a>>) -> Num<'a> {
    a.into_iter().zip(b).map(|(a, b)| a * b).reduce(|sum, product| sum + product).expect("a number has a component")
}

/// The words of a scalar, vector or matrix of type `ty` that has these components.
pub fn narrow_all<'a>(ty: &Type, numbers: impl IntoIterator<Item = Num<'a>>) -> Result<Values> {
    let scalar = ty.scalar()?;
    let mut words = Values::new();
    numbers.into_iter().for_each(|number| number.narrow(scalar, &mut words));
    Ok(words)
}

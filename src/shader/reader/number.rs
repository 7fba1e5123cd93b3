//! Numbers that emit instructions when you calculate with them, so that lowerings read as formulas.
//!
//! A number has 32 or 64 bits: narrower types are widened on the way in and narrowed on the way
//! out. `+ - * /` are float operations, and `& | ^ ! << >>` work on bits.

use super::planter::Planter;
use super::types::Scalar;
use crate::ir::wide::has_wide_form;
use crate::ir::{AluOp, Builder, Op, Value, Values, WideOp};
use AluOp::*;
use std::cell::{Cell, RefCell};
use std::ops;

pub struct Code {
    pub builder: RefCell<Builder>,
    /// For a shader that is inspected.
    pub planter: Option<RefCell<Planter>>,
    /// The current instruction's minimum and maximum take -0 to be less than +0.
    pub orders_zeros: Cell<bool>,
    /// It asked for a 64-bit form of an operation that has none.
    pub too_wide: Cell<bool>,
    /// Past `MAX_WORK`, nothing more is built and the reader refuses the shader.
    pub emitted: Cell<usize>,
}

impl Code {
    pub fn new(planter: Option<Planter>) -> Self {
        Code {
            planter: planter.map(RefCell::new),
            builder: RefCell::new(Builder::new(Vec::new())),
            orders_zeros: Cell::new(false),
            too_wide: Cell::new(false),
            emitted: Cell::new(0),
        }
    }

    pub fn emit(&self, op: Op, args: &[Value]) -> Values {
        let builder = &mut self.builder.borrow_mut();
        self.emitted.update(|count| count + 1);
        match &self.planter {
            _ if self.emitted.get() > super::MAX_WORK => {
                Values::from_elem(Value::UNDEFINED, op.result_count() as usize)
            }
            Some(planter) => planter.borrow_mut().emit(builder, op, args),
            None => builder.emit(op, args),
        }
    }

    pub fn word(&self, value: Value) -> Num<'_> {
        Num { code: self, low: value, high: None }
    }

    pub fn pair(&self, low: Value, high: Value) -> Num<'_> {
        Num { code: self, low, high: Some(high) }
    }

    pub fn uint(&self, bits: u32) -> Num<'_> {
        self.word(self.builder.borrow_mut().constant(bits))
    }

    pub fn input(&self, input: crate::Input) -> Num<'_> {
        self.word(self.builder.borrow_mut().input(input))
    }

    /// Widens one scalar's words. `signed` says how to extend a narrow integer.
    pub fn widen(&self, scalar: Scalar, words: &[Value], signed: bool) -> Num<'_> {
        let low = self.word(words[0]);
        match scalar {
            _ if scalar.bits() == 64 => self.pair(words[0], words[1]),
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

    /// Its position, or -1 when no bit is set.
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
    pub fn halves(self) -> [Value; 2] {
        [self.low, self.high_half().low]
    }

    /// An integer cut or extended to 32 or 64 bits.
    pub fn resize(self, wide: bool, signed: bool) -> Self {
        match (self.is_wide(), wide) {
            (false, true) => self.code.pair(self.low, if signed { self.with(Sar, 31) } else { self.like(0) }.low),
            (true, false) => self.low_half(),
            _ => self,
        }
    }

    /// Appends the words of this number as a `scalar`.
    pub fn narrow(self, scalar: Scalar, words: &mut Values) {
        match scalar {
            _ if scalar.bits() == 64 => words.extend(self.halves()),
            Scalar::Float { bits: 16 } if self.is_wide() => words.push(self.convert(WideOp::F64ToHalf).low),
            Scalar::Float { bits: 16 } => words.push(self.unary(ToHalf).low),
            Scalar::Int { bits: bits @ (8 | 16), .. } => words.push((self.low_half() & ((1u32 << bits) - 1)).low),
            _ => words.push(self.low),
        }
    }

    /// The result is wide; take its low half where the conversion gives 32 bits.
    pub fn convert(self, op: WideOp) -> Self {
        let result = self.code.emit(Op::Wide(op), &self.halves());
        self.code.pair(result[0], result[1])
    }

    pub fn unary(self, op: AluOp) -> Self {
        self.apply(op, &[self])
    }

    pub fn with(self, op: AluOp, other: impl Operand<'a>) -> Self {
        let other = other.beside(self);
        let result = self.apply(op, &[self, other]);
        match op {
            FMin if self.code.orders_zeros.get() => self.with(FEq, other).select(self | other, result),
            FMax if self.code.orders_zeros.get() => self.with(FEq, other).select(self & other, result),
            _ => result,
        }
    }

    pub fn mul_add(self, b: impl Operand<'a>, c: impl Operand<'a>) -> Self {
        self.apply(Fma, &[self, b.beside(self), c.beside(self)])
    }

    /// `self` is the condition.
    pub fn select(self, yes: Num<'a>, no: impl Operand<'a>) -> Self {
        let no = no.beside(yes);
        let pick = |yes: Num, no: Num| self.code.emit(Op::Alu(Select), &[self.low, yes.low, no.low])[0];
        Num { code: self.code, low: pick(yes, no), high: yes.high.map(|_| pick(yes.high_half(), no.high_half())) }
    }

    fn apply(self, op: AluOp, operands: &[Num<'a>]) -> Self {
        let code = self.code;
        if !self.is_wide() {
            let args: Values = operands.iter().map(|operand| operand.low).collect();
            return code.word(code.emit(Op::Alu(op), &args)[0]);
        }
        let other = operands[operands.len() - 1];
        let low = |op| self.low_half().with(op, other.low_half());
        let high = |op| self.high_half().with(op, other.high_half());
        // What address arithmetic needs stays in vector code.
        match op {
            And | Or | Xor => code.pair(low(op).low, high(op).low),
            IAdd => code.pair(low(IAdd).low, high(IAdd).with(ISub, low(IAdd).with(ULt, self.low_half())).low),
            IEq => low(IEq) & high(IEq),
            _ => {
                code.too_wide.set(code.too_wide.get() || !has_wide_form(op));
                let args: Values = operands.iter().flat_map(|operand| operand.halves()).collect();
                let result = code.emit(Op::Wide(WideOp::Alu(op)), &args);
                Num { code, low: result[0], high: (!matches!(op, FLt | FLe | FEq | SLt | ULt)).then_some(result[1]) }
            }
        }
    }

    pub fn plus(self, other: impl Operand<'a>) -> Self {
        self.with(IAdd, other)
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
    /// NaN becomes `low`.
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

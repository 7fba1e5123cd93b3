//! The constant folding and the algebraic rules that the builder applies to each instruction as it is added.
//!
//! Every rule must keep the bits of the result. A rule adds its replacement through the builder again, so rules
//! compose.

use super::Builder;
use crate::alu::AluOp::{self, *};
use crate::alu::Class;
use crate::op::Op;
use crate::operands::{Alu, Pair, Wide};
use crate::value::{Value, Values};
use smallvec::smallvec;

const ONE: u32 = 1f32.to_bits();

impl Builder {
    /// Adds an instruction, or whatever it simplifies to, and returns its results.
    pub fn emit(&mut self, mut op: Op) -> Values {
        let count = op.result_count();
        if !self.is_reachable() {
            return smallvec![Value::UNDEFINED; count as usize];
        }
        match &mut op {
            Op::Alu(alu) => return smallvec![self.alu(*alu)],
            Op::Output { value: Value::UNDEFINED, .. } => return Values::new(),
            Op::Observe { guard, .. } if self.constant_of(*guard) == Some(0) => return Values::new(),
            Op::Wide(wide) => {
                if let Some(result) = self.evaluate_wide(wide) {
                    return smallvec![self.constant(result as u32), self.constant((result >> 32) as u32)];
                }
            }
            Op::LoadVariable { access } | Op::StoreVariable { access, .. } => {
                self.move_constant(&mut access.offset, &mut access.displacement);
            }
            Op::CopyVariable { to, from, .. } => {
                self.move_constant(&mut to.offset, &mut to.displacement);
                self.move_constant(&mut from.offset, &mut from.displacement);
            }
            Op::Load { access } | Op::Store { access, .. } if !access.physical => {
                self.move_constant(&mut access.offset, &mut access.displacement);
                self.move_constant(&mut access.common, &mut access.displacement);
            }
            _ => {}
        }
        let first = self.append(op);
        (first.0..first.0 + count).map(Value).collect()
    }

    /// Does what [`Builder::emit`] does, for a 32-bit operation.
    pub fn alu(&mut self, mut alu: Alu) -> Value {
        if !self.is_reachable() {
            return Value::UNDEFINED;
        }
        if let Some(bits) = alu.evaluate(|operand| self.constant_of(operand)) {
            return self.constant(bits);
        }
        // A constant goes second, which is where the rules look for it.
        if alu.op.class() == Class::Commutative && self.constant_of(alu.a).is_some() {
            alu = Alu { a: alu.b, b: alu.a, ..alu };
        }
        // Mapping makes the spare operands repeat the first again, which sharing depends on.
        self.simplify(alu).unwrap_or_else(|| self.append(Op::Alu(alu.map(|operand| operand))))
    }

    pub fn binary(&mut self, op: AluOp, a: Value, b: Value) -> Value {
        self.alu(Alu::binary(op, a, b))
    }

    /// Adds a binary operation whose second operand is a constant.
    pub fn binary_constant(&mut self, op: AluOp, a: Value, constant: u32) -> Value {
        let constant = self.constant(constant);
        self.binary(op, a, constant)
    }

    pub fn select(&mut self, condition: Value, if_true: Value, if_false: Value) -> Value {
        self.alu(Alu::select(condition, if_true, if_false))
    }

    fn evaluate_wide(&self, wide: &Wide) -> Option<u64> {
        let bits = |pair: Pair| Some(self.constant_of(pair.low)? as u64 | (self.constant_of(pair.high)? as u64) << 32);
        Some(wide.op.scalar(bits(wide.a)?, bits(wide.b)?, bits(wide.c)?))
    }

    /// If `value` is the result of `op` on some value and a constant, returns those two.
    fn with_constant(&self, value: Value, op: AluOp) -> Option<(Value, u32)> {
        let alu = self.defined_by(value, op)?;
        Some((alu.a, self.constant_of(alu.b)?))
    }

    /// How many of a value's lowest bits are known to be zero, from looking `depth` instructions back.
    fn zero_bits(&self, value: Value, depth: u32) -> u32 {
        let of = |operand: Value| self.zero_bits(operand, depth - 1);
        match self.definition_of(value).filter(|_| depth > 0) {
            Some(Alu { op: IAdd | ISub | Or, a, b, .. }) => of(a).min(of(b)),
            Some(Alu { op: IMul, a, b, .. }) => (of(a) + of(b)).min(32),
            Some(Alu { op: And, a, b, .. }) => of(a).max(of(b)),
            Some(Alu { op: Shl, a, b, .. }) => of(a).saturating_add(self.constant_of(b).unwrap_or(0)).min(32),
            _ => self.constant_of(value).map_or(0, u32::trailing_zeros),
        }
    }

    /// Moves the constant part of an access's offset into its displacement.
    fn move_constant(&mut self, offset: &mut Value, displacement: &mut u32) {
        let split = match self.constant_of(*offset) {
            Some(constant) => Some((self.constant(0), constant)),
            None => self.with_constant(*offset, IAdd),
        };
        if let Some((rest, constant)) = split {
            *offset = rest;
            *displacement = displacement.wrapping_add(constant);
        }
    }

    fn simplify(&mut self, Alu { op, a, b, c }: Alu) -> Option<Value> {
        match op {
            Copy => Some(a),
            Select => self.simplify_select(a, b, c),
            ToHalf | FromHalf | RoundToHalf => self.simplify_half(op, a),
            Fma | MulAdd if self.constant_of(b) == Some(ONE) => Some(self.binary(FAdd, a, c)),
            _ if op.arity() == 2 => self.simplify_binary(op, a, b).or_else(|| self.merge_product(op, a, b)),
            _ => None,
        }
    }

    fn simplify_select(&mut self, condition: Value, if_true: Value, if_false: Value) -> Option<Value> {
        match self.constant_of(condition) {
            Some(bits) => Some(if (bits as i32) < 0 { if_true } else { if_false }),
            None if if_true == if_false => Some(if_true),
            None => match self.with_constant(condition, Xor)? {
                (inverse, u32::MAX) => Some(self.select(inverse, if_false, if_true)),
                _ => None,
            },
        }
    }

    /// Half-precision arithmetic converts there and back around every operation.
    fn simplify_half(&mut self, op: AluOp, a: Value) -> Option<Value> {
        let inner = self.definition_of(a)?;
        match (op, inner.op) {
            (FromHalf, ToHalf) => Some(self.alu(Alu::unary(RoundToHalf, inner.a))),
            (FromHalf, And) if self.constant_of(inner.b) == Some(0xFFFF) => Some(self.alu(Alu::unary(op, inner.a))),
            (ToHalf, RoundToHalf) => Some(self.alu(Alu::unary(op, inner.a))),
            (RoundToHalf, FromHalf | RoundToHalf) => Some(a),
            _ => None,
        }
    }

    /// The remainder of a division by a power of two arrives as `a - (a >> k << k)`.
    fn simplify_remainder(&mut self, a: Value, b: Value) -> Option<Value> {
        let (quotient, shift) = self.with_constant(b, Shl)?;
        (shift < 32 && self.with_constant(quotient, Shr)? == (a, shift))
            .then(|| self.binary_constant(And, a, (1 << shift) - 1))
    }

    /// Divides by multiplying with a reciprocal that is rounded up, as Granlund and Montgomery describe.
    fn divide_unsigned(&mut self, a: Value, divisor: u32) -> Value {
        let shift = divisor.ilog2();
        let reciprocal = (1u64 << (32 + shift)).div_ceil(divisor.into());
        if reciprocal * u64::from(divisor) - (1 << (32 + shift)) <= 1 << shift {
            let product = self.binary_constant(UMulHigh, a, reciprocal as u32);
            return self.binary_constant(Shr, product, shift);
        }
        // The reciprocal needs 33 bits. Its top bit adds `a`, which is done in halves so that nothing overflows.
        let reciprocal = (1u128 << (33 + shift)).div_ceil(divisor.into());
        let product = self.binary_constant(UMulHigh, a, reciprocal as u32);
        let difference = self.binary(ISub, a, product);
        let half = self.binary_constant(Shr, difference, 1);
        let mean = self.binary(IAdd, half, product);
        self.binary_constant(Shr, mean, shift)
    }

    fn simplify_binary(&mut self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        match self.constant_of(b) {
            Some(constant) => self.simplify_with_constant(op, a, constant),
            None if op == IEq && a == b => Some(self.constant(u32::MAX)),
            None if matches!(op, Shl | Shr) && self.constant_of(a) == Some(0) => Some(self.constant(0)),
            // Unsigned comparisons take more instructions than equality does.
            None if op == ULt && self.constant_of(a) == Some(0) => {
                let is_zero = self.binary_constant(IEq, b, 0);
                Some(self.binary_constant(Xor, is_zero, u32::MAX))
            }
            None if op == ISub => self.simplify_remainder(a, b),
            None if op == IAdd => self.lift_constant(a, b).or_else(|| self.lift_constant(b, a)),
            None => None,
        }
    }

    fn simplify_with_constant(&mut self, op: AluOp, a: Value, k: u32) -> Option<Value> {
        Some(match (op, k) {
            (IAdd | Or | Xor | Shl | Shr | Sar, 0) | (IMul | UDiv | SDiv, 1) | (And, u32::MAX) | (FMul, ONE) => a,
            (IMul | And, 0) | (Or, u32::MAX) => self.constant(k),
            (FMin, ONE) => match self.with_constant(a, FMax)? {
                (inner, 0) => self.alu(Alu::unary(Saturate, inner)),
                _ => return None,
            },
            (ISub, _) => self.binary_constant(IAdd, a, k.wrapping_neg()),
            (IMul, _) if k.is_power_of_two() => self.binary_constant(Shl, a, k.ilog2()),
            (UDiv, _) if k.is_power_of_two() => self.binary_constant(Shr, a, k.ilog2()),
            (UDiv, 3..) => self.divide_unsigned(a, k),
            (ULt, 0) => self.constant(0),
            (Shl, ..32)
                if let Some((inner, down)) = self.with_constant(a, Shr)
                    && down <= k.min(self.zero_bits(inner, 4)) =>
            {
                self.binary_constant(Shl, inner, k - down)
            }
            (Shl, ..32) if let Some((inner, first @ ..32)) = self.with_constant(a, Shl) => {
                self.binary_constant(Shl, inner, first + k)
            }
            (Shl, ..32) if let Some((inner, factor)) = self.with_constant(a, IMul) => {
                self.binary_constant(IMul, inner, factor << k)
            }
            (Shl, ..32)
                if let Some((inner, mask)) = self.with_constant(a, And)
                    && !mask << k == 0 =>
            {
                self.binary_constant(Shl, inner, k)
            }
            (SDiv, 2..=0x4000_0000) if k.is_power_of_two() => {
                let sign = self.binary_constant(Sar, a, 31);
                let round_up = self.binary_constant(And, sign, k - 1);
                let rounded = self.binary(IAdd, a, round_up);
                self.binary_constant(Sar, rounded, k.ilog2())
            }
            // Only a power of two has an exact reciprocal.
            (FDiv, _) if k << 9 == 0 && (1.0 / f32::from_bits(k)).is_normal() => {
                self.binary_constant(FMul, a, (1.0 / f32::from_bits(k)).to_bits())
            }
            (IAdd | And | Or | Xor, _) => {
                let (inner, first) = self.with_constant(a, op)?;
                self.binary_constant(op, inner, op.scalar(first, k, 0))
            }
            (IMul | Shl, _) => {
                let (inner, addend) = self.with_constant(a, IAdd)?;
                let scaled = self.binary_constant(op, inner, k);
                self.binary_constant(IAdd, scaled, op.scalar(addend, k, 0))
            }
            _ => return None,
        })
    }

    /// Turns `(x + k) + b` into `(x + b) + k`. Constants so move outwards and end up in displacements, and
    /// neighbouring accesses come to share one offset.
    fn lift_constant(&mut self, a: Value, b: Value) -> Option<Value> {
        let (inner, constant) = self.with_constant(a, IAdd)?;
        let sum = self.binary(IAdd, inner, b);
        Some(self.binary_constant(IAdd, sum, constant))
    }

    /// Makes one instruction of a sum or difference and a product that it reads, which saves a dispatch.
    fn merge_product(&mut self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        let (product_second, product_first) = match op {
            FAdd => (MulAdd, MulAdd),
            FSub => (SubMul, MulSub),
            _ => return None,
        };
        if let Some(product) = self.defined_by(b, FMul) {
            return Some(self.alu(Alu::ternary(product_second, product.a, product.b, a)));
        }
        let product = self.defined_by(a, FMul)?;
        Some(self.alu(Alu::ternary(product_first, product.a, product.b, b)))
    }
}

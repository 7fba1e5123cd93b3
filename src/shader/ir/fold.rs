//! The rewrites that the builder applies to each instruction as it is added.

use super::alu::Class;
use super::{AluOp, Builder, Op, Value, Values};
use AluOp::*;
use smallvec::smallvec;

const ONE: u32 = 1f32.to_bits();

impl Builder {
    pub fn alu(&mut self, op: AluOp, args: &[Value]) -> Value {
        self.emit(Op::Alu(op), args)[0]
    }

    /// `op` with a constant as its second operand.
    pub fn alu_with(&mut self, op: AluOp, value: Value, constant: u32) -> Value {
        let constant = self.constant(constant);
        self.alu(op, &[value, constant])
    }

    pub fn emit(&mut self, mut op: Op, args: &[Value]) -> Values {
        if !self.is_reachable() {
            return smallvec![Value::UNDEFINED; op.result_count() as usize];
        }
        let mut args = Values::from_slice(args);
        match &mut op {
            Op::Output(_) if args[0] == Value::UNDEFINED => return Values::new(),
            Op::Observe(_) if self.constant_of(args[0]) == Some(0) => return Values::new(),
            Op::Alu(alu) => {
                let alu = *alu;
                if let Some([a, b, c]) = self.constants_of(&args) {
                    return smallvec![self.constant(alu.scalar(a, b, c))];
                }
                // Constants go second, which is where the rules look for them.
                if alu.class() == Class::Commutative && self.constant_of(args[0]).is_some() {
                    args.swap(0, 1);
                }
                if let Some(value) = self.simplify(alu, &args) {
                    return smallvec![value];
                }
            }
            Op::Wide(wide) => {
                if let Some(words) = self.constants_of::<6>(&args) {
                    let [a, b, c] = [0, 2, 4].map(|i| words[i] as u64 | (words[i + 1] as u64) << 32);
                    let result = wide.scalar(a, b, c);
                    return smallvec![self.constant(result as u32), self.constant((result >> 32) as u32)];
                }
            }
            Op::LoadVariable(_, displacement) | Op::StoreVariable(_, displacement) => {
                self.move_constant(&mut args[0], displacement);
            }
            Op::Load(access) | Op::Store(access) if !access.physical => {
                self.move_constant(&mut args[1], &mut access.displacement);
            }
            _ => {}
        }
        self.append(op, &args)
    }

    fn constants_of<const N: usize>(&self, args: &[Value]) -> Option<[u32; N]> {
        let mut bits = [0; N];
        for (bits, &arg) in bits.iter_mut().zip(args) {
            *bits = self.constant_of(arg)?;
        }
        Some(bits)
    }

    /// `value` as `op` of something and a constant.
    fn with_constant(&self, value: Value, op: AluOp) -> Option<(Value, u32)> {
        let operands = self.operands_of(value, op)?;
        Some((operands[0], self.constant_of(operands[1])?))
    }

    fn move_constant(&mut self, offset: &mut Value, displacement: &mut u32) {
        let split = match self.constant_of(*offset) {
            Some(constant) => Some((self.constant(0), constant)),
            None => self.with_constant(*offset, IAdd),
        };
        if let Some((rest, constant)) = split {
            (*offset, *displacement) = (rest, displacement.wrapping_add(constant));
        }
    }

    fn simplify(&mut self, op: AluOp, args: &[Value]) -> Option<Value> {
        match *args {
            [a, b] => match self.constant_of(b) {
                Some(constant) => self.simplify_with_constant(op, a, constant),
                None if op == IAdd => self.lift_constant(a, b).or_else(|| self.lift_constant(b, a)),
                None => None,
            }
            .or_else(|| self.merge_product(op, a, b)),
            [condition, a, b] if op == Select => match self.constant_of(condition) {
                Some(bits) => Some(if (bits as i32) < 0 { a } else { b }),
                None if a == b => Some(a),
                None => match self.with_constant(condition, Xor)? {
                    (inverse, u32::MAX) => Some(self.alu(Select, &[inverse, b, a])),
                    _ => None,
                },
            },
            [a, b, c] if matches!(op, Fma | MulAdd) && self.constant_of(b) == Some(ONE) => {
                Some(self.alu(FAdd, &[a, c]))
            }
            _ => None,
        }
    }

    fn simplify_with_constant(&mut self, op: AluOp, a: Value, k: u32) -> Option<Value> {
        Some(match (op, k) {
            (IAdd | Or | Xor | Shl | Shr | Sar, 0) | (IMul | UDiv | SDiv, 1) | (And, u32::MAX) | (FMul, ONE) => a,
            (IMul | And, 0) | (Or, u32::MAX) => self.constant(k),
            (FMin, ONE) => match self.with_constant(a, FMax)? {
                (inner, 0) => self.alu(Saturate, &[inner]),
                _ => return None,
            },
            (ISub, _) => self.alu_with(IAdd, a, k.wrapping_neg()),
            (IMul, _) if k.is_power_of_two() => self.alu_with(Shl, a, k.ilog2()),
            (UDiv, _) if k.is_power_of_two() => self.alu_with(Shr, a, k.ilog2()),
            (SDiv, 2..=0x4000_0000) if k.is_power_of_two() => {
                let sign = self.alu_with(Sar, a, 31);
                let round_up = self.alu_with(And, sign, k - 1);
                let rounded = self.alu(IAdd, &[a, round_up]);
                self.alu_with(Sar, rounded, k.ilog2())
            }
            // Only a power of two has an exact reciprocal.
            (FDiv, _) if k << 9 == 0 && (1.0 / f32::from_bits(k)).is_normal() => {
                self.alu_with(FMul, a, (1.0 / f32::from_bits(k)).to_bits())
            }
            (IAdd | And | Or | Xor, _) => {
                let (inner, first) = self.with_constant(a, op)?;
                self.alu_with(op, inner, op.scalar(first, k, 0))
            }
            (IMul | Shl, _) => {
                let (inner, addend) = self.with_constant(a, IAdd)?;
                let scaled = self.alu_with(op, inner, k);
                self.alu_with(IAdd, scaled, op.scalar(addend, k, 0))
            }
            _ => return None,
        })
    }

    /// `(x + k) + b` becomes `(x + b) + k`: constants move outwards, into displacements, and
    /// neighbouring accesses come to share one address.
    fn lift_constant(&mut self, a: Value, b: Value) -> Option<Value> {
        let (inner, constant) = self.with_constant(a, IAdd)?;
        let sum = self.alu(IAdd, &[inner, b]);
        Some(self.alu_with(IAdd, sum, constant))
    }

    /// Makes one instruction of a sum or difference and a product that it reads, which saves a dispatch.
    fn merge_product(&mut self, op: AluOp, a: Value, b: Value) -> Option<Value> {
        let (product_second, product_first) = match op {
            FAdd => (MulAdd, MulAdd),
            FSub => (SubMul, MulSub),
            _ => return None,
        };
        if let Some(&[x, y]) = self.operands_of(b, FMul) {
            return Some(self.alu(product_second, &[x, y, a]));
        }
        let &[x, y] = self.operands_of(a, FMul)? else { return None };
        Some(self.alu(product_first, &[x, y, b]))
    }
}

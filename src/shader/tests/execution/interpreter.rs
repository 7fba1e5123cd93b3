//! Runs one invocation of a program in the obvious way.

use crate::language::*;
use scoria_simd::half;

pub const UNIFORM: u32 = 3;

/// The value of each word of the scalars and then of the arrays, before a program starts.
pub fn initial_word(index: u32) -> u32 {
    if index == HALF { 0 } else { index * 5 % 13 }
}

pub struct Interpreter<'a> {
    invocation: u32,
    iteration: u32,
    pub words: Vec<u32>,
    memory: &'a mut [u8],
}

impl<'a> Interpreter<'a> {
    pub fn new(invocation: u32, memory: &'a mut [u8]) -> Self {
        Interpreter {
            invocation,
            iteration: 0,
            words: (0..SCALARS + ARRAYS * ELEMENTS).map(initial_word).collect(),
            memory,
        }
    }

    fn read(&self, offset: u32, bytes: u8) -> u32 {
        self.memory[offset as usize..][..bytes.into()].iter().rev().fold(0, |value, &byte| value << 8 | byte as u32)
    }

    fn write(&mut self, offset: u32, value: u32) {
        self.memory[offset as usize..][..4].copy_from_slice(&value.to_le_bytes());
    }

    fn own_offset(&self, index: u32) -> u32 {
        COMMON_BYTES + 4 * (self.invocation * ELEMENTS + index % ELEMENTS)
    }

    fn element(array: u32, index: u32) -> usize {
        (SCALARS + array * ELEMENTS + index % ELEMENTS) as usize
    }

    fn value(&self, expression: &Expression) -> u32 {
        match expression {
            Expression::Constant(bits) => *bits,
            Expression::Invocation => self.invocation,
            Expression::Uniform => UNIFORM,
            Expression::Iteration => self.iteration,
            Expression::Scalar(index) => self.words[*index as usize],
            Expression::Element(array, index) => self.words[Self::element(*array, self.value(index))],
            Expression::Own(index) => self.read(self.own_offset(self.value(index)), 4),
            Expression::Common { index, bytes, apart } => {
                let first = self.value(index) % 64 + self.iteration + UNIFORM;
                let value = |index: u32| self.read(index * u32::from(*bytes), *bytes);
                value(first).wrapping_add(value(first + apart))
            }
            Expression::Operation(op, args) => {
                let arg = |i: usize| args.get(i).map_or(0, |arg| self.value(arg));
                op.scalar(arg(0), arg(1), arg(2))
            }
        }
    }

    /// Fails with the statement that left the list early.
    pub fn run<'b>(&mut self, statements: &'b [Statement]) -> Result<(), &'b Statement> {
        for statement in statements {
            match statement {
                Statement::Assign(index, value) => self.words[*index as usize] = self.value(value),
                Statement::AssignElement(array, index, value) => {
                    let index = Self::element(*array, self.value(index));
                    self.words[index] = self.value(value);
                }
                Statement::AssignOwn(index, value) => self.write(self.own_offset(self.value(index)), self.value(value)),
                Statement::AddToHalf(amount) => {
                    let sum = half::to_f32(self.words[HALF as usize] as u16) + (self.value(amount) % 8) as f32 * 0.3;
                    self.words[HALF as usize] = half::from_f32(sum).into();
                }
                &Statement::Wide { op, result, a, b } => {
                    let [a, b] = [a, b]
                        .map(|at| self.words[2 * at as usize] as u64 | (self.words[2 * at as usize + 1] as u64) << 32);
                    let value = wide_result(op, a, b);
                    self.words[2 * result as usize..][..2].copy_from_slice(&[value as u32, (value >> 32) as u32]);
                }
                &Statement::Copy { to, from } => {
                    for index in 0..ELEMENTS {
                        self.words[Self::element(to, index)] = match from {
                            Some(from) => self.words[Self::element(from, index)],
                            None => self.read(self.own_offset(index), 4),
                        };
                    }
                }
                Statement::Count { amount, .. } => {
                    self.write(COUNTER, self.read(COUNTER, 4).wrapping_add(self.value(amount)))
                }
                Statement::If(conditions, odd, even) => self
                    .run(if conditions.iter().all(|condition| self.value(condition) & 1 == 1) { odd } else { even })?,
                Statement::Loop { count, mask, body, .. } => {
                    let outer = self.iteration;
                    for iteration in 0..self.value(count) & mask {
                        self.iteration = iteration;
                        match self.run(body) {
                            Err(Statement::Break) => break,
                            Ok(()) | Err(Statement::Continue) => {}
                            leaving => return leaving,
                        }
                    }
                    self.iteration = outer;
                }
                Statement::Break | Statement::Continue | Statement::Return => return Err(statement),
            }
        }
        Ok(())
    }
}

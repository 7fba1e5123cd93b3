//! A small structured language, and random programs in it. It has something for each pass to work on.

use crate::harness::Random;
use scoria_shader_ir::{AluOp, WideOp};

/// Each two neighbours from the first on also make a 64-bit number. The last one only ever holds a half float.
pub const SCALARS: u32 = 7;
pub const HALF: u32 = SCALARS - 1;
/// The last array is given constants at the start, and is never written again.
pub const ARRAYS: u32 = 3;
pub const TABLE: u32 = ARRAYS - 1;
pub const ELEMENTS: u32 = 8;

/// Memory starts with these bytes, which no one writes. Then each invocation has `ELEMENTS` words of its own, and
/// last comes a counter that all of them add to.
pub const COMMON_BYTES: u32 = 1024;
pub const COUNTER: u32 = COMMON_BYTES + 128 * 4 * ELEMENTS;
pub const MEMORY_BYTES: u32 = COUNTER + 4;

pub enum Expression {
    Constant(u32),
    /// The invocation's number, which is below 128.
    Invocation,
    /// A number that all invocations agree on, and that the compiler does not know.
    Uniform,
    /// The number of the iteration of the innermost loop, or zero outside loops.
    Iteration,
    Scalar(u32),
    Element(u32, Box<Expression>),
    /// One of the invocation's own words of memory.
    Own(Box<Expression>),
    /// The sum of two values of so many bytes from the common memory, which lie this many values apart.
    Common {
        index: Box<Expression>,
        bytes: u8,
        apart: u32,
    },
    Operation(AluOp, Vec<Expression>),
}

#[derive(Clone, Copy)]
pub enum LoopForm {
    For,
    /// The exit is a block of its own within the loop.
    Break,
    /// It also has the 64-bit countdown that naga adds.
    Countdown,
}

pub enum Statement {
    Assign(u32, Expression),
    AssignElement(u32, Expression, Expression),
    AssignOwn(Expression, Expression),
    /// Adds a small number to the half float.
    AddToHalf(Expression),
    /// Sets one of the 64-bit numbers from two of them. A comparison chooses between the two.
    Wide {
        op: AluOp,
        result: u32,
        a: u32,
        b: u32,
    },
    /// Copies all of an array, or of the invocation's own memory if there is no source.
    Copy {
        to: u32,
        from: Option<u32>,
    },
    /// Adds to the counter with a loop around compare-and-swap, which may load it again in each iteration.
    Count {
        amount: Expression,
        reloads: bool,
    },
    /// Runs the first list if all the expressions are odd, and stops at the first that is not.
    If(Vec<Expression>, Vec<Statement>, Vec<Statement>),
    /// Runs up to a count of times, of which only the bits of the mask count.
    Loop {
        form: LoopForm,
        count: Expression,
        mask: u32,
        body: Vec<Statement>,
    },
    Break,
    Continue,
    Return,
}

pub fn is_comparison(op: AluOp) -> bool {
    matches!(op, AluOp::ULt | AluOp::SLt | AluOp::IEq)
}

pub fn wide_result(op: AluOp, a: u64, b: u64) -> u64 {
    let result = WideOp::Alu(op).scalar(a, b, 0);
    if !is_comparison(op) {
        result
    } else if result != 0 {
        a
    } else {
        b
    }
}

/// Writes programs. Each leaves out some kinds of statement, since those would keep some passes from running.
pub struct Author {
    pub random: Random,
    has_wide_numbers: bool,
    has_long_loop: bool,
}

impl Author {
    pub fn new(seed: u64) -> Self {
        let mut random = Random(seed);
        Author { has_wide_numbers: random.below(3) == 0, has_long_loop: random.below(3) == 0, random }
    }

    pub fn program(&mut self) -> Vec<Statement> {
        let mut program = self.statements(3, false);
        if self.has_long_loop {
            // This goes on for long in just a few invocations, which the executor then gathers.
            let rare = Expression::Operation(
                AluOp::And,
                vec![Expression::Invocation, Expression::Constant(self.random.pick(&[1, 7, 31]))],
            );
            let is_rare = Expression::Operation(AluOp::IEq, vec![rare, Expression::Constant(0)]);
            let count = Expression::Operation(AluOp::Or, vec![is_rare, self.expression(0)]);
            program.push(Statement::Loop { form: LoopForm::For, count, mask: 127, body: self.statements(2, true) });
        }
        program.extend((0..2).flat_map(|_| self.statements(3, false)));
        program
    }

    fn expression(&mut self, depth: u32) -> Expression {
        use AluOp::*;
        match self.random.below(if depth == 0 { 8 } else { 20 }) {
            0 | 1 => Expression::Constant(self.random.below(9)),
            2 => Expression::Invocation,
            3 => Expression::Uniform,
            4 => Expression::Iteration,
            5..8 => Expression::Scalar(self.random.below(HALF)),
            8 | 9 => Expression::Element(self.random.below(ARRAYS), Box::new(self.expression(depth - 1))),
            10 => Expression::Own(Box::new(self.expression(depth - 1))),
            11 | 12 => {
                let index = Box::new(self.expression(depth - 1));
                Expression::Common { index, bytes: self.random.pick(&[1, 2, 4]), apart: self.random.below(6) }
            }
            _ => {
                let op =
                    self.random.pick(&[IAdd, IAdd, ISub, IMul, Xor, And, Or, Shl, Shr, UMin, SLt, IEq, Select, UDiv]);
                Expression::Operation(op, (0..op.arity()).map(|_| self.expression(depth - 1)).collect())
            }
        }
    }

    fn statement(&mut self, depth: u32, in_loop: bool) -> Statement {
        use AluOp::*;
        match self.random.below(if depth == 0 { 16 } else { 28 }) {
            0..4 if self.has_wide_numbers => {
                let op =
                    self.random.pick(&[IAdd, ISub, IMul, Xor, And, Shl, Shr, Sar, UMin, SMax, ULt, SLt, IEq, UDiv]);
                let [result, a, b] = [(); 3].map(|()| self.random.below(HALF / 2));
                Statement::Wide { op, result, a, b }
            }
            0..9 => Statement::Assign(self.random.below(HALF), self.expression(2)),
            9 => {
                let scalar = self.random.below(HALF);
                Statement::Assign(
                    scalar,
                    Expression::Operation(IAdd, vec![Expression::Scalar(scalar), Expression::Uniform]),
                )
            }
            10 | 11 => Statement::AssignElement(self.random.below(TABLE), self.expression(1), self.expression(1)),
            12 => Statement::AssignOwn(self.expression(1), self.expression(1)),
            13 => Statement::AddToHalf(self.expression(1)),
            14 => Statement::Copy { to: self.random.below(TABLE), from: self.random.below(ARRAYS + 1).checked_sub(1) },
            15 => Statement::Count { amount: self.expression(1), reloads: self.random.below(2) == 0 },
            16..23 => Statement::If(
                (0..1 + self.random.below(4) / 3).map(|_| self.expression(1)).collect(),
                self.statements(depth - 1, in_loop),
                self.statements(depth - 1, in_loop),
            ),
            _ => {
                let form = self.random.pick(&[LoopForm::For, LoopForm::Break, LoopForm::Countdown]);
                Statement::Loop { form, count: self.expression(0), mask: 7, body: self.statements(depth - 1, true) }
            }
        }
    }

    fn statements(&mut self, depth: u32, in_loop: bool) -> Vec<Statement> {
        let mut list: Vec<Statement> = (0..self.random.below(5)).map(|_| self.statement(depth, in_loop)).collect();
        list.extend(match self.random.below(16) {
            0 | 1 if in_loop => Some(Statement::Break),
            2 if in_loop => Some(Statement::Continue),
            3 => Some(Statement::Return),
            _ => None,
        });
        list
    }
}

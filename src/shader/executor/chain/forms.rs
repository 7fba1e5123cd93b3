//! The table of the forms of arithmetic links. Each has its own handlers.

use scoria_shader_ir::alu::{AluOp, Class};
use scoria_shader_ir::paired;

/// Where a link finds an operand. The operands of a commutative operation are put in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Accumulator,
    Varying,
    Uniform,
}

/// An operation, with the sources of its operands. Those beyond its arity are the accumulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Form {
    pub op: AluOp,
    pub sources: [Source; 3],
}

const SOURCES: [Source; 3] = [Source::Accumulator, Source::Varying, Source::Uniform];
const VARIANTS: usize = 27;

impl Form {
    const fn numbered(number: usize) -> Self {
        let variant = number % VARIANTS;
        let sources = [SOURCES[variant % 3], SOURCES[variant / 3 % 3], SOURCES[variant / 9]];
        Form { op: AluOp::ALL[number / VARIANTS], sources }
    }

    const fn number(self) -> usize {
        self.op as usize * VARIANTS
            + self.sources[0] as usize
            + 3 * self.sources[1] as usize
            + 9 * self.sources[2] as usize
    }

    /// Whether the form has handlers. Any that reads the accumulator once has them. One that does not read it can be
    /// done without, by loading an operand first, so it has them only if it is short and likely to be met.
    const fn exists(self) -> bool {
        let mut counts = [0; 3];
        let mut operand = 0;
        while operand < 3 {
            let source = self.sources[operand];
            if operand < self.op.arity() {
                counts[source as usize] += 1;
            } else if !matches!(source, Source::Accumulator) {
                return false;
            }
            if matches!(source, Source::Uniform) && self.op.is_paired() && !paired::takes_uniform(self.op, operand) {
                return false;
            }
            operand += 1;
        }
        let [held, varying, _] = counts;
        match self.op.class() {
            Class::Commutative if self.sources[0] as u8 > self.sources[1] as u8 => false,
            Class::Long => held == 1,
            _ => held == 1 || (held == 0 && (varying > 0 || matches!(self.op, AluOp::Copy))),
        }
    }

    /// The form's index in [`FORMS`], if it has handlers.
    pub const fn index(self) -> Option<usize> {
        match INDICES[self.number()] {
            u16::MAX => None,
            index => Some(index as usize),
        }
    }
}

static INDICES: [u16; AluOp::ALL.len() * VARIANTS] = {
    let mut indices = [u16::MAX; AluOp::ALL.len() * VARIANTS];
    let mut index = 0;
    while index < FORM_COUNT {
        indices[FORMS[index].number()] = index as u16;
        index += 1;
    }
    indices
};

pub const FORM_COUNT: usize = {
    let mut count = 0;
    let mut number = 0;
    while number < AluOp::ALL.len() * VARIANTS {
        count += Form::numbered(number).exists() as usize;
        number += 1;
    }
    count
};

pub const FORMS: [Form; FORM_COUNT] = {
    let mut forms = [Form::numbered(0); FORM_COUNT];
    let mut count = 0;
    let mut number = 0;
    while count < FORM_COUNT {
        forms[count] = Form::numbered(number);
        count += forms[count].exists() as usize;
        number += 1;
    }
    forms
};

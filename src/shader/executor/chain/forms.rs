//! The table of link forms. The chain kernel has a specialised piece of code for each.

use scoria_shader_ir::alu::{AluOp, Class, ConstOp};

/// An operation, with everything about its operands that its code is specialised for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Form {
    pub op: AluOp,
    /// Which of the operands `a`, `b` and `c` is in the accumulator. For a commutative operation it is never `b`.
    pub accumulated: usize,
    /// Whether each of the other operands, in their order, is varying.
    pub others_vary: [bool; 2],
}

pub const FORM_COUNT: usize = 168;

pub struct Table {
    /// Every form, followed by as many spare entries as it takes to fill the array.
    pub forms: [Form; FORM_COUNT],
    /// For each operation, the index of its first form.
    first_form: [u8; AluOp::ALL.len()],
}

pub const TABLE: Table = {
    let mut forms = [Form { op: AluOp::Copy, accumulated: 0, others_vary: [false; 2] }; FORM_COUNT];
    let mut first_form = [0; AluOp::ALL.len()];
    let mut count = 0;
    let mut index = 0;
    while index < AluOp::ALL.len() {
        let op = AluOp::ALL[index];
        first_form[index] = count as u8;
        // The low bits of a variant say which of the other operands vary, and the rest which one is accumulated.
        let others = op.arity() - 1;
        let mut variant = 0;
        while variant < op.arity() << others && !matches!(op.class(), Class::Kernel) {
            let accumulated = variant >> others;
            let varying = variant % (1 << others);
            if accumulated != 1 || !matches!(op.class(), Class::Commutative) {
                forms[count] = Form { op, accumulated, others_vary: [varying & 1 != 0, varying & 2 != 0] };
                count += 1;
            }
            variant += 1;
        }
        index += 1;
    }
    Table { forms, first_form }
};

/// The index of a form, which is always below [`FORM_COUNT`].
#[derive(Clone, Copy)]
pub struct FormIndex(u8);

impl FormIndex {
    /// # Panics
    /// If the operation cannot be a link.
    pub fn of(wanted: Form) -> Self {
        let table = &TABLE;
        let first = table.first_form[wanted.op as usize] as usize;
        let distance = table.forms[first..].iter().position(|form| *form == wanted);
        FormIndex((first + distance.expect("every form of a link is in the table")) as u8)
    }

    #[inline(always)]
    pub fn get(self) -> u8 {
        self.0
    }
}

/// Names the operation of the form with this index.
pub struct OpOfForm<const INDEX: usize>;

impl<const INDEX: usize> ConstOp for OpOfForm<INDEX> {
    const OP: AluOp = TABLE.forms[INDEX].op;
}

//! Picks the handlers of scalar steps and of branches. The steps that count, test and index in a typical loop have
//! handlers that run two or three of them at once.

use super::control::{Branch, Split};
use super::machine::{Body, Handler, Then, chain_handler_for, handler_for};
use super::scalar::source::{HELD, IMMEDIATE, WORD};
use super::scalar::{Compute, ComputeWide, Load, Store};
use crate::reading::for_size;
use scoria_shader_ir::{AluOp, MemoryAccess, WideOp};
use scoria_shader_program::{Leave, Operand};
use scoria_simd::Level;
use seq_macro::seq;

/// An operation, with the sources of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Form {
    op: AluOp,
    pub sources: [u8; 3],
}

/// Lists the operations that are common enough on uniform values to have a handler for each mix of sources, in the
/// order in which mixes are preferred. Any operation can read all its operands as words.
macro_rules! forms {
    ($($($op:ident)*: $sources:tt;)*) => {
        const FORMS: &[(&[AluOp], &[[u8; 3]])] = &[$((&[$(AluOp::$op),*], &$sources)),*];

        fn special(form: Form, level: Level) -> Option<Handler> {
            $($(if form.op == AluOp::$op { return forms!(@pick form, level, $op, $sources) })*)*
            None
        }
    };
    (@pick $form:ident, $level:ident, $op:ident, [$([$a:ident, $b:ident, $c:ident]),*]) => {
        match $form.sources {
            $([$a, $b, $c] => Some(handler_for::<Compute<{ AluOp::$op as usize }, $a, $b, $c>>($level)),)*
            _ => None,
        }
    };
}

forms! {
    Copy SToF UToF FToS FromHalf: [[HELD, WORD, WORD]];
    IAdd IMul And Or Xor UMin SMin SMax IEq FAdd FMul: [[HELD, IMMEDIATE, WORD], [HELD, WORD, WORD], [WORD, IMMEDIATE, WORD]];
    ISub Shl Shr Sar SLt ULt FSub FDiv FMin FMax FLt:
        [[HELD, IMMEDIATE, WORD], [HELD, WORD, WORD], [WORD, HELD, WORD], [WORD, IMMEDIATE, WORD]];
    Select Fma MulAdd: [[HELD, WORD, WORD], [WORD, WORD, HELD]];
}

impl Form {
    /// The best form that has a handler, for operands that could come from the `wanted` sources or from words.
    pub fn nearest(op: AluOp, wanted: [u8; 3]) -> Form {
        let fits = |sources: &&[u8; 3]| (0..3).all(|index| sources[index] == WORD || sources[index] == wanted[index]);
        let mixes = FORMS.iter().find(|(ops, _)| ops.contains(&op)).map_or(&[][..], |&(_, mixes)| mixes);
        Form { op, sources: mixes.iter().find(fits).copied().unwrap_or([WORD; 3]) }
    }
}

pub fn compute(form: Form, level: Level) -> Handler {
    const { assert!(AluOp::ALL[62].is_paired() && !AluOp::ALL[61].is_paired(), "`seq!` takes only a literal") };
    special(form, level).unwrap_or_else(|| {
        seq!(OP in 0..62 {
            match form.op as usize {
                #(OP => handler_for::<Compute<OP, WORD, WORD, WORD>>(level),)*
                _ => panic!("{:?} cannot be a scalar step", form.op),
            }
        })
    })
}

pub fn wide(op: WideOp, level: Level) -> Handler {
    const { assert!(WideOp::ALL.len() == 49, "`seq!` takes only a literal") };
    seq!(OP in 0..49 {
        match op.index() {
            #(Some(OP) => handler_for::<ComputeWide<OP>>(level),)*
            _ => panic!("{op:?} does not exist"),
        }
    })
}

/// `is_held` says that the offset is the last step's result.
pub fn load(access: MemoryAccess<Operand>, is_held: bool, level: Level) -> Handler {
    macro_rules! sized {
        ($bytes:literal, $count:literal) => {
            match is_held {
                true => handler_for::<Load<$bytes, $count, HELD>>(level),
                false => handler_for::<Load<$bytes, $count, WORD>>(level),
            }
        };
    }
    for_size!(access, sized)
}

/// The handler for a step that turns an index into an offset, and the load from there.
pub fn scale_and_load(scale: Form, access: MemoryAccess<Operand>, level: Level) -> Option<Handler> {
    type Scale<const INDEX: u8> = Compute<{ AluOp::Shl as usize }, INDEX, IMMEDIATE, WORD>;
    macro_rules! sized {
        ($bytes:literal, $count:literal) => {
            match (scale.op, scale.sources) {
                (AluOp::Shl, [HELD, IMMEDIATE, _]) => {
                    Some(handler_for::<Then<Scale<HELD>, Load<$bytes, $count, HELD>>>(level))
                }
                (AluOp::Shl, [WORD, IMMEDIATE, _]) => {
                    Some(handler_for::<Then<Scale<WORD>, Load<$bytes, $count, HELD>>>(level))
                }
                _ => None,
            }
        };
    }
    for_size!(access, sized)
}

pub fn store(access: MemoryAccess<Operand>, level: Level) -> Handler {
    match (access.bytes, access.count) {
        (4, 1) => handler_for::<Store<1>>(level),
        (4, 2) => handler_for::<Store<2>>(level),
        (4, 3) => handler_for::<Store<3>>(level),
        (4, 4) => handler_for::<Store<4>>(level),
        _ => panic!("{access:?} cannot be a scalar store"),
    }
}

/// When a branch jumps, and whether that starts an iteration.
#[derive(Clone, Copy)]
pub struct Test {
    pub when: bool,
    pub repeats: bool,
}

/// Stands for no step.
struct Nothing;

/// Puts a step, or nothing, before another.
trait Prefix {
    type Before<B: Body>: Body;
}

impl Prefix for Nothing {
    type Before<B: Body> = B;
}

impl<First: Body> Prefix for (First,) {
    type Before<B: Body> = Then<First, B>;
}

fn branch_after<P: Prefix, const IS_HELD: bool>(test: Test, level: Level) -> Handler {
    match (test.when, test.repeats) {
        (true, true) => handler_for::<P::Before<Branch<true, IS_HELD, true>>>(level),
        (true, false) => handler_for::<P::Before<Branch<true, IS_HELD, false>>>(level),
        (false, true) => handler_for::<P::Before<Branch<false, IS_HELD, true>>>(level),
        (false, false) => handler_for::<P::Before<Branch<false, IS_HELD, false>>>(level),
    }
}

/// `is_held` says that the condition is the last step's result.
pub fn branch(test: Test, is_held: bool, level: Level) -> Handler {
    if is_held { branch_after::<Nothing, true>(test, level) } else { branch_after::<Nothing, false>(test, level) }
}

/// The handler for a comparison and the branch on it, and for the step before them if that is given and adds a
/// constant to a counter.
pub fn compare_and_branch(before: Option<Form>, comparison: Form, test: Test, level: Level) -> Option<Handler> {
    type Count = Compute<{ AluOp::IAdd as usize }, WORD, IMMEDIATE, WORD>;
    let counts = Some(Form { op: AluOp::IAdd, sources: [WORD, IMMEDIATE, WORD] });
    macro_rules! one_of {
        ($($op:ident)*) => {
            match comparison.op {
                $(AluOp::$op => one_of!($op: [WORD, WORD] [WORD, IMMEDIATE]; [HELD, WORD] [HELD, IMMEDIATE] [WORD, HELD]),)*
                _ => None,
            }
        };
        ($op:ident: $([$a:ident, $b:ident])*; $([$c:ident, $d:ident])*) => {
            match comparison.sources {
                $([$c, $d, _] if before == counts => {
                    Some(branch_after::<(Then<Count, Compute<{ AluOp::$op as usize }, $c, $d, WORD>>,), true>(test, level))
                })*
                _ if before.is_some() => None,
                $([$a, $b, _] => Some(branch_after::<(Compute<{ AluOp::$op as usize }, $a, $b, WORD>,), true>(test, level)),)*
                $([$c, $d, _] => Some(branch_after::<(Compute<{ AluOp::$op as usize }, $c, $d, WORD>,), true>(test, level)),)*
                _ => None,
            }
        };
    }
    one_of!(IEq SLt ULt)
}

pub fn split<const WHEN: bool>(if_all: Leave, level: Level) -> Handler {
    match if_all {
        Leave { parks: true, .. } => chain_handler_for::<Split<WHEN, true, false>>(level),
        Leave { repeats: true, .. } => chain_handler_for::<Split<WHEN, false, true>>(level),
        _ => chain_handler_for::<Split<WHEN, false, false>>(level),
    }
}

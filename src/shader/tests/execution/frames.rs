//! The executor trusts neither a program nor its caller with the bounds of a frame.

use scoria_runtime::{Runtime, Settings};
use scoria_shader::{Bindings, Environment, Frame, Register};
use scoria_shader_executor::Executable;
use scoria_shader_ir::{Alu, AluOp, Op, Value, VariableAccess};
use scoria_shader_program::{Call, Operand, Operation, Program, ProgramInfo, Step, Variable};
use scoria_simd::{LaneMask, Level, MAX_LANES};
use std::panic::{AssertUnwindSafe, catch_unwind};

/// A program of one step, in a frame of a single varying register.
fn executable(step: Step, level: Level) -> Executable {
    let variables = vec![Variable { first_block: 0, words: 1 }, Variable { first_block: 0, words: 2 }];
    let info = ProgramInfo { frame_blocks: 8, variables, ..ProgramInfo::default() };
    Executable::new(Program { prologue: Vec::new(), steps: vec![step], info }, level)
}

/// Runs `shader` in a frame that `preparer` has prepared.
fn run(preparer: &Executable, shader: &Executable) {
    let runtime = Runtime::new(Settings::new(1, Level::best()));
    let bindings = Bindings::default();
    let environment = Environment::new(&runtime, &bindings);
    let mut frame = Frame::default();
    preparer.prepare(&mut frame, &environment);
    shader.run(&mut frame, &environment, LaneMask::first(MAX_LANES), LaneMask::first(MAX_LANES));
}

fn panic_of(work: impl FnOnce()) -> Option<&'static str> {
    catch_unwind(AssertUnwindSafe(work)).err().map(|panic| *panic.downcast::<&str>().unwrap())
}

fn is_refused(step: Step, level: Level) -> bool {
    let panic = panic_of(|| {
        let shader = executable(step, level);
        run(&shader, &shader);
    });
    panic == Some("a register is outside the frame")
}

fn operation(op: Op<Operand>, result: Operand) -> Operation {
    Operation { op, results: [result].into_iter().collect(), is_masked: false }
}

#[test]
fn a_program_cannot_reach_beyond_its_frame() {
    let inside = Register { first_block: 0, varies: true };
    // This one starts within the last of the four registers behind the program's own, and ends one block past it.
    let outside = Register { first_block: 33, varies: true };
    for level in Level::available() {
        for (operand, result) in [(inside, inside), (outside, inside), (inside, outside)] {
            let copy = |from: Operand, to: Operand| operation(Op::Alu(Alu::unary(AluOp::Copy, from)), to);
            let word = |register: Register| Operand::Word(16 * register.first_block);
            let op = Op::Shuffle { value: operand, lane: inside };
            for step in [
                Step::Chain(vec![copy(Operand::Register(operand), Operand::Register(result))]),
                Step::Scalar(copy(word(operand), word(result))),
                Step::Call(Box::new(Call { op, results: [result].into_iter().collect(), varies: true, buffer: None })),
            ] {
                assert_eq!(is_refused(step, level), operand == outside || result == outside);
            }
        }
        for variable in [0, 1] {
            let access =
                VariableAccess { variable, offset: Value::UNDEFINED, displacement: 0 }.map(|_| Operand::Word(0));
            let load = operation(Op::LoadVariable { access }, Operand::Accumulator);
            assert_eq!(is_refused(Step::Chain(vec![load]), level), variable == 1);
        }
    }
}

#[test]
fn a_frame_runs_only_the_program_that_prepared_it() {
    let [first, second] = [(); 2].map(|()| executable(Step::End { to: 1 }, Level::best()));
    assert_eq!(panic_of(|| run(&first, &first)), None);
    assert_eq!(panic_of(|| run(&first, &second)), Some("a frame was not prepared for its shader"));
}

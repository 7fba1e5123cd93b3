//! Runs compiled programs. The kernels are held to the scalar definitions, and whole optimised programs to a plain
//! interpreter. The IR is validated after every pass.
//!
//! These tests are here, and not in the executor, so that they use the kernels that were built for the driver.

use scoria_runtime::{Runtime, Settings};
use scoria_shader::{Bindings, Environment, Frame, Input, Register};
use scoria_shader_compiler::{Translation, compile_translation};
use scoria_shader_executor::Executable;
use scoria_shader_ir::alu::Class;
use scoria_shader_ir::{Alu, AluOp, Builder, Function, Label, Op, Target, Value, VariableAccess};
use scoria_shader_program::{Call, Link, Operand, Program, ProgramInfo, Step, Store};
use scoria_simd::{LaneMask, Level, MAX_LANES};

struct Random(u64);

impl Random {
    fn below(&mut self, limit: u32) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (((self.0 >> 32) * limit as u64) >> 32) as u32
    }
}

/// Runs `function` on some lanes, and gives each lane's first `count` outputs.
fn run(
    function: &Function,
    level: Level,
    lanes: usize,
    count: u8,
    input: impl Fn(Input, usize) -> u32,
) -> Vec<Vec<u32>> {
    let translation = Translation { function: function.clone(), ..Translation::default() };
    let compiled = compile_translation(translation, "test", None, &mut |checkpoint| checkpoint.assert_valid()).unwrap();
    let shader = Executable::new(compiled.program, level);
    let runtime = Runtime::new(Settings::new(1, level));
    let bindings = Bindings::default();
    let environment = Environment::new(&runtime, &bindings);
    let mut frame = Frame::default();
    shader.prepare(&mut frame, &environment);
    for &(wanted, register) in &shader.info().inputs {
        (0..MAX_LANES).for_each(|lane| frame.column_mut(register).set_lane(lane, input(wanted, lane)));
    }
    shader.run(&mut frame, &environment, LaneMask::first(lanes), LaneMask::first(lanes));
    let register_of = |slot| shader.info().outputs.iter().find(|output| output.0 == slot).map(|output| output.1);
    let output = |slot, lane| register_of(slot).map_or(0, |register| frame.column(register).lane(lane));
    (0..lanes).map(|lane| (0..count).map(|slot| output(slot, lane)).collect()).collect()
}

fn alu_of(op: AluOp, operands: &[Value]) -> Alu {
    let [a, b, c] = std::array::from_fn(|index| *operands.get(index).unwrap_or(&operands[0]));
    Alu { op, a, b, c }
}

#[test]
fn kernels_match_the_scalar_definitions() {
    let edges = [0.0, -0.0, 1.0, -2.5, 0.5, 3e9, -3e9, 1e-40, 65520.0, f32::INFINITY].map(f32::to_bits);
    let mut random = Random(1);
    let mut pick = |_| match random.below(3) {
        0 => edges[random.below(edges.len() as u32) as usize],
        1 => random.below(70).wrapping_sub(35),
        _ => (random.below(1 << 24) as f32 / 1e5 - 80.0).to_bits(),
    };
    let uniform = [Input::BaseVertex, Input::BaseInstance, Input::DrawIndex];
    for &op in AluOp::ALL.iter().filter(|op| !matches!(op, AluOp::Ddx | AluOp::Ddy)) {
        // Every mix of uniform and varying operands, with each in turn coming from the previous link.
        for (varying, held) in
            (0..1 << op.arity()).flat_map(|varying| (0..=op.arity()).map(move |held| (varying, held)))
        {
            let values: [[u32; MAX_LANES]; 3] = std::array::from_fn(|_| std::array::from_fn(&mut pick));
            let inputs = [0, 1, 2].map(|i| if varying >> i & 1 != 0 { Input::Attribute(i as u8) } else { uniform[i] });
            let operand = |i: usize, lane: usize| values[i][lane * (varying >> i & 1)];
            let mut builder = Builder::new(Vec::new());
            let mut args: Vec<Value> = inputs[..op.arity()].iter().map(|&input| builder.input(input)).collect();
            if let Some(arg) = args.get_mut(held) {
                *arg = builder.alu(Alu::unary(AluOp::Copy, *arg));
            }
            let value = builder.alu(alu_of(op, &args));
            builder.emit(Op::Output { slot: 0, value });
            let function = builder.finish();
            for (level, lanes) in
                Level::available().into_iter().flat_map(|level| [9, 50, 128].map(|lanes| (level, lanes)))
            {
                let input = |wanted, lane| operand(inputs.iter().position(|&input| input == wanted).unwrap(), lane);
                for (lane, outputs) in run(&function, level, lanes, 1, input).iter().enumerate() {
                    let expected = op.scalar(operand(0, lane), operand(1, lane), operand(2, lane));
                    let both_nan = [expected, outputs[0]].iter().all(|&bits| f32::from_bits(bits).is_nan());
                    let gives_float = format!("{op:?}").starts_with('F')
                        || matches!(op, AluOp::MulAdd | AluOp::MulSub | AluOp::SubMul | AluOp::SquareAdd)
                        || op.class() == Class::Kernel;
                    assert!(
                        outputs[0] == expected || (both_nan && gives_float),
                        "{op:?} at {} in lane {lane}",
                        level.name()
                    );
                }
            }
        }
    }
}

const SCALARS: u32 = 5;
/// The last variable is an array, indexed at run time.
const ELEMENTS: u32 = 4;

enum Expression {
    Constant(u32),
    Input(Input),
    Scalar(u32),
    Element(Box<Expression>),
    Operation(AluOp, Vec<Expression>),
}

enum Statement {
    Assign(u32, Expression),
    AssignElement(Expression, Expression),
    If(Expression, Vec<Statement>, Vec<Statement>),
    /// Runs up to a count of times, from 0 to 7.
    Loop(Expression, Vec<Statement>),
    Break,
    Continue,
    Return,
}

impl Random {
    fn expression(&mut self, depth: u32) -> Expression {
        use AluOp::*;
        match self.below(if depth == 0 { 6 } else { 14 }) {
            0 => Expression::Constant(self.below(9)),
            1 => Expression::Input([Input::VertexIndex, Input::DrawIndex][self.below(2) as usize]),
            2..6 => Expression::Scalar(self.below(SCALARS)),
            6 => Expression::Element(Box::new(self.expression(depth - 1))),
            _ => {
                let op = [IAdd, IAdd, ISub, IMul, Xor, And, Shl, UMin, SLt, Select, UDiv][self.below(11) as usize];
                Expression::Operation(op, (0..op.arity()).map(|_| self.expression(depth - 1)).collect())
            }
        }
    }

    fn statements(&mut self, depth: u32, in_loop: bool) -> Vec<Statement> {
        let mut list: Vec<Statement> = (0..self.below(5))
            .map(|_| match self.below(if depth == 0 { 6 } else { 11 }) {
                0..5 => Statement::Assign(self.below(SCALARS), self.expression(2)),
                5 => Statement::AssignElement(self.expression(1), self.expression(1)),
                6..9 => Statement::If(
                    self.expression(1),
                    self.statements(depth - 1, in_loop),
                    self.statements(depth - 1, in_loop),
                ),
                _ => Statement::Loop(self.expression(0), self.statements(depth - 1, true)),
            })
            .collect();
        list.extend(match self.below(12) {
            0 | 1 if in_loop => Some(Statement::Break),
            2 if in_loop => Some(Statement::Continue),
            3 => Some(Statement::Return),
            _ => None,
        });
        list
    }
}

fn input_of(input: Input, lane: usize) -> u32 {
    if input == Input::VertexIndex { lane as u32 * 7 / 5 } else { 3 }
}

/// One lane, run the obvious way.
struct Interpreter {
    lane: usize,
    words: Vec<u32>,
}

impl Interpreter {
    fn value(&self, expression: &Expression) -> u32 {
        match expression {
            Expression::Constant(bits) => *bits,
            Expression::Input(input) => input_of(*input, self.lane),
            Expression::Scalar(index) => self.words[*index as usize],
            Expression::Element(index) => self.words[(SCALARS + self.value(index) % ELEMENTS) as usize],
            Expression::Operation(op, args) => {
                let arg = |i: usize| args.get(i).map_or(0, |arg| self.value(arg));
                op.scalar(arg(0), arg(1), arg(2))
            }
        }
    }

    /// Fails with the statement that left the list early.
    fn run<'a>(&mut self, statements: &'a [Statement]) -> Result<(), &'a Statement> {
        for statement in statements {
            match statement {
                Statement::Assign(index, value) => self.words[*index as usize] = self.value(value),
                Statement::AssignElement(index, value) => {
                    let index = SCALARS + self.value(index) % ELEMENTS;
                    self.words[index as usize] = self.value(value);
                }
                Statement::If(condition, odd, even) => {
                    self.run(if self.value(condition) & 1 == 1 { odd } else { even })?
                }
                Statement::Loop(count, body) => {
                    for _ in 0..self.value(count) & 7 {
                        match self.run(body) {
                            Err(Statement::Break) => break,
                            Ok(()) | Err(Statement::Continue) => {}
                            leaving => return leaving,
                        }
                    }
                }
                _ => return Err(statement),
            }
        }
        Ok(())
    }
}

/// The same program as IR, in the shape that the reader gives.
struct Emitter {
    builder: Builder,
    exit: Label,
}

impl Emitter {
    fn element(&mut self, index: &Expression) -> VariableAccess {
        let index = self.value(index);
        let index = self.builder.binary_constant(AluOp::And, index, ELEMENTS - 1);
        VariableAccess {
            variable: SCALARS,
            offset: self.builder.binary_constant(AluOp::Shl, index, 2),
            displacement: 0,
        }
    }

    fn load(&mut self, variable: u32, word: u32) -> Value {
        let access = VariableAccess { variable, offset: Value::UNDEFINED, displacement: 4 * word };
        self.builder.emit(Op::LoadVariable { access })[0]
    }

    fn store(&mut self, variable: u32, word: u32, value: Value) {
        let access = VariableAccess { variable, offset: Value::UNDEFINED, displacement: 4 * word };
        self.builder.emit(Op::StoreVariable { access, value });
    }

    fn value(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Constant(bits) => self.builder.constant(*bits),
            Expression::Input(input) => self.builder.input(*input),
            Expression::Scalar(index) => self.load(*index, 0),
            Expression::Element(index) => {
                let access = self.element(index);
                self.builder.emit(Op::LoadVariable { access })[0]
            }
            Expression::Operation(op, args) => {
                let args: Vec<Value> = args.iter().map(|arg| self.value(arg)).collect();
                self.builder.alu(alu_of(*op, &args))
            }
        }
    }

    fn branch(&mut self, condition: Value, labels: [Label; 2]) {
        let [yes, no] = labels.map(|label| self.builder.depart(Target::Forward(label)));
        self.builder.branch(condition, yes, no);
    }

    fn arm(&mut self, start: Label, statements: &[Statement], end: Label, around: [Label; 2]) {
        if self.builder.start(start) {
            self.statements(statements, around);
            self.builder.jump(Target::Forward(end));
        }
    }

    /// `around` is where a break and a continue lead.
    fn statements(&mut self, statements: &[Statement], around: [Label; 2]) {
        for statement in statements {
            if !self.builder.is_reachable() {
                return;
            }
            let [first, second, end] = [(); 3].map(|()| self.builder.label());
            match statement {
                Statement::Assign(index, value) => {
                    let value = self.value(value);
                    self.store(*index, 0, value);
                }
                Statement::AssignElement(index, value) => {
                    let access = self.element(index);
                    let value = self.value(value);
                    self.builder.emit(Op::StoreVariable { access, value });
                }
                Statement::If(condition, odd, even) => {
                    let value = self.value(condition);
                    let low_bit = self.builder.binary_constant(AluOp::And, value, 1);
                    let is_odd = self.builder.binary_constant(AluOp::IEq, low_bit, 1);
                    self.branch(is_odd, [first, second]);
                    self.arm(first, odd, end, around);
                    self.arm(second, even, end, around);
                    self.builder.start(end);
                }
                Statement::Loop(count, body) => {
                    let count = self.value(count);
                    let counter = self.builder.variable(1);
                    let count = self.builder.binary_constant(AluOp::And, count, 7);
                    let zero = self.builder.constant(0);
                    self.store(counter, 0, zero);
                    self.builder.begin_loop(Vec::new());
                    let so_far = self.load(counter, 0);
                    let goes_on = self.builder.binary(AluOp::ULt, so_far, count);
                    self.branch(goes_on, [first, end]);
                    self.arm(first, body, second, [end, second]);
                    self.builder.start(second);
                    let next = self.builder.binary_constant(AluOp::IAdd, so_far, 1);
                    self.store(counter, 0, next);
                    self.builder.jump(Target::Back);
                    self.builder.end_loop();
                    self.builder.start(end);
                }
                Statement::Break => self.builder.jump(Target::Forward(around[0])),
                Statement::Continue => self.builder.jump(Target::Forward(around[1])),
                Statement::Return => self.builder.jump(Target::Forward(self.exit)),
            }
        }
    }

    fn function(program: &[Statement]) -> Function {
        let mut builder = Builder::new((0..SCALARS).map(|_| 1).chain([ELEMENTS]).collect());
        let exit = builder.label();
        let mut emitter = Emitter { builder, exit };
        let places = || (0..SCALARS + ELEMENTS).map(|word| (word.min(SCALARS), word.saturating_sub(SCALARS))).zip(0..);
        for ((variable, word), slot) in places() {
            let initial = emitter.builder.constant(slot as u32);
            emitter.store(variable, word, initial);
        }
        emitter.statements(program, [exit; 2]);
        emitter.builder.jump(Target::Forward(exit));
        emitter.builder.start(exit);
        for ((variable, word), slot) in places() {
            let value = emitter.load(variable, word);
            emitter.builder.emit(Op::Output { slot, value });
        }
        emitter.builder.finish()
    }
}

#[test]
fn random_programs_give_what_an_interpreter_does() {
    let levels = Level::available();
    for seed in 0..4000 {
        let mut random = Random(seed);
        let program: Vec<Statement> = (0..3).flat_map(|_| random.statements(3, false)).collect();
        let function = Emitter::function(&program);
        let lanes = 1 + random.below(MAX_LANES as u32) as usize;
        let outputs = run(&function, levels[seed as usize % levels.len()], lanes, (SCALARS + ELEMENTS) as u8, input_of);
        for (lane, outputs) in outputs.into_iter().enumerate() {
            let mut interpreter = Interpreter { lane, words: (0..SCALARS + ELEMENTS).collect() };
            let _ = interpreter.run(&program);
            assert_eq!(outputs, interpreter.words, "seed {seed}, lane {lane} of\n{function}");
        }
    }
}

/// Runs one step in a frame of a single varying register, and says whether the executor refused it.
fn is_refused(step: Step, level: Level) -> bool {
    let info = ProgramInfo { frame_blocks: 8, ..ProgramInfo::default() };
    let shader = Executable::new(Program { prologue: Vec::new(), steps: vec![step], info }, level);
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
        let runtime = Runtime::new(Settings::new(1, level));
        let bindings = Bindings::default();
        let environment = Environment::new(&runtime, &bindings);
        let mut frame = Frame::default();
        shader.prepare(&mut frame, &environment);
        shader.run(&mut frame, &environment, LaneMask::first(MAX_LANES), LaneMask::first(MAX_LANES));
    }));
    outcome.is_err_and(|panic| panic.downcast_ref::<&str>() == Some(&"a register is outside the frame"))
}

#[test]
fn a_program_cannot_reach_beyond_its_frame() {
    let inside = Register { first_block: 0, varies: true };
    // This one starts within the spare register, and ends one block past it.
    let outside = Register { first_block: 9, varies: true };
    for level in Level::available() {
        for (operand, result) in [(inside, inside), (outside, inside), (inside, outside)] {
            let alu = Alu::unary(AluOp::Copy, Operand::Register(operand));
            let chain = Step::Chain(vec![Link { alu, store: Store::AllLanes(result) }]);
            let op = Op::Alu(Alu::unary(AluOp::Sin, operand));
            let call = Step::Call(Box::new(Call { op, results: [result].into_iter().collect(), varies: true }));
            for step in [chain, call] {
                assert_eq!(is_refused(step, level), operand == outside || result == outside);
            }
        }
    }
}

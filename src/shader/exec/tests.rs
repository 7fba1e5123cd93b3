//! Holds the kernels to the scalar definitions, and whole optimised programs to a plain interpreter.

use crate::ir::{AluOp, Builder, Function, Label, Op, Target, Value};
use crate::{Bindings, Environment, Frame, Input, Modes, Shader};
use scoria_runtime::{Runtime, Settings};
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
    let shader = Shader::from_function(
        crate::passes::optimise(function.clone()).unwrap(),
        Vec::new(),
        Modes::default(),
        None,
        level,
    )
    .unwrap();
    let (runtime, bindings) = (Runtime::new(Settings::new(1, level)), Bindings::default());
    let (environment, mut frame) = (Environment::new(&runtime, &bindings), Frame::default());
    shader.prepare(&mut frame, &environment);
    for &(wanted, register) in shader.inputs() {
        (0..MAX_LANES).for_each(|lane| frame.column_mut(register).set_lane(lane, input(wanted, lane)));
    }
    shader.run(&mut frame, &environment, LaneMask::first(lanes), LaneMask::first(lanes));
    let output = |slot, lane| shader.output(slot).map_or(0, |register| frame.column(register).lane(lane));
    (0..lanes).map(|lane| (0..count).map(|slot| output(slot, lane)).collect()).collect()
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
                *arg = builder.alu(AluOp::Copy, &[*arg]);
            }
            let result = builder.emit(Op::Alu(op), &args);
            builder.emit(Op::Output(0), &result);
            let function = builder.finish();
            for (level, lanes) in
                Level::available().into_iter().flat_map(|level| [9, 50, 128].map(|lanes| (level, lanes)))
            {
                let input = |wanted, lane| operand(inputs.iter().position(|&input| input == wanted).unwrap(), lane);
                for (lane, outputs) in run(&function, level, lanes, 1, input).iter().enumerate() {
                    let expected = op.scalar(operand(0, lane), operand(1, lane), operand(2, lane));
                    let both_nan = [expected, outputs[0]].iter().all(|&bits| f32::from_bits(bits).is_nan());
                    let gives_float = format!("{op:?}").starts_with('F')
                        || matches!(op, AluOp::MulAdd | AluOp::MulSub | AluOp::SubMul)
                        || op.class() == crate::ir::alu::Class::Kernel;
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
    fn element_offset(&mut self, index: &Expression) -> Value {
        let index = self.value(index);
        let index = self.builder.alu_with(AluOp::And, index, ELEMENTS - 1);
        self.builder.alu_with(AluOp::Shl, index, 2)
    }

    fn load(&mut self, variable: u32, word: u32) -> Value {
        self.builder.emit(Op::LoadVariable(variable, 4 * word), &[Value::UNDEFINED])[0]
    }

    fn store(&mut self, variable: u32, word: u32, value: Value) {
        self.builder.emit(Op::StoreVariable(variable, 4 * word), &[Value::UNDEFINED, value]);
    }

    fn value(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Constant(bits) => self.builder.constant(*bits),
            Expression::Input(input) => self.builder.input(*input),
            Expression::Scalar(index) => self.load(*index, 0),
            Expression::Element(index) => {
                let offset = self.element_offset(index);
                self.builder.emit(Op::LoadVariable(SCALARS, 0), &[offset])[0]
            }
            Expression::Operation(op, args) => {
                let args: Vec<Value> = args.iter().map(|arg| self.value(arg)).collect();
                self.builder.alu(*op, &args)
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
                    let args = [self.element_offset(index), self.value(value)];
                    self.builder.emit(Op::StoreVariable(SCALARS, 0), &args);
                }
                Statement::If(condition, odd, even) => {
                    let value = self.value(condition);
                    let low_bit = self.builder.alu_with(AluOp::And, value, 1);
                    let is_odd = self.builder.alu_with(AluOp::IEq, low_bit, 1);
                    self.branch(is_odd, [first, second]);
                    self.arm(first, odd, end, around);
                    self.arm(second, even, end, around);
                    self.builder.start(end);
                }
                Statement::Loop(count, body) => {
                    let (count, counter) = (self.value(count), self.builder.variable(1));
                    let (count, zero) = (self.builder.alu_with(AluOp::And, count, 7), self.builder.constant(0));
                    self.store(counter, 0, zero);
                    self.builder.begin_loop(Vec::new());
                    let so_far = self.load(counter, 0);
                    let goes_on = self.builder.alu(AluOp::ULt, &[so_far, count]);
                    self.branch(goes_on, [first, end]);
                    self.arm(first, body, second, [end, second]);
                    self.builder.start(second);
                    let next = self.builder.alu_with(AluOp::IAdd, so_far, 1);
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
            emitter.builder.emit(Op::Output(slot), &[value]);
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
        let (function, lanes) = (Emitter::function(&program), 1 + random.below(MAX_LANES as u32) as usize);
        let outputs = run(&function, levels[seed as usize % levels.len()], lanes, (SCALARS + ELEMENTS) as u8, input_of);
        for (lane, outputs) in outputs.into_iter().enumerate() {
            let mut interpreter = Interpreter { lane, words: (0..SCALARS + ELEMENTS).collect() };
            let _ = interpreter.run(&program);
            assert_eq!(outputs, interpreter.words, "seed {seed}, lane {lane} of\n{function}");
        }
    }
}

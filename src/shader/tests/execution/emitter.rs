//! Turns a program into IR, in the shape that the reader gives. The function outputs all its scalars and arrays.

use crate::harness::{access, alu_of};
use crate::interpreter::initial_word;
use crate::language::*;
use scoria_shader::Input;
use scoria_shader_ir::AluOp::*;
use scoria_shader_ir::{
    Alu, AtomicOp, AtomicUpdate, Builder, Function, Label, MemoryAccess, Op, Pair, Target, Value, VariableAccess, Wide,
    WideOp,
};

/// The input for [`Expression::Invocation`]. Each invocation is a workgroup.
pub const INVOCATION: Input = Input::WorkgroupId(0);

pub fn function_of(program: &[Statement]) -> Function {
    let mut builder = Builder::new((0..SCALARS).map(|_| 1).chain((0..ARRAYS).map(|_| ELEMENTS)).collect());
    let exit = builder.label();
    let mut emitter = Emitter { iteration: builder.constant(0), builder, exit };
    let scalars = (0..SCALARS).map(|scalar| (scalar, 0));
    let places =
        scalars.chain((0..ARRAYS * ELEMENTS).map(|word| (SCALARS + word / ELEMENTS, word % ELEMENTS))).zip(0..);
    for ((variable, word), slot) in places.clone() {
        let initial = emitter.builder.constant(initial_word(slot as u32));
        emitter.store(variable, word, initial);
    }
    emitter.statements(program, [exit; 2]);
    emitter.builder.jump(Target::Forward(exit));
    emitter.builder.start(exit);
    for ((variable, word), slot) in places {
        let value = emitter.load(variable, word);
        emitter.builder.emit(Op::Output { slot, value });
    }
    emitter.builder.finish()
}

struct Emitter {
    builder: Builder,
    exit: Label,
    iteration: Value,
}

impl Emitter {
    fn element(&mut self, array: u32, index: &Expression) -> VariableAccess {
        let index = self.value(index);
        let index = self.builder.binary_constant(And, index, ELEMENTS - 1);
        VariableAccess { variable: SCALARS + array, offset: index, displacement: 0 }
    }

    fn own_word(&mut self, index: &Expression) -> MemoryAccess {
        let index = self.value(index);
        let index = self.builder.binary_constant(And, index, ELEMENTS - 1);
        let invocation = self.builder.input(INVOCATION);
        let first = self.builder.binary_constant(IMul, invocation, ELEMENTS);
        let word = self.builder.binary(IAdd, first, index);
        let offset = self.builder.binary_constant(IMul, word, 4);
        MemoryAccess { displacement: COMMON_BYTES, ..access(&mut self.builder, offset, 1, 4) }
    }

    fn load(&mut self, variable: u32, word: u32) -> Value {
        let access = VariableAccess { variable, offset: Value::UNDEFINED, displacement: word };
        self.builder.emit(Op::LoadVariable { access })[0]
    }

    fn store(&mut self, variable: u32, word: u32, value: Value) {
        let access = VariableAccess { variable, offset: Value::UNDEFINED, displacement: word };
        self.builder.emit(Op::StoreVariable { access, value });
    }

    fn new_variable(&mut self, bits: u32) -> u32 {
        let variable = self.builder.variable(1);
        let initial = self.builder.constant(bits);
        self.store(variable, 0, initial);
        variable
    }

    fn value(&mut self, expression: &Expression) -> Value {
        match expression {
            Expression::Constant(bits) => self.builder.constant(*bits),
            Expression::Invocation => self.builder.input(INVOCATION),
            Expression::Uniform => self.builder.input(Input::WorkgroupCount(0)),
            Expression::Iteration => self.iteration,
            Expression::Scalar(index) => self.load(*index, 0),
            Expression::Element(array, index) => {
                let access = self.element(*array, index);
                self.builder.emit(Op::LoadVariable { access })[0]
            }
            Expression::Own(index) => {
                let access = self.own_word(index);
                self.builder.emit(Op::Load { access })[0]
            }
            Expression::Common { index, bytes, apart } => {
                let index = self.value(index);
                let index = self.builder.binary_constant(And, index, 63);
                let uniform = self.value(&Expression::Uniform);
                let first =
                    [self.iteration, uniform].into_iter().fold(index, |sum, term| self.builder.binary(IAdd, sum, term));
                let [a, b] = [0, *apart].map(|apart| {
                    let index = self.builder.binary_constant(IAdd, first, apart);
                    let offset = self.builder.binary_constant(IMul, index, (*bytes).into());
                    let access = access(&mut self.builder, offset, 1, *bytes);
                    self.builder.emit(Op::Load { access })[0]
                });
                self.builder.binary(IAdd, a, b)
            }
            Expression::Operation(op, args) => {
                let args: Vec<Value> = args.iter().map(|arg| self.value(arg)).collect();
                self.builder.alu(alu_of(*op, &args))
            }
        }
    }

    fn branch(&mut self, condition: Value, targets: [Target; 2]) {
        let [yes, no] = targets.map(|target| self.builder.depart(target));
        self.builder.branch(condition, yes, no);
    }

    fn all_odd(&mut self, conditions: &[Expression]) -> Value {
        let value = self.value(&conditions[0]);
        let low_bit = self.builder.binary_constant(And, value, 1);
        let is_odd = self.builder.binary_constant(IEq, low_bit, 1);
        if conditions.len() == 1 {
            return is_odd;
        }
        let [more, end] = [(); 2].map(|()| self.builder.label());
        let result = self.builder.variable(1);
        self.store(result, 0, is_odd);
        self.branch(is_odd, [more, end].map(Target::Forward));
        if self.builder.start(more) {
            let others = self.all_odd(&conditions[1..]);
            self.store(result, 0, others);
            self.builder.jump(Target::Forward(end));
        }
        self.builder.start(end);
        self.load(result, 0)
    }

    /// Leaves for `end` through a block of its own where `condition` holds.
    fn break_if(&mut self, condition: Value, end: Label) {
        let [leaving, staying] = [(); 2].map(|()| self.builder.label());
        self.branch(condition, [leaving, staying].map(Target::Forward));
        self.arm(leaving, &[], end, [end; 2]);
        self.builder.start(staying);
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
            if self.builder.is_reachable() {
                self.statement(statement, around);
            }
        }
    }

    fn statement(&mut self, statement: &Statement, around: [Label; 2]) {
        match statement {
            Statement::Assign(index, value) => {
                let value = self.value(value);
                self.store(*index, 0, value);
            }
            Statement::AssignElement(array, index, value) => {
                let access = self.element(*array, index);
                let value = self.value(value);
                self.builder.emit(Op::StoreVariable { access, value });
            }
            Statement::AssignOwn(index, value) => {
                let access = self.own_word(index);
                let value = self.value(value);
                self.builder.emit(Op::store(access, &[value]));
            }
            Statement::AddToHalf(amount) => {
                let amount = self.value(amount);
                let amount = self.builder.binary_constant(And, amount, 7);
                let amount = self.builder.alu(Alu::unary(SToF, amount));
                let amount = self.builder.binary_constant(FMul, amount, 0.3f32.to_bits());
                let old = self.load(HALF, 0);
                let old = self.builder.alu(Alu::unary(FromHalf, old));
                let sum = self.builder.binary(FAdd, old, amount);
                let sum = self.builder.alu(Alu::unary(ToHalf, sum));
                self.store(HALF, 0, sum);
            }
            &Statement::Wide { op, result, a, b } => {
                let [a, b] = [a, b].map(|at| Pair { low: self.load(2 * at, 0), high: self.load(2 * at + 1, 0) });
                let wide = self.builder.emit(Op::Wide(Wide { op: WideOp::Alu(op), a, b, c: a }));
                for word in 0..2 {
                    let [a, b] = [a, b].map(|pair| pair.words()[word]);
                    let value = match op {
                        And | Xor => self.builder.binary(op, a, b),
                        _ if is_comparison(op) => self.builder.select(wide[0], a, b),
                        _ => wide[word],
                    };
                    self.store(2 * result + word as u32, 0, value);
                }
            }
            // Half of the copies between arrays are one instruction, as those of large arrays are.
            &Statement::Copy { to, from: Some(from) } if to == 0 => {
                let [to, from] = [to, from].map(|array| self.element(array, &Expression::Constant(0)));
                self.builder.emit(Op::CopyVariable { to, from, words: ELEMENTS });
            }
            &Statement::Copy { to, from } => {
                let source = |word: u32| match from {
                    Some(from) => Expression::Element(from, Box::new(Expression::Constant(word))),
                    None => Expression::Own(Box::new(Expression::Constant(word))),
                };
                let words: Vec<Value> = (0..ELEMENTS).map(|word| self.value(&source(word))).collect();
                words.into_iter().zip(0..).for_each(|(value, word)| self.store(SCALARS + to, word, value));
            }
            Statement::Count { amount, reloads } => self.count(amount, *reloads),
            Statement::If(conditions, odd, even) => {
                let [first, second, end] = [(); 3].map(|()| self.builder.label());
                let is_odd = self.all_odd(conditions);
                self.branch(is_odd, [first, second].map(Target::Forward));
                self.arm(first, odd, end, around);
                self.arm(second, even, end, around);
                self.builder.start(end);
            }
            Statement::Loop { form, count, mask, body } => {
                let count = self.value(count);
                let count = self.builder.binary_constant(And, count, *mask);
                self.counted_loop(*form, count, body);
            }
            Statement::Break => self.builder.jump(Target::Forward(around[0])),
            Statement::Continue => self.builder.jump(Target::Forward(around[1])),
            Statement::Return => self.builder.jump(Target::Forward(self.exit)),
        }
    }

    fn counted_loop(&mut self, form: LoopForm, count: Value, body: &[Statement]) {
        let [start, next, end] = [(); 3].map(|()| self.builder.label());
        let counter = self.new_variable(0);
        let countdown = [(); 2].map(|()| self.new_variable(u32::MAX));
        self.builder.begin_loop(Vec::new());
        if let LoopForm::Countdown = form {
            let [high, low] = countdown.map(|variable| self.load(variable, 0));
            let [high_is_zero, low_is_zero] = [high, low].map(|word| self.builder.binary_constant(IEq, word, 0));
            let is_over = self.builder.binary(And, high_is_zero, low_is_zero);
            self.break_if(is_over, end);
            let [one, zero] = [1, 0].map(|bits| self.builder.constant(bits));
            let borrow = self.builder.select(low_is_zero, one, zero);
            for (variable, (word, step)) in countdown.into_iter().zip([(high, borrow), (low, one)]) {
                let word = self.builder.binary(ISub, word, step);
                self.store(variable, 0, word);
            }
        }
        let iteration = self.load(counter, 0);
        let goes_on = self.builder.binary(ULt, iteration, count);
        if let LoopForm::For = form {
            self.branch(goes_on, [start, end].map(Target::Forward));
        } else {
            let is_done = self.builder.binary_constant(Xor, goes_on, u32::MAX);
            self.break_if(is_done, end);
            self.builder.jump(Target::Forward(start));
        }
        let outer = std::mem::replace(&mut self.iteration, iteration);
        self.arm(start, body, next, [end, next]);
        self.iteration = outer;
        self.builder.start(next);
        let incremented = self.builder.binary_constant(IAdd, iteration, 1);
        self.store(counter, 0, incremented);
        self.builder.jump(Target::Back);
        self.builder.end_loop();
        self.builder.start(end);
    }

    fn count(&mut self, amount: &Expression, reloads: bool) {
        let amount = self.value(amount);
        let access = MemoryAccess { displacement: COUNTER, ..access(&mut self.builder, Value::UNDEFINED, 1, 4) };
        let word = |low: Value| Pair { low, high: Value::UNDEFINED };
        let atomic = |op, operand, comparator| Op::Atomic {
            access,
            update: AtomicUpdate { op, operand: word(operand), comparator: word(comparator) },
        };
        let seen = self.new_variable(0);
        let end = self.builder.label();
        self.builder.begin_loop(Vec::new());
        let expected = match reloads {
            true => self.builder.emit(atomic(AtomicOp::Load, Value::UNDEFINED, Value::UNDEFINED))[0],
            false => self.load(seen, 0),
        };
        let sum = self.builder.binary(IAdd, expected, amount);
        let found = self.builder.emit(atomic(AtomicOp::CompareExchange, sum, expected))[0];
        self.store(seen, 0, found);
        let succeeded = self.builder.binary(IEq, found, expected);
        self.branch(succeeded, [Target::Forward(end), Target::Back]);
        self.builder.end_loop();
        self.builder.start(end);
    }
}

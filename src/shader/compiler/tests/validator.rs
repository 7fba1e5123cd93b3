//! Breaks each rule of the IR in a small function, and expects the validator to name it.

use scoria_shader_ir::interface::Input;
use scoria_shader_ir::*;

const INPUT: Value = Value(1);
const SQUARE: Value = Value(2);
const COUNTER: Value = Value(3);
const NEXT: Value = Value(4);
const LAST: Value = Value(5);

fn edge(target: usize, args: &[Value]) -> Edge {
    Edge { target, args: args.into() }
}

fn output(value: Value) -> Instruction {
    Instruction { op: Op::Output { slot: 0, value }, result: Value::UNDEFINED }
}

/// Block 0 leads to 1, and past it to 2. Blocks 2 and 3 are a loop, and block 4 follows it.
fn function() -> Function {
    let alu = |op, a, b, result| vec![Instruction { op: Op::Alu(Alu::binary(op, a, b)), result }];
    let block = |params: &[Value], instructions, edges: &[Edge]| Block {
        params: params.into(),
        instructions,
        condition: (edges.len() == 2).then_some(INPUT),
        edges: edges.into(),
    };
    let mut values = vec![Definition::Constant(0), Definition::Input(Input::VertexIndex)];
    values.resize(6, Definition::Computed);
    let blocks = vec![
        block(&[], Vec::new(), &[edge(1, &[]), edge(2, &[INPUT])]),
        block(&[], alu(AluOp::IMul, INPUT, INPUT, SQUARE), &[edge(2, &[SQUARE])]),
        block(&[COUNTER], alu(AluOp::IAdd, COUNTER, INPUT, NEXT), &[edge(3, &[]), edge(4, &[NEXT])]),
        block(&[], Vec::new(), &[edge(2, &[NEXT])]),
        block(&[LAST], vec![output(LAST)], &[]),
    ];
    Function { values, blocks, variables: Vec::new() }
}

#[track_caller]
fn assert_refused(message: &str, damage: impl FnOnce(&mut [Block])) {
    let mut function = function();
    assert_eq!(validate(&function, Loops::Closed), Ok(()));
    damage(&mut function.blocks);
    assert_eq!(validate(&function, Loops::Closed), Err(Error::new(message.into())));
}

#[test]
fn edges_must_fit_their_blocks() {
    assert_refused("block0 must have two edges exactly when it has a condition", |blocks| blocks[0].condition = None);
    assert_refused("block1 cannot lead to block9", |blocks| blocks[1].edges[0].target = 9);
    assert_refused("block1 gives block2 the wrong number of arguments", |blocks| blocks[1].edges[0].args.clear());
    assert_refused("no earlier block leads to block1", |blocks| blocks[0].edges[0] = edge(2, &[INPUT]));
}

#[test]
fn loops_nest_and_have_one_entry_and_one_back_edge() {
    assert_refused("block2 has two back edges", |blocks| blocks[4].edges.push(edge(2, &[LAST])));
    assert_refused("block1 enters a loop at block3, which is not its header", |blocks| {
        blocks[1].edges[0] = edge(3, &[]);
    });
    assert_refused("the loop at block3 outlasts the one around it", |blocks| blocks[4].edges.push(edge(3, &[])));
}

#[test]
fn a_value_is_defined_once_and_before_every_use() {
    assert_refused("%2 is defined twice", |blocks| blocks[2].instructions[0].result = SQUARE);
    assert_refused("block1 defines %1, which is not a computed value", |blocks| {
        blocks[1].instructions[0].result = INPUT;
    });
    assert_refused("block1 uses %4 before it is defined", |blocks| blocks[1].instructions.push(output(NEXT)));
    assert_refused("block4 uses %2, but can be reached without passing block1", |blocks| {
        blocks[4].instructions.push(output(SQUARE));
    });
}

#[test]
fn a_value_leaves_its_loop_directly_only_while_loops_are_open() {
    let escape = |blocks: &mut [Block]| blocks[4].instructions.push(output(NEXT));
    assert_refused("block4 uses %4 outside the loop that defines it", escape);
    let mut function = function();
    escape(&mut function.blocks);
    assert_eq!(validate(&function, Loops::Open), Ok(()));
}

#[test]
fn an_instruction_must_be_one_that_the_executor_can_run() {
    assert_refused("block1: there is no variable0", |blocks| {
        let access = VariableAccess { variable: 0, offset: INPUT, displacement: 0 };
        blocks[1].instructions[0].op = Op::LoadVariable { access };
    });
    assert_refused("block1: an access cannot have 1 values of 3 bytes", |blocks| {
        let kind = MemoryKind::Writable;
        let access = MemoryAccess {
            base: INPUT,
            offset: INPUT,
            common: INPUT,
            displacement: 0,
            physical: false,
            count: 1,
            bytes: 3,
            grain: 3,
            kind,
        };
        blocks[1].instructions[0].op = Op::Load { access };
    });
    assert_refused("block1: the executor cannot run Ballot { subgroup_size: 3, condition: %1 }", |blocks| {
        blocks[1].instructions[0].op = Op::Ballot { subgroup_size: 3, condition: INPUT };
    });
}

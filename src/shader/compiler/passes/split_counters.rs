//! Splits a loop's counter that starts elsewhere in each lane, but moves by the same step in all of them.
//!
//! The counter becomes its first value plus a uniform distance. `split_addresses` can then take the first value out
//! of the loop, and leave only scalar work in it.

use crate::analysis::{Carried, Definitions, Loop, loops, rates};
use crate::edit;
use crate::unit::Unit;
use scoria_shader_ir::{Alu, AluOp, Function, Result, Structure, Value};
use smallvec::SmallVec;

/// The most additions that one step of a counter is followed through.
const MAX_TERMS: usize = 4;

type Terms = SmallVec<[Value; MAX_TERMS]>;

pub fn run(unit: &mut Unit) -> Result<bool> {
    let structure = Structure::of(&unit.function);
    if loops(&structure).next().is_none() {
        return Ok(false);
    }
    let rates = rates(unit, &structure);
    let function = &mut unit.function;
    let definitions = Definitions::of(function);
    let step_of = |carried: Carried| {
        let mut terms = Terms::new();
        let mut rest = carried.next;
        while rest != carried.param && terms.len() < MAX_TERMS {
            let sum = definitions.alu(rest, AluOp::IAdd)?;
            let (term, other) = if rates[sum.b.index()].varies { (sum.a, sum.b) } else { (sum.b, sum.a) };
            terms.push(term);
            rest = other;
        }
        let is_uniform = rest == carried.param && terms.iter().all(|term| !rates[term.index()].varies);
        (is_uniform && rates[carried.param.index()].varies).then_some((carried, terms))
    };
    let counters: Vec<(Loop, Vec<_>)> = loops(&structure)
        .map(|the_loop| (the_loop, the_loop.carried(function).filter_map(step_of).collect()))
        .collect();
    let changed = counters.iter().any(|(_, counters)| !counters.is_empty());
    counters.into_iter().for_each(|(the_loop, counters)| split(function, the_loop, counters));
    Ok(changed)
}

fn split(function: &mut Function, the_loop: Loop, counters: Vec<(Carried, Terms)>) {
    let back_edge = the_loop.back_edge(function);
    let mut sums = Vec::new();
    for (carried, terms) in counters {
        let distance = edit::replace_param(function, the_loop.header, carried.position);
        sums.push((carried.param, Alu::binary(AluOp::IAdd, carried.initial, distance)));
        let add = |sum: Value, term: Value| edit::append(function, the_loop.latch, Alu::binary(AluOp::IAdd, sum, term));
        let next = terms.into_iter().fold(distance, add);
        function.blocks[the_loop.latch].edges[back_edge].args[carried.position] = next;
        function.blocks[the_loop.entry].edges[0].args[carried.position] = edit::constant(function, 0);
    }
    edit::prepend(function, the_loop.header, sums);
}

//! Orders a run of links one expression at a time, so that most results are read by the next link and never stored.

use super::item::Item;
use crate::analysis::use_counts;
use scoria_shader_ir::{Function, Op, Value};
use smallvec::{SmallVec, smallvec};

/// A run ends once it has this many values that are read more than once. Those are computed before the expressions
/// that read them, and must all stay in the CPU's first cache until then.
const MAX_SHARED_VALUES: usize = 40;

const NOT_WAITING: u32 = u32::MAX;

pub struct RunOrderer {
    use_counts: Vec<u32>,
    /// For each value, how often the waiting links and copies read it.
    readers: Vec<u32>,
    /// For each value, the index in `waiting` of the link that gives it.
    positions: Vec<u32>,
    waiting: Vec<Option<Item>>,
    /// The waiting loads from variables, which a store to their variable must not overtake.
    variable_loads: Vec<(u32, usize)>,
    shared_values: usize,
}

impl RunOrderer {
    pub fn new(function: &Function) -> Self {
        let count = function.values.len();
        RunOrderer {
            use_counts: use_counts(function),
            readers: vec![0; count],
            positions: vec![NOT_WAITING; count],
            waiting: Vec::new(),
            variable_loads: Vec::new(),
            shared_values: 0,
        }
    }

    pub fn use_count(&self, value: Value) -> u32 {
        self.use_counts[value.index()]
    }

    /// Adds a link to the run.
    pub fn add(&mut self, link: Item, ordered: &mut Vec<Item>) {
        let shared = link.instruction.results().filter(|&result| self.use_count(result) > 1).count();
        if self.shared_values + shared > MAX_SHARED_VALUES {
            self.finish(Vec::new(), None, ordered);
        }
        self.shared_values += shared;
        link.instruction.results().for_each(|result| self.positions[result.index()] = self.waiting.len() as u32);
        link.for_each_read(|operand| self.readers[operand.index()] += 1);
        self.waiting.push(Some(link));
    }

    /// Ends the run. Each of `copies` follows the expression that it copies, unless it has to wait because a later
    /// link still reads the parameter that it overwrites. A branch's `condition` is computed last, if it can be.
    pub fn finish(&mut self, copies: Vec<Item>, condition: Option<Value>, ordered: &mut Vec<Item>) {
        let ends = || copies.iter().filter_map(Item::argument).chain(condition);
        ends().for_each(|value| self.readers[value.index()] += 1);
        for position in 0..self.waiting.len() {
            let Some(link) = &self.waiting[position] else { continue };
            let is_read_once = |result: Value| self.use_count(result) <= 1;
            let is_read_here = |result: Value| self.readers[result.index()] > 0;
            match link.instruction.op {
                Op::StoreVariable { access, value } => self.place_store(position, access.variable, value, ordered),
                _ if !link.instruction.results().all(is_read_once) || !link.instruction.results().any(is_read_here) => {
                    self.place(position, ordered);
                }
                Op::LoadVariable { access } => self.variable_loads.push((access.variable, position)),
                _ => {}
            }
        }
        ends().for_each(|value| self.readers[value.index()] -= 1);
        let mut late = Vec::new();
        for copy in copies {
            copy.argument().into_iter().for_each(|value| self.place_value(value, ordered));
            let is_still_read = self.readers[copy.instruction.result.index()] > 0;
            if is_still_read { &mut late } else { &mut *ordered }.push(copy);
        }
        condition.into_iter().for_each(|value| self.place_value(value, ordered));
        ordered.extend(late);
        self.waiting.clear();
        self.variable_loads.clear();
        self.shared_values = 0;
    }

    fn place_store(&mut self, position: usize, variable: u32, value: Value, ordered: &mut Vec<Item>) {
        // The offset goes first, so that the value can stay in the accumulator.
        let offset = self.waiting[position].as_ref().and_then(|store| store.instruction.op.variable_access());
        offset.into_iter().for_each(|access| self.place_value(access.offset, ordered));
        self.place_value(value, ordered);
        let mut loads = std::mem::take(&mut self.variable_loads);
        loads.retain(|&(loaded, load)| {
            if loaded == variable {
                self.place(load, ordered);
            }
            self.waiting[load].is_some()
        });
        self.variable_loads = loads;
        self.place(position, ordered);
    }

    fn place_value(&mut self, value: Value, ordered: &mut Vec<Item>) {
        if self.positions[value.index()] != NOT_WAITING {
            self.place(self.positions[value.index()] as usize, ordered);
        }
    }

    /// Places a link behind the waiting ones that it depends on, depth first.
    fn place(&mut self, root: usize, ordered: &mut Vec<Item>) {
        let mut stack: SmallVec<[usize; 16]> = smallvec![root];
        while let Some(&position) = stack.last() {
            // The oldest operand goes first. In a running sum, that keeps just one term alive at a time.
            let mut oldest = NOT_WAITING;
            if let Some(link) = &self.waiting[position] {
                link.for_each_read(|operand| oldest = oldest.min(self.positions[operand.index()]));
            }
            if oldest != NOT_WAITING {
                stack.push(oldest as usize);
                continue;
            }
            stack.pop();
            if let Some(link) = self.waiting[position].take() {
                link.instruction.results().for_each(|result| self.positions[result.index()] = NOT_WAITING);
                link.for_each_read(|operand| self.readers[operand.index()] -= 1);
                ordered.push(link);
            }
        }
    }
}

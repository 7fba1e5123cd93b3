//! Lets a parameter share its place with a value that is passed to it, which makes that copy needless.
//!
//! There are two cases. Where paths meet, a parameter can take over the register of an argument that is not needed
//! beyond that point: the other edges write only their own lanes. And the value that a loop passes to its next
//! iteration can be computed straight into the parameter, after the last read of that.

use super::item::Kind;
use super::schedule::Schedule;
use crate::analysis::{Rate, loops};
use scoria_shader_ir::{Definition, Function, Op, Structure, Value};

/// How far behind a copy a read of the register that it overwrites is looked for.
const MAX_ITEMS_SEARCHED: usize = 256;

/// A point in the schedule. Points compare in the order in which they run.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Point {
    block: usize,
    position: usize,
}

/// For each value, the one whose place it has. Most have their own.
pub struct Owners(Vec<Value>);

impl Owners {
    #[inline]
    pub fn of(&self, value: Value) -> Value {
        self.0[value.index()]
    }
}

/// Finds the values that can share, and removes their copies from the schedule.
pub fn coalesce(function: &Function, structure: &Structure, rates: &[Rate], schedule: &mut Schedule) -> Owners {
    let mut owners = Owners((0..rates.len() as u32).map(Value).collect());
    if function.blocks.len() == 1 {
        return owners;
    }
    let mut coalescer = Coalescer::new(function, structure, rates, schedule);
    for block in (0..function.blocks.len()).filter(|&block| structure.latch[block].is_none()) {
        function.blocks[block].params.iter().for_each(|&param| coalescer.take_over(param, block, &mut owners));
    }
    for the_loop in loops(structure) {
        for copy in &schedule.blocks[the_loop.latch] {
            if let Some(value) = copy.argument() {
                coalescer.compute_in_place(value, copy.instruction.result, the_loop.header, &mut owners);
            }
        }
    }
    for items in &mut schedule.blocks {
        items.retain(|item| item.argument().is_none_or(|value| owners.of(value) != owners.of(item.instruction.result)));
    }
    owners
}

/// What the schedule does with one value.
#[derive(Clone, Default)]
struct Accesses {
    /// The block that defines the value.
    home: usize,
    /// Where a link or a scalar step computes it, if one does.
    computed_at: Option<Point>,
    /// Its last read. For a value that others share with, this covers those too.
    last_read: Point,
    /// For a parameter, the copies that write it, each with the value that it passes.
    copies: Vec<(Point, Value)>,
    /// Whether another value has its place, or it has another's.
    is_shared: bool,
}

struct Coalescer<'a> {
    function: &'a Function,
    structure: &'a Structure,
    rates: &'a [Rate],
    schedule: &'a Schedule,
    values: Vec<Accesses>,
    /// For each block, how many earlier ones have an instruction that may read inactive lanes.
    lookers_before: Vec<usize>,
}

impl<'a> Coalescer<'a> {
    fn new(function: &'a Function, structure: &'a Structure, rates: &'a [Rate], schedule: &'a Schedule) -> Self {
        let mut values = vec![Accesses::default(); rates.len()];
        let mut lookers_before = vec![0];
        for (block, items) in schedule.blocks.iter().enumerate() {
            function.blocks[block].params.iter().for_each(|param| values[param.index()].home = block);
            for (position, item) in items.iter().enumerate() {
                let point = Point { block, position };
                item.for_each_read(|operand| values[operand.index()].last_read = point);
                if let Some(value) = item.argument() {
                    values[item.instruction.result.index()].copies.push((point, value));
                    continue;
                }
                for result in item.instruction.results() {
                    values[result.index()].home = block;
                    let is_simple = item.kind != Kind::Call && item.instruction.op.result_count() == 1;
                    values[result.index()].computed_at = is_simple.then_some(point);
                }
            }
            if let Some(condition) = function.blocks[block].condition {
                values[condition.index()].last_read = Point { block, position: usize::MAX };
            }
            let is_paired = |op: &Op| op.as_alu().is_some_and(|alu| alu.op.is_paired());
            let looks =
                items.iter().any(|item| item.instruction.op.looks_across_lanes() && !is_paired(&item.instruction.op));
            lookers_before.push(lookers_before[block] + usize::from(looks));
        }
        // A parameter that its loop leaves as it is has no copy, but the next iteration reads it.
        for the_loop in loops(structure) {
            for carried in the_loop.carried(function).filter(|carried| carried.next == carried.param) {
                values[carried.param.index()].last_read = Point { block: the_loop.latch, position: usize::MAX };
            }
        }
        Coalescer { function, structure, rates, schedule, values, lookers_before }
    }

    /// Gives a parameter of a block where paths meet the register of one of its arguments, if any can spare that.
    fn take_over(&mut self, param: Value, block: usize, owners: &mut Owners) {
        let copies = &self.values[param.index()].copies;
        // Trying every argument of a parameter with very many would take time in the square of their number.
        let mut arguments = copies.iter().map(|&(_, value)| value).take(4);
        let Some(value) = arguments.find(|&value| self.can_spare(value, param, block, owners)) else { return };
        let owner = owners.of(value);
        owners.0[param.index()] = owner;
        self.values[owner.index()].last_read = self.values[param.index()].last_read.max(Point { block, position: 0 });
        self.values[owner.index()].is_shared = true;
        self.values[param.index()].is_shared = true;
    }

    fn can_spare(&self, value: Value, param: Value, block: usize, owners: &Owners) -> bool {
        let owner = &self.values[owners.of(value).index()];
        let home = self.values[value.index()].home;
        let innermost_loop = |block: usize| self.structure.loops_around(block).next();
        let is_read_after = |(copy, passed): &(Point, Value)| {
            let later = &self.schedule.blocks[copy.block][copy.position + 1..];
            let mut is_read = later.len() > MAX_ITEMS_SEARCHED;
            for item in later.iter().take(MAX_ITEMS_SEARCHED) {
                item.for_each_read(|operand| is_read |= owners.of(operand) == owners.of(value));
            }
            is_read && *passed != value
        };
        // A loop's parameter is written again at the end of the loop, by which time it must be free.
        let is_needed_too_long =
            |&(copy, _): &(Point, Value)| copy.block >= block && copy < self.values[param.index()].last_read;
        self.rates[value.index()] == Rate::VARYING
            && self.function.values[value.index()] == Definition::Computed
            && owner.last_read.block < block
            // The value must be there before any edge writes the parameter, and be new in each iteration.
            && home <= self.structure.dominator[block]
            && innermost_loop(home) == innermost_loop(block)
            // A derivative in one arm would otherwise see what the other has already passed on.
            && self.lookers_before[block] == self.lookers_before[home + 1]
            && !owner.copies.iter().any(is_needed_too_long)
            && !self.values[param.index()].copies.iter().any(is_read_after)
    }

    /// Lets `value` be computed in the place of a parameter of the loop at `header`, if that is safe.
    fn compute_in_place(&mut self, value: Value, param: Value, header: usize, owners: &mut Owners) {
        let accesses = &self.values[value.index()];
        let is_safe = accesses.computed_at.is_some_and(|point| {
            self.structure.loops_around(point.block).next().is_some_and(|(own, _)| own == header)
                && self.values[param.index()].last_read <= point
        });
        if is_safe && !accesses.is_shared && self.rates[value.index()] == self.rates[param.index()] {
            owners.0[value.index()] = param;
            self.values[value.index()].is_shared = true;
        }
    }
}

//! Puts the scalar steps that lead from a loop's parameter to its next value right behind each other.
//!
//! A scalar step finds the result of the one before in a CPU register, and any other in memory, which takes several
//! cycles more. Those cycles add up from one iteration to the next only along such a recurrence.

use super::item::{Item, Kind};
use rustc_hash::FxHashMap;
use scoria_shader_ir::Value;

/// The most steps that a recurrence is followed through.
const MAX_LENGTH: usize = 6;

/// `items` are those of a block, with the copies that pass its arguments.
pub fn tighten(items: Vec<Item>, is_read_once: impl Fn(Value) -> bool) -> Vec<Item> {
    let is_scalar = |item: &Item| item.kind == Kind::Scalar && item.instruction.op.as_alu().is_some();
    if !items.iter().any(|item| item.is_argument && is_scalar(item)) {
        return items;
    }
    let positions: FxHashMap<Value, usize> = (items.iter().enumerate())
        .filter(|(_, item)| is_scalar(item) && !item.is_argument)
        .map(|(position, item)| (item.instruction.result, position))
        .collect();
    let finder = Finder { items: &items, positions, is_read_once };
    // For the last step of each recurrence, this has the positions of the others.
    let mut leading_to: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
    for copy in items.iter().filter(|item| is_scalar(item)) {
        let path = copy.argument().and_then(|next| finder.path(copy.instruction.result, next, MAX_LENGTH));
        if let Some(mut path) = path
            && let Some(last) = path.pop()
        {
            leading_to.entry(last).or_insert(path);
        }
    }
    let mut items: Vec<Option<Item>> = items.into_iter().map(Some).collect();
    let mut moved: FxHashMap<usize, Vec<Item>> = (leading_to.into_iter())
        .map(|(last, path)| (last, path.into_iter().filter_map(|position| items[position].take()).collect()))
        .collect();
    let in_order = items.into_iter().enumerate();
    in_order.flat_map(|(position, item)| moved.remove(&position).unwrap_or_default().into_iter().chain(item)).collect()
}

struct Finder<'a, F> {
    items: &'a [Item],
    /// Where the scalar step that gives each value is.
    positions: FxHashMap<Value, usize>,
    is_read_once: F,
}

impl<F: Fn(Value) -> bool> Finder<'_, F> {
    /// The positions of at most `length` steps that lead from `from` to `to`. Only the next step reads each result
    /// but the last.
    fn path(&self, from: Value, to: Value, length: usize) -> Option<Vec<usize>> {
        let position = *self.positions.get(&to).filter(|_| length > 0)?;
        let mut operands = self.items[position].instruction.op.as_alu()?.operands();
        let mut path = match operands.clone().any(|operand| operand == from) {
            true => Vec::new(),
            false => operands
                .find_map(|operand| self.path(from, operand, length - 1).filter(|_| (self.is_read_once)(operand)))?,
        };
        path.push(position);
        Some(path)
    }
}

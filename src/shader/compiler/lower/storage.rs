//! Decides where each value is kept. The less room they need, the more of a frame stays in the CPU's cache.

use super::coalesce::Owners;
use super::item::Kind;
use super::schedule::Schedule;
use crate::analysis::Rate;
use scoria_shader_ir::{Definition, Function, Value};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    Register,
    /// Only one chain sees the value, so its register needs room for just one group of blocks.
    Temporary,
    /// Only the next link of its chain reads the value, so it never leaves the accumulator.
    Accumulator,
    /// The value is uniform, and no kernel or stage sees it. It is this word of the frame.
    Word(u32),
    /// The value has the place of this other one, which is passed to it or to which it is passed.
    Shared(Value),
}

pub struct Storages {
    pub of: Vec<Storage>,
    /// The first of the words are these constants.
    pub constant_words: Vec<u32>,
    pub word_count: usize,
}

/// How the schedule uses a value.
#[derive(Clone, Copy, Default)]
struct Usage {
    reads: u32,
    is_written: bool,
    is_seen_by_kernel: bool,
    /// The number of the chain that computes the value, as long as nothing outside that chain has read it.
    chain: Option<u32>,
    /// Whether the link that comes next can take the value from the accumulator.
    is_handed_on: bool,
}

impl Usage {
    fn read_in(&mut self, chain: Option<u32>) {
        self.reads += 1;
        self.chain = self.chain.filter(|_| self.chain == chain);
    }
}

fn usages(function: &Function, schedule: &Schedule) -> Vec<Usage> {
    let mut usages = vec![Usage::default(); function.values.len()];
    let conditions = [None].into_iter().chain(function.blocks.iter().map(|block| block.condition));
    let mut number = 0;
    for (items, condition) in schedule.lists().zip(conditions) {
        number += 1;
        for (index, item) in items.iter().enumerate() {
            number += u32::from(item.kind != Kind::Link);
            let chain = (item.kind == Kind::Link).then_some(number);
            item.for_each_read(|operand| {
                usages[operand.index()].read_in(chain);
                usages[operand.index()].is_seen_by_kernel |= item.kind == Kind::Call;
            });
            for result in item.instruction.results() {
                let usage = &mut usages[result.index()];
                usage.is_written = true;
                usage.is_seen_by_kernel |= item.kind == Kind::Call;
                usage.chain = chain.filter(|_| !item.is_argument);
                usage.is_handed_on = match items.get(index + 1) {
                    Some(next) => item.hands_on(next).is_some(),
                    None => condition.is_some() && item.accumulated() == condition,
                };
            }
        }
        // A split goes on with the block's last chain.
        condition.into_iter().for_each(|condition| usages[condition.index()].read_in(Some(number)));
    }
    usages
}

pub fn choose(function: &Function, schedule: &Schedule, rates: &[Rate], owners: &Owners) -> Storages {
    let mut usages = usages(function, schedule);
    let mut storages =
        Storages { of: vec![Storage::Register; usages.len()], constant_words: Vec::new(), word_count: 0 };
    for value in (0..usages.len() as u32).map(Value).filter(|&value| owners.of(value) != value) {
        let owner = owners.of(value);
        storages.of[value.index()] = Storage::Shared(owner);
        let is_seen_by_kernel = usages[owner.index()].is_seen_by_kernel || usages[value.index()].is_seen_by_kernel;
        usages[owner.index()] = Usage { is_seen_by_kernel, is_written: true, chain: None, ..usages[owner.index()] };
    }
    for index in (0..usages.len()).filter(|&index| usages[index].reads > 0 && !usages[index].is_seen_by_kernel) {
        if let Definition::Constant(bits) = function.values[index] {
            storages.of[index] = Storage::Word(storages.constant_words.len() as u32);
            storages.constant_words.push(bits);
        }
    }
    storages.word_count = storages.constant_words.len();
    for (index, usage) in usages.iter().enumerate() {
        if !usage.is_written || storages.of[index] != Storage::Register {
            continue;
        }
        if usage.chain.is_some() {
            let is_never_stored = usage.is_handed_on && usage.reads == 1;
            storages.of[index] = if is_never_stored { Storage::Accumulator } else { Storage::Temporary };
        } else if !rates[index].varies && !usage.is_seen_by_kernel {
            storages.of[index] = Storage::Word(storages.word_count as u32);
            storages.word_count += 1;
        }
    }
    storages
}

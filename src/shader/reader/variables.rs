//! Loads and stores the words of the IR's per-invocation variables.

use crate::item::Item;
use crate::number::Num;
use crate::state::Reader;
use scoria_shader_ir::{Alu, AluOp, Op, Result, Value, Values, VariableAccess, error};

/// The most terms of an offset that are divided one by one.
const MAX_TERMS: u32 = 8;

impl<'a> Reader<'a> {
    pub(crate) fn load_variable(&self, variable: u32, words: u32) -> Values {
        self.transfer_variable(variable, self.code.uint(0).low, words, None)
    }

    pub(crate) fn store_variable(&self, variable: u32, words: &[Value]) {
        self.transfer_variable(variable, self.code.uint(0).low, words.len() as u32, Some(words));
    }

    /// Stores the words `stored` at a byte offset in a variable. If there are none, it loads `words` words from
    /// there.
    pub(crate) fn transfer_variable(
        &self,
        variable: u32,
        offset: Value,
        words: u32,
        stored: Option<&[Value]>,
    ) -> Values {
        let first = self.word_at(variable, offset);
        let mut loaded = Values::new();
        for word in 0..words {
            let access = VariableAccess { displacement: word, ..first };
            loaded.extend(self.code.emit(match stored {
                Some(stored) => Op::StoreVariable { access, value: stored[word as usize] },
                None => Op::LoadVariable { access },
            }));
        }
        loaded
    }

    /// The word at a byte offset in a variable.
    pub(crate) fn word_at(&self, variable: u32, offset: Value) -> VariableAccess {
        VariableAccess { variable, offset: self.in_words(self.code.word(offset), MAX_TERMS).low, displacement: 0 }
    }

    pub(crate) fn first_word(&self, variable: u32) -> VariableAccess {
        self.word_at(variable, self.code.uint(0).low)
    }

    pub(crate) fn copy_words(&self, to: VariableAccess, from: VariableAccess, words: u32) {
        self.code.emit(Op::CopyVariable { to, from, words });
    }

    /// Stores a value at the start of a variable.
    pub(crate) fn store_item(&self, variable: u32, item: &Item) {
        match item.place.snapshot {
            Some(snapshot) => self.copy_words(self.first_word(variable), self.first_word(snapshot), item.ty.words),
            None => self.store_variable(variable, &item.words),
        }
    }

    /// At most `limit` of the first words of a value, which are loaded here if it is only a snapshot.
    pub(crate) fn words_of(&self, item: &Item, limit: u32) -> Values {
        match item.place.snapshot.filter(|_| item.words.is_empty()) {
            Some(snapshot) => self.load_variable(snapshot, item.ty.words.min(limit)),
            None => item.words.iter().copied().take(limit as usize).collect(),
        }
    }

    /// Divides a byte offset by four. Most offsets are sums of scaled indices, whose factors can be divided instead.
    fn in_words(&self, bytes: Num<'a>, terms: u32) -> Num<'a> {
        let definition = self.builder().definition_of(bytes.low).filter(|_| terms > 0);
        let Some(Alu { op, a, b, .. }) = definition.map(|alu| alu.map(|operand| self.code.word(operand))) else {
            return bytes.with(AluOp::Sar, 2);
        };
        match (op, b.constant()) {
            (AluOp::Shl, Some(shift @ 2..32)) => a << (shift - 2),
            (AluOp::IMul, Some(factor)) if factor % 4 == 0 => a.times(factor / 4),
            (AluOp::IAdd, _) => self.in_words(a, terms / 2).plus(self.in_words(b, terms / 2)),
            _ => bytes.with(AluOp::Sar, 2),
        }
    }

    /// The IR variable that a pointer points into.
    pub(crate) fn variable_of(&self, pointer: &Item) -> Result<u32> {
        let variable = pointer.words.first().and_then(|&base| self.code.word(base).constant());
        variable
            .filter(|&variable| variable < self.builder().variable_count())
            .ok_or_else(|| error!("the pointer's variable is not known"))
    }
}

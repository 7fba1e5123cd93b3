//! Loads and stores the words of the IR's per-invocation variables.

use crate::item::Item;
use crate::state::Reader;
use scoria_shader_ir::{Op, Result, Value, Values, VariableAccess, error};

impl Reader<'_> {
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
        let mut loaded = Values::new();
        for word in 0..words {
            let access = VariableAccess { variable, offset, displacement: 4 * word };
            loaded.extend(self.code.emit(match stored {
                Some(stored) => Op::StoreVariable { access, value: stored[word as usize] },
                None => Op::LoadVariable { access },
            }));
        }
        loaded
    }

    /// The IR variable that a pointer points into.
    pub(crate) fn variable_of(&self, pointer: &Item) -> Result<u32> {
        let variable = pointer.words.first().and_then(|&base| self.code.word(base).constant());
        variable
            .filter(|&variable| variable < self.builder().variable_count())
            .ok_or_else(|| error!("the pointer's variable is not known"))
    }
}

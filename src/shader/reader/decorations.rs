//! Collects the decorations of a module, so that they can be looked up by the id or the member that they decorate.

use crate::module::Instruction;
use rustc_hash::FxHashMap;
use scoria_shader_ir::Result;
use smallvec::SmallVec;
use spirv::{Decoration, Op};

/// One target's decorations, each with its first operand.
#[derive(Clone, Debug, Default)]
pub struct DecorationList(SmallVec<[(u32, u32); 2]>);

impl DecorationList {
    pub fn get(&self, decoration: Decoration) -> Option<u32> {
        self.0.iter().find(|entry| entry.0 == decoration as u32).map(|entry| entry.1)
    }

    pub fn has(&self, decoration: Decoration) -> bool {
        self.get(decoration).is_some()
    }
}

#[derive(Default)]
pub struct Decorations {
    lists: FxHashMap<(u32, Option<u32>), DecorationList>,
    none: DecorationList,
}

impl Decorations {
    pub fn of(&self, id: u32) -> &DecorationList {
        self.lists.get(&(id, None)).unwrap_or(&self.none)
    }

    pub fn of_member(&self, id: u32, member: u32) -> &DecorationList {
        self.lists.get(&(id, Some(member))).unwrap_or(&self.none)
    }

    /// Takes note of any instruction that decorates.
    pub fn record(&mut self, instruction: &Instruction) -> Result<()> {
        match instruction.op {
            Op::Decorate | Op::MemberDecorate => {
                let is_member = instruction.op == Op::MemberDecorate;
                let target = (instruction.word(0)?, is_member.then(|| instruction.word(1)).transpose()?);
                let at = 1 + is_member as usize;
                self.add(target, &[(instruction.word(at)?, instruction.word(at + 1).unwrap_or(0))]);
            }
            Op::GroupDecorate | Op::GroupMemberDecorate => {
                let group = self.of(instruction.word(0)?).clone();
                for target in instruction.words_from(1).chunks(1 + (instruction.op == Op::GroupMemberDecorate) as usize)
                {
                    self.add((target[0], target.get(1).copied()), &group.0);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn add(&mut self, target: (u32, Option<u32>), entries: &[(u32, u32)]) {
        let list = &mut self.lists.entry(target).or_default().0;
        for entry in entries {
            if list.iter().all(|old| old.0 != entry.0) {
                list.push(*entry);
            }
        }
    }
}

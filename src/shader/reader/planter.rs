//! Plants the observations of an inspected shader in its IR.
//!
//! To find uses of uninitialised variables, each variable gets a shadow, and each value that was
//! computed from a load gets a mark: zero where it is defined, else the load to blame. Marks follow
//! copies and arithmetic, and count only where they reach a branch, an address, memory or an output.
//! So a vector with an unused, unwritten component is no mistake.

use crate::inspect::{Inspection, Location, SiteKind, Sites};
use crate::ir::{AluOp, Builder, Op, Value, Values};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The mark of a word that has been neither written nor loaded.
const FRESH: u32 = u32::MAX;
/// Set in every other mark too, so that a mark is true as a condition.
const UNDEFINED: u32 = 1 << 31;

#[derive(Default)]
pub struct Planter {
    pub inspection: Inspection,
    pub sites: Sites,
    /// The instruction that is being read.
    pub location: Arc<Location>,
    /// What it accesses, if anything.
    pub pointer_name: String,
    pub starts_zeroed: bool,
    shadows: FxHashMap<u32, u32>,
    /// The variables that leave the shader.
    outputs: FxHashSet<u32>,
    marks: FxHashMap<Value, Value>,
}

impl Planter {
    pub fn new(inspection: Inspection, subgroup_size: u32) -> Self {
        let sites = Sites { robustness: inspection.checks.unwrap_or_default(), subgroup_size, ..Sites::default() };
        Planter { inspection, sites, ..Planter::default() }
    }

    /// Observes `args` in the lanes where `guard` is true, or in all.
    pub fn plant(&mut self, builder: &mut Builder, kind: SiteKind, guard: Option<Value>, args: &[Value]) {
        let guard = guard.unwrap_or_else(|| builder.constant(u32::MAX));
        let site = self.sites.add(self.location.clone(), kind);
        builder.emit(Op::Observe(site), &[&[guard], args].concat());
    }

    pub fn declare(&mut self, builder: &mut Builder, variable: u32, is_output: bool, is_fresh: bool) {
        if is_output {
            self.outputs.insert(variable);
        } else if is_fresh && self.inspection.checks.is_some() {
            let (shadow, args) = (self.shadow(builder, variable), [builder.constant(0), builder.constant(FRESH)]);
            (0..builder.variable_words(variable))
                .for_each(|word| _ = builder.emit(Op::StoreVariable(shadow, 4 * word), &args));
        }
    }

    fn shadow(&mut self, builder: &mut Builder, variable: u32) -> u32 {
        *self.shadows.entry(variable).or_insert_with(|| builder.variable(builder.variable_words(variable)))
    }

    /// The mark of anything that is computed from all of `values`.
    fn mark_of(&self, builder: &mut Builder, values: &[Value]) -> Option<Value> {
        let marks = values.iter().filter_map(|value| self.marks.get(value).copied());
        marks.reduce(|a, b| if a == b { a } else { builder.alu(AluOp::UMax, &[a, b]) })
    }

    /// Reports the lanes in which any of `values` is undefined.
    pub fn demand(&mut self, builder: &mut Builder, values: &[Value]) {
        if let Some(mark) = self.mark_of(builder, values) {
            self.plant(builder, SiteKind::Use, Some(mark), &[mark]);
        }
    }

    /// Emits an instruction, with the checks that go with it.
    pub fn emit(&mut self, builder: &mut Builder, op: Op, args: &[Value]) -> Values {
        if self.inspection.checks.is_none() || !builder.is_reachable() {
            return builder.emit(op, args);
        }
        let mark = self.check(builder, op, args);
        let first_new = builder.value_count();
        let results = builder.emit(op, args);
        // An old value that folding hands back keeps its own mark.
        let is_new = |result: &&Value| result.index() >= first_new && builder.constant_of(**result).is_none();
        self.marks.extend(results.iter().filter(is_new).filter_map(|&result| Some((result, mark?))));
        results
    }

    /// Returns the mark for the instruction's results.
    fn check(&mut self, builder: &mut Builder, op: Op, args: &[Value]) -> Option<Value> {
        let zero = builder.constant(0);
        let own_mark = |value: Value| self.marks.get(&value).copied().unwrap_or(zero);
        match op {
            Op::LoadVariable(variable, _) | Op::StoreVariable(variable, _) if self.outputs.contains(&variable) => {
                self.demand(builder, args)
            }
            Op::StoreVariable(variable, displacement) => {
                let stored = [args[0], own_mark(args[1])];
                let shadow = self.shadow(builder, variable);
                builder.emit(Op::StoreVariable(shadow, displacement), &stored);
                self.demand(builder, &args[..1]);
            }
            Op::LoadVariable(variable, displacement) => {
                self.demand(builder, args);
                let shadow = self.shadow(builder, variable);
                let stored = builder.emit(Op::LoadVariable(shadow, displacement), args)[0];
                let load = self.sites.add(self.location.clone(), SiteKind::Load { name: self.pointer_name.clone() });
                // Zero stays zero, and an earlier load keeps the blame.
                return Some(builder.alu_with(AluOp::UMin, stored, UNDEFINED | load));
            }
            Op::Alu(AluOp::Select) => {
                let chosen = builder.alu(AluOp::Select, &[args[0], own_mark(args[1]), own_mark(args[2])]);
                return Some(builder.alu(AluOp::UMax, &[chosen, own_mark(args[0])]));
            }
            Op::Alu(_) | Op::Wide(_) => return self.mark_of(builder, args),
            Op::Load(_) | Op::Store(_) | Op::Atomic(..) | Op::Texture(_) | Op::ImageWrite(_) | Op::ImageAtomic(..) => {
                self.demand(builder, args);
                let kind = SiteKind::Access { op, name: self.pointer_name.clone(), starts_zeroed: self.starts_zeroed };
                self.plant(builder, kind, None, args);
            }
            _ => {}
        }
        None
    }
}

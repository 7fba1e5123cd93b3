//! Inserts the observations of an inspected shader into its IR, and tracks uninitialised values in a checked one.
//!
//! To find uses of uninitialised variables, each variable gets a *shadow* variable of the same size, and each value
//! that was computed from a load gets a *mark*. A mark is zero in the lanes where the value is defined. In the
//! others it names the load that first read the uninitialised word. Marks follow copies and arithmetic, and are
//! reported only where they reach a branch, an address, memory or an output. So copying a vector with an unwritten
//! component that is never used is no mistake.

use rustc_hash::{FxHashMap, FxHashSet};
use scoria_shader_inspect::{Inspection, Location, SiteKind, Sites};
use scoria_shader_ir::{Alu, AluOp, Builder, Op, Value, Values, VariableAccess};
use std::sync::Arc;

/// The mark of a word that has been neither written nor loaded.
const FRESH: u32 = u32::MAX;
/// This bit is set in every mark but zero, so that a mark can serve as a condition.
const UNDEFINED: u32 = 1 << 31;

#[derive(Default)]
pub struct Instrumenter {
    pub inspection: Inspection,
    pub sites: Sites,
    /// The instruction that is being read.
    pub location: Arc<Location>,
    /// The name of the pointer that the instruction goes through, if it has one.
    pub pointer_name: String,
    /// Whether that pointer is into shared memory with an initializer.
    pub starts_zeroed: bool,
    shadows: FxHashMap<u32, u32>,
    /// The output variables. Storing an undefined value in one is a mistake, so they need no shadows.
    outputs: FxHashSet<u32>,
    marks: FxHashMap<Value, Value>,
}

impl Instrumenter {
    pub fn new(inspection: Inspection, subgroup_size: u32) -> Self {
        let sites = Sites { robustness: inspection.checks.unwrap_or_default(), subgroup_size, ..Sites::default() };
        Instrumenter { inspection, sites, ..Instrumenter::default() }
    }

    /// Observes `values` in the lanes where `guard` is true. Without a guard, it observes them in all lanes.
    pub fn observe(&mut self, builder: &mut Builder, kind: SiteKind, guard: Option<Value>, values: &[Value]) {
        let guard = guard.unwrap_or_else(|| builder.constant(u32::MAX));
        let site = self.sites.add(self.location.clone(), kind);
        builder.emit(Op::Observe { site, guard, values: values.into() });
    }

    /// Takes note of a new variable. `is_fresh` says that it starts without a value.
    pub fn declare(&mut self, builder: &mut Builder, variable: u32, is_output: bool, is_fresh: bool) {
        if is_output {
            self.outputs.insert(variable);
        } else if is_fresh && self.inspection.checks.is_some() {
            let shadow = self.shadow(builder, variable);
            let offset = builder.constant(0);
            let value = builder.constant(FRESH);
            for word in 0..builder.variable_words(variable) {
                let access = VariableAccess { variable: shadow, offset, displacement: word };
                builder.emit(Op::StoreVariable { access, value });
            }
        }
    }

    fn shadow(&mut self, builder: &mut Builder, variable: u32) -> u32 {
        *self.shadows.entry(variable).or_insert_with(|| builder.variable(builder.variable_words(variable)))
    }

    /// The mark of anything that is computed from all of `values`.
    fn mark_of(&self, builder: &mut Builder, values: &[Value]) -> Option<Value> {
        let marks = values.iter().filter_map(|value| self.marks.get(value).copied());
        marks.reduce(|a, b| if a == b { a } else { builder.binary(AluOp::UMax, a, b) })
    }

    /// Reports the lanes in which any of `values` is undefined.
    pub fn require_defined(&mut self, builder: &mut Builder, values: &[Value]) {
        if let Some(mark) = self.mark_of(builder, values) {
            self.observe(builder, SiteKind::Use, Some(mark), &[mark]);
        }
    }

    /// Emits an instruction, with the checks that go with it.
    pub fn emit(&mut self, builder: &mut Builder, op: Op) -> Values {
        if self.inspection.checks.is_none() || !builder.is_reachable() {
            return builder.emit(op);
        }
        let mark = self.check(builder, &op);
        let first_new = builder.value_count();
        let results = builder.emit(op);
        // If folding hands back a value that already existed, that value keeps its own mark.
        let is_new = |result: &&Value| result.index() >= first_new && builder.constant_of(**result).is_none();
        self.marks.extend(results.iter().filter(is_new).filter_map(|&result| Some((result, mark?))));
        results
    }

    /// Emits the checks that go before an instruction, and returns the mark for its results.
    fn check(&mut self, builder: &mut Builder, op: &Op) -> Option<Value> {
        let zero = builder.constant(0);
        let own_mark = |value: Value| self.marks.get(&value).copied().unwrap_or(zero);
        let mut operands = Values::new();
        let shape = op.map(|operand| operands.push(operand));
        match *op {
            Op::LoadVariable { access } | Op::StoreVariable { access, .. }
                if self.outputs.contains(&access.variable) =>
            {
                self.require_defined(builder, &operands)
            }
            Op::StoreVariable { access, value } => {
                let mark = own_mark(value);
                let shadow = VariableAccess { variable: self.shadow(builder, access.variable), ..access };
                builder.emit(Op::StoreVariable { access: shadow, value: mark });
                self.require_defined(builder, &[access.offset]);
            }
            Op::CopyVariable { to, from, words } => {
                self.require_defined(builder, &operands);
                let [to, from] = [to, from]
                    .map(|access| VariableAccess { variable: self.shadow(builder, access.variable), ..access });
                builder.emit(Op::CopyVariable { to, from, words });
            }
            Op::LoadVariable { access } => {
                self.require_defined(builder, &[access.offset]);
                let shadow = VariableAccess { variable: self.shadow(builder, access.variable), ..access };
                let stored = builder.emit(Op::LoadVariable { access: shadow })[0];
                let load = self.sites.add(self.location.clone(), SiteKind::Load { name: self.pointer_name.clone() });
                // The minimum leaves zero and the mark of an earlier load as they are, and replaces `FRESH`.
                return Some(builder.binary_constant(AluOp::UMin, stored, UNDEFINED | load));
            }
            Op::Alu(Alu { op: AluOp::Select, a: condition, b: if_true, c: if_false }) => {
                let chosen = builder.select(condition, own_mark(if_true), own_mark(if_false));
                return Some(builder.binary(AluOp::UMax, chosen, own_mark(condition)));
            }
            Op::Alu(_) | Op::Wide(_) => return self.mark_of(builder, &operands),
            _ if op.memory_access().is_some() || op.image_access().is_some() => {
                self.require_defined(builder, &operands);
                let name = self.pointer_name.clone();
                let kind = SiteKind::Access { op: shape, name, starts_zeroed: self.starts_zeroed };
                self.observe(builder, kind, None, &operands);
            }
            _ => {}
        }
        None
    }
}

//! The text form of the IR, which `SCORIA_DUMP_SHADERS` and the snapshot tests show. Nothing parses it.
//!
//! A computed value is `%n`, a constant is its bits in hexadecimal, and an input is its name. A pair is written with
//! its low word first.

use crate::function::Function;
use crate::op::Op;
use crate::operands::*;
use crate::value::{Definition, Value};
use crate::wide::WideOp;
use scoria_texture_op::{Access, Lod};
use std::fmt::{Display, Formatter, Result};

/// Displays the items of a collection with commas between them.
pub struct List<I>(pub I);

impl<I: IntoIterator<Item: Display> + Clone> Display for List<I> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for (index, item) in self.0.clone().into_iter().enumerate() {
            write!(f, "{}{item}", if index == 0 { "" } else { ", " })?;
        }
        Ok(())
    }
}

impl<T: Display> Display for Pair<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "({}, {})", self.low, self.high)
    }
}

impl<T: Display + Copy> Display for Alu<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{:?} {}", self.op, List(self.operands()))
    }
}

impl<T: Display + Copy> Display for Wide<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.op {
            WideOp::Alu(op) => write!(f, "{op:?}64 {}", List(&[self.a, self.b, self.c][..op.arity()])),
            conversion => write!(f, "{conversion:?} {}", self.a),
        }
    }
}

impl<T: Display> Display for VariableAccess<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "variable{}[{} + {}]", self.variable, self.offset, self.displacement as i32)
    }
}

impl<T: Display + Copy> Display for MemoryAccess<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.physical {
            true => write!(f, "address={}", self.device_address())?,
            false => write!(f, "handle={} offset={}+{}", self.base, self.offset, self.common)?,
        }
        write!(f, "{:+} bytes={}x{}", self.displacement as i32, self.count, self.bytes)?;
        if self.grain != self.bytes {
            write!(f, " grain={}", self.grain)?;
        }
        f.write_str(if self.kind == MemoryKind::Constant { " constant" } else { "" })
    }
}

/// Shows only the operands that the access uses.
impl<T: Display> Display for ImageAccess<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let op = self.op;
        let fetches = op.access == Access::Fetch;
        let has_lod = fetches || matches!(op.access, Access::Sample(Lod::Bias | Lod::Explicit) | Access::Gather(_));
        let has_gradients = op.access == Access::Sample(Lod::Gradient);
        let one = std::slice::from_ref;
        write!(f, "{:?} {:?}{}", op.access, op.dim, if op.integer { " integer" } else { "" })?;
        for (is_used, name, operands) in [
            (true, "image", one(&self.image)),
            (!fetches, "sampler", one(&self.sampler)),
            (true, "coords", &self.coords),
            (op.arrayed || fetches, "layer", one(&self.layer)),
            (has_lod, "lod", one(&self.lod)),
            (op.min_lod, "min_lod", one(&self.min_lod)),
            (op.compare, "reference", one(&self.reference)),
            (fetches, "sample", one(&self.sample)),
            (op.offset, "offset", &self.offset),
            (has_gradients, "dx", &self.dx),
            (has_gradients, "dy", &self.dy),
        ] {
            match operands {
                _ if !is_used => {}
                [only] => write!(f, " {name}={only}")?,
                _ => write!(f, " {name}=({})", List(operands))?,
            }
        }
        Ok(())
    }
}

impl<T: Display> Display for AtomicUpdate<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self.op {
            AtomicOp::Load => write!(f, "Load"),
            AtomicOp::Exchange => write!(f, "Exchange operand={}", self.operand),
            AtomicOp::Combine(op) => write!(f, "{op:?} operand={}", self.operand),
            AtomicOp::CompareExchange => {
                write!(f, "CompareExchange operand={} comparator={}", self.operand, self.comparator)
            }
        }
    }
}

impl<T: Display + Copy> Display for Op<T> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Op::Alu(alu) => alu.fmt(f),
            Op::Wide(wide) => wide.fmt(f),
            Op::LoadVariable { access } => write!(f, "LoadVariable {access}"),
            Op::StoreVariable { access, value } => write!(f, "StoreVariable {access} value={value}"),
            Op::CopyVariable { to, from, words } => write!(f, "CopyVariable {to} from={from} words={words}"),
            Op::Load { access } => write!(f, "Load {access}"),
            Op::Store { access, values } => {
                write!(f, "Store {access} values=({})", List(values.iter().take(access.count.into())))
            }
            Op::Atomic { access, update } => write!(f, "Atomic {update} {access}"),
            Op::Fence => write!(f, "Fence"),
            Op::Clock => write!(f, "Clock"),
            Op::ImageRead { access } => write!(f, "ImageRead {access} components={:#06b}", access.op.components),
            Op::ImageWrite { access, texel } => write!(f, "ImageWrite {access} texel=({})", List(texel)),
            Op::ImageAtomic { access, update, bytes } => write!(f, "ImageAtomic {update} {access} bytes={bytes}"),
            Op::ImageQuery { image, level } => write!(f, "ImageQuery image={image} level={level}"),
            Op::BufferSize { buffer } => write!(f, "BufferSize buffer={buffer}"),
            Op::Ballot { subgroup_size, condition } => write!(f, "Ballot size={subgroup_size} condition={condition}"),
            Op::Shuffle { value, lane } => write!(f, "Shuffle value={value} lane={lane}"),
            Op::Scan(Scan { op, wide, mode, cluster, value, identity }) => {
                let width = if *wide { "64" } else { "" };
                write!(f, "Scan {mode:?} {op:?}{width} cluster={cluster} value={value} identity={identity}")
            }
            Op::Demote => write!(f, "Demote"),
            Op::IsHelper => write!(f, "IsHelper"),
            Op::Barrier => write!(f, "Barrier"),
            Op::Yield => write!(f, "Yield"),
            Op::Output { slot, value } => write!(f, "Output slot={slot} value={value}"),
            Op::Observe { site, guard, values } => {
                write!(f, "Observe site={site} guard={guard} values=({})", List(values))
            }
        }
    }
}

/// A value, with the definition that decides how it is written. An invalid function may lack the definition.
#[derive(Clone, Copy)]
struct Name(Value, Option<Definition>);

impl Display for Name {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match *self {
            Name(Value::UNDEFINED, _) => write!(f, "undefined"),
            Name(_, Some(Definition::Constant(bits))) => write!(f, "{bits:#x}"),
            Name(_, Some(Definition::Input(input))) => write!(f, "{input:?}"),
            Name(value, _) => write!(f, "{value:?}"),
        }
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let name = |value: Value| Name(value, self.values.get(value.index()).copied());
        for (index, block) in self.blocks.iter().enumerate() {
            writeln!(f, "block{index}({}):", List(block.params.iter().copied().map(name)))?;
            for instruction in &block.instructions {
                let results: Vec<Name> = instruction.results().map(name).collect();
                let assignment = if results.is_empty() { "" } else { " = " };
                writeln!(f, "  {}{assignment}{}", List(&results), instruction.op.map(name))?;
            }
            if let Some(condition) = block.condition {
                writeln!(f, "  if {}", name(condition))?;
            }
            for edge in &block.edges {
                writeln!(f, "  -> block{}({})", edge.target, List(edge.args.iter().copied().map(name)))?;
            }
        }
        Ok(())
    }
}

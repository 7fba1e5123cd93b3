//! Reads one entry point of a SPIR-V module into the IR.
//!
//! Every value is flattened to 32-bit words, and every call is inlined. Every variable, phi and return value becomes a
//! variable of the IR, which the passes later promote to values. Nothing here trusts the module: whatever does not fit
//! is an error that names the instruction.
//!
//! Most modules add methods to the one `Reader`. They form layers, and a module uses only those that are listed
//! before it:
//!
//! 1. Decoding, which needs no `Reader`: `module`, `switch`, `order`, `decorations`, `debug_info`, `types`, `layout`,
//!    `feedback` and `item`.
//! 2. Emitting IR: `instrumenter`, `number` and `slots`.
//! 3. The `Reader` itself: `options`, `state`, `variables`, `inspection` and `define`.
//! 4. The instructions, by kind: `declarations`, `modes`, `composite`, `aggregates`, `arithmetic`, `subgroup`,
//!    `builtins`, `pointer`, `records`, `memory`, `image`, `glsl`, `interface` and `stage`.
//! 5. The walk over the module: `translate`, `control` and `globals`.

#![forbid(unsafe_code)]

mod aggregates;
mod arithmetic;
mod builtins;
mod composite;
mod control;
mod debug_info;
mod declarations;
mod decorations;
mod define;
mod feedback;
mod globals;
mod glsl;
mod image;
mod inspection;
mod instrumenter;
mod interface;
mod item;
mod layout;
mod memory;
mod modes;
mod module;
mod number;
mod options;
mod order;
mod pointer;
mod records;
mod slots;
mod stage;
mod state;
mod subgroup;
mod switch;
mod translate;
mod types;
mod variables;

pub use module::Module;
pub use options::Options;

use instrumenter::Instrumenter;
use module::Instruction;
use number::Code;
use scoria_shader_inspect::{Inspection, Sites};
use scoria_shader_ir::interface::Modes;
use scoria_shader_ir::{Function, Resource, Result};
use state::Reader;

/// An entry point in the IR.
#[derive(Default)]
pub struct Translation {
    pub function: Function,
    /// What the high bits of the function's handles select.
    pub resources: Vec<Resource>,
    pub modes: Modes,
    pub sites: Sites,
}

pub fn read(module: &Module, options: &Options) -> Result<Translation> {
    let instructions: Vec<Instruction> = module.instructions().collect();
    let Inspection { trace, printf, checks } = options.inspection;
    let is_inspected = trace || printf || checks.is_some();
    let code = Code::new(is_inspected.then(|| Instrumenter::new(options.inspection, options.subgroup_size)));
    let mut reader = Reader::new(&code, options);
    reader.read_module(&instructions)?;
    let Reader { resources, modes, .. } = reader;
    let sites = code.instrumenter.map(|instrumenter| instrumenter.into_inner().sites).unwrap_or_default();
    Ok(Translation { function: code.builder.into_inner().finish(), resources, modes, sites })
}

//! Copies the function through the builder once more, and changes nothing else.
//!
//! Removing dead code can leave blocks that could be joined, and parameters to which every edge passes the same value.
//! The builder clears those away, and folds what that makes constant.

use crate::rebuild::{Transform, rebuild};
use crate::unit::Unit;
use scoria_shader_ir::{Result, Structure};

struct PlainCopy;

impl Transform for PlainCopy {}

pub fn run(unit: &mut Unit) -> Result<bool> {
    if unit.function.blocks.len() == 1 {
        return Ok(false);
    }
    let structure = Structure::of(&unit.function);
    rebuild(unit, &structure, &mut PlainCopy)?;
    Ok(true)
}

//! Copies the function through the builder once more, and changes nothing else.
//!
//! Removing dead code can leave blocks that could be joined, and parameters to which every edge passes the same value.
//! The builder clears those away, and folds what that makes constant.

use crate::rebuild::rebuild_plainly;
use crate::unit::Unit;
use scoria_shader_ir::Result;

pub fn run(unit: &mut Unit) -> Result<bool> {
    if unit.function.blocks.len() == 1 {
        return Ok(false);
    }
    rebuild_plainly(unit)?;
    Ok(true)
}

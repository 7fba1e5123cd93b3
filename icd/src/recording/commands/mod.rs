//! The `vkCmd*` entry points, a file for each family. None of them can fail, and none does the work itself.

pub mod bind;
pub mod descriptors;
pub mod draw;
pub mod labels;
pub mod query;
pub mod render_pass;
pub mod rendering;
pub mod set_state;
pub mod sync;
pub mod transfer;
pub mod transform_feedback;

//! Descriptors. A set is its bindings' [`Descriptor`](scoria_shader::Descriptor)s and inline bytes,
//! in order and without gaps, so an update that runs on into the next binding is one stretch of memory.
//! Descriptor buffers hold the same bytes.

pub mod buffer;
pub mod layout;
pub mod pool;
pub mod set;
pub mod template;

//! Descriptor set layouts, pools, sets, update templates and descriptor buffers.
//!
//! A set holds its bindings' [`Descriptor`](scoria_shader::Descriptor)s and inline bytes in order and without gaps. An
//! update that runs on into the next binding is therefore one stretch of memory. Descriptor buffers hold the same
//! bytes. See "Resource Descriptors" in the specification.

pub mod buffer;
pub mod layout;
pub mod pool;
pub mod set;
pub mod template;
pub mod update;

//! Descriptors. A set is an array of [`Descriptor`](scoria_vk::shader::Descriptor)s in binding
//! order, so an update that runs on into the next binding is one stretch of that array.

pub mod layout;
pub mod pool;
pub mod set;
pub mod template;

//! Finds the memory that a shader may read and write, from which the scheduler learns what can run beside it.

use crate::unit::Unit;
use scoria_shader_ir::interface::{BindingUse, Reach};
use scoria_shader_ir::{HANDLE_ELEMENT_BITS, Op, Resource};

pub fn reach(unit: &Unit) -> Reach {
    let mut reach = Reach::default();
    // For each resource that is accessed, whether it is written. A handle that is not constant may name any resource.
    let mut named: Vec<Option<bool>> = vec![None; unit.resources.len()];
    let mut unnamed = None;
    for instruction in unit.function.instructions() {
        let op = &instruction.op;
        let handle = match (op.memory_access(), op.image_access()) {
            (Some(access), _) if access.physical => {
                *(if op.writes_memory() { &mut reach.writes_by_address } else { &mut reach.reads_by_address }) = true;
                continue;
            }
            (Some(access), _) => access.base,
            (_, Some(access)) => access.image,
            // A query reads only the descriptor, but that too is device memory if it lies in a descriptor buffer.
            _ => match *op {
                Op::ImageQuery { image: handle, .. } | Op::BufferSize { buffer: handle } => handle,
                _ => continue,
            },
        };
        let index = unit.function.constant(handle).map(|handle| (handle >> HANDLE_ELEMENT_BITS) as usize);
        let entry = index.and_then(|index| named.get_mut(index)).unwrap_or(&mut unnamed);
        *entry = (*entry).max(Some(op.writes_memory()));
    }
    for (resource, named) in unit.resources.iter().zip(named) {
        if let (&Resource::Descriptor { set, binding }, Some(is_written)) = (resource, named.max(unnamed)) {
            reach.bindings.push(BindingUse { set, binding, is_written });
        }
    }
    reach
}

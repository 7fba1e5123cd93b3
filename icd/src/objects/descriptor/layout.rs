//! `VkDescriptorSetLayout`: where each binding lies in the memory of a set.
//!
//! See "Descriptor Set Layout" in the specification.

use crate::abi::{Allocator, Object, Ref, array, chained, chained_mut, object};
use crate::capabilities::limits::{MAX_DESCRIPTORS, MAX_INLINE_BLOCK_BYTES};
use crate::objects::device::Device;
use crate::objects::resource::sampler::Sampler;
use crate::{Result, refuse};
use ash::vk::{self, DescriptorType};
use scoria_shader::{BindingSlot, Descriptor, SlotKind};
use std::sync::Arc;

/// Sets and pipeline layouts share the contents, because they may outlive this object.
pub struct DescriptorSetLayout(pub Arc<SetLayout>);
object!(DescriptorSetLayout, vk::DescriptorSetLayout);

pub struct SetLayout {
    /// `bindings` and `slots` are both sorted by binding number, and leave out the bindings that are empty.
    pub bindings: Vec<Binding>,
    pub slots: Vec<BindingSlot>,
    /// Whether the last binding's size is chosen at allocation.
    pub has_variable_count: bool,
    /// The offset of each dynamic buffer's descriptor, in rising order.
    pub dynamic_descriptors: Vec<usize>,
}

pub struct Binding {
    pub number: u32,
    pub kind: DescriptorType,
    /// The number of descriptors, or of bytes in an inline uniform block.
    pub size: u32,
    offset: usize,
    /// The offset at which an update that runs on into later bindings must stop. That is the start of the first binding
    /// that holds bytes if this one holds descriptors, or the reverse. Going further would leave bytes where a shader
    /// expects a pointer.
    pub update_end: usize,
    pub immutable_samplers: Vec<Option<Ref<Sampler>>>,
}

impl Binding {
    pub fn is_inline(&self) -> bool {
        self.kind == DescriptorType::INLINE_UNIFORM_BLOCK
    }

    /// Returns where an element, or a byte of an inline uniform block, lies in the set.
    pub fn offset_of(&self, element: u32) -> usize {
        self.offset + element as usize * if self.is_inline() { 1 } else { Descriptor::SIZE }
    }

    pub fn immutable_samplers(&self) -> impl Iterator<Item = *const scoria_texture::Sampler> {
        self.immutable_samplers.iter().map(|sampler| Sampler::address(sampler.as_deref()))
    }
}

impl SetLayout {
    /// Returns the first binding whose number is at least `number`, since an update skips empty bindings.
    pub fn binding_from(&self, number: u32) -> Option<&Binding> {
        let index = self.bindings.partition_point(|binding| binding.number < number);
        self.bindings.get(index)
    }

    /// Returns the size of a set in bytes. `variable_count` is the size of the last binding, if that is variable.
    pub fn size(&self, variable_count: u32) -> usize {
        self.bindings.last().map_or(0, |last| {
            last.offset_of(if self.has_variable_count { variable_count.min(last.size) } else { last.size })
        })
    }

    /// # Safety
    /// The arguments must keep [the entry-point contract](crate::abi).
    unsafe fn new(info: &vk::DescriptorSetLayoutCreateInfo) -> SetLayout {
        // SAFETY: by valid usage, `p_bindings` has `binding_count` elements.
        let mut given: Vec<_> = unsafe { array(info.p_bindings, info.binding_count) }
            .iter()
            .filter(|binding| binding.descriptor_count != 0)
            .collect();
        given.sort_unstable_by_key(|binding| binding.binding);
        let mut bindings = Vec::new();
        let mut slots = Vec::new();
        let mut dynamic_descriptors = Vec::new();
        let mut offset = 0;
        for given in given {
            let kind = given.descriptor_type;
            let size = given.descriptor_count;
            let has_sampler = matches!(kind, DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER);
            // SAFETY: the array is ignored unless the type has a sampler. Then by valid usage it is null or has `size`
            // elements.
            let samplers = unsafe { array(given.p_immutable_samplers, if has_sampler { size } else { 0 }) };
            // SAFETY: by valid usage, immutable samplers are live whenever a set of this layout is made or used.
            let immutable_samplers = samplers.iter().map(|&sampler| unsafe { Ref::optional(sampler) }).collect();
            let binding = Binding { number: given.binding, kind, size, offset, update_end: 0, immutable_samplers };
            let kind = match kind {
                DescriptorType::INLINE_UNIFORM_BLOCK => SlotKind::InlineBytes,
                DescriptorType::UNIFORM_BUFFER_DYNAMIC | DescriptorType::STORAGE_BUFFER_DYNAMIC => {
                    let first = dynamic_descriptors.len() as u32;
                    dynamic_descriptors.extend((0..size).map(|element| binding.offset_of(element)));
                    SlotKind::DynamicBuffers(first)
                }
                _ => SlotKind::Descriptors,
            };
            slots.push(BindingSlot { binding: binding.number, offset, count: size, kind });
            offset = binding.offset_of(size);
            bindings.push(binding);
        }
        for run in bindings.chunk_by_mut(|one, next| one.is_inline() == next.is_inline()) {
            let end = run.last().map_or(0, |last| last.offset_of(last.size));
            run.iter_mut().for_each(|binding| binding.update_end = end);
        }
        // SAFETY: the caller keeps the same contract.
        let has_variable_count = unsafe { variable_binding(info) }.is_some_and(|binding| binding.descriptor_count != 0);
        SetLayout { bindings, slots, has_variable_count, dynamic_descriptors }
    }
}

/// Returns the binding whose size is chosen when a set is allocated, if there is one.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn variable_binding<'a>(
    info: &vk::DescriptorSetLayoutCreateInfo<'a>,
) -> Option<&'a vk::DescriptorSetLayoutBinding<'a>> {
    // SAFETY: by valid usage, the chain of `info` is valid.
    let flags = unsafe { chained::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>(info.p_next) }?;
    let is_variable =
        |flags: &vk::DescriptorBindingFlags| flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT);
    // SAFETY: by valid usage, each array is as long as its count says.
    unsafe {
        array(info.p_bindings, info.binding_count)
            .get(array(flags.p_binding_flags, flags.binding_count).iter().position(is_variable)?)
    }
}

/// Returns whether a layout can be created. The limits apply to each binding, and there is none on their sum.
///
/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
unsafe fn is_supported(info: &vk::DescriptorSetLayoutCreateInfo) -> bool {
    // SAFETY: by valid usage, `p_bindings` has `binding_count` elements.
    unsafe { array(info.p_bindings, info.binding_count) }
        .iter()
        .all(|binding| binding.descriptor_count <= max_size(binding))
}

fn max_size(binding: &vk::DescriptorSetLayoutBinding) -> u32 {
    match binding.descriptor_type {
        DescriptorType::INLINE_UNIFORM_BLOCK => MAX_INLINE_BLOCK_BYTES,
        _ => MAX_DESCRIPTORS,
    }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn create(
    _: &Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    allocator: Allocator,
    out: &mut vk::DescriptorSetLayout,
) -> Result {
    // SAFETY: the caller keeps the same contract.
    if !unsafe { is_supported(info) } {
        let cause = format_args!("a binding exceeds {MAX_DESCRIPTORS} descriptors or {MAX_INLINE_BLOCK_BYTES} bytes");
        return Err(refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause));
    }
    // SAFETY: the caller keeps the same contract.
    DescriptorSetLayout(Arc::new(unsafe { SetLayout::new(info) })).publish(allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_support(
    _: &Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    out: &mut vk::DescriptorSetLayoutSupport,
) {
    // SAFETY: the caller keeps the same contract.
    out.supported = unsafe { is_supported(info) }.into();
    // SAFETY: by valid usage, the chain of `out` is valid.
    if let Some(out) = unsafe { chained_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport>(out.p_next) } {
        // SAFETY: the caller keeps the same contract.
        out.max_variable_descriptor_count = unsafe { variable_binding(info) }.map_or(0, max_size);
    }
}

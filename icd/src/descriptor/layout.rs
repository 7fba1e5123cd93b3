//! `VkDescriptorSetLayout`.

use crate::abi::{Allocator, Object, array, chained, chained_mut, object};
use crate::capabilities::limits::{MAX_DESCRIPTORS, MAX_INLINE_BLOCK_BYTES};
use crate::device::Device;
use crate::resource::sampler::Sampler;
use crate::{Result, refuse};
use ash::vk::{self, DescriptorType};
use scoria_render::shader::{BindingSlot, Descriptor, SlotKind};
use std::sync::Arc;

/// Sets and pipeline layouts share the contents, because they may outlive the handle.
pub struct DescriptorSetLayout(pub Arc<SetLayout>);
object!(DescriptorSetLayout, vk::DescriptorSetLayout);

pub struct SetLayout {
    /// Both are sorted by binding number, and leave out empty bindings.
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
    /// In descriptors, or in bytes for an inline uniform block.
    pub size: u32,
    offset: usize,
    /// How far an update that runs on into later bindings may go: to the first that holds bytes if this one holds
    /// descriptors, or the reverse. Past that, it would leave something that a shader takes for a pointer.
    pub update_end: usize,
    pub immutable_samplers: Vec<vk::Sampler>,
}

impl Binding {
    pub fn is_inline(&self) -> bool {
        self.kind == DescriptorType::INLINE_UNIFORM_BLOCK
    }

    /// Where an element, or an inline uniform block's byte, lies in the set.
    pub fn offset_of(&self, element: u32) -> usize {
        self.offset + element as usize * if self.is_inline() { 1 } else { Descriptor::SIZE }
    }

    pub fn immutable_samplers(&self) -> impl Iterator<Item = *const scoria_render::texture::Sampler> {
        self.immutable_samplers.iter().map(|&sampler| Sampler::address(sampler))
    }
}

impl SetLayout {
    /// The first at or after `number`, since an update skips empty bindings.
    pub fn binding_from(&self, number: u32) -> Option<&Binding> {
        let index = self.bindings.partition_point(|binding| binding.number < number);
        self.bindings.get(index)
    }

    /// In bytes.
    pub fn size(&self, variable_count: u32) -> usize {
        self.bindings.last().map_or(0, |last| {
            last.offset_of(if self.has_variable_count { variable_count.min(last.size) } else { last.size })
        })
    }

    fn new(info: &vk::DescriptorSetLayoutCreateInfo) -> SetLayout {
        let mut given: Vec<_> =
            array(info.p_bindings, info.binding_count).iter().filter(|binding| binding.descriptor_count != 0).collect();
        given.sort_unstable_by_key(|binding| binding.binding);
        let (mut bindings, mut slots, mut dynamic_descriptors) = (Vec::new(), Vec::new(), Vec::new());
        let mut offset = 0;
        for given in given {
            let (kind, size) = (given.descriptor_type, given.descriptor_count);
            let has_sampler = matches!(kind, DescriptorType::SAMPLER | DescriptorType::COMBINED_IMAGE_SAMPLER);
            let binding = Binding {
                number: given.binding,
                kind,
                size,
                offset,
                update_end: 0,
                immutable_samplers: array(given.p_immutable_samplers, if has_sampler { size } else { 0 }).to_vec(),
            };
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
        let has_variable_count = variable_binding(info).is_some_and(|binding| binding.descriptor_count != 0);
        SetLayout { bindings, slots, has_variable_count, dynamic_descriptors }
    }
}

fn variable_binding<'a>(
    info: &vk::DescriptorSetLayoutCreateInfo<'a>,
) -> Option<&'a vk::DescriptorSetLayoutBinding<'a>> {
    let flags = chained::<vk::DescriptorSetLayoutBindingFlagsCreateInfo>(info.p_next)?;
    let is_variable =
        |flags: &vk::DescriptorBindingFlags| flags.contains(vk::DescriptorBindingFlags::VARIABLE_DESCRIPTOR_COUNT);
    array(info.p_bindings, info.binding_count)
        .get(array(flags.p_binding_flags, flags.binding_count).iter().position(is_variable)?)
}

/// Limits are per binding.
fn is_supported(info: &vk::DescriptorSetLayoutCreateInfo) -> bool {
    array(info.p_bindings, info.binding_count).iter().all(|binding| binding.descriptor_count <= max_size(binding))
}

fn max_size(binding: &vk::DescriptorSetLayoutBinding) -> u32 {
    match binding.descriptor_type {
        DescriptorType::INLINE_UNIFORM_BLOCK => MAX_INLINE_BLOCK_BYTES,
        _ => MAX_DESCRIPTORS,
    }
}

pub fn create(
    _: &Device,
    info: &vk::DescriptorSetLayoutCreateInfo,
    allocator: Allocator,
    out: &mut vk::DescriptorSetLayout,
) -> Result {
    if !is_supported(info) {
        let cause = format_args!("a binding exceeds {MAX_DESCRIPTORS} descriptors or {MAX_INLINE_BLOCK_BYTES} bytes");
        return Err(refuse(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY, cause));
    }
    DescriptorSetLayout(Arc::new(SetLayout::new(info))).publish(allocator, out)
}

pub fn get_support(_: &Device, info: &vk::DescriptorSetLayoutCreateInfo, out: &mut vk::DescriptorSetLayoutSupport) {
    out.supported = is_supported(info).into();
    if let Some(out) = chained_mut::<vk::DescriptorSetVariableDescriptorCountLayoutSupport>(out.p_next) {
        out.max_variable_descriptor_count = variable_binding(info).map_or(0, max_size);
    }
}

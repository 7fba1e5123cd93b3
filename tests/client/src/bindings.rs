//! A filled descriptor set and the pipeline layout around it.

use crate::{Buffer, Gpu, Image, create};
use anyhow::Result;
use ash::vk::{self, DescriptorType as Type};
use std::slice;

/// What one descriptor refers to.
#[derive(Clone, Copy)]
pub enum Resource {
    Buffer(vk::DescriptorBufferInfo),
    Image(vk::ImageView, vk::Sampler),
    TexelBuffer(vk::BufferView),
}

/// One binding of a set, visible to all the stages that can use it.
#[derive(Clone)]
pub struct Binding {
    pub kind: Type,
    pub elements: Vec<Resource>,
    /// Builds the elements' samplers into the layout.
    pub immutable_samplers: bool,
}

impl Binding {
    pub fn new(kind: Type, resource: Resource) -> Self {
        Self { kind, elements: vec![resource], immutable_samplers: false }
    }

    /// The first `range` bytes of a buffer.
    pub fn buffer(kind: Type, buffer: &Buffer, range: u64) -> Self {
        Self::new(kind, Resource::Buffer(vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range }))
    }

    pub fn uniform(buffer: &Buffer) -> Self {
        Self::buffer(Type::UNIFORM_BUFFER, buffer, vk::WHOLE_SIZE)
    }

    pub fn storage(buffer: &Buffer) -> Self {
        Self::buffer(Type::STORAGE_BUFFER, buffer, vk::WHOLE_SIZE)
    }

    /// An image without a sampler.
    pub fn image(kind: Type, image: &Image) -> Self {
        Self::new(kind, Resource::Image(image.view, vk::Sampler::null()))
    }

    pub fn sampler(sampler: vk::Sampler) -> Self {
        Self::new(Type::SAMPLER, Resource::Image(vk::ImageView::null(), sampler))
    }

    pub fn combined(view: vk::ImageView, sampler: vk::Sampler) -> Self {
        Self::new(Type::COMBINED_IMAGE_SAMPLER, Resource::Image(view, sampler))
    }

    /// Joins bindings of one kind into an array.
    pub fn array(elements: &[Binding]) -> Self {
        let all = elements.iter().flat_map(|binding| binding.elements.iter().copied());
        Self { elements: all.collect(), ..elements[0] }
    }

    fn samplers(&self) -> Vec<vk::Sampler> {
        let sampler = |element: &Resource| match element {
            Resource::Image(_, sampler) => Some(*sampler),
            _ => None,
        };
        self.elements.iter().filter_map(sampler).collect()
    }
}

/// Descriptor set 0, and a pipeline layout of it and [`Bindings::PUSH_CONSTANTS`].
#[derive(Clone, Copy)]
pub struct Bindings {
    pub set: vk::DescriptorSet,
    pub set_layout: vk::DescriptorSetLayout,
    pub layout: vk::PipelineLayout,
}

impl Bindings {
    pub const PUSH_CONSTANTS: vk::PushConstantRange =
        vk::PushConstantRange { stage_flags: vk::ShaderStageFlags::ALL, offset: 0, size: 128 };
}

impl Gpu {
    /// Binding `i` of the set is `bindings[i]`.
    pub fn bindings(&self, bindings: &[Binding]) -> Result<Bindings> {
        let set_layout = self.set_layout(bindings)?;
        let set_layouts = [set_layout];
        let layout_info = vk::PipelineLayoutCreateInfo::default()
            .set_layouts(&set_layouts)
            .push_constant_ranges(&[Bindings::PUSH_CONSTANTS]);
        let layout = create!(self, create_pipeline_layout, destroy_pipeline_layout, &layout_info)?;

        // A multi-planar image can take a descriptor for each of its three planes.
        let size = |b: &Binding| vk::DescriptorPoolSize { ty: b.kind, descriptor_count: 3 * b.elements.len() as u32 };
        let sizes: Vec<_> = bindings.iter().map(size).collect();
        let pool_info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(create!(self, create_descriptor_pool, destroy_descriptor_pool, &pool_info)?)
            .set_layouts(&set_layouts);
        // SAFETY: the pool is new and was sized for this set.
        let set = unsafe { self.device.allocate_descriptor_sets(&info) }?[0];
        for (index, binding) in (0..).zip(bindings) {
            self.write_binding(set, index, binding);
        }
        Ok(Bindings { set, set_layout, layout })
    }

    fn set_layout(&self, bindings: &[Binding]) -> Result<vk::DescriptorSetLayout> {
        let samplers: Vec<_> = bindings.iter().map(Binding::samplers).collect();
        let describe = |(index, binding): (usize, &Binding)| {
            let entry = vk::DescriptorSetLayoutBinding::default()
                .binding(index as u32)
                .descriptor_type(binding.kind)
                .descriptor_count(binding.elements.len() as u32)
                .stage_flags(match binding.kind {
                    Type::INPUT_ATTACHMENT => vk::ShaderStageFlags::FRAGMENT,
                    _ => vk::ShaderStageFlags::ALL,
                });
            if binding.immutable_samplers { entry.immutable_samplers(&samplers[index]) } else { entry }
        };
        let entries: Vec<_> = bindings.iter().enumerate().map(describe).collect();
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&entries);
        Ok(create!(self, create_descriptor_set_layout, destroy_descriptor_set_layout, &info)?)
    }

    pub fn write_binding(&self, set: vk::DescriptorSet, index: u32, binding: &Binding) {
        for (element, resource) in (0..).zip(&binding.elements) {
            let write = vk::WriteDescriptorSet::default()
                .dst_set(set)
                .dst_binding(index)
                .dst_array_element(element)
                .descriptor_type(binding.kind);
            let image;
            let write = match resource {
                Resource::Buffer(info) => write.buffer_info(slice::from_ref(info)),
                Resource::TexelBuffer(view) => write.texel_buffer_view(slice::from_ref(view)),
                &Resource::Image(image_view, sampler) => {
                    image = [vk::DescriptorImageInfo { sampler, image_view, image_layout: vk::ImageLayout::GENERAL }];
                    write.image_info(&image)
                }
            };
            // SAFETY: `write` and what it points at outlive the call.
            unsafe { self.device.update_descriptor_sets(&[write], &[]) };
        }
    }
}

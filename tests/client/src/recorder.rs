//! Recording the common commands. [`crate::record!`] reaches the rest.

use crate::{Attachment, Bindings, Buffer, Compute, Gpu, Graphics, Image, Target, Way, record};
use ash::vk::{self, PipelineBindPoint as BindPoint, ShaderStageFlags as Stage};
use bytemuck::Pod;

/// A command buffer in the recording state.
pub struct Recorder<'gpu> {
    pub gpu: &'gpu Gpu,
    pub handle: vk::CommandBuffer,
}

impl Recorder<'_> {
    /// Makes all earlier writes visible to later commands and to the host.
    pub fn barrier(&self) {
        let barrier = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS | vk::PipelineStageFlags2::HOST)
            .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)];
        record!(self.cmd_pipeline_barrier2(&vk::DependencyInfo::default().memory_barriers(&barrier)));
    }

    /// A full barrier on one image, which leaves it in the `GENERAL` layout.
    pub fn image_barrier(&self, image: &Image, old_layout: vk::ImageLayout) {
        let barrier = [vk::ImageMemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .src_access_mask(vk::AccessFlags2::MEMORY_WRITE)
            .dst_stage_mask(vk::PipelineStageFlags2::ALL_COMMANDS)
            .dst_access_mask(vk::AccessFlags2::MEMORY_READ | vk::AccessFlags2::MEMORY_WRITE)
            .old_layout(old_layout)
            .new_layout(vk::ImageLayout::GENERAL)
            .image(image.handle)
            .subresource_range(image.range())];
        record!(self.cmd_pipeline_barrier2(&vk::DependencyInfo::default().image_memory_barriers(&barrier)));
    }

    /// Records `draws` inside a dynamic render pass.
    pub fn render(&self, target: &Target, draws: impl FnOnce()) {
        let colors: Vec<_> = target.colors.iter().map(Attachment::info).collect();
        let aspect = |aspect| target.with_aspect(aspect).map(Attachment::info).unwrap_or_default();
        let depth = aspect(vk::ImageAspectFlags::DEPTH);
        let stencil = aspect(vk::ImageAspectFlags::STENCIL);
        let info = vk::RenderingInfo::default()
            .flags(target.flags)
            .render_area(target.area)
            .layer_count(target.layers)
            .view_mask(target.view_mask)
            .color_attachments(&colors)
            .depth_attachment(&depth)
            .stencil_attachment(&stencil);
        record!(self.cmd_begin_rendering(&info));
        draws();
        record!(self.cmd_end_rendering());
        // Nothing may come between a suspended pass and its resumption.
        if !target.flags.contains(vk::RenderingFlags::SUSPENDING) {
            self.barrier();
        }
    }

    /// Binds shaders, state and descriptors.
    pub fn bind(&self, graphics: &Graphics) {
        match graphics.way {
            Way::ShaderObjects => self.bind_shader_objects(&graphics.objects),
            _ => record!(self.cmd_bind_pipeline(BindPoint::GRAPHICS, graphics.pipeline)),
        }
        if graphics.way != Way::Pipeline {
            self.set_state(&graphics.state);
        }
        self.bind_set(BindPoint::GRAPHICS, &graphics.bindings);
    }

    fn bind_shader_objects(&self, objects: &[(Stage, vk::ShaderEXT)]) {
        let stages = [
            Stage::VERTEX,
            Stage::TESSELLATION_CONTROL,
            Stage::TESSELLATION_EVALUATION,
            Stage::GEOMETRY,
            Stage::FRAGMENT,
        ];
        let objects = stages.map(|stage| objects.iter().find(|o| o.0 == stage).map(|o| o.1).unwrap_or_default());
        // SAFETY: the command buffer is recording, and there is a handle for each stage.
        unsafe { self.gpu.shader_object.cmd_bind_shaders(self.handle, &stages, &objects) };
    }

    pub fn bind_set(&self, point: BindPoint, bindings: &Bindings) {
        record!(self.cmd_bind_descriptor_sets(point, bindings.layout, 0, &[bindings.set], &[]));
    }

    pub fn bind_vertices(&self, buffers: &[Buffer]) {
        let handles: Vec<_> = buffers.iter().map(|buffer| buffer.handle).collect();
        record!(self.cmd_bind_vertex_buffers(0, &handles, &vec![0; handles.len()]));
    }

    pub fn push<T: Pod>(&self, bindings: &Bindings, constants: &[T]) {
        record!(self.cmd_push_constants(bindings.layout, Stage::ALL, 0, bytemuck::cast_slice(constants)));
    }

    pub fn draw(&self, vertices: u32) {
        record!(self.cmd_draw(vertices, 1, 0, 0));
    }

    /// Draws all of a buffer of 32-bit indices.
    pub fn draw_indexed(&self, indices: &Buffer, instances: u32) {
        record!(self.cmd_bind_index_buffer(indices.handle, 0, vk::IndexType::UINT32));
        record!(self.cmd_draw_indexed(indices.size as u32 / 4, instances, 0, 0, 0));
    }

    pub fn dispatch(&self, compute: &Compute, [x, y, z]: [u32; 3]) {
        record!(self.cmd_bind_pipeline(BindPoint::COMPUTE, compute.pipeline));
        self.bind_set(BindPoint::COMPUTE, &compute.bindings);
        record!(self.cmd_dispatch(x, y, z));
        self.barrier();
    }

    /// Scales the whole of one level to the whole of another.
    pub fn blit(
        &self,
        source: &Image,
        source_level: u32,
        destination: &Image,
        destination_level: u32,
        filter: vk::Filter,
    ) {
        let corners = |e: vk::Extent3D| {
            [Default::default(), vk::Offset3D { x: e.width as i32, y: e.height as i32, z: e.depth as i32 }]
        };
        let region = vk::ImageBlit {
            src_subresource: source.level(source_level),
            src_offsets: corners(source.extent(source_level)),
            dst_subresource: destination.level(destination_level),
            dst_offsets: corners(destination.extent(destination_level)),
        };
        let layout = vk::ImageLayout::GENERAL;
        record!(self.cmd_blit_image(source.handle, layout, destination.handle, layout, &[region], filter));
        self.barrier();
    }
}

//! Tests of what command buffers record.

use super::Gpu;
use crate::recording::{Command, Recording};
use ash::vk::{self, AttachmentLoadOp as Load, AttachmentStoreOp as Store};
use scoria_shader::Descriptor;
use scoria_state::{DrawInputs, Pass};

const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

impl Gpu {
    fn color_view(&self) -> vk::ImageView {
        let info = vk::ImageCreateInfo::default()
            .image_type(vk::ImageType::TYPE_2D)
            .format(FORMAT)
            .extent(vk::Extent3D { width: 4, height: 4, depth: 1 })
            .mip_levels(1)
            .array_layers(3)
            .samples(vk::SampleCountFlags::TYPE_1)
            .usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::INPUT_ATTACHMENT);
        let range =
            vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR).level_count(1).layer_count(3);
        // SAFETY: every handle and pointer that the driver follows is valid.
        unsafe {
            let image = self.device.create_image(&info, None).unwrap();
            let memory = self.memory(self.device.get_image_memory_requirements(image));
            self.device.bind_image_memory(image, memory, 0).unwrap();
            let info = vk::ImageViewCreateInfo::default()
                .image(image)
                .view_type(vk::ImageViewType::TYPE_2D_ARRAY)
                .format(FORMAT)
                .subresource_range(range);
            self.device.create_image_view(&info, None).unwrap()
        }
    }

    /// The passes of a render pass whose one attachment is cleared and not stored, each as its
    /// view mask and, if it draws there, whether it clears and whether the contents are transient.
    fn lower(&self, subpasses: &[vk::SubpassDescription2]) -> Vec<(u32, Option<(bool, bool)>)> {
        let device = &self.device;
        let attachments =
            [vk::AttachmentDescription2::default().format(FORMAT).load_op(Load::CLEAR).store_op(Store::DONT_CARE)];
        let views = [self.color_view()];
        let clears = [vk::ClearValue::default()];
        // SAFETY: every handle and pointer that the driver follows is valid.
        let recording = self.recording(|commands| unsafe {
            let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(subpasses);
            let render_pass = device.create_render_pass2(&info, None).unwrap();
            let info = vk::FramebufferCreateInfo::default().attachments(&views).layers(1);
            let framebuffer = device.create_framebuffer(&info, None).unwrap();
            let info = vk::RenderPassBeginInfo::default()
                .render_pass(render_pass)
                .framebuffer(framebuffer)
                .clear_values(&clears);
            device.cmd_begin_render_pass(commands, &info, Default::default());
            (1..subpasses.len()).for_each(|_| device.cmd_next_subpass(commands, Default::default()));
            device.cmd_end_render_pass(commands);
        });
        let color = |pass: &Pass| pass.colors.first()?.map(|color| (color.clear.is_some(), color.transient));
        let passes = recording.commands.iter().filter_map(|command| match command {
            Command::BeginPass(pass) => Some((pass.view_mask, color(pass))),
            _ => None,
        });
        passes.collect()
    }
}

fn draws(recording: &Recording) -> Vec<DrawInputs<'_>> {
    let draws = recording.commands.iter().filter_map(|command| match command {
        Command::Draw(inputs, _) => Some(recording.values.inputs(inputs)),
        _ => None,
    });
    draws.collect()
}

#[test]
fn each_view_of_an_attachment_is_cleared_at_its_first_use() {
    let gpu = Gpu::new();
    let attachment = [vk::AttachmentReference2::default()];
    let draws = vk::SubpassDescription2::default().color_attachments(&attachment);
    let reads = vk::SubpassDescription2::default().input_attachments(&attachment);
    let cleared = Some((true, false));
    let kept = Some((false, false));
    assert_eq!(gpu.lower(&[draws]), [(0, Some((true, true)))]);
    assert_eq!(gpu.lower(&[draws, reads]), [(0, cleared), (0, None)]);
    assert_eq!(gpu.lower(&[reads, draws]), [(0, cleared), (0, None), (0, kept)]);
    assert_eq!(
        gpu.lower(&[draws.view_mask(0b011), draws.view_mask(0b110)]),
        [(0b011, cleared), (0b100, cleared), (0b110, kept)]
    );
}

#[test]
fn a_draw_keeps_the_state_of_its_moment() {
    let gpu = Gpu::new();
    // SAFETY: every handle and pointer that the driver follows is valid.
    let recording = gpu.recording(|commands| unsafe {
        for width in [2.0, 3.0] {
            gpu.device.cmd_set_line_width(commands, width);
            gpu.device.cmd_draw(commands, 2, 1, 0, 0);
        }
    });
    let draws = draws(&recording);
    assert_eq!([0, 1].map(|draw| draws[draw].dynamic.values.rasterization.line_width), [2.0, 3.0]);
    assert!(draws[0].bindings.is(&draws[1].bindings));
}

#[test]
fn writes_run_on_into_the_next_binding_and_offsets_go_in_binding_order() {
    let gpu = Gpu::new();
    let device = &gpu.device;
    let (buffer, words) = gpu.buffer();
    let kind = vk::DescriptorType::UNIFORM_BUFFER_DYNAMIC;
    let bindings = [(9, 1), (4, 0), (2, 2)].map(|(number, count)| {
        vk::DescriptorSetLayoutBinding::default().binding(number).descriptor_type(kind).descriptor_count(count)
    });
    let ranges = [16, 32, 48].map(|range| vk::DescriptorBufferInfo { buffer, offset: 0, range });
    // SAFETY: every handle and pointer that the driver follows is valid.
    let recording = gpu.recording(|commands| unsafe {
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let layouts = [device.create_descriptor_set_layout(&info, None).unwrap()];
        let pool = device.create_descriptor_pool(&vk::DescriptorPoolCreateInfo::default().max_sets(1), None).unwrap();
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        let sets = device.allocate_descriptor_sets(&info).unwrap();
        assert_eq!(device.allocate_descriptor_sets(&info), Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY));
        let write = vk::WriteDescriptorSet::default()
            .dst_set(sets[0])
            .dst_binding(2)
            .descriptor_type(kind)
            .buffer_info(&ranges);
        device.update_descriptor_sets(&[write], &[]);
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&layouts);
        let layout = device.create_pipeline_layout(&info, None).unwrap();
        device.destroy_descriptor_set_layout(layouts[0], None);
        device.cmd_bind_descriptor_sets(commands, vk::PipelineBindPoint::GRAPHICS, layout, 0, &sets, &[64, 0, 128]);
        device.cmd_draw(commands, 3, 1, 0, 0);
    });
    let bindings = draws(&recording)[0].bindings;
    assert_eq!(bindings.sets[0].memory().len(), 3 * Descriptor::SIZE);
    let ranges: Vec<_> =
        bindings.dynamic_buffers.iter().map(|span| (span.start().addr() - words.addr(), span.len())).collect();
    assert_eq!(ranges, [(64, 16), (0, 32), (128, 48)]);
}

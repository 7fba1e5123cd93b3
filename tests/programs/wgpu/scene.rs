//! Draws `scene.wgsl` with wgpu. It prints the adapter's name, and writes the picture and the computed
//! vertices into the folder that it is given.

use std::error::Error;
use std::path::PathBuf;
use wgpu::*;

const SIZE: u32 = 512;
const SIDE: u32 = 96;
const VERTICES: u32 = 6 * SIDE * SIDE;
const FRAMES: usize = 30;
const COLOR: TextureFormat = TextureFormat::Rgba8UnormSrgb;
const DEPTH: TextureFormat = TextureFormat::Depth32Float;

struct Gpu {
    device: Device,
    module: ShaderModule,
}

impl Gpu {
    fn texture(&self, format: TextureFormat, sample_count: u32, usage: TextureUsages) -> TextureView {
        let descriptor = TextureDescriptor {
            label: None,
            size: Extent3d { width: SIZE, height: SIZE, depth_or_array_layers: 1 },
            mip_level_count: 1,
            sample_count,
            dimension: TextureDimension::D2,
            format,
            usage: usage | TextureUsages::RENDER_ATTACHMENT,
            view_formats: &[],
            texture_binding_view_dimension: None,
        };
        self.device.create_texture(&descriptor).create_view(&Default::default())
    }

    fn buffer(&self, size: u32, usage: BufferUsages) -> Buffer {
        self.device.create_buffer(&BufferDescriptor {
            label: None,
            size: size.into(),
            usage,
            mapped_at_creation: false,
        })
    }

    fn bind(&self, layout: &BindGroupLayout, resources: &[BindingResource]) -> BindGroup {
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| BindGroupEntry { binding, resource: resource.clone() })
            .collect();
        self.device.create_bind_group(&BindGroupDescriptor { label: None, layout, entries: &entries })
    }

    /// With a fragment shader it draws to four samples, and otherwise to the shadow map.
    fn pipeline(&self, vertex: &str, fragment: Option<&str>, topology: PrimitiveTopology) -> RenderPipeline {
        let points = VertexBufferLayout {
            array_stride: 32,
            step_mode: VertexStepMode::Vertex,
            attributes: &vertex_attr_array![0 => Float32x4, 1 => Float32x4],
        };
        let module = &self.module;
        let targets = &[Some(COLOR.into())];
        let buffers = &[Some(points)];
        self.device.create_render_pipeline(&RenderPipelineDescriptor {
            label: None,
            layout: None,
            vertex: VertexState { module, entry_point: Some(vertex), compilation_options: Default::default(), buffers },
            fragment: fragment.map(|name| FragmentState {
                module,
                entry_point: Some(name),
                compilation_options: Default::default(),
                targets,
            }),
            primitive: PrimitiveState { topology, ..Default::default() },
            depth_stencil: Some(DepthStencilState {
                format: DEPTH,
                depth_write_enabled: Some(true),
                depth_compare: Some(CompareFunction::Less),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: MultisampleState { count: if fragment.is_some() { 4 } else { 1 }, ..Default::default() },
            multiview_mask: None,
            cache: None,
        })
    }

    fn read(&self, buffer: &Buffer) -> Result<Vec<u8>, Box<dyn Error>> {
        buffer.map_async(MapMode::Read, .., |_| {});
        self.device.poll(PollType::wait_indefinitely())?;
        Ok(buffer.get_mapped_range(..)?.to_vec())
    }
}

fn begin_pass<'a>(
    encoder: &'a mut CommandEncoder,
    colors: &[Option<RenderPassColorAttachment>],
    view: &TextureView,
) -> RenderPass<'a> {
    let depth_ops = Some(Operations { load: LoadOp::Clear(1.0), store: StoreOp::Store });
    let depth_stencil_attachment = Some(RenderPassDepthStencilAttachment { view, depth_ops, stencil_ops: None });
    encoder.begin_render_pass(&RenderPassDescriptor {
        color_attachments: colors,
        depth_stencil_attachment,
        ..Default::default()
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let folder = PathBuf::from(std::env::args_os().nth(1).ok_or("give a folder for the results")?);
    let instance = Instance::new(InstanceDescriptor::new_without_display_handle_from_env());
    let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
    println!("{}", adapter.get_info().name);
    let (device, queue) = pollster::block_on(adapter.request_device(&Default::default()))?;
    let gpu = Gpu { module: device.create_shader_module(include_wgsl!("scene.wgsl")), device };

    let points = gpu.buffer(32 * VERTICES, BufferUsages::STORAGE | BufferUsages::VERTEX | BufferUsages::COPY_SRC);
    let [point_copy, pixels] =
        [32 * VERTICES, 4 * SIZE * SIZE].map(|size| gpu.buffer(size, BufferUsages::MAP_READ | BufferUsages::COPY_DST));
    let picture = gpu.texture(COLOR, 1, TextureUsages::COPY_SRC);
    let shadow_map = gpu.texture(DEPTH, 1, TextureUsages::TEXTURE_BINDING);
    let [samples, depth] = [COLOR, DEPTH].map(|format| gpu.texture(format, 4, TextureUsages::empty()));
    let sampler = gpu.device.create_sampler(&SamplerDescriptor {
        mag_filter: FilterMode::Linear,
        min_filter: FilterMode::Linear,
        compare: Some(CompareFunction::Less),
        ..Default::default()
    });

    let compute = gpu.device.create_compute_pipeline(&ComputePipelineDescriptor {
        label: None,
        layout: None,
        module: &gpu.module,
        entry_point: None,
        compilation_options: Default::default(),
        cache: None,
    });
    let shadow = gpu.pipeline("cast_shadow", None, PrimitiveTopology::TriangleList);
    let terrain = gpu.pipeline("terrain", Some("light"), PrimitiveTopology::TriangleList);
    let lines = gpu.pipeline("spokes", Some("yellow"), PrimitiveTopology::LineList);
    let text = gpu.pipeline("letter", Some("ink"), PrimitiveTopology::TriangleStrip);
    let output = gpu.bind(&compute.get_bind_group_layout(0), &[points.as_entire_binding()]);
    let shadows = gpu.bind(
        &terrain.get_bind_group_layout(0),
        &[BindingResource::TextureView(&shadow_map), BindingResource::Sampler(&sampler)],
    );

    for _ in 0..FRAMES {
        let mut encoder = gpu.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_pipeline(&compute);
        pass.set_bind_group(0, &output, &[]);
        pass.dispatch_workgroups(SIDE / 8, SIDE / 8, 1);
        drop(pass);

        let mut pass = begin_pass(&mut encoder, &[], &shadow_map);
        pass.set_vertex_buffer(0, points.slice(..));
        pass.set_pipeline(&shadow);
        pass.draw(0..VERTICES, 0..1);
        drop(pass);

        let ops = Operations { load: LoadOp::Clear(Color { r: 0.1, g: 0.2, b: 0.4, a: 1.0 }), store: StoreOp::Discard };
        let color =
            RenderPassColorAttachment { view: &samples, depth_slice: None, resolve_target: Some(&picture), ops };
        let mut pass = begin_pass(&mut encoder, &[Some(color)], &depth);
        pass.set_vertex_buffer(0, points.slice(..));
        pass.set_bind_group(0, &shadows, &[]);
        for (pipeline, vertices, instances) in [(&terrain, VERTICES, 1), (&lines, 24, 1), (&text, 4, 6)] {
            pass.set_pipeline(pipeline);
            pass.draw(0..vertices, 0..instances);
        }
        drop(pass);

        let layout = TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE), ..Default::default() };
        encoder.copy_texture_to_buffer(
            picture.texture().as_image_copy(),
            TexelCopyBufferInfo { buffer: &pixels, layout },
            picture.texture().size(),
        );
        encoder.copy_buffer_to_buffer(&points, 0, &point_copy, 0, points.size());
        queue.submit([encoder.finish()]);
    }
    std::fs::write(folder.join("pixels.rgba"), gpu.read(&pixels)?)?;
    Ok(std::fs::write(folder.join("points.f32"), gpu.read(&point_copy)?)?)
}

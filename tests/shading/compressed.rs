//! Compressed images: the memory that they take, and what shaders see of them however they were written.

use crate::support::*;
use std::hash::{DefaultHasher, Hash, Hasher};
use vk::{ImageCreateFlags as Create, ImageUsageFlags as Usage};

const BC1: Format = Format::BC1_RGB_UNORM_BLOCK;
const SIDE: u32 = 64;
const BLOCKS: usize = (SIDE * SIDE / 16) as usize;

/// A BC1 block whose indices are all zero, so that each texel has the first colour. Each channel must be 0 or 1.
fn bc1_block([red, green, blue, _]: Color) -> u64 {
    0xF800 * red as u64 + 0x07E0 * green as u64 + 0x001F * blue as u64
}

/// A BC7 block of mode 5 whose endpoints are both the same opaque colour. Each channel must be 0 or 1.
fn bc7_block([red, green, blue, _]: Color) -> [u8; 16] {
    (1 << 5 | (0x3FFF * (red as u128 | (green as u128) << 14 | (blue as u128) << 28)) << 8 | 0xFFFF << 50).to_le_bytes()
}

/// Copies one block to the end of a level of a layer.
fn write_last_block<T: bytemuck::Pod>(gpu: &Gpu, image: &Image, level: u32, layer: u32, block: T) -> Result<()> {
    let size = image.extent(level).width;
    let start = size.saturating_sub(4);
    let region = vk::BufferImageCopy::default()
        .image_subresource(image.level(level).base_array_layer(layer).layer_count(1))
        .image_offset(vk::Offset3D { x: start as i32, y: start as i32, z: 0 })
        .image_extent(vk::Extent3D { width: size - start, height: size - start, depth: 1 });
    let source = gpu.buffer(&[block])?.handle;
    gpu.run(|cmd| {
        record!(cmd.cmd_copy_buffer_to_image(source, image.handle, GENERAL, &[region]));
        cmd.barrier();
    })
}

fn sample(gpu: &Gpu, image: &Image, kind: &str, count: u32, expression: &str) -> Result<Vec<Color>> {
    let source = format!("layout(binding = 1) uniform {kind} image; vec4 f(uint i) {{ return {expression}; }}");
    evaluate(gpu, "vec4", count, &source, &[Binding::combined(image.view, gpu.trilinear_sampler()?)])
}

#[test]
fn an_image_needs_about_as_much_memory_as_its_blocks() -> Result<()> {
    let gpu = gpu();
    let formats = [
        (BC1, 4, 8),
        (Format::BC4_UNORM_BLOCK, 4, 8),
        (Format::BC6H_UFLOAT_BLOCK, 4, 16),
        (Format::BC7_SRGB_BLOCK, 4, 16),
        (Format::ETC2_R8G8B8_UNORM_BLOCK, 4, 8),
        (Format::ASTC_8X8_UNORM_BLOCK, 8, 16),
    ];
    for (format, block, bytes) in
        formats.into_iter().filter(|f| supports(&gpu, f.0, vk::FormatFeatureFlags::SAMPLED_IMAGE))
    {
        let desc = ImageDesc::texture(format, 2048, 2048).levels(12).array(4);
        let image = create!(&gpu, create_image, destroy_image, &desc.info())?;
        let blocks: u64 = (0..12).map(|level| (2048u64 >> level).div_ceil(block).pow(2) * bytes * 4).sum();
        let size = call!(gpu.get_image_memory_requirements(image)).size;
        assert!((blocks..blocks + blocks / 20).contains(&size), "{format:?} needs {size} bytes for {blocks}");
    }
    Ok(())
}

#[test]
fn each_level_of_the_last_of_128_layers_of_2048_squared_is_sampled() -> Result<()> {
    let gpu = gpu();
    let image = gpu.image(ImageDesc::texture(BC1, 2048, 2048).levels(12).array(128))?;
    let color = |level: u32| [RED, GREEN, BLUE][level as usize % 3];
    for level in 0..12 {
        write_last_block(&gpu, &image, level, 127, bc1_block(color(level)))?;
    }
    let fetch = "texelFetch(image, ivec3(ivec2((2048 >> i) - 1), 127), int(i))";
    let filter = "textureLod(image, vec3(vec2(1.0 - 1.0 / (2048 >> i)), 127), i)";
    for expression in [fetch, filter] {
        assert_eq!(sample(&gpu, &image, "sampler2DArray", 12, expression)?, table(12, color));
    }
    Ok(())
}

#[test]
fn the_last_face_of_a_cube_of_8192_is_sampled() -> Result<()> {
    let gpu = gpu();
    let image = gpu.image(ImageDesc::texture(Format::BC7_UNORM_BLOCK, 8192, 8192).levels(14).cube())?;
    write_last_block(&gpu, &image, 0, 5, bc7_block(GREEN))?;
    write_last_block(&gpu, &image, 1, 5, bc7_block(BLUE))?;
    // On the face at negative Z, s grows with -x and t with -y. This is the middle of the last block.
    let filter = "textureLod(image, -vec3(vec2(1.0 - 4.0 / (8192 >> i)), 1), i)";
    assert_eq!(sample(&gpu, &image, "samplerCube", 2, filter)?, [GREEN, BLUE]);
    Ok(())
}

#[test]
fn blocks_beyond_two_and_four_gibibytes_are_sampled() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    for layers in [12, 17].into_iter().filter(|&layers| (u64::from(layers) + 4) << 28 <= heap_size(&gpu)) {
        gpu.scope(|| {
            let image = gpu.image(ImageDesc::texture(Format::BC7_UNORM_BLOCK, 16384, 16384).array(layers))?;
            let last = layers - 1;
            write_last_block(&gpu, &image, 0, last, bc7_block(RED))?;
            let fetch = format!("texelFetch(image, ivec3(16383, 16383, {last}), 0)");
            let filter = format!("textureLod(image, vec3(vec2(16382.0 / 16384), {last}), 0)");
            for expression in [fetch, filter] {
                assert_eq!(sample(&gpu, &image, "sampler2DArray", 1, &expression)?, [RED]);
            }
            anyhow::Ok(())
        })?;
    }
    Ok(())
}

/// A BC1 image, in memory that the test can reach in other ways.
struct Rewritten<'gpu> {
    gpu: &'gpu Gpu,
    image: Image,
    memory: vk::DeviceMemory,
}

impl<'gpu> Rewritten<'gpu> {
    fn desc() -> ImageDesc {
        ImageDesc::texture(BC1, SIDE, SIDE)
    }

    fn new(gpu: &'gpu Gpu, info: &vk::ImageCreateInfo) -> Result<Self> {
        let handle = create!(gpu, create_image, destroy_image, info)?;
        let memory = gpu.allocate(call!(gpu.get_image_memory_requirements(handle)))?;
        call!(gpu.bind_image_memory(handle, memory, 0))?;
        let mut image = Image { handle, view: Default::default(), desc: Self::desc() };
        let mut usage = vk::ImageViewUsageCreateInfo::default().usage(Usage::SAMPLED);
        image.view = gpu.view(&image.view_info().push_next(&mut usage))?;
        gpu.run(|cmd| cmd.image_barrier(&image, vk::ImageLayout::UNDEFINED))?;
        Ok(Self { gpu, image, memory })
    }

    /// A dispatch that fetches and filters all over the image, and the buffer for its results.
    fn reader(&self) -> Result<(Compute, Buffer<'gpu>)> {
        let source = "layout(local_size_x = 64) in;
            layout(binding = 0) buffer Results { vec4 results[]; };
            layout(binding = 1) uniform sampler2D image;
            void main() {
                uint i = gl_LocalInvocationIndex;
                ivec2 at = ivec2(i % 8, i / 8) * 8;
                results[2 * i] = texelFetch(image, at, 0);
                results[2 * i + 1] = textureLod(image, vec2(at) / 64, 0);
            }";
        let gpu = self.gpu;
        let results = gpu.zeroed_buffer(128 * size_of::<Color>())?;
        let bindings = [Binding::storage(&results), Binding::combined(self.image.view, gpu.trilinear_sampler()?)];
        Ok((gpu.compute(&shader(gpu, Stage::COMPUTE, source)?, &gpu.bindings(&bindings)?)?, results))
    }

    /// `write` fills the image with a block between submissions.
    fn assert_sees_host(&self, write: impl Fn(u64) -> Result<()>) -> Result<()> {
        let (reader, results) = self.reader()?;
        let commands = self.gpu.record(|cmd| cmd.dispatch(&reader, [1, 1, 1]))?;
        for color in [RED, GREEN, RED] {
            write(bc1_block(color))?;
            self.gpu.submit(self.gpu.queue(0, 0), commands)?;
            assert_eq!(results.read::<Color>(), [color; 128]);
        }
        Ok(())
    }

    /// `write` records the filling of the image from a buffer of blocks. All the steps share one command buffer.
    fn assert_sees_commands(&self, write: impl Fn(&Recorder, &Buffer)) -> Result<()> {
        let step = |color| Ok((color, self.gpu.buffer(&[bc1_block(color); BLOCKS])?, self.reader()?));
        let steps = [RED, GREEN, RED].into_iter().map(step).collect::<Result<Vec<_>>>()?;
        self.gpu.run(|cmd| {
            for (_, blocks, (reader, _)) in &steps {
                write(cmd, blocks);
                cmd.barrier();
                cmd.dispatch(reader, [1, 1, 1]);
            }
        })?;
        for (color, _, (_, results)) in steps {
            assert_eq!(results.read::<Color>(), [color; 128]);
        }
        Ok(())
    }
}

fn copy_to(cmd: &Recorder, blocks: &Buffer, image: &Image) {
    let region = vk::BufferImageCopy::default().image_subresource(image.level(0)).image_extent(image.extent(0));
    record!(cmd.cmd_copy_buffer_to_image(blocks.handle, image.handle, GENERAL, &[region]));
}

#[test]
fn sampling_sees_each_copy() -> Result<()> {
    let gpu = gpu();
    let rewritten = Rewritten::new(&gpu, &Rewritten::desc().info())?;
    rewritten.assert_sees_commands(|cmd, blocks| copy_to(cmd, blocks, &rewritten.image))
}

#[test]
fn sampling_sees_each_host_copy() -> Result<()> {
    let gpu = gpu_using!(ext::host_image_copy: vk::PhysicalDeviceHostImageCopyFeaturesEXT);
    let rewritten = Rewritten::new(&gpu, &Rewritten::desc().also(Usage::HOST_TRANSFER_EXT).info())?;
    let image = rewritten.image;
    rewritten.assert_sees_host(|block| {
        let blocks = [block; BLOCKS];
        let region = [vk::MemoryToImageCopyEXT::default()
            .host_pointer(blocks.as_ptr().cast())
            .image_subresource(image.level(0))
            .image_extent(image.extent(0))];
        let info =
            vk::CopyMemoryToImageInfoEXT::default().dst_image(image.handle).dst_image_layout(GENERAL).regions(&region);
        Ok(extension!(gpu, ext::host_image_copy, copy_memory_to_image_ext(gpu.device.handle(), &info)).result()?)
    })
}

/// The layout of the image is opaque, but all the blocks are the same, so it is enough that Scoria's has only blocks.
#[test]
fn sampling_sees_each_write_to_mapped_memory() -> Result<()> {
    require!(testing_scoria());
    let gpu = gpu();
    let rewritten = Rewritten::new(&gpu, &Rewritten::desc().info())?;
    let size = call!(gpu.get_image_memory_requirements(rewritten.image.handle)).size;
    let mapped = call!(gpu.map_memory(rewritten.memory, 0, vk::WHOLE_SIZE, Default::default()))?;
    rewritten.assert_sees_host(|block| {
        // SAFETY: the mapping is aligned and has this size, and no queue is using it.
        unsafe { std::slice::from_raw_parts_mut(mapped.cast(), size as usize / 8) }.fill(block);
        Ok(())
    })
}

#[test]
fn sampling_sees_each_store_through_a_view_of_blocks_as_texels() -> Result<()> {
    let gpu = gpu();
    let flags = Create::MUTABLE_FORMAT | Create::BLOCK_TEXEL_VIEW_COMPATIBLE | Create::EXTENDED_USAGE;
    let rewritten = Rewritten::new(&gpu, &Rewritten::desc().also(Usage::STORAGE).info().flags(flags))?;
    let mut usage = vk::ImageViewUsageCreateInfo::default().usage(Usage::STORAGE);
    let view = gpu.view(&rewritten.image.view_info().format(Format::R32G32_UINT).push_next(&mut usage))?;
    let source = "layout(local_size_x = 16, local_size_y = 16) in;
        layout(binding = 0, rg32ui) uniform uimage2D blocks;
        layout(push_constant) uniform Block { uvec2 block; };
        void main() { imageStore(blocks, ivec2(gl_LocalInvocationID), block.xyxy); }";
    let blocks = Binding::image(vk::DescriptorType::STORAGE_IMAGE, &Image { view, ..rewritten.image });
    let store = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &gpu.bindings(&[blocks])?)?;
    rewritten.assert_sees_commands(|cmd, blocks| {
        cmd.push(&store.bindings, &blocks.read::<u64>()[..1]);
        cmd.dispatch(&store, [1, 1, 1]);
    })
}

#[test]
fn sampling_sees_each_copy_to_an_alias() -> Result<()> {
    let gpu = gpu();
    let info = Rewritten::desc().info().flags(Create::ALIAS);
    let rewritten = Rewritten::new(&gpu, &info)?;
    let alias = Image { handle: create!(&gpu, create_image, destroy_image, &info)?, ..rewritten.image };
    call!(gpu.bind_image_memory(alias.handle, rewritten.memory, 0))?;
    gpu.run(|cmd| cmd.image_barrier(&alias, vk::ImageLayout::UNDEFINED))?;
    rewritten.assert_sees_commands(|cmd, blocks| copy_to(cmd, blocks, &alias))
}

/// Fetches, filters and gathers all over images of arbitrary blocks, and returns a hash of the results for each format.
/// The formats have each size of block and of decoded texel, and each image decodes to more than 1 MiB.
fn hash_samples() -> Result<Vec<u64>> {
    const WIDTH: u32 = 1000;
    const HEIGHT: u32 = 598;
    let formats = [
        (BC1, [4, 4], 8),
        (Format::BC4_SNORM_BLOCK, [4, 4], 8),
        (Format::BC5_UNORM_BLOCK, [4, 4], 16),
        (Format::BC6H_UFLOAT_BLOCK, [4, 4], 16),
        (Format::BC7_SRGB_BLOCK, [4, 4], 16),
        (Format::ETC2_R8G8B8A8_UNORM_BLOCK, [4, 4], 16),
        (Format::ASTC_5X4_SRGB_BLOCK, [5, 4], 16),
        (Format::ASTC_12X10_UNORM_BLOCK, [12, 10], 16),
    ];
    let source = "layout(local_size_x = 8, local_size_y = 8) in;
        layout(binding = 0) buffer Results { vec4 results[]; };
        layout(binding = 1) uniform sampler2D image;
        void main() {
            uvec2 id = gl_GlobalInvocationID.xy;
            vec2 uv = vec2(id) / 120 - 0.03;
            uint i = 3 * (id.y * 128 + id.x);
            results[i] = texelFetch(image, ivec2(fract(uv) * (textureSize(image, 0) - 1)), 0);
            results[i + 1] = textureLod(image, uv, 0.25);
            results[i + 2] = textureGather(image, uv);
        }";
    let gpu = gpu();
    let shader = shader(&gpu, Stage::COMPUTE, source)?;
    let results = gpu.zeroed_buffer(3 * 128 * 128 * size_of::<Color>())?;
    let hash_format = |(format, [across, down], bytes): (Format, [u32; 2], u32)| {
        let image = gpu.image(ImageDesc::texture(format, WIDTH, HEIGHT).levels(2))?;
        for level in 0..2 {
            let words = (WIDTH >> level).div_ceil(across) * (HEIGHT >> level).div_ceil(down) * bytes / 4;
            let mixed = |word: u32| (0..3).fold(word + level, |x, _| (x ^ x >> 15).wrapping_mul(0x9E37_79B1));
            gpu.upload(&image, Aspect::COLOR, level, &table(words, mixed))?;
        }
        let bindings = [Binding::storage(&results), Binding::combined(image.view, gpu.trilinear_sampler()?)];
        let compute = gpu.compute(&shader, &gpu.bindings(&bindings)?)?;
        gpu.run(|cmd| cmd.dispatch(&compute, [16, 16, 1]))?;
        let words = results.read::<u32>();
        assert!(words.iter().collect::<std::collections::HashSet<_>>().len() > 100, "{format:?} is nearly blank");
        let mut hasher = DefaultHasher::new();
        words.hash(&mut hasher);
        Ok(hasher.finish())
    };
    formats.into_iter().map(hash_format).collect()
}

#[test]
fn the_budget_for_decoded_texels_changes_no_result() -> Result<()> {
    require!(testing_scoria());
    let with_budget = |mib| {
        in_child_process(&[("SCORIA_TEXTURE_CACHE_MIB", mib), ("SCORIA_THREADS", "4")], || {
            // The prefix makes the line count among the child's messages.
            eprintln!("scoria: {:x?}", hash_samples()?);
            Ok(())
        })
    };
    let without_cache = with_budget("0")?;
    assert_eq!(without_cache.len(), 1, "{without_cache:?}");
    assert_eq!(with_budget("1")?, without_cache);
    assert_eq!(with_budget("64")?, without_cache);
    Ok(())
}

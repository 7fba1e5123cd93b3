//! Image views and texel buffer views.
//!
//! A view works out all its addresses when it is made, so that sampling needs neither the image nor a lock. A range
//! or format that does not fit the image gives a view with fewer texels, or none, and never one that reaches other
//! memory.

use crate::chain::Chain;
use crate::image::hull;
use crate::ycbcr::Ycbcr;
use crate::{Image, MAX_TEXEL_BUFFER_ELEMENTS, Surface, YcbcrConversion};
use ash::vk;
use scoria_format::{Codec, Common, Format, Kind, Numeric};
use scoria_runtime::Span;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub struct ViewDesc {
    pub view_type: vk::ImageViewType,
    pub format: &'static Format,
    pub components: vk::ComponentMapping,
    /// The counts may be `VK_REMAINING_MIP_LEVELS` and `VK_REMAINING_ARRAY_LAYERS`.
    pub range: vk::ImageSubresourceRange,
    pub conversion: Option<YcbcrConversion>,
    /// The minimum level of detail, counted from the image's first level and not the view's.
    pub min_lod: f32,
    /// The first slice and the number of slices, for a 3D view of part of an image.
    pub slices: (u32, u32),
}

impl ViewDesc {
    /// Describes a view of all levels and layers, without a swizzle.
    pub fn whole(view_type: vk::ImageViewType, format: &'static Format) -> Self {
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(format.aspects())
            .level_count(vk::REMAINING_MIP_LEVELS)
            .layer_count(vk::REMAINING_ARRAY_LAYERS);
        ViewDesc {
            view_type,
            format,
            components: vk::ComponentMapping::default(),
            range,
            conversion: None,
            min_lod: 0.0,
            slices: (0, u32::MAX),
        }
    }
}

/// Where a component of a result comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Source {
    Channel(u8),
    Constant(i32),
}

/// How the fast kernels see a view's texels.
#[derive(Clone, Copy)]
pub(crate) struct TexelLayout {
    /// It has the channels of the view's codec, and may have more, which no source names.
    pub codec: Codec,
    pub common: Option<Common>,
    /// The codec's red is the view's blue, and its blue is the view's red.
    pub swaps_red_and_blue: bool,
    /// For each channel of the codec, a mask of the results that take it.
    pub takers: [u8; 4],
    /// A mask of the results that are constants, or that take the channel of an earlier result.
    pub derived: u8,
    /// The texels are uncompressed, within reach of 32-bit offsets, and need no Y′CbCr conversion.
    pub is_plain: bool,
}

impl TexelLayout {
    fn of(chain: &Chain, sources: [Source; 4], has_conversion: bool) -> Self {
        let own = chain.codec;
        let mut codec = own.as_rgba().unwrap_or(own);
        // Some compressed formats decode to texels that have room for alpha, but none in it.
        let with_alpha = Codec::array(4, own.bits(0) as u8, own.numeric());
        if own.bytes() == with_alpha.bytes() && (0..3).all(|channel| own.shift(channel) == with_alpha.shift(channel)) {
            codec = if own.channels() == 3 && own.bits(0) == own.bits(2) { with_alpha } else { codec };
        }
        // Channels of 32 bits are moved unchanged, whatever they mean.
        let moved = if codec.bits(0) == 32 { codec.with_numeric(Numeric::Float) } else { codec };
        let mut layout = TexelLayout {
            codec,
            common: Common::of(moved),
            swaps_red_and_blue: own.as_rgba().is_some(),
            takers: [0; 4],
            derived: 0xF,
            is_plain: chain.format.is_plain() && !chain.is_large && !has_conversion,
        };
        for (result, source) in sources.into_iter().enumerate() {
            if let Source::Channel(channel) = source {
                let takers = &mut layout.takers[layout.channel(channel as usize)];
                layout.derived &= !(u8::from(*takers == 0) << result);
                *takers |= 1 << result;
            }
        }
        layout
    }

    /// The channel of `codec` that holds one of the view's.
    #[inline(always)]
    pub fn channel(&self, channel: usize) -> usize {
        (if self.swaps_red_and_blue && channel.is_multiple_of(2) { channel ^ 2 } else { channel }) % 4
    }
}

/// A view holds addresses and no reference to its image, so it must be made after the image's memory is bound.
pub struct ImageView {
    pub(crate) chain: Chain,
    /// The swizzle, with the constants that stand in for missing channels.
    pub(crate) sources: [Source; 4],
    pub(crate) layout: TexelLayout,
    pub(crate) ycbcr: Option<Box<Ycbcr>>,
    /// A texel buffer may end where the host's memory does, so loads must not reach past its last texel.
    pub(crate) is_buffer: bool,
    format: &'static Format,
    /// The first level for use as an attachment. The first entry is colour or depth, and the second is stencil.
    surfaces: [Surface; 2],
    addresses: Range<usize>,
}

impl ImageView {
    pub fn new(image: &Image, desc: &ViewDesc) -> ImageView {
        let range = desc.range;
        let image_format = image.desc().format;
        let volume = desc.view_type == vk::ImageViewType::TYPE_3D;
        let layers_of = |surface: Surface| {
            let (first, count) = if volume { desc.slices } else { (range.base_array_layer, range.layer_count) };
            surface.with_layers(first, count)
        };
        let plane = |plane: usize| layers_of(image.plane_surface(plane, range.base_mip_level));
        let level = |level: u32| layers_of(reinterpret(image.surface(range.aspect_mask, level), desc.format));
        // A chain halves its size at each level. Block counts, plane sizes and the slices of a volume that is viewed
        // as an array do not follow that rule, so such views get a single level.
        let single_level = desc.format.block != image_format.block
            || image_format.is_ycbcr()
            || volume != (image.desc().image_type == vk::ImageType::TYPE_3D);
        let count = if single_level { 1 } else { range.level_count };
        let further = (1..count).map(|index| level(range.base_mip_level.saturating_add(index)));
        let first = level(range.base_mip_level);
        // SAFETY: `level` gives levels of one plane of the image, all in one format.
        let mut chain = unsafe { Chain::new(first, further, volume) };
        chain.min_lod =
            (desc.min_lod - range.base_mip_level as f32).max(0.0).min(chain.levels.saturating_sub(1) as f32);
        let surfaces = match image_format.kind {
            Kind::DepthStencil { .. } => [plane(0), plane(image_format.plane_count() - 1)],
            _ => [first; 2],
        };
        let mut view = ImageView::of_chain(chain, desc.format, surfaces);
        view.addresses = match image_format.is_ycbcr() {
            true => image.addresses(),
            false => hull(
                [0, view.chain.levels.saturating_sub(1)]
                    .map(|index| level(range.base_mip_level.saturating_add(index)).addresses()),
            ),
        };
        let mut components = desc.components;
        let mut has = [0, 1, 2, 3].map(|component| view.chain.codec.has(component));
        if let Some(conversion) = desc.conversion {
            let planes = match desc.format.kind {
                Kind::Planar { .. } if desc.format == image_format => {
                    (0..image_format.plane_count()).map(plane).collect()
                }
                _ => vec![first],
            };
            // SAFETY: the planes are the image's, and there are several only when the view has the image's format.
            view.ycbcr = unsafe { Ycbcr::new(&conversion, desc.format, &planes) }.map(Box::new);
            if let Some(ycbcr) = &view.ycbcr {
                components = conversion.components;
                has = ycbcr.channels();
            }
        }
        if first.format.kind == Kind::Interleaved422 {
            // Only the Y′CbCr conversion can split these blocks into texels. The chain gets a narrow codec, which
            // keeps its own loads within the row.
            view.chain.codec = Codec::array(1, 8 * first.format.block_bytes as u8 / 4, first.format.codec.numeric());
        }
        view.sources = resolve_swizzle(components, has, view.chain.codec.one());
        view.layout = TexelLayout::of(&view.chain, view.sources, view.ycbcr.is_some());
        view
    }

    /// Makes the view of a texel buffer.
    pub fn of_buffer(memory: Span, format: &'static Format) -> ImageView {
        let texels = (memory.len() / format.block_bytes as usize).min(MAX_TEXEL_BUFFER_ELEMENTS as usize);
        let width = if format.kind == Kind::Color { texels as u32 } else { 0 };
        let surface = Surface::of_buffer(memory, format, [width, 1, 1], [0, 0]);
        // SAFETY: the surface is a single texel buffer.
        let chain = unsafe { Chain::new(surface, std::iter::empty(), false) };
        ImageView { is_buffer: true, ..ImageView::of_chain(chain, format, [surface; 2]) }
    }

    fn of_chain(chain: Chain, format: &'static Format, surfaces: [Surface; 2]) -> ImageView {
        let has = [0, 1, 2, 3].map(|component| chain.codec.has(component));
        let sources = resolve_swizzle(vk::ComponentMapping::default(), has, chain.codec.one());
        ImageView {
            layout: TexelLayout::of(&chain, sources, false),
            chain,
            sources,
            ycbcr: None,
            is_buffer: false,
            format,
            surfaces,
            addresses: 0..0,
        }
    }

    /// A range of addresses that holds every texel that a shader can reach through the view of an image.
    pub fn addresses(&self) -> Range<usize> {
        self.addresses.clone()
    }

    pub fn format(&self) -> &'static Format {
        self.format
    }

    /// Returns the layers of the first level. As Vulkan does for attachments, it ignores the view's own aspect mask.
    pub fn surface(&self, aspect: vk::ImageAspectFlags) -> Surface {
        self.surfaces[(aspect == vk::ImageAspectFlags::STENCIL) as usize]
    }

    /// Returns the width, height and depth of a level, or zeros for a level that the view does not have.
    pub fn size(&self, level: u32) -> [u32; 3] {
        if level < self.chain.levels { self.chain.size.map(|size| (size >> level).max(1)) } else { [0; 3] }
    }

    /// Returns the number of layers, in which each face of a cube counts as one.
    pub fn layers(&self) -> u32 {
        self.chain.layers
    }

    pub fn levels(&self) -> u32 {
        self.chain.levels
    }

    pub fn samples(&self) -> u32 {
        self.chain.samples
    }
}

/// Gives a surface the view's format. A depth, stencil or multi-planar view keeps the format of the image's plane.
fn reinterpret(surface: Surface, format: &'static Format) -> Surface {
    match format.kind {
        Kind::DepthStencil { .. } | Kind::Planar { .. } => surface,
        _ => surface.reinterpreted(format),
    }
}

fn resolve_swizzle(mapping: vk::ComponentMapping, has: [bool; 4], one: i32) -> [Source; 4] {
    let channel = |channel: usize| match has[channel] {
        true => Source::Channel(channel as u8),
        false => Source::Constant(if channel == 3 { one } else { 0 }),
    };
    std::array::from_fn(|component| match [mapping.r, mapping.g, mapping.b, mapping.a][component] {
        vk::ComponentSwizzle::ZERO => Source::Constant(0),
        vk::ComponentSwizzle::ONE => Source::Constant(one),
        vk::ComponentSwizzle::R => channel(0),
        vk::ComponentSwizzle::G => channel(1),
        vk::ComponentSwizzle::B => channel(2),
        vk::ComponentSwizzle::A => channel(3),
        _ => channel(component),
    })
}

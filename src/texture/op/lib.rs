//! An image instruction and its operands.
//!
//! This is a crate of its own so that the shader compiler can describe an image instruction without depending on
//! the kernels that carry it out.

#![forbid(unsafe_code)]

use scoria_simd::Column;

/// Subpass inputs arrive as arrayed `D2` fetches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Dim {
    D1,
    D2,
    D3,
    Cube,
    Buffer,
}

impl Dim {
    /// The axes of a level, or of a cube's face.
    #[inline(always)]
    pub fn axes(self) -> usize {
        match self {
            Dim::D1 | Dim::Buffer => 1,
            Dim::D2 | Dim::Cube => 2,
            Dim::D3 => 3,
        }
    }
}

/// `Implicit` and `Bias` take differences within quads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Lod {
    Implicit,
    Bias,
    Explicit,
    Gradient,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Sample(Lod),
    /// Of the given component.
    Gather(u8),
    QueryLod,
    /// With integer coordinates; storage reads too.
    Fetch,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TextureOp {
    pub access: Access,
    pub dim: Dim,
    pub arrayed: bool,
    pub compare: bool,
    pub offset: bool,
    pub min_lod: bool,
    /// The shader's texels are integers. For a scaled format, whose values are floats, the
    /// specification leaves that undefined; here the whole numbers that it stores are converted.
    pub integer: bool,
    /// A bit for each result that is used. The other results are not written.
    pub components: u8,
}

impl TextureOp {
    /// An access of all four components, with no optional operand.
    pub const fn new(access: Access, dim: Dim) -> Self {
        TextureOp {
            access,
            dim,
            arrayed: false,
            compare: false,
            offset: false,
            min_lod: false,
            integer: false,
            components: 0xF,
        }
    }

    /// Whether the shader reads this component of the result.
    #[inline(always)]
    pub fn uses(&self, component: usize) -> bool {
        self.components >> component & 1 != 0
    }
}

/// An unused operand is a uniform column of zeros. Projection is already divided out.
#[derive(Clone, Copy)]
pub struct TextureArgs<'a> {
    pub coords: [Column<'a>; 3],
    /// A float, or an integer for fetches and writes. There, a cube's is face + 6 * layer.
    pub layer: Column<'a>,
    /// The bias or level as a float, or an integer level for fetches and writes.
    pub lod: Column<'a>,
    pub min_lod: Column<'a>,
    pub reference: Column<'a>,
    pub sample: Column<'a>,
    pub offset: [Column<'a>; 3],
    pub dx: [Column<'a>; 3],
    pub dy: [Column<'a>; 3],
}

impl<'a> TextureArgs<'a> {
    /// Every operand is `column`.
    pub fn all(column: Column<'a>) -> Self {
        TextureArgs {
            coords: [column; 3],
            layer: column,
            lod: column,
            min_lod: column,
            reference: column,
            sample: column,
            offset: [column; 3],
            dx: [column; 3],
            dy: [column; 3],
        }
    }
}

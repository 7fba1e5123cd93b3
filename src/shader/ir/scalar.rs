//! The scalar types of SPIR-V. IR values have no types, so only the reader and the text of traces need these.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    Bool,
    Int { bits: u32, signed: bool },
    Float { bits: u32 },
}

impl Scalar {
    /// The width in bits. A Boolean takes a whole word.
    pub fn bits(self) -> u32 {
        match self {
            Scalar::Bool => 32,
            Scalar::Int { bits, .. } | Scalar::Float { bits } => bits,
        }
    }

    pub fn words(self) -> u32 {
        self.bits().div_ceil(32)
    }

    pub fn is_signed(self) -> bool {
        matches!(self, Scalar::Int { signed: true, .. })
    }
}

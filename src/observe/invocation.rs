//! Naming shader invocations in records and messages.

use scoria_records::Tuple;
use std::fmt;

/// The invocation that a lane stands for.
#[derive(Clone, Copy)]
pub enum ShaderInvocation {
    Vertex {
        index: u32,
        instance: u32,
    },
    /// An invocation of a tessellation or geometry shader.
    Primitive {
        primitive: u32,
        invocation: usize,
    },
    Fragment {
        pixel: [u32; 3],
        primitive: u32,
        sample: Option<u32>,
    },
    Compute {
        global: [u32; 3],
        local: u32,
    },
}

impl fmt::Display for ShaderInvocation {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            ShaderInvocation::Vertex { index, instance } => write!(f, "vertex {index} of instance {instance}"),
            ShaderInvocation::Primitive { primitive, invocation } => {
                write!(f, "invocation {invocation} of primitive {primitive}")
            }
            ShaderInvocation::Fragment { pixel, primitive, sample } => {
                write!(f, "fragment {} of primitive {primitive}", Tuple(&pixel[..if pixel[2] == 0 { 2 } else { 3 }]))?;
                sample.map_or(Ok(()), |sample| write!(f, ", sample {sample}"))
            }
            ShaderInvocation::Compute { global, local } => write!(f, "invocation {} (local {local})", Tuple(&global)),
        }
    }
}

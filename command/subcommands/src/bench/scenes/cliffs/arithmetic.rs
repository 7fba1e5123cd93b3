//! The same operations at 32 and at 64 bits.

use super::{Kernel, Output, Session, checked_floats, checked_integers};
use crate::bench::session::require;
use anyhow::Result;

const INVOCATIONS: u32 = 1 << 17;
const TURNS: u32 = 128;

/// A CPU has no vector multiply for 64-bit integers before AVX-512, so multiplies are timed apart.
#[derive(Clone, Copy, PartialEq)]
pub enum Operations {
    Simple,
    Multiplies,
}

impl Operations {
    fn define(self) -> &'static str {
        match self {
            Self::Simple => "SIMPLE",
            Self::Multiplies => "MULTIPLY",
        }
    }
}

pub fn integers(session: &Session, bits: u32, operations: Operations) -> Result<Output> {
    let gpu = session.open()?;
    if bits == 64 {
        require(gpu.features.v1_0.shader_int64, "shaderInt64")?;
    }
    let word = if bits == 64 { "WORD=uint64_t" } else { "WORD=uint" };
    let kernel = Kernel {
        source: shader_source!("bench/cliffs/integers.comp"),
        defines: &[word, &format!("BITS={bits}"), operations.define()],
        arguments: &[TURNS],
    };
    let mask = u64::MAX >> (64 - bits);
    checked_integers(&kernel.time_alone(session, &gpu, INVOCATIONS)?, |id| {
        let mut a = u64::from(id);
        let mut b = !a << 11 & mask;
        let mut total = 0u64;
        for turn in 0..TURNS {
            if operations == Operations::Multiplies {
                a = a.wrapping_mul(0xd134_2543_de82_ef95).wrapping_add(b) & mask;
                b = b.wrapping_mul(a | 1).wrapping_add(a >> 17) & mask;
                total = total.wrapping_add(a.wrapping_mul(b)) & mask;
            } else {
                a = a.wrapping_add(b ^ a >> 7) & mask;
                b = (b << 9 | b >> (bits - 9)).wrapping_sub(a) & mask;
                total = total.wrapping_add(if a < b { total & b } else { a >> (turn & 15) }) & mask;
                total ^= a.max(total) - b.min(total);
            }
        }
        (total ^ total >> (bits / 2)) as u32
    })
}

pub fn floats(session: &Session, bits: u32, operations: Operations) -> Result<Output> {
    let gpu = session.open()?;
    if bits == 64 {
        require(gpu.features.v1_0.shader_float64, "shaderFloat64")?;
    }
    let real = if bits == 64 { "REAL=double" } else { "REAL=float" };
    let kernel = Kernel {
        source: shader_source!("bench/cliffs/floats.comp"),
        defines: &[real, operations.define()],
        arguments: &[TURNS],
    };
    checked_floats(&kernel.time_alone(session, &gpu, INVOCATIONS)?, |id| {
        let mut x = f64::from(id % 512) / 512.0;
        let mut y = f64::from(id / 512) / 512.0;
        let angle = x / 4.0;
        let mut total = 0.0;
        for _ in 0..TURNS {
            if operations == Operations::Multiplies {
                x = 0.96875 * x + angle * y;
                y = 0.96875 * y - angle * x;
                total += x * y;
            } else {
                x += y + 0.046875;
                x = if x > 1.0 { x - 1.0 } else { x };
                y = (x - y).abs().clamp(0.03125, 0.75);
                total += x - y;
            }
        }
        total
    })
}

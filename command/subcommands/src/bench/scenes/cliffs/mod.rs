//! Cliffs: patterns from real programs' shaders that an interpreter can run many times slower than a JIT does.
//!
//! Each scene checks its result against the same computation in Rust. The shaders go through glslang unoptimised,
//! which leaves their copies and their loops' shapes as they were written.

pub mod arithmetic;
pub mod control;
pub mod irregular;
pub mod memory;

use super::{Output, Session};
use anyhow::{Context, Result};
use ash::vk::ShaderStageFlags as Stage;
use scoria_client::{Binding, Buffer, Compute, Gpu};

/// Pairs of scenes that do the same work, the awkward one first.
pub const TWINS: [(&str, &str); 9] = [
    ("break", "for"),
    ("bounded", "for"),
    ("size1", "size128"),
    ("size8", "size128"),
    ("denormal", "tiny_loop"),
    ("int64", "int32"),
    ("float64", "float32"),
    ("imul64", "imul32"),
    ("fmul64", "fmul32"),
];

/// The local size of the shaders that have no reason for another.
const LOCAL_SIZE: u32 = 64;

/// A compute shader, with what it is given.
#[derive(Default)]
struct Kernel<'a> {
    source: &'a str,
    /// Macros, as `NAME` or `NAME=VALUE`.
    defines: &'a [&'a str],
    /// Push constants.
    arguments: &'a [u32],
}

impl Kernel<'_> {
    fn pipeline(&self, session: &Session, gpu: &Gpu, buffers: &[Buffer]) -> Result<Compute> {
        let flags: Vec<_> = self.defines.iter().map(|define| format!("-D{define}")).collect();
        let flags: Vec<_> = flags.iter().map(String::as_str).collect();
        let shader = gpu.shader(Stage::COMPUTE, &session.compute_spirv(&flags, self.source)?)?;
        gpu.compute(&shader, &gpu.bindings(&buffers.iter().map(Binding::storage).collect::<Vec<_>>())?)
    }

    fn dispatch(&self, gpu: &Gpu, compute: &Compute, workgroups: [u32; 3]) -> Result<()> {
        gpu.run(|cmd| {
            if !self.arguments.is_empty() {
                cmd.push(&compute.bindings, self.arguments);
            }
            cmd.dispatch(compute, workgroups);
        })
    }

    /// Times one dispatch, and gives what it left in the first buffer.
    fn time(&self, session: &Session, gpu: &Gpu, buffers: &[Buffer], workgroups: [u32; 3]) -> Result<Vec<u32>> {
        let compute = self.pipeline(session, gpu, buffers)?;
        session.time(|| self.dispatch(gpu, &compute, workgroups))?;
        Ok(buffers[0].read())
    }

    /// Times a shader that has no buffer but its results, which are a word from each invocation.
    fn time_alone(&self, session: &Session, gpu: &Gpu, full_invocations: u32) -> Result<Vec<u32>> {
        let count = shrunk(session, full_invocations);
        self.time(session, gpu, &[words(gpu, count)?], [count / LOCAL_SIZE, 1, 1])
    }
}

/// A number of invocations shrinks as a picture's pixels do, and stays a multiple of every local size.
fn shrunk(session: &Session, invocations: u32) -> u32 {
    (invocations / session.shrink.pow(2)).next_multiple_of(256)
}

fn words(gpu: &Gpu, count: u32) -> Result<Buffer<'_>> {
    gpu.zeroed_buffer(count as usize * 4)
}

/// The hash of `compare_swap.comp` and `local_size.comp`.
fn hash(seed: u32, turns: u32) -> u32 {
    (0..turns).fold(seed, |hash, turn| (hash ^ hash >> 13).wrapping_mul(0x85eb_ca6b).wrapping_add(turn))
}

/// Words that look random.
fn random_words(count: u32, seed: u32) -> Vec<u32> {
    (0..count).map(|index| hash(index ^ seed << 28, 4)).collect()
}

/// Makes an output of `results`, provided that each agrees with what `expected` gives for its index.
fn checked(content: fn(u32, Vec<[u8; 4]>) -> Output, results: &[u32], expected: impl Fn(u32) -> u32) -> Result<Output> {
    let count = results.len() as u32;
    // The rows of the saved picture must all be full.
    let width = 1 << count.trailing_zeros().min(9);
    let output = content(width, results.iter().map(|word| word.to_ne_bytes()).collect());
    let reference = content(width, (0..count).map(|index| expected(index).to_ne_bytes()).collect());
    output.agrees_with(&reference).context("the result differs from the reference")?;
    Ok(output)
}

fn checked_integers(results: &[u32], expected: impl Fn(u32) -> u32) -> Result<Output> {
    checked(Output::integers, results, expected)
}

fn checked_floats(results: &[u32], expected: impl Fn(u32) -> f64) -> Result<Output> {
    checked(Output::floats, results, |index| (expected(index) as f32).to_bits())
}

#[test]
fn one_wrong_word_fails_a_scene() {
    assert!(checked_integers(&[0, 1, 2], |index| index).is_ok());
    assert!(checked_integers(&[0, 1, 3], |index| index).is_err());
    assert!(checked_floats(&[0, 1f32.to_bits()], f64::from).is_ok());
    assert!(checked_floats(&[0, 1.001f32.to_bits()], f64::from).is_err());
}

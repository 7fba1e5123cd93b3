//! Cliffs in control flow, and in how invocations are grouped.

use super::{Kernel, Output, Session, checked_floats, checked_integers, hash, random_words, shrunk, words};
use anyhow::{Result, ensure};

/// `spelling` is one of the macros of `loops.comp`.
pub fn loops(session: &Session, spelling: &str) -> Result<Output> {
    let kernel = Kernel { source: shader_source!("bench/cliffs/loops.comp"), defines: &[spelling], arguments: &[] };
    checked_integers(&kernel.time_alone(session, &session.open()?, 1 << 19)?, |id| {
        let window: [u32; 9] = std::array::from_fn(|index| (index as u32 / 3 + 2) * id + index as u32 % 3);
        window.iter().flat_map(|&a| window.map(|b| a.min(b))).sum()
    })
}

pub fn compare_swap(session: &Session, turns: u32, full_cells: u32) -> Result<Output> {
    let gpu = session.open()?;
    let count = shrunk(session, 1 << 18);
    let cell_count = full_cells.div_ceil(session.shrink.pow(2));
    let source = shader_source!("bench/cliffs/compare_swap.comp");
    let kernel = Kernel { source, defines: &[], arguments: &[turns, cell_count] };
    let hashes = words(&gpu, count)?;
    let cells = words(&gpu, cell_count)?;
    let compute = kernel.pipeline(session, &gpu, &[hashes, cells])?;
    let mut sums = vec![0f32; cell_count as usize];
    session.time(|| {
        cells.write(&sums);
        kernel.dispatch(&gpu, &compute, [count / 256, 1, 1])
    })?;

    let hashes = hashes.read::<u32>();
    for (id, hash) in hashes.iter().enumerate() {
        sums[id % cell_count as usize] += (hash >> 30) as f32;
    }
    ensure!(cells.read::<f32>() == sums, "a cell has the wrong sum");
    checked_integers(&hashes, |id| hash(id, turns))
}

pub fn local_size(session: &Session, size: u32) -> Result<Output> {
    const TURNS: u32 = 32;
    const WIDTH: u32 = 512;
    let gpu = session.open()?;
    let height = shrunk(session, WIDTH * WIDTH).div_ceil(WIDTH);
    let kernel = Kernel {
        source: shader_source!("bench/cliffs/local_size.comp"),
        defines: &[&format!("LOCAL_SIZE={size}")],
        arguments: &[TURNS, WIDTH],
    };
    let results = kernel.time(session, &gpu, &[words(&gpu, WIDTH * height)?], [WIDTH / size, height, 1])?;
    checked_integers(&results, |pixel| hash(pixel, TURNS))
}

/// The work is spread over many dispatches, because lavapipe ends any loop after 65,535 turns.
pub fn serial(session: &Session) -> Result<Output> {
    const DISPATCHES: u32 = 50;
    let gpu = session.open()?;
    let count = 60_000 / session.shrink.pow(2);
    let input = random_words(count, 0);
    let buffer = words(&gpu, count + DISPATCHES)?;
    buffer.write(&input);
    let kernel = Kernel { source: shader_source!("bench/cliffs/serial.comp"), ..Kernel::default() };
    let compute = kernel.pipeline(session, &gpu, &[buffer])?;
    session.time(|| {
        gpu.run(|cmd| {
            for slot in 0..DISPATCHES {
                cmd.push(&compute.bindings, &[count, slot]);
                cmd.dispatch(&compute, [1, 1, 1]);
            }
        })
    })?;
    checked_integers(&buffer.read(), |index| match index.checked_sub(count) {
        Some(slot) => input.iter().fold(slot, |checksum, &word| checksum.wrapping_mul(33).wrapping_add(word)),
        None => input[index as usize],
    })
}

pub fn stack(session: &Session) -> Result<Output> {
    fn sum_of_nodes(node: u32, first_leaf: u32, id: u32) -> u32 {
        if node >= first_leaf {
            return node;
        }
        let is_pruned = (node + id).is_multiple_of(8);
        let right = if is_pruned { 0 } else { sum_of_nodes(2 * node + 1, first_leaf, id) };
        node + sum_of_nodes(2 * node, first_leaf, id) + right
    }
    let kernel = Kernel { source: shader_source!("bench/cliffs/stack.comp"), ..Kernel::default() };
    checked_integers(&kernel.time_alone(session, &session.open()?, 1 << 17)?, |id| {
        let first_leaf = if id.is_multiple_of(64) { 1024 } else { 16 };
        sum_of_nodes(1, first_leaf, id).wrapping_mul(id).wrapping_mul(0x85eb_ca6b)
    })
}

/// The signals start at `least` and at the floats that follow it.
pub fn tiny_loop(session: &Session, least: f32) -> Result<Output> {
    const TURNS: u32 = 200;
    let source = shader_source!("bench/cliffs/tiny_loop.comp");
    let kernel = Kernel { source, defines: &[], arguments: &[TURNS, least.to_bits()] };
    let results = kernel.time_alone(session, &session.open()?, 1 << 16)?;
    let gain: f64 = (1..=TURNS).map(|turn| 0.25 * f64::from(0.998f32).powi(turn as i32)).sum();
    let expected = |id| gain * f64::from(f32::from_bits(least.to_bits() + id));
    if least.is_subnormal() {
        // The usual tolerance would pass any tiny value. Vulkan lets a driver flush denormals, but no more than that.
        let is_close = |(id, &bits)| (f64::from(f32::from_bits(bits)) / expected(id) - 1.0).abs() < 1e-3;
        let is_flushed = results.iter().all(|&bits| bits == 0);
        ensure!(is_flushed || (0..).zip(&results).all(is_close), "the denormals are neither kept nor flushed");
    }
    checked_floats(&results, expected)
}

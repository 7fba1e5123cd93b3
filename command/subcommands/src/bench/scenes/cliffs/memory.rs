//! Cliffs in local arrays, and in loads from buffers.

use super::super::assets::noise;
use super::{Kernel, LOCAL_SIZE, Output, Session, checked_floats, checked_integers, random_words, shrunk, words};
use crate::bench::session::require;
use anyhow::Result;

fn wrapping_sum(terms: impl IntoIterator<Item = u32>) -> u32 {
    terms.into_iter().fold(0, u32::wrapping_add)
}

pub fn by_value(session: &Session) -> Result<Output> {
    const COUNT: u32 = 64;
    let kernel = Kernel { source: shader_source!("bench/cliffs/by_value.comp"), defines: &[], arguments: &[COUNT] };
    checked_integers(&kernel.time_alone(session, &session.open()?, 1 << 16)?, |id| {
        (0..COUNT).fold(0, |total, i| total + ((total ^ i) % COUNT + 3) * id + 5)
    })
}

pub fn table(session: &Session) -> Result<Output> {
    const OCTAVES: u32 = 4;
    let entry = |index: u32| (index * index * 2 + index * 91 + 7) % 256;
    let entries: Vec<_> = (0..512).map(|index| entry(index).to_string()).collect();
    let kernel = Kernel {
        source: shader_source!("bench/cliffs/table.comp"),
        defines: &[&format!("ENTRIES={}", entries.join(","))],
        arguments: &[OCTAVES],
    };
    checked_integers(&kernel.time_alone(session, &session.open()?, 1 << 18)?, |id| {
        let octave = |octave| {
            let x = id * 5u32.pow(octave);
            let y = id / 256 * 7u32.pow(octave);
            [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)].map(|(x, y)| entry(entry(x % 256) + y % 256))
        };
        (0..OCTAVES).flat_map(octave).sum()
    })
}

pub fn array64(session: &Session) -> Result<Output> {
    const TURNS: u32 = 32;
    let kernel = Kernel { source: shader_source!("bench/cliffs/array64.comp"), defines: &[], arguments: &[TURNS] };
    checked_integers(&kernel.time_alone(session, &session.open()?, 1 << 15)?, |id| {
        let sum = |i: u32| wrapping_sum((0..TURNS).map(|turn| (id + i / 8 + turn) * ((id ^ turn) + i % 8)));
        (0..64).fold(0u32, |checksum, i| checksum.wrapping_mul(33).wrapping_add(sum(i)).wrapping_add(id))
    })
}

pub fn mat_vec(session: &Session) -> Result<Output> {
    const BLOCK: u32 = 32;
    let gpu = session.open()?;
    require(gpu.features.v1_1.storage_buffer16_bit_access, "storageBuffer16BitAccess")?;
    require(gpu.features.v1_2.storage_buffer8_bit_access, "storageBuffer8BitAccess")?;
    require(gpu.features.v1_2.shader_float16, "shaderFloat16")?;
    require(gpu.features.v1_2.shader_int8, "shaderInt8")?;
    let rows = 2048 / session.shrink.min(4);
    let blocks = 128 / session.shrink.next_power_of_two();

    // A scale is a half float whose exponent is -8, so it is known by its ten bits of fraction.
    let fraction = |block: u32| (noise(!block) * 1024.0) as u16;
    let scale = |block: u32| (1.0 + f64::from(fraction(block)) / 1024.0) / 256.0;
    let quant = |index: u32| (noise(index) * 255.0 - 127.5) as i8;
    let mut matrix = Vec::new();
    for block in 0..rows * blocks {
        matrix.extend((0x1c00 | fraction(block)).to_ne_bytes());
        matrix.extend((0..BLOCK).map(|i| quant(block * BLOCK + i) as u8));
    }
    let columns = blocks * BLOCK;
    let vector: Vec<_> = (0..columns).map(|column| noise(1 << 31 | column) - 0.5).collect();

    let kernel = Kernel {
        source: shader_source!("bench/cliffs/mat_vec.comp"),
        defines: &[&format!("BLOCKS={blocks}")],
        arguments: &[],
    };
    let buffers = [words(&gpu, rows)?, gpu.buffer(&matrix)?, gpu.buffer(&vector)?];
    checked_floats(&kernel.time(session, &gpu, &buffers, [rows, 1, 1])?, |row| {
        let term = |(index, &activation)| scale(index / BLOCK) * f64::from(quant(index)) * f64::from(activation);
        (row * columns..).zip(&vector).map(term).sum()
    })
}

pub fn strided(session: &Session) -> Result<Output> {
    const RECORD: u32 = 8;
    let gpu = session.open()?;
    let count = shrunk(session, 1 << 20);
    let records = random_words(count * RECORD, 0);
    let kernel = Kernel { source: shader_source!("bench/cliffs/strided.comp"), ..Kernel::default() };
    let buffers = [words(&gpu, 2 * count)?, gpu.buffer(&records)?];
    checked_integers(&kernel.time(session, &gpu, &buffers, [count / LOCAL_SIZE, 1, 1])?, |index| {
        let word = |offset| records[(index / 2 * RECORD + index % 2 + offset) as usize];
        word(4).wrapping_add(word(0)) ^ word(2)
    })
}

pub fn buffers(session: &Session) -> Result<Output> {
    const TAPS: u32 = 64;
    let gpu = session.open()?;
    let count = shrunk(session, 1 << 17);
    let left = random_words(count + TAPS, 0);
    let right = random_words(count + TAPS, 1);
    let weights = random_words(TAPS, 2);
    let kernel = Kernel { source: shader_source!("bench/cliffs/buffers.comp"), defines: &[], arguments: &[TAPS] };
    let buffers = [words(&gpu, count)?, gpu.buffer(&left)?, gpu.buffer(&right)?, gpu.buffer(&weights)?];
    checked_integers(&kernel.time(session, &gpu, &buffers, [count / LOCAL_SIZE, 1, 1])?, |id| {
        let term = |(at, &weight): (usize, &u32)| left[at].wrapping_sub(right[at]).wrapping_mul(weight);
        wrapping_sum((id as usize..).zip(&weights).map(term))
    })
}

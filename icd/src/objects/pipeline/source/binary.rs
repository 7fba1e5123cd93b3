//! The stored form of a shader. See "Binary Shader Code" in the specification.
//!
//! Compiling takes about as long as checking a stored program would, so a shader binary holds the source. It is a
//! header, a checksum of the rest, the options and the SPIR-V, all little-endian. Nothing in it depends on the release,
//! and `tests/stored/` holds binaries that must always load.

use super::ShaderSource;
use crate::capabilities::properties::{SHADER_BINARY_VERSION, STORED_DATA_UUID};
use ash::vk;
use scoria_shader::{MAX_SUBGROUP_SIZE, MIN_SUBGROUP_SIZE, Module};
use std::sync::Arc;

impl ShaderSource {
    /// Returns bytes that are equal exactly when the sources are.
    pub fn encode(&self) -> Vec<u8> {
        let head = [
            self.stage.as_raw(),
            self.subgroup_size,
            self.view_index_from_device_index.into(),
            self.specialization.len() as u32,
            self.entry_point.len() as u32,
        ];
        let constants = self.specialization.iter().flat_map(|&(id, value)| [id, value as u32, (value >> 32) as u32]);
        let mut bytes: Vec<u8> = head.into_iter().chain(constants).flat_map(u32::to_le_bytes).collect();
        bytes.extend(self.entry_point.as_bytes());
        bytes.extend(self.module.words().iter().flat_map(|word| word.to_le_bytes()));
        bytes
    }

    fn decode(mut bytes: &[u8]) -> Option<ShaderSource> {
        let mut word = || Some(u32::from_le_bytes(*bytes.split_off(..4)?.first_chunk()?));
        let [stage, subgroup_size, view_index, constants, name_len] = [word()?, word()?, word()?, word()?, word()?];
        let constant = |_| Some((word()?, u64::from(word()?) | u64::from(word()?) << 32));
        let specialization = (0..constants).map(constant).collect::<Option<_>>()?;
        if !subgroup_size.is_power_of_two() || !(MIN_SUBGROUP_SIZE..=MAX_SUBGROUP_SIZE).contains(&subgroup_size) {
            return None;
        }
        let entry_point = str::from_utf8(bytes.split_off(..name_len as usize)?).ok()?.to_owned();
        let words: Vec<u32> = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
        Some(ShaderSource {
            module: Arc::new(Module::parse(&words).ok()?),
            module_name: None,
            stage: vk::ShaderStageFlags::from_raw(stage),
            entry_point,
            specialization,
            subgroup_size,
            view_index_from_device_index: view_index != 0,
        })
    }

    pub fn to_binary(&self) -> Vec<u8> {
        let body = self.encode();
        [&binary_header()[..], &checksum(&body), &body].concat()
    }

    /// Reads a shader binary, or says why it is foreign or damaged.
    pub fn from_binary(binary: &[u8]) -> std::result::Result<ShaderSource, &'static str> {
        let rest =
            binary.strip_prefix(&binary_header()[..]).ok_or("the shader binary is from another driver or version")?;
        let intact = rest.split_first_chunk().filter(|(sum, body)| **sum == checksum(body));
        intact.and_then(|(_, body)| ShaderSource::decode(body)).ok_or("the shader binary is damaged")
    }
}

fn binary_header() -> Vec<u8> {
    [&STORED_DATA_UUID[..], &SHADER_BINARY_VERSION.to_le_bytes()].concat()
}

/// Returns the 64-bit FNV-1a hash of `bytes`.
fn checksum(bytes: &[u8]) -> [u8; 8] {
    let step = |sum: u64, &byte| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
    bytes.iter().fold(0xCBF2_9CE4_8422_2325, step).to_le_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_binary_survives_a_round_trip_but_no_damage() {
        // A header, `OpCapability Shader` and `OpMemoryModel Logical GLSL450`.
        let words = [0x0723_0203, 0x0001_0000, 0, 8, 0, 0x0002_0011, 1, 0x0003_000E, 0, 1];
        let source = ShaderSource {
            module: Arc::new(Module::parse(&words).ok().unwrap()),
            module_name: None,
            stage: vk::ShaderStageFlags::COMPUTE,
            entry_point: "start".into(),
            specialization: vec![(3, 1 << 40 | 7)],
            subgroup_size: 8,
            view_index_from_device_index: false,
        };
        let binary = source.to_binary();
        assert_eq!(ShaderSource::from_binary(&binary).unwrap().encode(), source.encode());
        for position in 0..binary.len() {
            let mut damaged = binary.clone();
            damaged[position] ^= 0x10;
            assert!(ShaderSource::from_binary(&damaged).is_err());
            assert!(ShaderSource::from_binary(&binary[..position]).is_err());
        }
    }
}

//! `VkPipelineCache`, which lets pipelines share compiled shaders.
//!
//! Its stored form is only the header, because loading a shader would take as long as compiling it. So initial data is
//! never read, whether it is intact, damaged or another driver's. See "Pipeline Cache Header" in the specification.

use super::source::ShaderSource;
use crate::Result;
use crate::abi::{Allocator, Object, array, object, write_blob};
use crate::capabilities::properties::{DEVICE_ID, STORED_DATA_UUID, VENDOR_ID};
use crate::objects::device::Device;
use ash::vk;
use scoria_os::Mutex;
use scoria_shader::{Robustness, Shader};
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

#[derive(Default)]
pub struct PipelineCache {
    /// The key is the encoded source, followed by the robustness that check mode compiles into the shader.
    shaders: Mutex<BTreeMap<Vec<u8>, Arc<Shader>>>,
}
object!(PipelineCache, vk::PipelineCache);

impl PipelineCache {
    /// Returns the shader, which it compiles if necessary, and whether the cache already had it.
    pub(super) fn get_or_compile(
        &self,
        source: &ShaderSource,
        robustness: Robustness,
        compile: impl FnOnce() -> Result<Arc<Shader>>,
    ) -> Result<(Arc<Shader>, bool)> {
        let mut key = source.encode();
        key.extend([robustness.buffers, robustness.images].map(u8::from));
        if let Some(shader) = self.shaders.lock().get(&key) {
            return Ok((shader.clone(), true));
        }
        let shader = compile()?;
        self.shaders.lock().insert(key, shader.clone());
        Ok((shader, false))
    }
}

pub fn create(
    _: &Device,
    _: &vk::PipelineCacheCreateInfo,
    allocator: Allocator,
    out: &mut vk::PipelineCache,
) -> Result {
    PipelineCache::default().publish(allocator, out)
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn get_data(_: &Device, _: &PipelineCache, size: &mut usize, out: *mut c_void) -> Result {
    let header_size = size_of::<vk::PipelineCacheHeaderVersionOne>() as u32;
    let version = vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32;
    let numbers = [header_size, version, VENDOR_ID, DEVICE_ID].map(u32::to_le_bytes);
    // SAFETY: by valid usage, `out` is null or has room for `size` bytes.
    unsafe { write_blob(size, out, &[numbers.as_flattened(), &STORED_DATA_UUID].concat()) }
}

/// # Safety
/// The arguments must keep [the entry-point contract](crate::abi).
pub unsafe fn merge(_: &Device, target: &PipelineCache, count: u32, sources: *const vk::PipelineCache) -> Result {
    // SAFETY: by valid usage, `sources` has `count` elements.
    for &source in unsafe { array(sources, count) } {
        // SAFETY: by valid usage, `source` is live.
        let shaders = unsafe { PipelineCache::get(source) }.shaders.lock().clone();
        target.shaders.lock().extend(shaders);
    }
    Ok(())
}

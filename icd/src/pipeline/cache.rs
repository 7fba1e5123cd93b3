//! `VkPipelineCache`. It lets pipelines share compiled shaders.
//!
//! Its stored form is only the header, because loading a shader would take as long as compiling
//! it. So no initial data is ever read, whether it is intact, damaged or another driver's.

use super::source::Source;
use crate::Result;
use crate::abi::{Allocator, Object, array, object, write_blob};
use crate::capabilities::properties::{DEVICE_ID, STORED_DATA_UUID, VENDOR_ID};
use crate::device::Device;
use ash::vk;
use scoria_os::Mutex;
use scoria_render::shader::{Robustness, Shader};
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::sync::Arc;

#[derive(Default)]
pub struct PipelineCache {
    /// By encoded source, and then the robustness that check mode compiles in.
    shaders: Mutex<BTreeMap<Vec<u8>, Arc<Shader>>>,
}
object!(PipelineCache, vk::PipelineCache);

impl PipelineCache {
    /// Also says whether the cache had the shader.
    pub(super) fn get_or_compile(
        &self,
        source: &Source,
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

pub fn get_data(_: &Device, _: &PipelineCache, size: &mut usize, out: *mut c_void) -> Result {
    let header_size = size_of::<vk::PipelineCacheHeaderVersionOne>() as u32;
    let version = vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32;
    let numbers = [header_size, version, VENDOR_ID, DEVICE_ID].map(u32::to_le_bytes);
    write_blob(size, out, &[numbers.as_flattened(), &STORED_DATA_UUID].concat())
}

pub fn merge(_: &Device, target: &PipelineCache, count: u32, sources: *const vk::PipelineCache) -> Result {
    for &source in array(sources, count) {
        let shaders = PipelineCache::get(source).shaders.lock().clone();
        target.shaders.lock().extend(shaders);
    }
    Ok(())
}

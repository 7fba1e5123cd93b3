//! An instance, its first physical device, and the validation layer's messages.

use crate::Library;
use anyhow::{Context, Result};
use ash::{ext::debug_utils, vk};
use std::ffi::{CStr, CString, c_void};
use std::sync::{Arc, Mutex};

type Messages = Mutex<Vec<String>>;

pub struct Instance {
    pub raw: ash::Instance,
    pub physical: vk::PhysicalDevice,
    messenger: Option<(debug_utils::Instance, vk::DebugUtilsMessengerEXT)>,
    /// The validation layer's warnings and errors. A clone also sees those of the tear-down.
    pub messages: Arc<Messages>,
}

impl Instance {
    /// With `validate`, the loader must be able to find the Khronos validation layer.
    pub fn new(library: &Library, validate: bool, extensions: &[&CStr]) -> Result<Self> {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
        let layers = [c"VK_LAYER_KHRONOS_validation".as_ptr()];
        let extensions: Vec<_> =
            extensions.iter().copied().chain(validate.then_some(debug_utils::NAME)).map(CStr::as_ptr).collect();
        let mut info =
            vk::InstanceCreateInfo::default().application_info(&application).enabled_extension_names(&extensions);
        if validate {
            info = info.enabled_layer_names(&layers);
        }
        // SAFETY: `info` and what it points at outlive the call.
        let raw =
            unsafe { library.entry.create_instance(&info, None) }.context("cannot create a Vulkan 1.3 instance")?;
        let mut instance = Self { raw, physical: Default::default(), messenger: None, messages: Arc::default() };
        if validate {
            instance.capture_messages(library)?;
        }
        // SAFETY: the instance is alive.
        let devices = unsafe { instance.raw.enumerate_physical_devices() }?;
        instance.physical = *devices.first().context("the driver has no device")?;
        Ok(instance)
    }

    fn capture_messages(&mut self, library: &Library) -> Result<()> {
        type Severity = vk::DebugUtilsMessageSeverityFlagsEXT;
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(Severity::WARNING | Severity::ERROR)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::VALIDATION)
            .pfn_user_callback(Some(keep_message))
            .user_data(Arc::as_ptr(&self.messages).cast_mut().cast());
        let functions = debug_utils::Instance::new(&library.entry, &self.raw);
        // SAFETY: `drop` destroys the messenger before it lets go of `messages`.
        let messenger = unsafe { functions.create_debug_utils_messenger(&info, None) }?;
        self.messenger = Some((functions, messenger));
        Ok(())
    }

    pub fn properties(&self) -> vk::PhysicalDeviceProperties {
        // SAFETY: the physical device is this instance's.
        unsafe { self.raw.get_physical_device_properties(self.physical) }
    }

    /// One of the structures that extend `VkPhysicalDeviceProperties2`.
    pub fn properties2<T: vk::ExtendsPhysicalDeviceProperties2 + Default>(&self) -> T {
        let mut extension = T::default();
        let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut extension);
        // SAFETY: the physical device is this instance's.
        unsafe { self.raw.get_physical_device_properties2(self.physical, &mut properties) };
        extension
    }

    pub fn device_name(&self) -> String {
        self.properties().device_name_as_c_str().unwrap_or_default().to_string_lossy().into()
    }

    pub fn device_extensions(&self) -> Result<Vec<CString>> {
        // SAFETY: the physical device is this instance's.
        let extensions = unsafe { self.raw.enumerate_device_extension_properties(self.physical) }?;
        extensions.iter().map(|extension| Ok(extension.extension_name_as_c_str()?.into())).collect()
    }

    pub fn format_properties(&self, format: vk::Format) -> vk::FormatProperties {
        // SAFETY: the physical device is this instance's.
        unsafe { self.raw.get_physical_device_format_properties(self.physical, format) }
    }

    pub fn queue_families(&self) -> Vec<vk::QueueFamilyProperties> {
        // SAFETY: the physical device is this instance's.
        unsafe { self.raw.get_physical_device_queue_family_properties(self.physical) }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: a `Gpu` destroys its device before its instance, and nothing else holds a handle.
        unsafe {
            if let Some((functions, messenger)) = &self.messenger {
                functions.destroy_debug_utils_messenger(*messenger, None);
            }
            self.raw.destroy_instance(None);
        }
    }
}

unsafe extern "system" fn keep_message(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT,
    messages: *mut c_void,
) -> vk::Bool32 {
    // SAFETY: the layer passes valid data, and the pointer that `capture_messages` gave it.
    let (text, messages) = unsafe { ((*data).message_as_c_str(), &*messages.cast::<Messages>()) };
    if let (Some(text), Ok(mut messages)) = (text, messages.lock()) {
        messages.push(text.to_string_lossy().into());
    }
    vk::FALSE
}

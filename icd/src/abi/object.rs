//! Handles. Each is the address of a [`Slot`], which comes from the application's allocator if
//! there is one.

use crate::device::Device;
use crate::private_data::PrivateData;
use crate::{Result, refuse};
use ash::vk::{self, Handle};
use scoria_os::Mutex;
use std::alloc::Layout;
use std::ffi::c_void;

const LOADER_MAGIC: usize = 0x01CD_C0DE;

#[repr(C)]
struct Slot<T> {
    header: Header,
    value: T,
}

#[repr(C)]
struct Header {
    /// The loader checks this word of a dispatchable object, then keeps its dispatch table in it.
    loader_data: usize,
    allocator: Allocator,
    private_data: PrivateData,
    /// The application's name for the object.
    name: Mutex<Option<Box<str>>>,
}

/// A copy of the application's allocation callbacks, or else the process's heap.
#[derive(Clone, Copy, Default)]
pub struct Allocator {
    user_data: usize,
    allocate: vk::PFN_vkAllocationFunction,
    free: vk::PFN_vkFreeFunction,
}

impl super::FromC<*const vk::AllocationCallbacks<'_>> for Allocator {
    fn from_c(callbacks: *const vk::AllocationCallbacks) -> Self {
        super::optional(callbacks).map_or_else(Allocator::default, |callbacks| Allocator {
            user_data: callbacks.p_user_data as usize,
            allocate: callbacks.pfn_allocation,
            free: callbacks.pfn_free,
        })
    }

    /// An object without callbacks of its own takes its parent's.
    fn from_c_on(callbacks: *const vk::AllocationCallbacks, parent: impl super::trampoline::Dispatcher) -> Self {
        match parent.handle() {
            parent if parent != 0 && callbacks.is_null() => header_of(parent).allocator,
            _ => Self::from_c(callbacks),
        }
    }
}

impl Allocator {
    fn allocate(self, layout: Layout, scope: vk::SystemAllocationScope) -> *mut u8 {
        let user_data = self.user_data as *mut c_void;
        // SAFETY: the callback is valid by Vulkan's rules, and a slot is never empty.
        unsafe {
            match self.allocate {
                Some(allocate) => allocate(user_data, layout.size(), layout.align(), scope).cast(),
                None => std::alloc::alloc(layout),
            }
        }
    }

    /// # Safety
    /// `allocate` must have returned `block` for `layout`.
    unsafe fn free(self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.free {
                Some(free) => free(self.user_data as *mut c_void, block.cast()),
                None => std::alloc::dealloc(block, layout),
            }
        }
    }
}

/// What a handle stands for. References live until the application destroys the object.
pub trait Object: Sized + 'static {
    type Handle: Handle + Copy;

    fn into_handle(self, allocator: Allocator) -> Result<Self::Handle> {
        let kind = Self::Handle::TYPE;
        let scope = match kind {
            vk::ObjectType::INSTANCE | vk::ObjectType::PHYSICAL_DEVICE => vk::SystemAllocationScope::INSTANCE,
            vk::ObjectType::DEVICE | vk::ObjectType::QUEUE => vk::SystemAllocationScope::DEVICE,
            _ => vk::SystemAllocationScope::OBJECT,
        };
        let slot = allocator.allocate(Layout::new::<Slot<Self>>(), scope).cast::<Slot<Self>>();
        if slot.is_null() {
            let cause = format_args!("the allocator has no memory for a new {kind:?}");
            return Err(refuse(vk::Result::ERROR_OUT_OF_HOST_MEMORY, cause));
        }
        let private_data = PrivateData::default();
        let header = Header { loader_data: LOADER_MAGIC, allocator, private_data, name: Mutex::default() };
        // SAFETY: the block is new and has the slot's layout.
        unsafe { slot.write(Slot { header, value: self }) };
        Ok(Self::Handle::from_raw(slot as u64))
    }

    /// The last step of a `vkCreate*` call.
    fn publish(self, allocator: Allocator, out: &mut Self::Handle) -> Result {
        *out = self.into_handle(allocator)?;
        Ok(())
    }

    fn get(handle: Self::Handle) -> &'static Self {
        Self::optional(handle).expect("a required handle is null")
    }

    fn optional(handle: Self::Handle) -> Option<&'static Self> {
        let slot = handle.as_raw() as *const Slot<Self>;
        // SAFETY: by valid usage, a handle that is not null came from `into_handle`.
        (!slot.is_null()).then(|| unsafe { &(*slot).value })
    }

    /// Only a handle gives a reference that lives this long.
    fn name(&'static self) -> Option<String> {
        let slot = std::ptr::from_ref(self).expose_provenance() - std::mem::offset_of!(Slot<Self>, value);
        header_of(slot as u64).name.lock().as_deref().map(String::from)
    }

    /// For the parameters that Vulkan has the application synchronise.
    fn get_mut(handle: Self::Handle) -> &'static mut Self {
        assert!(!handle.is_null(), "a required handle is null");
        // SAFETY: as in `optional`, and no other thread is using the object.
        unsafe { &mut (*(handle.as_raw() as *mut Slot<Self>)).value }
    }

    /// Does nothing with a null handle.
    fn release(handle: Self::Handle) {
        let slot = handle.as_raw() as *mut Slot<Self>;
        if !slot.is_null() {
            // SAFETY: as in `optional`, and the handle is never used again.
            unsafe {
                let allocator = (*slot).header.allocator;
                slot.drop_in_place();
                allocator.free(slot.cast(), Layout::new::<Slot<Self>>());
            }
        }
    }
}

/// Ties a type to its handle, and lets entry points take references in the handle's place.
macro_rules! object {
    ($type:ty, $handle:ty) => {
        impl $crate::abi::Object for $type {
            type Handle = $handle;
        }
        impl $crate::abi::FromC<$handle> for &$type {
            fn from_c(handle: $handle) -> Self {
                <$type as $crate::abi::Object>::get(handle)
            }
        }
        impl $crate::abi::FromC<$handle> for Option<&$type> {
            fn from_c(handle: $handle) -> Self {
                <$type as $crate::abi::Object>::optional(handle)
            }
        }
        impl $crate::abi::FromC<$handle> for &mut $type {
            fn from_c(handle: $handle) -> Self {
                <$type as $crate::abi::Object>::get_mut(handle)
            }
        }
    };
}
pub(crate) use object;

/// `vkDestroy*` for every child of a device.
pub fn destroy<T: Object>(_: &Device, handle: T::Handle, _: Allocator) {
    T::release(handle);
}

fn header_of(handle: u64) -> &'static Header {
    // SAFETY: by valid usage the handle is a slot's address, and all slots start with a header.
    unsafe { &*(handle as *const Header) }
}

/// Whether this driver made a surface that is not null. For a platform that the driver lacks, the loader passes a
/// `VkIcdSurfaceBase` of its own, whose first word is the platform's small number. See "Handling KHR Surface Objects
/// in WSI Extensions" in the loader's driver interface.
pub fn is_own_surface(handle: vk::SurfaceKHR) -> bool {
    // SAFETY: by valid usage the handle is the address of a slot or of the loader's structure, which both have this word.
    let first_word = unsafe { (handle.as_raw() as *const [u8; 4]).read() };
    LOADER_MAGIC.to_ne_bytes().starts_with(&first_word)
}

/// The private data of an object of any type.
pub fn private_data_of(handle: u64) -> &'static PrivateData {
    &header_of(handle).private_data
}

pub fn set_name(handle: u64, name: &str) {
    *header_of(handle).name.lock() = (!name.is_empty()).then(|| name.into());
}

//! Handles, and the objects behind them.
//!
//! A handle is the address of a [`Slot`], which holds a header and the object. The slot's memory comes from the
//! application's allocator if there is one. A handle is *live* from the call that creates it until the call that
//! destroys it. Nothing can check that, so every way from a handle to its object is `unsafe`.

use super::refusal::refuse;
use crate::Result;
use ash::vk::{self, Handle};
use scoria_os::Mutex;
use std::alloc::Layout;
use std::collections::BTreeMap;
use std::ffi::c_void;
use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;

/// `ICD_LOADER_MAGIC`, from "Driver Dispatchable Object Creation" in the loader's driver interface.
const LOADER_MAGIC: usize = 0x01CD_C0DE;

#[repr(C)]
struct Slot<T> {
    header: Header,
    value: T,
}

/// The part of a slot that is the same for objects of every type.
#[repr(C)]
struct Header {
    /// The loader checks this word of a dispatchable object, and then keeps its dispatch table in it.
    loader_data: usize,
    allocator: Allocator,
    private_data: PrivateData,
    /// The name that the application gave the object with `vkSetDebugUtilsObjectNameEXT`.
    name: Mutex<Option<Box<str>>>,
}

/// The values that `vkSetPrivateData` has stored in one object, by the ID of their private data slot.
pub type PrivateData = Mutex<BTreeMap<u64, u64>>;

/// A copy of the application's allocation callbacks. The default is the process's heap.
#[derive(Clone, Copy, Default)]
pub struct Allocator {
    user_data: usize,
    allocate: vk::PFN_vkAllocationFunction,
    free: vk::PFN_vkFreeFunction,
}

impl Allocator {
    /// # Safety
    /// The callbacks must behave as "Host Memory" says, for as long as this allocator or a copy of it is used.
    pub(super) unsafe fn from_callbacks(callbacks: &vk::AllocationCallbacks) -> Self {
        Allocator {
            user_data: callbacks.p_user_data as usize,
            allocate: callbacks.pfn_allocation,
            free: callbacks.pfn_free,
        }
    }

    /// Returns the allocator that an object of any type was created with.
    ///
    /// # Safety
    /// `handle` must be live.
    pub(super) unsafe fn of_object(handle: u64) -> Self {
        // SAFETY: the caller promises that the handle is live.
        unsafe { header_of(handle) }.allocator
    }

    /// Returns memory for a slot, or `None` when there is none.
    fn allocate<T>(self, scope: vk::SystemAllocationScope) -> Option<NonNull<Slot<T>>> {
        let layout = Layout::new::<Slot<T>>();
        // SAFETY: `from_callbacks` was promised that the callback is valid, and a slot is never empty.
        let block = unsafe {
            match self.allocate {
                Some(allocate) => allocate(self.user_data as *mut c_void, layout.size(), layout.align(), scope).cast(),
                None => std::alloc::alloc(layout),
            }
        };
        NonNull::new(block.cast())
    }

    /// # Safety
    /// `slot` must have come from this allocator's `allocate`, and must not be used again.
    unsafe fn free<T>(self, slot: NonNull<Slot<T>>) {
        // SAFETY: the caller promises that the block is this allocator's, and so has this layout.
        unsafe {
            match self.free {
                Some(free) => free(self.user_data as *mut c_void, slot.as_ptr().cast()),
                None => std::alloc::dealloc(slot.as_ptr().cast(), Layout::new::<Slot<T>>()),
            }
        }
    }
}

fn slot_of<T: Object>(handle: T::Handle) -> Option<NonNull<Slot<T>>> {
    NonNull::new(handle.as_raw() as *mut Slot<T>)
}

/// What a handle stands for. The `object!` macro implements this trait.
///
/// # Safety
/// An implementation must give only `Handle`, as one of ash's handle types. [`Owned`] and the pools rely on the
/// provided methods.
pub unsafe trait Object: Sized + 'static {
    type Handle: Handle + Copy;

    /// Moves the object into a new slot, and returns its handle.
    fn into_handle(self, allocator: Allocator) -> Result<Self::Handle> {
        let kind = Self::Handle::TYPE;
        let scope = match kind {
            vk::ObjectType::INSTANCE | vk::ObjectType::PHYSICAL_DEVICE => vk::SystemAllocationScope::INSTANCE,
            vk::ObjectType::DEVICE | vk::ObjectType::QUEUE => vk::SystemAllocationScope::DEVICE,
            _ => vk::SystemAllocationScope::OBJECT,
        };
        let Some(slot) = allocator.allocate(scope) else {
            let cause = format_args!("the allocator has no memory for a new {kind:?}");
            return Err(refuse(vk::Result::ERROR_OUT_OF_HOST_MEMORY, cause));
        };
        let private_data = PrivateData::default();
        let header = Header { loader_data: LOADER_MAGIC, allocator, private_data, name: Mutex::default() };
        // SAFETY: the block is new and has the slot's layout.
        unsafe { slot.write(Slot { header, value: self }) };
        Ok(Self::Handle::from_raw(slot.as_ptr() as u64))
    }

    /// Gives the object to the application, as the last step of a `vkCreate*` call.
    fn publish(self, allocator: Allocator, out: &mut Self::Handle) -> Result {
        *out = self.into_handle(allocator)?;
        Ok(())
    }

    /// Returns the object, and panics if the handle is null.
    ///
    /// # Safety
    /// As for [`Object::optional`].
    unsafe fn get<'a>(handle: Self::Handle) -> &'a Self {
        // SAFETY: the caller makes the same promise.
        unsafe { Self::optional(handle) }.expect("a required handle is null")
    }

    /// Returns the object, or `None` if the handle is null.
    ///
    /// # Safety
    /// The handle must be null, or else stay live and unchanged for `'a`.
    unsafe fn optional<'a>(handle: Self::Handle) -> Option<&'a Self> {
        // SAFETY: a live handle is the address of a slot that `into_handle` filled.
        slot_of::<Self>(handle).map(|slot| unsafe { &(*slot.as_ptr()).value })
    }

    /// Returns an object that the application synchronises, and panics if the handle is null.
    ///
    /// # Safety
    /// The handle must be null, or else stay live for `'a` while nothing else uses the object.
    unsafe fn get_mut<'a>(handle: Self::Handle) -> &'a mut Self {
        let slot = slot_of::<Self>(handle).expect("a required handle is null");
        // SAFETY: a live handle is the address of a filled slot, and the caller promises that it has it alone.
        unsafe { &mut (*slot.as_ptr()).value }
    }

    /// Drops the object and frees its slot. It does nothing with a null handle.
    ///
    /// # Safety
    /// The handle must be null or live, and nothing may use it or its object again.
    unsafe fn release(handle: Self::Handle) {
        let Some(slot) = slot_of::<Self>(handle) else { return };
        // SAFETY: the slot is filled and is never used again, and its header has the allocator that made it.
        unsafe {
            let allocator = (*slot.as_ptr()).header.allocator;
            slot.drop_in_place();
            allocator.free(slot);
        }
    }
}

/// A reference that one object, or a recorded command, keeps to an object that the application owns.
///
/// Vulkan lets the application destroy the object while references to it remain, provided that they are never
/// used again ("Object Lifetime"). A Rust reference may not dangle even unused, so this holds a pointer.
pub struct Ref<T>(NonNull<Slot<T>>);

// SAFETY: a `Ref` gives only shared access to the object, as `&T` does, and the header's changing parts are locked.
unsafe impl<T: Sync> Send for Ref<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Ref<T> {}

impl<T> Clone for Ref<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Ref<T> {}

impl<T: Object> Ref<T> {
    /// Refers to the object, and panics if the handle is null.
    ///
    /// # Safety
    /// As for [`Ref::optional`].
    pub unsafe fn new(handle: T::Handle) -> Self {
        // SAFETY: the caller makes the same promise.
        unsafe { Self::optional(handle) }.expect("a required handle is null")
    }

    /// Refers to the object, or returns `None` if the handle is null.
    ///
    /// # Safety
    /// The handle must be null, or else be live whenever the result or a copy of it is used.
    pub unsafe fn optional(handle: T::Handle) -> Option<Self> {
        slot_of(handle).map(Ref)
    }

    pub fn handle(self) -> T::Handle {
        T::Handle::from_raw(self.0.as_ptr() as u64)
    }

    /// Returns the name that the application gave the object, if it gave one.
    pub fn name(self) -> Option<String> {
        // SAFETY: whoever made this reference promised that the handle is live.
        unsafe { header_of(self.handle().as_raw()) }.name.lock().as_deref().map(String::from)
    }
}

impl<T> Deref for Ref<T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: whoever made this reference promised that the handle is live.
        unsafe { &(*self.0.as_ptr()).value }
    }
}

/// An object that has a handle, but that its parent creates and destroys, such as a device's queue.
pub struct Owned<T: Object>(Ref<T>, PhantomData<T>);

impl<T: Object> Owned<T> {
    pub fn new(object: T, allocator: Allocator) -> Result<Self> {
        let handle = object.into_handle(allocator)?;
        // SAFETY: the handle is live until `drop`, and the reference never leaves this value.
        Ok(Owned(unsafe { Ref::new(handle) }, PhantomData))
    }

    pub fn handle(&self) -> T::Handle {
        self.0.handle()
    }
}

impl<T: Object> Deref for Owned<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Object> Drop for Owned<T> {
    fn drop(&mut self) {
        // SAFETY: only this value releases the handle, and the application may not use it after its parent's end.
        unsafe { T::release(self.handle()) };
    }
}

/// # Safety
/// `handle` must be a handle of any type that stays live for `'a`.
unsafe fn header_of<'a>(handle: u64) -> &'a Header {
    // SAFETY: a live handle is a slot's address, and all slots start with a header.
    unsafe { &*(handle as *const Header) }
}

/// Returns whether this driver made a surface.
///
/// For a platform that the driver lacks, the loader passes a `VkIcdSurfaceBase` of its own, whose first word is the
/// platform's small number. See "Handling KHR Surface Objects in WSI Extensions" in the loader's driver interface.
///
/// # Safety
/// `handle` must be a live surface, of this driver or of the loader.
pub unsafe fn is_own_surface(handle: vk::SurfaceKHR) -> bool {
    // SAFETY: the handle is the address of a slot or of the loader's structure, and both have this word.
    let first_word = unsafe { (handle.as_raw() as *const [u8; 4]).read() };
    LOADER_MAGIC.to_ne_bytes().starts_with(&first_word)
}

/// Returns the private data of an object of any type.
///
/// # Safety
/// `handle` must stay live for `'a`.
pub unsafe fn private_data_of<'a>(handle: u64) -> &'a PrivateData {
    // SAFETY: the caller makes the same promise.
    &unsafe { header_of(handle) }.private_data
}

/// Names an object of any type. An empty name removes the one that it has.
///
/// # Safety
/// `handle` must be live.
pub unsafe fn set_name(handle: u64, name: &str) {
    // SAFETY: the caller makes the same promise.
    let header = unsafe { header_of(handle) };
    *header.name.lock() = (!name.is_empty()).then(|| name.into());
}

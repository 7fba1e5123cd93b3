//! Threads that leave no trace on the thread that starts them.
//!
//! `std::thread::spawn` registers a thread-local destructor on its caller, which keeps the library
//! loaded for as long as that thread of the application lives.

use std::ffi::c_void;
use std::io;
use std::mem::MaybeUninit;

const STACK_BYTES: usize = 8 << 20;

type Body = Box<dyn FnOnce() + Send>;

/// Dropping it joins the thread.
pub struct Thread(libc::pthread_t);

impl Thread {
    /// `body` must not panic.
    pub fn spawn(body: Body) -> io::Result<Thread> {
        extern "C" fn start(body: *mut c_void) -> *mut c_void {
            // SAFETY: `spawn` hands its box over to this thread.
            let body = unsafe { Box::from_raw(body.cast::<Body>()) };
            #[cfg(target_os = "linux")]
            // SAFETY: the name is short enough and null-terminated.
            unsafe {
                libc::pthread_setname_np(libc::pthread_self(), c"scoria-queue".as_ptr())
            };
            body();
            std::ptr::null_mut()
        }
        let body = Box::into_raw(Box::new(body));
        let (mut attributes, mut thread) = (MaybeUninit::uninit(), MaybeUninit::uninit());
        // SAFETY: each value is initialised before its use, and the box has one owner either way.
        unsafe {
            libc::pthread_attr_init(attributes.as_mut_ptr());
            libc::pthread_attr_setstacksize(attributes.as_mut_ptr(), STACK_BYTES);
            let error = libc::pthread_create(thread.as_mut_ptr(), attributes.as_ptr(), start, body.cast());
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
            if error != 0 {
                drop(Box::from_raw(body));
                return Err(io::Error::from_raw_os_error(error));
            }
            Ok(Thread(thread.assume_init()))
        }
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        // SAFETY: the thread is joinable, and joined only here.
        unsafe { libc::pthread_join(self.0, std::ptr::null_mut()) };
    }
}

//! X11 servers and windows, through libxcb, which is opened only when a call needs it.

use super::{Picture, visual};
use ash::vk;
use libloading::Library;
use std::ffi::c_void;

type Connection = *mut c_void;
/// The sequence number of a request.
type Cookie = u32;

const Z_PIXMAP: u8 = 2;
/// The class of a window that has pixels.
const INPUT_OUTPUT: u16 = 1;
const PUT_IMAGE_HEADER_BYTES: usize = 28;

/// `xcb_get_geometry_reply_t`
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Geometry {
    _response_type: u8,
    depth: u8,
    _sequence_to_position: [u16; 7],
    width: u16,
    height: u16,
}

impl Geometry {
    pub fn extent(self) -> vk::Extent2D {
        vk::Extent2D { width: self.width.into(), height: self.height.into() }
    }
}

/// The start of `xcb_get_window_attributes_reply_t`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Attributes {
    _header: [u32; 2],
    visual: u32,
    class: u16,
}

/// The start of `xcb_setup_t`.
#[repr(C)]
struct Setup {
    _status_and_version: [u16; 3],
    /// The words of four bytes that follow this field.
    length: u16,
}

macro_rules! functions {
    ($($name:ident($($parameter:ty),*) $(-> $result:ty)?;)*) => {
        struct Xcb {
            $($name: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            _library: Library,
        }

        impl Xcb {
            fn open() -> Result<Xcb, libloading::Error> {
                // SAFETY: the signatures are libxcb's, and the library stays open beside its functions.
                unsafe {
                    let library = Library::new("libxcb.so.1")?;
                    Ok(Xcb { $($name: *library.get(concat!("xcb_", stringify!($name)))?,)* _library: library })
                }
            }
        }
    };
}

functions! {
    get_geometry(Connection, u32) -> Cookie;
    get_geometry_reply(Connection, Cookie, *mut *mut c_void) -> *mut Geometry;
    get_window_attributes(Connection, u32) -> Cookie;
    get_window_attributes_reply(Connection, Cookie, *mut *mut c_void) -> *mut Attributes;
    get_setup(Connection) -> *const Setup;
    get_maximum_request_length(Connection) -> u32;
    generate_id(Connection) -> u32;
    create_gc_checked(Connection, u32, u32, u32, *const u32) -> Cookie;
    free_gc_checked(Connection, u32) -> Cookie;
    put_image_checked(Connection, u8, u32, u32, u16, u16, i16, i16, u8, u8, u32, *const u8) -> Cookie;
    discard_reply(Connection, Cookie);
    flush(Connection) -> i32;
}

/// The application's connection to an X server.
pub struct Server {
    xcb: Xcb,
    connection: Connection,
}

// SAFETY: any thread may use an xcb connection.
unsafe impl Send for Server {}
unsafe impl Sync for Server {}

impl Server {
    pub fn of_xcb(connection: Connection) -> Result<Server, libloading::Error> {
        Ok(Server { xcb: Xcb::open()?, connection })
    }

    pub fn of_xlib(display: *mut c_void) -> Result<Server, libloading::Error> {
        // SAFETY: the signature is the library's. The connection belongs to the display, so it outlives the library.
        let connection = unsafe {
            Library::new("libX11-xcb.so.1")?
                .get::<unsafe extern "C" fn(*mut c_void) -> Connection>("XGetXCBConnection")?(display)
        };
        Server::of_xcb(connection)
    }

    pub fn can_present_to(&self, visual: u32) -> bool {
        // SAFETY: by valid usage the connection is open, and it holds all the bytes that its set-up says it has.
        let setup = unsafe {
            let start = (self.xcb.get_setup)(self.connection);
            let Some(words) = start.as_ref().map(|setup| usize::from(setup.length)) else { return false };
            std::slice::from_raw_parts(start.cast::<u8>(), size_of::<Setup>() + 4 * words)
        };
        visual::is_presentable(setup, visual)
    }
}

pub struct Window {
    server: Server,
    id: u32,
}

impl Window {
    pub fn new(server: Server, id: u32) -> Window {
        Window { server, id }
    }

    /// Sends one of libxcb's requests about the window, and waits for its reply.
    fn ask<Reply: Copy>(
        &self,
        request: unsafe extern "C" fn(Connection, u32) -> Cookie,
        receive: unsafe extern "C" fn(Connection, Cookie, *mut *mut c_void) -> *mut Reply,
    ) -> Option<Reply> {
        let connection = self.server.connection;
        let mut error = std::ptr::null_mut();
        // SAFETY: by valid usage the connection is open. The reply and the error are ours to free.
        unsafe {
            let reply = receive(connection, request(connection, self.id), &mut error);
            let value = reply.as_ref().copied();
            libc::free(reply.cast());
            libc::free(error);
            value
        }
    }

    /// `None` when the window or the server is gone.
    pub fn geometry(&self) -> Option<Geometry> {
        self.ask(self.server.xcb.get_geometry, self.server.xcb.get_geometry_reply)
    }

    /// `None` when the window or the server is gone.
    pub fn is_presentable(&self) -> Option<bool> {
        let xcb = &self.server.xcb;
        let attributes = self.ask(xcb.get_window_attributes, xcb.get_window_attributes_reply)?;
        Some(attributes.class == INPUT_OUTPUT && self.server.can_present_to(attributes.visual))
    }

    /// A window of depth 32 gets the picture's alpha, unless `is_opaque`.
    pub(super) fn show(&self, picture: Picture, geometry: Geometry, is_opaque: bool) {
        let Server { ref xcb, connection } = self.server;
        let Picture(pixels) = picture;
        // SAFETY: by valid usage the connection is open, and each band has the bytes that its request says.
        unsafe {
            // The errors of unchecked requests would reach the application, which Xlib ends for them.
            let unheeded = |cookie| (xcb.discard_reply)(connection, cookie);
            let context = (xcb.generate_id)(connection);
            unheeded((xcb.create_gc_checked)(connection, context, self.id, 0, std::ptr::null()));
            // A band that stays in the cache is also well within what servers take.
            let room = (4 * (xcb.get_maximum_request_length)(connection) as usize).min(256 << 10);
            let rows_each = (room.saturating_sub(PUT_IMAGE_HEADER_BYTES) / (4 * pixels.width as usize)).max(1);
            let mut band = Vec::new();
            for top in (0..pixels.height).step_by(rows_each) {
                let rows = top..pixels.height.min(top + rows_each as u32);
                band.clear();
                rows.clone().for_each(|y| picture.append_row(y, true, &mut band));
                if is_opaque && geometry.depth == 32 {
                    band.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel[3] = u8::MAX);
                }
                let (width, height, len) = (pixels.width as u16, rows.len() as u16, band.len() as u32);
                unheeded((xcb.put_image_checked)(
                    connection,
                    Z_PIXMAP,
                    self.id,
                    context,
                    width,
                    height,
                    0,
                    top as i16,
                    0,
                    geometry.depth,
                    len,
                    band.as_ptr(),
                ));
            }
            unheeded((xcb.free_gc_checked)(connection, context));
            (xcb.flush)(connection);
        }
    }
}

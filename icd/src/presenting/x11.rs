//! X11 servers and windows, reached through the application's own connection.
//!
//! x11rb opens libxcb when a call first needs it, so the driver does not link against it. Every request's errors are
//! either read or discarded here. Otherwise they would reach the application, and Xlib would end it for them.

use super::picture::Picture;
use super::visual;
use ash::vk;
use libloading::Library;
use std::error::Error;
use std::ffi::c_void;
use x11rb::connection::{Connection, RequestConnection};
use x11rb::errors::ReplyOrIdError;
use x11rb::protocol::xproto::{ConnectionExt, CreateGCAux, ImageFormat, WindowClass};
use x11rb::xcb_ffi::{XCBConnection, load_libxcb};

/// The size of a `PutImage` request without its pixels, when it has the longer length field of big requests.
const PUT_IMAGE_HEADER_BYTES: usize = 28;
/// An image is sent in bands of at most this size, which stay in the cache and are well within what servers take.
const MAX_BAND_BYTES: usize = 256 << 10;

/// The application's connection to an X server. It is `None` if the connection was never set up.
pub struct Server(Option<XCBConnection>);

impl Server {
    /// Borrows an xcb connection. It fails if libxcb cannot be opened.
    ///
    /// # Safety
    /// `connection` must be an `xcb_connection_t` that is not closed for as long as the server is used.
    pub unsafe fn of_xcb(connection: *mut c_void) -> Result<Server, Box<dyn Error>> {
        load_libxcb()?;
        // SAFETY: the caller keeps the connection open, and `false` leaves closing it to the application.
        let connection = unsafe { XCBConnection::from_raw_xcb_connection(connection, false) };
        Ok(Server(connection.ok()))
    }

    /// Borrows the xcb connection behind an Xlib display. It fails if libxcb or libX11-xcb cannot be opened.
    ///
    /// # Safety
    /// `display` must be a `Display` that is not closed for as long as the server is used.
    pub unsafe fn of_xlib(display: *mut c_void) -> Result<Server, Box<dyn Error>> {
        type GetConnection = unsafe extern "C" fn(*mut c_void) -> *mut c_void;
        // SAFETY: the signature is the library's. The connection belongs to the display, so it outlives the library.
        unsafe {
            let connection = Library::new("libX11-xcb.so.1")?.get::<GetConnection>("XGetXCBConnection")?(display);
            Server::of_xcb(connection)
        }
    }

    pub fn can_present_to(&self, visual: u32) -> bool {
        self.0.as_ref().is_some_and(|connection| visual::is_presentable(connection.setup(), visual))
    }
}

/// The size and the depth of a window at one moment.
#[derive(Clone, Copy)]
pub struct Geometry {
    extent: vk::Extent2D,
    depth: u8,
}

impl Geometry {
    pub fn extent(self) -> vk::Extent2D {
        self.extent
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

    /// Asks the server for the window's geometry. It is `None` when the window or the server is gone.
    pub fn geometry(&self) -> Option<Geometry> {
        let reply = self.server.0.as_ref()?.get_geometry(self.id).ok()?.reply().ok()?;
        let extent = vk::Extent2D { width: reply.width.into(), height: reply.height.into() };
        Some(Geometry { extent, depth: reply.depth })
    }

    /// Returns whether the window has pixels, in a form that can be sent. It is `None` when the window or the server
    /// is gone.
    pub fn is_presentable(&self) -> Option<bool> {
        let reply = self.server.0.as_ref()?.get_window_attributes(self.id).ok()?.reply().ok()?;
        Some(reply.class == WindowClass::INPUT_OUTPUT && self.server.can_present_to(reply.visual))
    }

    /// Copies a picture to the window. A window of depth 32 gets the picture's alpha, unless `is_opaque`.
    pub fn show(&self, picture: &Picture, geometry: Geometry, is_opaque: bool) {
        if let Some(connection) = &self.server.0 {
            // Only a broken connection fails here, and the next present tells the application of that.
            _ = self.send(connection, picture, geometry.depth, is_opaque);
        }
    }

    fn send(
        &self,
        connection: &XCBConnection,
        picture: &Picture,
        depth: u8,
        is_opaque: bool,
    ) -> Result<(), ReplyOrIdError> {
        let vk::Extent2D { width, height } = picture.extent();
        let context = connection.generate_id()?;
        connection.create_gc(context, self.id, &CreateGCAux::new())?.ignore_error();
        let room = connection.maximum_request_bytes().min(MAX_BAND_BYTES).saturating_sub(PUT_IMAGE_HEADER_BYTES);
        let rows_per_band = (room / (4 * width as usize)).max(1);
        let mut band = Vec::new();
        for top in (0..height).step_by(rows_per_band) {
            let rows = top..height.min(top + rows_per_band as u32);
            band.clear();
            rows.clone().for_each(|y| picture.append_row(y, true, &mut band));
            if is_opaque && depth == 32 {
                band.as_chunks_mut::<4>().0.iter_mut().for_each(|pixel| pixel[3] = u8::MAX);
            }
            let format = ImageFormat::Z_PIXMAP;
            connection
                .put_image(format, self.id, context, width as u16, rows.len() as u16, 0, top as i16, 0, depth, &band)?
                .ignore_error();
        }
        connection.free_gc(context)?.ignore_error();
        Ok(connection.flush()?)
    }
}

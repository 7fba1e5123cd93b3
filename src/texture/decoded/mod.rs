//! The decoded texels of compressed images. An image itself holds only its blocks.
//!
//! The fast kernels read *pages* of about 32x32 texels, which `page` decodes on demand. `cache` keeps them for the
//! whole process, within a budget, and `table` is each thread's list of those that it is using. The general kernels,
//! which also take over when no page can be had, decode single `blocks`.
//!
//! Nothing tells the cache of a write. A page keeps a copy of the blocks that it was decoded from, and each task
//! compares those with the image before it first uses the page. So every way of changing an image just works: copies,
//! aliases, views of blocks as texels, the host and other processes.

pub(crate) mod blocks;
mod cache;
mod page;
mod table;

pub(crate) use page::PageShape;
pub(crate) use table::{Pages, with_pages};

//! The memory that a handle names, in the form that loads and stores want.

use crate::environment::Environment;
use scoria_runtime::Span;
use scoria_shader_ir::{HANDLE_ELEMENT_BITS, Resource};
use scoria_shader_program::ProgramInfo;
use scoria_simd::{BLOCKS, MAX_LANES};

/// No buffer is longer than this, so that adding a few bytes to an offset within it cannot overflow.
pub const MAX_BUFFER_BYTES: u64 = i32::MAX as u64;

const OCTETS: usize = 2 * BLOCKS;

/// A range of memory for each octet of a batch's lanes. The ranges are equally long, and they are one and the same
/// unless the memory is shared by a workgroup, and the batch holds several workgroups.
#[derive(Clone, Copy)]
pub struct Buffer {
    starts: [*mut u8; OCTETS],
    len: u32,
    is_writable: bool,
    /// Whether no other thread can see the memory.
    pub is_private: bool,
}

// SAFETY: a buffer is a set of spans, and a span may go to any thread.
unsafe impl Send for Buffer {}

impl Buffer {
    /// The memory that a handle names. It is empty if there is none. The result may be used only while `info` and
    /// `environment` are borrowed, unless the handle names a descriptor.
    #[inline(always)]
    pub fn of(handle: u32, info: &ProgramInfo, environment: &Environment) -> Self {
        let read_only = |start: *const u8, len: usize| {
            // SAFETY: the bytes outlive the buffer's use, and nothing writes through a buffer that is not writable.
            Buffer { is_writable: false, ..Buffer::of_span(unsafe { Span::new(start.cast_mut(), len) }) }
        };
        match resource_of(handle, info) {
            Resource::Descriptor { set, binding } => {
                Buffer::of_span(environment.bindings.descriptor(set, binding, element_of(handle)).buffer())
            }
            Resource::PushConstants => {
                read_only(environment.bindings.push_constants.as_ptr(), environment.bindings.push_constants.len())
            }
            Resource::Table(index) => {
                let words = info.tables.get(index as usize).map_or(&[][..], |words| words);
                read_only(words.as_ptr().cast(), size_of_val(words))
            }
            Resource::Shared => Buffer::shared(info, environment),
            Resource::InputRecords => Buffer::of_span(environment.input_records),
            Resource::OutputRecords => Buffer::of_span(environment.output_records),
            Resource::Null => Buffer::of_span(Span::EMPTY),
        }
    }

    /// Makes it what [`Self::of`] would give for the handle that it was made for. Push constants seldom move.
    #[inline(always)]
    pub fn look_up_again(&mut self, handle: u32, info: &ProgramInfo, environment: &Environment) {
        let pushed = environment.bindings.push_constants;
        let is_current = matches!(resource_of(handle, info), Resource::PushConstants)
            && (self.starts[0].cast_const(), self.len as usize) == (pushed.as_ptr(), pushed.len());
        if !is_current {
            *self = Buffer::of(handle, info, environment);
        }
    }

    #[inline(always)]
    pub fn of_span(span: Span) -> Self {
        let len = (span.len() as u64).min(MAX_BUFFER_BYTES) as u32;
        Buffer { starts: [span.start(); OCTETS], len, is_writable: true, is_private: false }
    }

    fn shared(info: &ProgramInfo, environment: &Environment) -> Self {
        let shared = environment.shared;
        let mut buffer = Buffer { is_private: true, ..Buffer::of_span(shared.of_workgroup(0)) };
        if let Some(packing) = info.placement.packing() {
            let mut workgroup = 0;
            for (octet, start) in buffer.starts.iter_mut().enumerate() {
                let is_next = 8 * octet >= (workgroup + 1) * packing.stride && workgroup + 1 < packing.workgroups;
                workgroup += usize::from(is_next);
                let own = shared.of_workgroup(workgroup);
                *start = own.start();
                buffer.len = buffer.len.min(own.len() as u32);
            }
        }
        buffer
    }

    #[inline(always)]
    pub fn len(&self) -> u32 {
        self.len
    }

    /// The number of bytes that may be written, which is all or none.
    #[inline(always)]
    pub fn writable_len(&self) -> u32 {
        if self.is_writable { self.len } else { 0 }
    }

    /// Where the range of a lane starts.
    #[inline(always)]
    pub fn start(&self, lane: usize) -> *mut u8 {
        self.starts[lane % MAX_LANES / 8]
    }

    /// Where the ranges of a block's two octets start.
    #[inline(always)]
    pub fn starts(&self, block: usize) -> [*mut u8; 2] {
        self.starts.as_chunks().0[block % BLOCKS]
    }

    #[inline(always)]
    pub fn readable(&self, lane: usize) -> Span {
        // SAFETY: this is a part of the span that the buffer was made from.
        unsafe { Span::new(self.start(lane), self.len as usize) }
    }

    #[inline(always)]
    pub fn writable(&self, lane: usize) -> Span {
        self.readable(lane).slice(0, self.writable_len().into())
    }

    /// Reads one lane's value of `bytes` bytes. Each `grain` of it has an offset of its own, which may wrap, and gives
    /// zeros if it is out of bounds.
    #[inline]
    pub fn read(&self, lane: usize, offset: u32, bytes: usize, grain: usize) -> u32 {
        let span = self.readable(lane);
        let bytes = bytes.clamp(1, 4);
        if offset as usize + 4 <= span.len() {
            return span.read_u32(offset as usize) & (u32::MAX >> (32 - 8 * bytes));
        }
        (0..bytes as u32).step_by(grain.max(1)).fold(0, |value, first| {
            let at = offset.wrapping_add(first) as usize;
            let piece = match grain {
                1 => span.read::<1>(at)[0].into(),
                2 => u16::from_le_bytes(span.read(at)).into(),
                _ => span.read_u32(at),
            };
            value | piece << (8 * first)
        })
    }
}

#[inline(always)]
pub fn resource_of(handle: u32, info: &ProgramInfo) -> Resource {
    info.resources.get((handle >> HANDLE_ELEMENT_BITS) as usize).copied().unwrap_or(Resource::Null)
}

/// Which element of an array of descriptors a handle selects.
#[inline(always)]
pub fn element_of(handle: u32) -> u32 {
    handle % (1 << HANDLE_ELEMENT_BITS)
}

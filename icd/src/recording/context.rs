//! What all the command buffers of one device share.

use super::list::Recording;
use crate::objects::device::Device;
use scoria_os::Mutex;
use std::sync::Arc;

/// The memory of a freed command buffer is kept only if it has room for no more commands than this.
const MAX_SPARE_COMMANDS: usize = 1 << 15;

pub struct RecordingContext {
    pub device: Arc<Device>,
    /// An empty recording whose memory the next command buffer takes over. Many applications allocate a command
    /// buffer for each frame, and touching fresh pages would cost as much as the recording does.
    spare: Mutex<Recording>,
}

impl RecordingContext {
    pub fn new(device: Arc<Device>) -> Self {
        RecordingContext { device, spare: Mutex::default() }
    }

    /// Returns an empty recording, which may already have memory.
    pub(super) fn take_spare(&self) -> Recording {
        std::mem::take(&mut *self.spare.lock())
    }

    /// Keeps the memory of an empty recording, unless it has less than the spare one or is too large.
    pub(super) fn recycle(&self, recording: &mut Recording) {
        let mut spare = self.spare.lock();
        if (spare.commands.capacity()..=MAX_SPARE_COMMANDS).contains(&recording.commands.capacity()) {
            std::mem::swap(&mut *spare, recording);
        }
    }
}

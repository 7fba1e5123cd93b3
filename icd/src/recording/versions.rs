//! An array of bound values that recording changes, with the versions of it that commands have used.

/// All the versions of an array, stored end to end. A new version starts only when the last one is changed after a
/// command has taken it. So a draw costs a few plain writes, and no allocation or reference count.
pub struct Versions<T> {
    items: Vec<T>,
    /// Where the last version starts.
    start: usize,
    is_taken: bool,
    /// Whether memory has run out, in which case the earlier versions were dropped.
    pub is_incomplete: bool,
}

#[derive(Clone, Copy)]
pub struct Version {
    start: u32,
    end: u32,
}

impl<T> Default for Versions<T> {
    fn default() -> Self {
        Versions { items: Vec::new(), start: 0, is_taken: false, is_incomplete: false }
    }
}

impl<T: Clone + Default> Versions<T> {
    /// Returns the current values for changing, grown to at least `len`.
    pub fn edit(&mut self, len: usize) -> &mut [T] {
        let room = len.max(self.items.len() - self.start);
        if self.items.len() + room > u32::MAX as usize || self.items.try_reserve(room).is_err() {
            self.items.drain(..self.start);
            self.start = 0;
            self.is_incomplete = true;
        }
        if std::mem::take(&mut self.is_taken) {
            let earlier = std::mem::replace(&mut self.start, self.items.len());
            self.items.extend_from_within(earlier..);
        }
        if self.items.len() < self.start + len {
            self.items.resize_with(self.start + len, T::default);
        }
        &mut self.items[self.start..]
    }

    pub fn current(&self) -> &[T] {
        &self.items[self.start..]
    }

    /// Returns the current version, which never changes from now on.
    pub fn take(&mut self) -> Version {
        self.is_taken = true;
        Version { start: self.start as u32, end: self.items.len() as u32 }
    }

    pub fn get(&self, version: Version) -> &[T] {
        &self.items[version.start as usize..version.end as usize]
    }

    /// Removes all the versions, but keeps their memory.
    pub fn clear(&mut self) {
        self.items.clear();
        self.start = 0;
        self.is_taken = false;
        self.is_incomplete = false;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_taken_version_never_changes_and_an_untaken_one_is_not_kept() {
        let mut versions = Versions::<u8>::default();
        versions.edit(2)[1] = 7;
        let first = versions.take();
        versions.edit(1)[0] = 8;
        versions.edit(3)[2] = 9;
        let second = versions.take();
        assert_eq!((versions.get(first), versions.get(second)), (&[0, 7][..], &[8, 7, 9][..]));
        assert_eq!(versions.items.len(), 5);
    }
}

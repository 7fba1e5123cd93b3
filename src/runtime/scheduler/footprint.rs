//! The memory that a task may read and write.

use smallvec::SmallVec;
use std::ops::Range;

/// A list that grows past this is made coarser. That can only add conflicts.
const MAX_RANGES: usize = 64;
const ALL_ADDRESSES: Range<usize> = 0..usize::MAX;

/// Two sets of host addresses. Resources that alias each other have the same addresses, so they need no special care.
#[derive(Clone, Default)]
pub struct Footprint {
    reads: Addresses,
    writes: Addresses,
}

impl Footprint {
    /// The footprint that conflicts with every other one.
    pub fn everything() -> Self {
        let mut footprint = Footprint::default();
        footprint.add_unknown(true);
        footprint
    }

    pub fn reading(mut self, addresses: impl Into<Range<usize>>) -> Self {
        self.add(addresses, false);
        self
    }

    pub fn writing(mut self, addresses: impl Into<Range<usize>>) -> Self {
        self.add(addresses, true);
        self
    }

    #[inline]
    pub fn add(&mut self, addresses: impl Into<Range<usize>>, is_written: bool) {
        if is_written { self.writes.insert(addresses.into()) } else { self.reads.insert(addresses.into()) }
    }

    /// Adds an access that could be to any memory at all.
    pub fn add_unknown(&mut self, is_written: bool) {
        self.add(ALL_ADDRESSES, is_written);
    }

    /// How many bytes may be written.
    pub fn written_bytes(&self) -> usize {
        self.writes.0.iter().map(Range::len).sum()
    }

    pub fn add_all(&mut self, other: &Footprint) {
        other.reads.0.iter().for_each(|range| self.reads.insert(range.clone()));
        other.writes.0.iter().for_each(|range| self.writes.insert(range.clone()));
    }

    #[inline]
    pub fn has_writes(&self) -> bool {
        !self.writes.0.is_empty()
    }

    /// Whether one of the two may write what the other reads or writes.
    pub fn conflicts_with(&self, other: &Footprint) -> bool {
        self.writes.overlaps(&other.reads) || self.reads.overlaps(&other.writes) || self.writes.overlaps(&other.writes)
    }
}

/// Ranges in rising order, of which no two touch.
#[derive(Clone, Default)]
struct Addresses(SmallVec<[Range<usize>; 4]>);

impl Addresses {
    fn insert(&mut self, new: Range<usize>) {
        if new.is_empty() {
            return;
        }
        let ranges = &mut self.0;
        let first = ranges.partition_point(|range| range.end < new.start);
        let touched = ranges[first..].iter().take_while(|range| range.start <= new.end).count();
        if touched == 0 {
            ranges.insert(first, new);
        } else {
            ranges[first] = new.start.min(ranges[first].start)..new.end.max(ranges[first + touched - 1].end);
            ranges.drain(first + 1..first + touched);
        }
        if ranges.len() > MAX_RANGES {
            self.close_small_gaps();
        }
    }

    /// Closes at least half of the gaps between the ranges, choosing the smallest.
    #[cold]
    fn close_small_gaps(&mut self) {
        let mut gaps: Vec<usize> = self.0.windows(2).map(|pair| pair[1].start - pair[0].end).collect();
        let median = *gaps.select_nth_unstable(MAX_RANGES / 2).1;
        self.0.dedup_by(|next, kept| {
            let is_near = next.start - kept.end <= median;
            if is_near {
                kept.end = next.end;
            }
            is_near
        });
    }

    fn overlaps(&self, other: &Addresses) -> bool {
        let mut ours = &self.0[..];
        let mut theirs = &other.0[..];
        while let ([our, our_rest @ ..], [their, their_rest @ ..]) = (ours, theirs) {
            if our.end <= their.start {
                ours = our_rest;
            } else if their.end <= our.start {
                theirs = their_rest;
            } else {
                return true;
            }
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(ranges: impl IntoIterator<Item = (usize, usize)>, is_written: bool) -> Footprint {
        let mut footprint = Footprint::default();
        ranges.into_iter().for_each(|(start, end)| footprint.add(start..end, is_written));
        footprint
    }

    #[test]
    fn only_a_write_to_shared_bytes_is_a_conflict() {
        let read = of([(10, 20), (40, 50), (18, 25)], false);
        assert!(!read.conflicts_with(&read));
        assert!(!read.conflicts_with(&of([(0, 10), (25, 40), (50, 60), (15, 15)], true)));
        for byte in [10, 24, 40, 49] {
            let written = of([(byte, byte + 1)], true);
            assert!(read.conflicts_with(&written) && written.conflicts_with(&read) && written.conflicts_with(&written));
        }
        assert!(Footprint::everything().conflicts_with(&read));
    }

    #[test]
    fn a_long_list_stays_short_and_loses_no_byte() {
        let starts = || (0..5000).map(|index: usize| index.wrapping_mul(2_654_435_761) % 1_000_000);
        let read = of(starts().map(|start| (start, start + 3)), false);
        assert!(read.reads.0.len() <= MAX_RANGES);
        assert!(starts().all(|start| read.conflicts_with(&of([(start + 2, start + 3)], true))));
    }
}

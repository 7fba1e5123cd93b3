//! Finds a function's loops and dominators. One walk is enough, because blocks stand in the order in which they run.

use crate::function::Function;

pub struct Structure {
    /// For each block that is the header of a loop, the loop's latch.
    pub latch: Vec<Option<usize>>,
    /// Each block's immediate dominator. The entry block counts as its own.
    pub dominator: Vec<usize>,
    /// The header of each block's innermost loop. A header is within its own loop.
    innermost: Vec<Option<usize>>,
}

impl Structure {
    pub fn of(function: &Function) -> Self {
        let count = function.blocks.len();
        let mut latch = vec![None; count];
        let mut dominator = vec![usize::MAX; count];
        dominator[0] = 0;
        for (index, block) in function.blocks.iter().enumerate() {
            for edge in &block.edges {
                if edge.target <= index {
                    latch[edge.target] = Some(index);
                } else if dominator[edge.target] == usize::MAX {
                    dominator[edge.target] = index;
                } else {
                    dominator[edge.target] = common_dominator(&dominator, dominator[edge.target], index);
                }
            }
        }
        let mut open: Vec<usize> = Vec::new();
        let innermost = (0..count)
            .map(|block| {
                while open.pop_if(|header| latch[*header] < Some(block)).is_some() {}
                open.extend(latch[block].map(|_| block));
                open.last().copied()
            })
            .collect();
        Structure { latch, dominator, innermost }
    }

    /// The loops around a block, innermost first, each as its header and latch.
    #[inline]
    pub fn loops_around(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        // A header's dominator is the block that enters the loop.
        std::iter::successors(self.innermost[block], |&header| self.innermost[self.dominator[header]])
            .filter_map(|header| Some((header, self.latch[header]?)))
    }

    /// For each block, the latch of the outermost loop around it, or else the block itself. Whatever a block reads
    /// must be kept until there, because another iteration may read it again.
    pub fn repeat_ends(&self) -> impl Iterator<Item = usize> {
        self.latch.iter().enumerate().scan(0, |end, (block, latch)| {
            *end = latch.unwrap_or(block).max(*end);
            Some(*end)
        })
    }

    /// The header and latch of the outermost loop that contains block `inside` but not block `outside`.
    #[inline]
    pub fn loop_between(&self, inside: usize, outside: usize) -> Option<(usize, usize)> {
        self.loops_around(inside).take_while(|&(header, latch)| !(header..=latch).contains(&outside)).last()
    }
}

/// The last block that dominates both `a` and `b`.
pub fn common_dominator(dominator: &[usize], mut a: usize, mut b: usize) -> usize {
    while a != b {
        if a > b { a = dominator[a] } else { b = dominator[b] }
    }
    a
}

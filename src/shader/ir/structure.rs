//! A function's loops and dominators, which its block order makes easy to find.

use super::Function;

pub struct Structure {
    /// For a loop's header, its latch.
    pub latch: Vec<Option<usize>>,
    /// Each block's immediate dominator; the entry has itself.
    pub dominator: Vec<usize>,
    /// The header of each block's innermost loop. A header is within its own loop.
    innermost: Vec<Option<usize>>,
}

impl Structure {
    pub fn of(function: &Function) -> Self {
        let count = function.blocks.len();
        let (mut latch, mut dominator) = (vec![None; count], vec![usize::MAX; count]);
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
    pub fn loops_around(&self, block: usize) -> impl Iterator<Item = (usize, usize)> {
        // A header's dominator is the block that enters the loop.
        std::iter::successors(self.innermost[block], |&header| self.innermost[self.dominator[header]])
            .filter_map(|header| Some((header, self.latch[header]?)))
    }

    /// The outermost loop that holds block `inside` and not block `outside`.
    pub fn loop_between(&self, inside: usize, outside: usize) -> Option<(usize, usize)> {
        self.loops_around(inside).take_while(|&(header, latch)| !(header..=latch).contains(&outside)).last()
    }
}

pub fn common_dominator(dominator: &[usize], mut a: usize, mut b: usize) -> usize {
    while a != b {
        if a > b { a = dominator[a] } else { b = dominator[b] }
    }
    a
}

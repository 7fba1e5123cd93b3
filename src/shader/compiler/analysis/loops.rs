//! Lists a function's loops, with the values that each carries from one iteration to the next.

use scoria_shader_ir::{Function, Structure, Value};

#[derive(Clone, Copy)]
pub struct Loop {
    /// The block that enters the loop. It has no other edge.
    pub entry: usize,
    pub header: usize,
    pub latch: usize,
}

/// One of a header's parameters.
#[derive(Clone, Copy)]
pub struct Carried {
    pub position: usize,
    pub param: Value,
    /// What it is in the first iteration.
    pub initial: Value,
    /// What each iteration passes to the next.
    pub next: Value,
}

/// The loops, each before those within it.
pub fn loops(structure: &Structure) -> impl Iterator<Item = Loop> {
    let headers = structure.latch.iter().enumerate();
    headers.filter_map(|(header, &latch)| Some(Loop { entry: structure.dominator[header], header, latch: latch? }))
}

impl Loop {
    pub fn contains(self, block: usize) -> bool {
        (self.header..=self.latch).contains(&block)
    }

    /// The index of the back edge among the latch's edges.
    pub fn back_edge(self, function: &Function) -> usize {
        let edges = &function.blocks[self.latch].edges;
        edges.iter().position(|edge| edge.target == self.header).expect("a latch leads to its header")
    }

    pub fn carried(self, function: &Function) -> impl Iterator<Item = Carried> {
        let initial = &function.blocks[self.entry].edges[0].args;
        let next = &function.blocks[self.latch].edges[self.back_edge(function)].args;
        (function.blocks[self.header].params.iter().enumerate()).map(|(position, &param)| Carried {
            position,
            param,
            initial: initial[position],
            next: next[position],
        })
    }

    /// For each of the loop's blocks, whether every iteration that goes on to the next has passed it.
    pub fn always_passed(self, structure: &Structure) -> Vec<bool> {
        let mut passed = vec![false; self.latch + 1 - self.header];
        let mut block = self.latch;
        while block >= self.header {
            passed[block - self.header] = true;
            block = structure.dominator[block];
        }
        passed
    }
}

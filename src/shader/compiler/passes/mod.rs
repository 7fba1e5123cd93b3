//! The passes, and the order in which they run.
//!
//! A pass is a file with a function `run`, which transforms a [`Unit`] and returns whether it changed anything. It
//! must keep the rules of the IR, and the bits of every result. Passes do not use each other: what two of them need
//! belongs in `analysis`, `edit` or `rebuild`.
//!
//! Applications create pipelines while their users wait. So a pass that copies the function first makes a cheap
//! check that there is something for it to do.

mod combine_retries;
mod expand_copies;
mod flatten_branches;
mod forward_copies;
mod hoist_invariants;
mod merge_loads;
mod pair_lanes;
mod place_workgroups;
mod promote_variables;
mod remove_barriers;
mod remove_countdowns;
mod remove_dead_code;
mod share_tables;
mod simplify;
mod sink_arithmetic;
mod split_addresses;
mod split_counters;
mod split_edges;
mod thread_conditions;
mod unroll_loops;
mod use_squares;
mod widen_halves;
mod yield_in_waits;

use crate::Checkpoint;
use crate::unit::Unit;
use scoria_shader_ir::Result;

struct Pass {
    name: &'static str,
    run: fn(&mut Unit) -> Result<bool>,
}

macro_rules! pass {
    ($name:ident) => {
        Pass { name: stringify!($name), run: $name::run }
    };
}

enum Entry {
    Run(Pass),
    /// Runs a pass that can leave unused instructions behind, and then removes them if it changed anything.
    RunAndClean(Pass),
    /// Runs the entries again and again, until none of them changes anything or the rounds are used up.
    Repeat {
        max_rounds: usize,
        entries: &'static [Entry],
    },
}

/// These do not depend on how workgroups lie in batches.
const OPTIMISING: &[Entry] = &[
    // This must see the copies before promotion turns their sources into values.
    Entry::RunAndClean(pass!(forward_copies)),
    Entry::Run(pass!(expand_copies)),
    // These feed each other. Promoting a loop's counter lets the loop be counted, and unrolling it then makes the
    // indices of arrays constant. Flattening comes before unrolling, so that it handles each branch only once.
    Entry::Repeat {
        max_rounds: 5,
        entries: &[
            Entry::RunAndClean(pass!(promote_variables)),
            Entry::RunAndClean(pass!(flatten_branches)),
            Entry::RunAndClean(pass!(remove_countdowns)),
            Entry::RunAndClean(pass!(unroll_loops)),
            Entry::RunAndClean(pass!(share_tables)),
        ],
    },
    Entry::RunAndClean(pass!(simplify)),
    Entry::RunAndClean(pass!(widen_halves)),
    Entry::RunAndClean(pass!(combine_retries)),
    // This decides the size of a batch, which the next pass reads.
    Entry::Run(pass!(yield_in_waits)),
    Entry::Run(pass!(remove_barriers)),
];

/// These depend on which values vary, and so run once for each placement.
const SPECIALISING: &[Entry] = &[
    Entry::Run(pass!(place_workgroups)),
    Entry::Run(pass!(thread_conditions)),
    Entry::RunAndClean(pass!(split_counters)),
    Entry::RunAndClean(pass!(split_addresses)),
    Entry::RunAndClean(pass!(merge_loads)),
    Entry::RunAndClean(pass!(pair_lanes)),
    Entry::Run(pass!(hoist_invariants)),
    // Rebuilding would undo the first of these, and does not know the operations that the last one makes.
    Entry::Run(pass!(split_edges)),
    Entry::Run(pass!(sink_arithmetic)),
    Entry::Run(pass!(use_squares)),
];

pub fn optimise(unit: &mut Unit, watch: &mut dyn FnMut(Checkpoint)) -> Result<()> {
    run_entries(OPTIMISING, unit, watch).map(drop)
}

/// Leaves an optimised function ready for lowering.
pub fn specialise(unit: &mut Unit, watch: &mut dyn FnMut(Checkpoint)) -> Result<()> {
    run_entries(SPECIALISING, unit, watch).map(drop)
}

fn run_entries(entries: &[Entry], unit: &mut Unit, watch: &mut dyn FnMut(Checkpoint)) -> Result<bool> {
    let mut changed = false;
    for entry in entries {
        match entry {
            Entry::Run(pass) => changed |= run_pass(pass, unit, watch)?,
            Entry::RunAndClean(pass) => {
                if run_pass(pass, unit, watch)? {
                    run_pass(&pass!(remove_dead_code), unit, watch)?;
                    changed = true;
                }
            }
            Entry::Repeat { max_rounds, entries } => {
                for _ in 0..*max_rounds {
                    if !run_entries(entries, unit, watch)? {
                        break;
                    }
                    changed = true;
                }
            }
        }
    }
    Ok(changed)
}

fn run_pass(pass: &Pass, unit: &mut Unit, watch: &mut dyn FnMut(Checkpoint)) -> Result<bool> {
    let changed = (pass.run)(unit)?;
    if changed {
        watch(Checkpoint::AfterPass { pass: pass.name, function: &unit.function, loops: unit.loops });
    }
    Ok(changed)
}

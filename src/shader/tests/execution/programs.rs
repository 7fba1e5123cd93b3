//! Holds random programs, once they are optimised and lowered, to the interpreter.

use crate::emitter::{INVOCATION, function_of};
use crate::harness::{compile_noting, run};
use crate::interpreter::{Interpreter, UNIFORM};
use crate::language::{Author, MEMORY_BYTES};
use scoria_shader::Placement;
use scoria_shader_executor::Executable;
use scoria_simd::{LaneMask, Level};
use std::collections::BTreeSet;
use std::ops::Range;

/// Returns the passes that changed any of the programs.
fn check_programs(seeds: Range<u64>) -> BTreeSet<&'static str> {
    let levels = Level::available();
    let mut passes = BTreeSet::new();
    for seed in seeds {
        let mut author = Author::new(seed);
        let program = author.program();
        let function = function_of(&program);
        let level = levels[seed as usize % levels.len()];
        let compiled = compile_noting(&function, 1, |pass| _ = passes.insert(pass));
        let initial_memory: Vec<u8> = (0..MEMORY_BYTES).map(|_| author.random.word() as u8).collect();

        // The program runs as a batch of workgroups, as scalar code for a single one, and with independent lanes.
        let alternatives = compiled.alternatives.unwrap();
        let alone = alternatives.program_for(Placement::OneInvocation, &mut |at| at.assert_valid());
        let independent =
            alternatives.independent_program_for(compiled.program.info.placement, &mut |at| at.assert_valid());
        let batches = [
            (compiled.program, author.random.lanes(), 0),
            (alone.unwrap(), LaneMask::first(1), author.random.below(128)),
        ];
        let independent = independent.map(|program| (program, author.random.lanes(), 0));
        for (lowered, lanes, first) in batches.into_iter().chain(independent) {
            let shader = Executable::new(lowered, level);
            let mut memory = initial_memory.clone();
            let batch = run(&shader, lanes, &mut memory, |input, _| if input == INVOCATION { first } else { UNIFORM });
            let mut expected_memory = initial_memory.clone();
            for lane in lanes.lanes() {
                let mut interpreter = Interpreter::new(first + lane as u32, &mut expected_memory);
                _ = interpreter.run(&program);
                let outputs: Vec<u32> =
                    (0..interpreter.words.len() as u8).map(|slot| batch.output(slot, lane)).collect();
                assert_eq!(outputs, interpreter.words, "seed {seed}, invocation {first} + {lane} of\n{function}");
            }
            assert!(memory == expected_memory, "seed {seed}: the memory differs after\n{function}");
        }
    }
    passes
}

#[test]
fn random_programs_give_what_an_interpreter_does() {
    let passes = check_programs(0..4000);
    // The others need floats, barriers or a stage whose subgroups wait, and have snapshots and tests of the driver.
    let expected = "combine_retries expand_copies flatten_branches forward_copies hoist_invariants merge_loads pair_lanes place_workgroups \
        promote_variables remove_countdowns remove_dead_code share_tables simplify sink_arithmetic \
        split_addresses split_counters split_edges thread_conditions unroll_loops widen_halves";
    assert_eq!(passes, expected.split(' ').collect());
}

#[test]
#[ignore = "it takes minutes, and is for changes to the compiler"]
fn many_more_random_programs_do_too() {
    check_programs(4000..100_000);
}

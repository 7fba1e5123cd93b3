//! Reads, compiles and runs a module. The header's generator word chooses the options.

#![no_main]

use scoria_runtime::{Abandoned, Runtime, Settings, Span};
use scoria_shader::*;
use scoria_simd::{LaneMask, Level};
use std::panic::{AssertUnwindSafe, catch_unwind};

const STAGES: [Stage; 6] =
    [Stage::Vertex, Stage::TessControl, Stage::TessEvaluation, Stage::Geometry, Stage::Fragment, Stage::Compute];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let words: Vec<u32> = bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let Ok(module) = Module::parse(&words) else { return };
    let is_on = |bit: u32| words[2] >> bit & 1 != 0;
    let inspection = Inspection { trace: is_on(4), printf: is_on(5), checks: is_on(6).then(Robustness::default) };
    for stage in STAGES {
        let subgroup_size = if is_on(7) { 4 } else { 16 };
        let view_index_from_device_index = false;
        let options = Options {
            stage,
            entry_point: "main",
            specialization: &[],
            subgroup_size,
            view_index_from_device_index,
            name: "",
            inspection,
        };
        let Ok(shader) = Shader::compile(&module, &options, Level::best()) else { continue };
        // A compute shader has other forms for a lone invocation, for short rows, and for sparse loops.
        for count in [[1000, 1, 1], [1, 1, 1], [3, 3, 3]].into_iter().take(if stage == Stage::Compute { 3 } else { 1 })
        {
            run(shader.for_dispatch(count));
            shader.with_independent_lanes(count).into_iter().for_each(run);
        }
    }
});

fn run(shader: &Shader) {
    let runtime =
        Runtime::new(Settings { shader_timeout: Some(std::time::Duration::ZERO), ..Settings::new(1, Level::best()) });
    let bindings = Bindings::default();
    let log = Default::default();
    let mut frame = Frame::default();
    let mut memory = vec![0; shader.modes.shared_bytes as usize];
    // SAFETY: the vector outlives the environment, and is not touched in any other way.
    let shared =
        SharedMemory { all: unsafe { Span::new(memory.as_mut_ptr(), memory.len()) }, bytes_each: memory.len() / 2 };
    let environment = Environment { log: Some(&log), shared, ..Environment::new(&runtime, &bindings) };
    log.borrow_mut().traced = LaneMask::first(1);
    shader.prepare(&mut frame, &environment);
    let lanes = LaneMask::first(shader.batch_lanes().min(70));
    let mut stragglers = Stragglers::default();
    let outcome = catch_unwind(AssertUnwindSafe(|| {
        shader.run_leaving(&mut stragglers, &mut frame, &environment, lanes);
        shader.finish(&mut stragglers, &environment);
    }));
    assert!(outcome.err().is_none_or(|panic| panic.is::<Abandoned>()));
}

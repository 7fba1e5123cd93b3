//! Reads, compiles and runs a module. The header's generator word chooses the options.

#![no_main]

use scoria_runtime::{Abandoned, Runtime, Settings};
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
        let runtime = Runtime::new(Settings {
            shader_timeout: Some(std::time::Duration::ZERO),
            ..Settings::new(1, Level::best())
        });
        let bindings = Bindings::default();
        let log = Default::default();
        let mut frame = Frame::default();
        let environment = Environment { log: Some(&log), ..Environment::new(&runtime, &bindings) };
        log.borrow_mut().traced = LaneMask::first(1);
        shader.prepare(&mut frame, &environment);
        let lanes = LaneMask::first(shader.batch_lanes().min(20));
        let outcome = catch_unwind(AssertUnwindSafe(|| shader.run(&mut frame, &environment, lanes, lanes)));
        assert!(outcome.err().is_none_or(|panic| panic.is::<Abandoned>()));
    }
});

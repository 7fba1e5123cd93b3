//! Properties that the passes must have for any shader, checked on the small ones and on the benchmark's.

use crate::source::{Source, files_in};
use scoria_shader_compiler::Checkpoint;
use scoria_shader_inspect::Inspection;

/// For each block of the optimised shader, the blocks that it leads to.
fn control_flow(source: &Source, inspection: Inspection) -> Vec<Vec<usize>> {
    let mut targets = Vec::new();
    source.compile(inspection, |checkpoint| {
        if let Checkpoint::Optimised(function) = checkpoint {
            targets =
                function.blocks.iter().map(|block| block.edges.iter().map(|edge| edge.target).collect()).collect();
        }
    });
    targets
}

/// Otherwise different lanes would run an instruction, and a trace could change what a derivative reads.
#[test]
fn inspected_shaders_stay_valid_and_keep_their_control_flow() {
    let traced = Inspection { trace: true, ..Inspection::default() };
    let checked = Inspection { checks: Some(Default::default()), ..Inspection::default() };
    let paths = [files_in("tests/shaders"), files_in("../../../shaders/bench")].concat();
    for path in paths.iter().filter(|path| path.extension().is_some_and(|extension| extension != "wgsl")) {
        let source = Source::read(path);
        let plain = control_flow(&source, Inspection::default());
        assert_eq!(control_flow(&source, traced), plain, "{} with a trace", path.display());
        assert_eq!(control_flow(&source, checked), plain, "{} with checks", path.display());
    }
}

//! Compiles a function of the IR, and runs one batch of it.

use scoria_runtime::{Runtime, Settings, Span};
use scoria_shader::{Bindings, Environment, Frame, Input};
use scoria_shader_compiler::{Checkpoint, Compiled, Translation, compile_translation};
use scoria_shader_executor::Executable;
use scoria_shader_ir::interface::Modes;
use scoria_shader_ir::{Alu, AluOp, Builder, Function, HANDLE_ELEMENT_BITS, MemoryAccess, MemoryKind, Resource, Value};
use scoria_simd::{LaneMask, Level, MAX_LANES};

pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u32 {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 32) as u32
    }

    pub fn below(&mut self, limit: u32) -> u32 {
        ((self.word() as u64 * limit as u64) >> 32) as u32
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    /// Some lanes: a few, one block's, the first so many, or about half.
    pub fn lanes(&mut self) -> LaneMask {
        let half = (0..4).fold(0u128, |bits, _| bits << 32 | self.word() as u128);
        LaneMask::from_bits(match self.below(5) {
            0 => (0..3).fold(0, |bits, _| bits | 1 << self.below(128)),
            1 => (half & 0xFFFF | 1) << (16 * self.below(8)),
            2 => half,
            _ => LaneMask::first(1 + self.below(128) as usize).bits(),
        })
    }
}

pub fn alu_of(op: AluOp, operands: &[Value]) -> Alu {
    let [a, b, c] = std::array::from_fn(|index| *operands.get(index).unwrap_or(&operands[0]));
    Alu { op, a, b, c }
}

/// The handle of the one buffer that a test's function has.
pub const MEMORY: u32 = 1 << HANDLE_ELEMENT_BITS;

/// An access to `count` values of `bytes` bytes in that buffer.
pub fn access(builder: &mut Builder, offset: Value, count: u8, bytes: u8) -> MemoryAccess {
    MemoryAccess {
        base: builder.constant(MEMORY),
        offset,
        common: Value::UNDEFINED,
        displacement: 0,
        physical: false,
        count,
        bytes,
        grain: bytes,
        kind: MemoryKind::Writable,
    }
}

/// With a workgroup size, the function is a compute shader. `note_pass` hears of each pass that changes it.
pub fn compile_noting(function: &Function, workgroup_size: u32, mut note_pass: impl FnMut(&'static str)) -> Compiled {
    let translation = Translation {
        function: function.clone(),
        resources: vec![Resource::Null, Resource::OutputRecords],
        modes: Modes { workgroup_size: [workgroup_size, 1, 1], ..Modes::default() },
        ..Translation::default()
    };
    let mut watch = |checkpoint: Checkpoint| {
        checkpoint.assert_valid();
        if let Checkpoint::AfterPass { pass, .. } = checkpoint {
            note_pass(pass);
        }
    };
    compile_translation(translation, "test", None, &mut watch).unwrap()
}

pub fn compile(function: &Function, level: Level) -> Executable {
    Executable::new(compile_noting(function, 0, |_| {}).program, level)
}

/// A batch that has finished.
pub struct Finished<'a> {
    shader: &'a Executable,
    frame: Frame,
}

impl Finished<'_> {
    pub fn output(&self, slot: u8, lane: usize) -> u32 {
        let output = self.shader.info().outputs.iter().find(|output| output.0 == slot);
        output.map_or(0, |output| self.frame.column(output.1).lane(lane))
    }
}

/// `input` gives the inputs of each lane. A uniform one is asked for in lane zero alone.
pub fn run<'a>(
    shader: &'a Executable,
    lanes: LaneMask,
    memory: &mut [u8],
    input: impl Fn(Input, usize) -> u32,
) -> Finished<'a> {
    thread_local!(static RUNTIME: Runtime = Runtime::new(Settings::new(1, Level::best())));
    let mut frame = Frame::default();
    RUNTIME.with(|runtime| {
        let bindings = Bindings::default();
        // SAFETY: `memory` is borrowed for as long as the environment lives.
        let output_records = unsafe { Span::new(memory.as_mut_ptr(), memory.len()) };
        let environment = Environment { output_records, ..Environment::new(runtime, &bindings) };
        shader.prepare(&mut frame, &environment);
        for &(wanted, register) in &shader.info().inputs {
            let column = frame.column_mut(register);
            (0..MAX_LANES).for_each(|lane| column.set_lane(lane, input(wanted, lane * register.varies as usize)));
        }
        shader.run(&mut frame, &environment, lanes, lanes);
    });
    Finished { shader, frame }
}

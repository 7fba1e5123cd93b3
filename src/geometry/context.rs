//! What every geometry stage of one draw is given.

use crate::assembly::Assembly;
use crate::feedback::Feedback;
use crate::plan::GeometryPlan;
use scoria_observe::{Observer, ShaderInvocation, Watch, run_shader};
use scoria_os::Mutex;
use scoria_runtime::Runtime;
use scoria_shader::{Environment, Frame, Shader};
use scoria_simd::LaneMask;
use scoria_state::Draw;
use scoria_tiling::Framebuffer;

#[derive(Clone, Copy)]
pub struct Context<'a> {
    pub runtime: &'a Runtime,
    pub framebuffer: &'a Framebuffer,
    pub draw: &'a Draw<'a>,
    pub assembly: &'a Assembly,
    pub plan: &'a GeometryPlan,
    /// This is `Some` while transform feedback is active.
    pub feedback: Option<&'a Mutex<Feedback>>,
    pub observer: Option<&'a Observer>,
}

impl<'a> Context<'a> {
    pub(crate) fn environment(self) -> Environment<'a> {
        Environment::new(self.runtime, &self.draw.inputs.bindings)
    }

    pub(crate) fn watch(self) -> Option<Watch<'a>> {
        self.observer?.watch(self.draw.number)
    }

    #[inline(always)]
    pub(crate) fn run(
        self,
        shader: &Shader,
        frame: &mut Frame,
        environment: &Environment,
        count: usize,
        invocation_of: impl Fn(usize) -> ShaderInvocation,
    ) {
        run_shader(self.watch(), shader, frame, environment, [LaneMask::first(count); 2], invocation_of);
    }
}

//! `--client`: what a library needs, beyond the loader's variables, before it will use Scoria.

use scoria_settings::Variable;
use std::env;

#[derive(clap::Args)]
pub struct Clients {
    /// Also set what this kind of program needs to use Scoria. It may be given more than once
    #[arg(long = "client", value_name = "KIND", value_enum, value_delimiter = ',')]
    kinds: Vec<Client>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum Client {
    /// wgpu, wgpu-native, wgpu-py and pygfx: use Vulkan alone, and accept a driver that is not certified
    Wgpu,
    /// OpenGL and OpenGL ES, through Mesa's Zink
    Gl,
}

/// A job that was written for lavapipe often asks for "llvmpipe" in one of these.
const ADAPTER_NAMES: [&str; 3] = ["WGPU_ADAPTER_NAME", "WGPUPY_WGPU_ADAPTER_NAME", "PYGFX_WGPU_ADAPTER_NAME"];

impl Clients {
    pub fn has(&self, client: Client) -> bool {
        self.kinds.contains(&client)
    }

    /// An empty value stands for removing the variable.
    pub fn variables(&self) -> Vec<(&'static str, String)> {
        let is_set = |name: &str| env::var_os(name).is_some_and(|value| !value.is_empty());
        let mut variables = Vec::new();
        if self.has(Client::Wgpu) {
            // Rust programs read the first, and wgpu-py the second. Left to choose, wgpu may take OpenGL.
            variables.extend([("WGPU_BACKEND", "vulkan"), ("WGPU_BACKEND_TYPE", "Vulkan")]);
            variables.extend(ADAPTER_NAMES.into_iter().filter(|name| is_set(name)).map(|name| (name, "Scoria")));
            // wgpu hides a driver that reports version 0, and not every program reads the opt-in.
            if !is_set(Variable::CONFORMANCE_VERSION.name) {
                variables.push((Variable::CONFORMANCE_VERSION.name, "1.4.0.0"));
            }
        }
        if self.has(Client::Gl) {
            variables.extend([
                ("MESA_LOADER_DRIVER_OVERRIDE", "zink"),
                // Zink passes over a CPU device without it.
                ("LIBGL_ALWAYS_SOFTWARE", "1"),
                // GLX would otherwise take the library of the X server's own graphics card.
                ("__GLX_VENDOR_LIBRARY_NAME", "mesa"),
            ]);
            // It would choose llvmpipe, or a way into Zink that leaves windows blank.
            if is_set("GALLIUM_DRIVER") {
                variables.push(("GALLIUM_DRIVER", ""));
            }
        }
        variables.into_iter().map(|(name, value)| (name, value.into())).collect()
    }
}

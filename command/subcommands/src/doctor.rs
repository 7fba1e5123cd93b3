//! `scoria doctor`: finds what keeps programs from using Scoria, and says how to mend it.

use crate::environment::{DRIVER_FILTERS, DRIVER_LISTS};
use crate::layout::MANIFEST_IN_DATA;
use crate::{Verdict, files, unpack};
use anyhow::{Context, Result, ensure};
use ash::vk::{self, ShaderStageFlags as Stage};
use scoria_client::{Gpu, ImageDesc, Instance, Library, Options, State, Target, Way, driver_path, is_scoria};
use scoria_settings::Variable;
use scoria_simd::Level;
use std::env;
use std::fmt::Display;
use std::path::{Path, PathBuf};

const REMEDY: &str = "Run programs with `scoria run`, or set the variables with `eval \"$(scoria env)\"`.";

#[derive(Default)]
struct Findings {
    has_problem: bool,
}

impl Findings {
    fn fine(&self, subject: &str, finding: impl Display) {
        println!("ok       {subject}: {finding}");
    }

    fn note(&self, subject: &str, finding: impl Display, remedy: impl Display) {
        println!("note     {subject}: {finding}\n         {remedy}");
    }

    fn problem(&mut self, subject: &str, finding: impl Display, remedy: impl Display) {
        self.has_problem = true;
        println!("problem  {subject}: {finding}\n         {remedy}");
    }
}

pub fn run() -> Result<Verdict> {
    let mut findings = Findings::default();
    check_cpu(&findings);
    let chosen = check_variables(&mut findings);
    let manifest = match chosen.or_else(|| check_installation(&mut findings)) {
        Some(manifest) => manifest,
        None => unpack::own_manifest()?,
    };
    // SAFETY: no other thread exists yet. The frame is drawn with Vulkan 1.3.
    unsafe { env::remove_var(Variable::API_VERSION.name) };
    check_filters(&mut findings, &manifest);
    // SAFETY: as above.
    let library = match unsafe { Library::through_loader(Library::SYSTEM_LOADER, &manifest) } {
        Ok(library) => {
            // SAFETY: the call has no preconditions.
            let version = unsafe { library.entry.try_enumerate_instance_version() }?.unwrap_or(vk::API_VERSION_1_0);
            findings.fine(
                "loader",
                format_args!("version 1.{}.{}", vk::api_version_minor(version), vk::api_version_patch(version)),
            );
            Ok(library)
        }
        Err(error) => {
            findings.problem(
                "loader",
                format_args!("{error:#}"),
                "Install it: libvulkan1 on Debian and Ubuntu, vulkan-loader on Fedora.",
            );
            Library::direct(&manifest)
        }
    };
    match library.and_then(|library| draw_frame(&library)) {
        Ok(()) => findings.fine("frame", format_args!("drawn and checked with {}", manifest.display())),
        Err(error) => findings.problem("frame", format_args!("{error:#}"), "Unset the variables noted above, or run `scoria install` again. VK_LOADER_DEBUG=all shows what the loader does."),
    }
    Ok(Verdict::passed_if(!findings.has_problem))
}

/// Tries each of the loader's filters alone, and leaves none set.
fn check_filters(findings: &mut Findings, manifest: &Path) {
    let filters = DRIVER_FILTERS[1..].iter().filter_map(|&name| Some((name, env::var_os(name)?)));
    let filters: Vec<_> = filters.collect();
    // SAFETY: no other thread exists yet.
    let Ok(library) = (unsafe { Library::through_loader(Library::SYSTEM_LOADER, manifest) }) else { return };
    for (name, value) in filters {
        let is_found = || Instance::new(&library, false, &[]).is_ok();
        let is_found_without = is_found();
        // SAFETY: an instance starts no thread, so this is still the only one.
        unsafe { env::set_var(name, &value) };
        if is_found_without && !is_found() {
            findings.problem("variables", format_args!("{name}={} hides Scoria", value.display()), REMEDY);
        }
        // SAFETY: as above.
        unsafe { env::remove_var(name) };
    }
}

fn check_cpu(findings: &Findings) {
    if Level::best() != Level::BASELINE {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        return findings.fine("CPU", format_args!("{cores} usable cores, with {}", Level::best().name()));
    }
    findings.note(
        "CPU",
        "it has no AVX2, so Scoria uses its portable kernels, which are much slower",
        "In a virtual machine, pass the host's CPU model through.",
    );
}

/// Returns Scoria's manifest, if the environment chooses one.
fn check_variables(findings: &mut Findings) -> Option<PathBuf> {
    let set = |name: &'static str| env::var_os(name).filter(|value| !value.is_empty()).map(|value| (name, value));
    for (name, value) in
        env::vars_os().filter(|(name, value)| name.as_encoded_bytes().starts_with(b"SCORIA_") && !value.is_empty())
    {
        findings.note(
            "variables",
            format_args!("{}={} changes the driver", name.display(), value.display()),
            "Unset it unless you mean it.",
        );
    }
    let overriding = DRIVER_LISTS.into_iter().find_map(set);
    let is_whole_list = overriding.is_some();
    let (name, list) = overriding.or_else(|| set(DRIVER_FILTERS[0]))?;
    let mut manifests = Vec::new();
    for path in env::split_paths(&list) {
        match path.read_dir() {
            Ok(files) => manifests.extend(files.flatten().map(|file| file.path())),
            Err(_) => match driver_path(&path) {
                Ok(_) => manifests.push(path),
                Err(error) => findings.problem("variables", format_args!("{name}: {error:#}"), REMEDY),
            },
        }
    }
    let found = manifests.into_iter().find(|manifest| is_scoria(manifest));
    match &found {
        Some(_) => findings.fine("variables", format_args!("{name} names Scoria")),
        None if is_whole_list => {
            findings.problem("variables", format_args!("{name}={} leaves Scoria out", list.display()), REMEDY)
        }
        None => {}
    }
    found
}

/// Returns the first working manifest of Scoria's in the folders that the loader searches.
fn check_installation(findings: &mut Findings) -> Option<PathBuf> {
    let shared =
        env::var_os("XDG_DATA_DIRS").filter(|list| !list.is_empty()).unwrap_or("/usr/local/share:/usr/share".into());
    let folders = files::user_folder("XDG_DATA_HOME", ".local/share").into_iter().chain(env::split_paths(&shared));
    let mut working = Vec::new();
    for manifest in folders.map(|folder| folder.join(MANIFEST_IN_DATA)).filter(|manifest| manifest.exists()) {
        match driver_path(&manifest) {
            Ok(_) => working.push(manifest),
            Err(error) => findings.problem(
                "manifest",
                format_args!("{error:#}"),
                "Run `scoria install` again, or `scoria uninstall`.",
            ),
        }
    }
    match &working[..] {
        [] => findings.note(
            "manifest",
            "the loader does not find Scoria by itself",
            "`scoria run` and `scoria env` need no more. `scoria install` offers it to every program.",
        ),
        [only] => findings.fine("manifest", only.display()),
        [first, second, ..] => findings.note(
            "manifest",
            format_args!(
                "both {} and {} are installed, so programs see two devices",
                first.display(),
                second.display()
            ),
            "Uninstall one.",
        ),
    }
    working.into_iter().next()
}

fn draw_frame(library: &Library) -> Result<()> {
    const SHADERS: &str = "
        @vertex fn vertex(@builtin(vertex_index) i: u32) -> @builtin(position) vec4f {
            return vec4f(f32(i & 1) * 2 - 1, f32(i & 2) - 1, 0, 1);
        }
        @fragment fn fragment() -> @location(0) vec4f { return vec4f(0, 1, 0, 1); }";
    let gpu = Gpu::new(library, Options::default())?;
    ensure!(gpu.instance.device_name().starts_with("Scoria"), "the device is {}", gpu.instance.device_name());
    let image = gpu.image(ImageDesc::attachment(vk::Format::R8G8B8A8_UNORM, 64, 64))?;
    let target = Target::cleared(&image);
    let shaders = [gpu.wgsl(Stage::VERTEX, SHADERS)?, gpu.wgsl(Stage::FRAGMENT, SHADERS)?];
    let graphics = gpu.graphics(Way::Pipeline, &shaders, &gpu.bindings(&[])?, &State::new(&target))?;
    gpu.run(|cmd| {
        cmd.bind(&graphics);
        cmd.render(&target, || cmd.draw(3));
    })
    .context("cannot draw")?;
    let pixels = gpu.pixels::<[u8; 4]>(&image)?;
    ensure!([pixels[0], pixels[64 * 64 - 1]] == [[0, 255, 0, 255], [0; 4]], "the triangle came out wrong");
    Ok(())
}

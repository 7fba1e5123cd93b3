//! The driver as a guest in someone else's process.

use crate::support::*;
use std::collections::BTreeSet;
use std::fs;
use std::process::Command;
use std::time::Duration;

/// `host.c`, built, in a folder with its shaders.
struct Host(tempfile::TempDir);

impl Host {
    fn new(flags: &[&str]) -> Result<Host> {
        let folder = tempfile::tempdir()?;
        // Calls nest as deeply as the limit allows, which takes the compiler the most stack.
        let calls: String = (1..63).map(|depth| format!("float f{depth}() {{ return f{}(); }}\n", depth - 1)).collect();
        let fragment = format!(
            "layout(location = 0) out vec4 color; float f0() {{ return 1.0; }} {calls} void main() {{ color = vec4(0, f62(), 0, 1); }}"
        );
        let vertex =
            "void main() { gl_Position = vec4(ivec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4 - 1, 0, 1); }";
        for (name, stage, source) in [("vertex", Stage::VERTEX, vertex), ("fragment", Stage::FRAGMENT, &fragment)] {
            fs::write(folder.path().join(name), bytemuck::cast_slice(&spirv(stage, source)?))?;
        }
        let source = concat!(env!("CARGO_MANIFEST_DIR"), "/reliability/host.c");
        let built = Command::new("cc")
            .current_dir(&folder)
            .args(["-g", "-Wall", "-Werror", "-pthread", "-o", "host", source])
            .args(flags)
            .output()?;
        anyhow::ensure!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        Ok(Host(folder))
    }

    /// It must end well within its time, say nothing and write no file.
    #[track_caller]
    fn run(&self, wrapper: &[&str], through_loader: bool, scenario: &str, number: u32) -> Result<()> {
        let library = if through_loader { Library::SYSTEM_LOADER.into() } else { driver_path(&manifest())? };
        let mut command = Command::new("timeout");
        command.current_dir(&self.0).args(["-s", "KILL", "200"]).args(wrapper).arg("./host").arg(library);
        command.args(["vertex", "fragment", scenario, &number.to_string()]);
        command.envs(["VK_ICD_FILENAMES", "VK_DRIVER_FILES"].map(|name| (name, manifest())));
        command
            .envs(["HOME", "TMPDIR"].map(|name| (name, self.0.path())))
            .env("NODEVICE_SELECT", "1")
            .env("SCORIA_THREADS", "3");
        // Blocks in the C library's caches would count as memory in use.
        let output = command.env("GLIBC_TUNABLES", "glibc.malloc.tcache_count=0").output()?;
        let said = String::from_utf8_lossy(&output.stderr) + String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && said.is_empty(), "{scenario} {number}: {}\n{said}", output.status);
        assert_eq!(fs::read_dir(&self.0)?.count(), 3);
        Ok(())
    }
}

#[test]
fn a_thousand_loads_leave_no_thread_descriptor_or_memory() -> Result<()> {
    require!(testing_plain_scoria());
    Host::new(&[])?.run(&[], false, "cycle", 1100)
}

#[test]
fn a_process_can_exit_or_fork_at_any_moment_and_call_from_a_small_stack() -> Result<()> {
    require!(testing_plain_scoria());
    let host = Host::new(&[])?;
    for (through_loader, number) in [false, true].into_iter().flat_map(|way| (0..12).map(move |step| (way, 1 << step)))
    {
        ["exit-in-flight", "exit-while-destroying", "fork"]
            .iter()
            .try_for_each(|scenario| host.run(&[], through_loader, scenario, number))?;
    }
    host.run(&[], false, "small-stack", 32 << 10)
}

#[test]
fn sanitized_programs_and_valgrind_have_nothing_to_say() -> Result<()> {
    require!(testing_plain_scoria());
    // Older sanitizers cannot cope with the wide address randomisation of newer kernels.
    for flag in ["-fsanitize=address,leak", "-fsanitize=thread"] {
        let host = Host::new(&[flag])?;
        [false, true]
            .into_iter()
            .try_for_each(|through_loader| host.run(&["setarch", "-R"], through_loader, "draw", 20))?;
    }
    Host::new(&[])?.run(&["valgrind", "-q", "--error-exitcode=1", "--leak-check=full"], false, "draw", 2)
}

/// A line of the status of each of the driver's threads.
fn of_driver_threads(key: &str) -> Result<Vec<String>> {
    let statuses: Vec<_> = fs::read_dir("/proc/self/task")?
        .filter_map(|task| fs::read_to_string(task.ok()?.path().join("status")).ok())
        .collect();
    let ours = statuses.iter().filter(|status| status.starts_with("Name:\tscoria-"));
    Ok(ours.filter_map(|status| Some(status.lines().find_map(|line| line.strip_prefix(key))?.trim().into())).collect())
}

fn keep_every_thread_busy(gpu: &Gpu) -> Result<()> {
    dispatch(gpu, "layout(local_size_x = 64) in; void main() {}", &[], [4096, 16, 1])
}

#[test]
fn an_idle_device_sleeps_and_signals_stay_the_applications() -> Result<()> {
    require!(testing_plain_scoria());
    in_child_process(&[("SCORIA_THREADS", "4")], || {
        let handlers = || {
            // SAFETY: this only reads each signal's action, into memory that any bytes suit.
            (1..32).map(|signal| unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                libc::sigaction(signal, std::ptr::null(), &mut action);
                action.sa_sigaction
            })
        };
        let before = handlers().collect::<Vec<_>>();
        let gpu = Gpu::new(&Library::direct(&manifest())?, Options::default())?;
        keep_every_thread_busy(&gpu)?;
        assert!(handlers().eq(before));
        let asleep = || {
            Ok::<_, anyhow::Error>(BTreeSet::from_iter(of_driver_threads("State:")?) == ["S (sleeping)".into()].into())
        };
        for _ in (0..1200).take_while(|_| matches!(asleep(), Ok(false))) {
            std::thread::sleep(Duration::from_millis(50));
        }
        let wakings = of_driver_threads("voluntary_ctxt_switches:")?;
        std::thread::sleep(Duration::from_millis(1200));
        assert!(asleep()? && of_driver_threads("voluntary_ctxt_switches:")? == wakings && wakings.len() == 4);
        let blocks_interrupts = |mask: &String| u64::from_str_radix(mask, 16).unwrap() >> (libc::SIGINT - 1) & 1 != 0;
        assert!(of_driver_threads("SigBlk:")?.iter().all(blocks_interrupts));
        Ok(())
    })
    .map(drop)
}

#[test]
fn the_thread_count_follows_affinity() -> Result<()> {
    require!(testing_scoria());
    in_child_process(&[("SCORIA_THREADS", "")], || {
        // SAFETY: the set is plain bits, and has the size that is passed.
        unsafe {
            let mut one: libc::cpu_set_t = std::mem::zeroed();
            libc::CPU_SET(libc::sched_getcpu() as usize, &mut one);
            assert_eq!(libc::sched_setaffinity(0, size_of_val(&one), &one), 0);
        }
        let gpu = gpu();
        keep_every_thread_busy(&gpu)?;
        assert_eq!(of_driver_threads("Name:")?, ["scoria-queue"]);
        Ok(())
    })
    .map(drop)
}

#[test]
fn the_thread_count_follows_a_cgroups_quota() -> Result<()> {
    require!(testing_plain_scoria() && std::thread::available_parallelism()?.get() > 1);
    let host = Host::new(&["-rdynamic", "-DPRETEND_CGROUP"])?;
    [1, 2].into_iter().try_for_each(|cpus| host.run(&["env", "SCORIA_THREADS="], false, "quota", cpus))
}

#[cfg(target_arch = "x86_64")]
#[test]
fn the_callers_floating_point_mode_is_neither_used_nor_changed() -> Result<()> {
    fn swap_mode(new: u32) -> u32 {
        let mut old = 0u32;
        // SAFETY: both pointers are to locals, and no Rust arithmetic depends on the mode meanwhile.
        unsafe { std::arch::asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new) };
        old
    }
    require!(testing_scoria());
    // Towards zero, flushing denormals, and trapping on invalid operations and division by zero.
    const STRANGE: u32 = 0xFD40;
    let source = "vec4 f(uint i) { float third = 1.0, tiny = 1e-38, zero = 0.0; return vec4(third / 3.0, (i + 1) / 3.0, tiny / (i + 8), 1.0 / zero); }";
    in_child_process(&[], || {
        let library = Library::direct(&manifest())?;
        let usual = swap_mode(STRANGE);
        let results = evaluate::<[u32; 4]>(&Gpu::new(&library, Options::default())?, "vec4", 1, source, &[]);
        assert_eq!(swap_mode(usual) & !0x3F, STRANGE);
        assert_eq!(results?, [[1.0 / 3.0, 1.0 / 3.0, 1e-38 / 8.0, f32::INFINITY].map(f32::to_bits)]);
        Ok(())
    })
    .map(drop)
}

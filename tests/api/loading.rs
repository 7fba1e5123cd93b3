//! The driver as a library in someone else's process.

use crate::support::*;
use std::process::Command;

fn assert_draws(gpu: &Gpu) -> Result<()> {
    Canvas::new(gpu)?.draw(&quad(0.0, 0.0, 4.0, 8.0))?.assert_covers(|x, _| x < 4);
    Ok(())
}

#[test]
fn it_exports_only_the_loader_interface() -> Result<()> {
    require!(testing_scoria());
    let output = Command::new("nm").args(["--dynamic", "--defined-only"]).arg(driver_path(&manifest())?).output()?;
    let listing = String::from_utf8(output.stdout)?;
    let symbols: Vec<_> = listing.lines().filter_map(|line| line.split(' ').next_back()).collect();
    let expected =
        ["vk_icdGetInstanceProcAddr", "vk_icdGetPhysicalDeviceProcAddr", "vk_icdNegotiateLoaderICDInterfaceVersion"];
    assert_eq!(symbols, expected);
    Ok(())
}

/// Debian 12's loader is older than shader objects, and has to pass their commands through blind.
#[test]
fn it_draws_through_the_systems_loader_and_says_nothing() -> Result<()> {
    let messages = in_child_process(&[], || {
        // SAFETY: this is the only test in its process.
        let library = unsafe { Library::through_loader(Library::SYSTEM_LOADER, &manifest()) }?;
        assert_draws(&Gpu::new(&library, Options::default())?)
    })?;
    assert_eq!(messages, [""; 0]);
    Ok(())
}

#[test]
fn it_draws_without_a_loader_and_maps_no_executable_memory() -> Result<()> {
    require!(testing_scoria());
    let executable = || -> Result<Vec<String>> {
        let maps = std::fs::read_to_string("/proc/self/maps")?;
        Ok(maps
            .lines()
            .filter(|line| line.split(' ').nth(1).is_some_and(|mode| mode.contains('x')))
            .map(Into::into)
            .collect())
    };
    in_child_process(&[], || {
        let library = Library::direct(&manifest())?;
        let before = executable()?;
        let gpu = Gpu::new(&library, Options::default())?;
        // Every shader is still alive when the mappings are read again.
        let canvas = Canvas::new(&gpu)?;
        for way in Way::ALL {
            canvas.draw_with(&canvas.graphics(way)?, &everything())?.assert_covers(|_, _| true);
        }
        assert_eq!(evaluate::<u32>(&gpu, "uint", 2, "uint f(uint i) { return i + 5; }", &[])?, [5, 6]);
        assert_eq!(executable()?, before);
        Ok(())
    })?;
    Ok(())
}

#[test]
fn a_bad_setting_gets_one_warning_that_lists_the_good_values() -> Result<()> {
    require!(testing_scoria());
    let settings: [(_, _, &[&str]); 6] = [
        ("SCORIA_THREADS", "3", &[]),
        ("SCORIA_SIMD", "baseline", &[]),
        ("SCORIA_THREADS", "many", &["SCORIA_THREADS", "many", "1"]),
        ("SCORIA_THREADS", "0", &["SCORIA_THREADS", "0", "1"]),
        ("SCORIA_THREADS", "-2", &["SCORIA_THREADS", "-2", "1"]),
        ("SCORIA_SIMD", "sse9", &["SCORIA_SIMD", "sse9", "baseline"]),
    ];
    for (variable, value, words) in settings {
        let messages = in_child_process(&[(variable, value)], || assert_draws(&gpu()))?;
        assert_eq!(messages.len(), usize::from(!words.is_empty()), "{variable}={value}: {messages:?}");
        assert!(words.iter().all(|word| messages[0].contains(word)), "{variable}={value}: {messages:?}");
    }
    Ok(())
}

#[test]
fn commands_of_extensions_that_are_not_enabled_do_not_resolve() -> Result<()> {
    let gpu = gpu();
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let instance = &gpu.instance;
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    // SAFETY: the device lives only in this block, and makes nothing.
    let resolved = unsafe {
        let device = instance.raw.create_device(instance.physical, &info, None)?;
        let names = [
            c"vkCmdSetDepthBoundsTestEnable",
            c"vkCmdSetDepthClampRangeEXT",
            c"vkCreateShadersEXT",
            c"vkNoSuchCommand",
        ];
        let resolved = names.map(|name| instance.raw.get_device_proc_addr(device.handle(), name.as_ptr()).is_some());
        device.destroy_device(None);
        resolved
    };
    assert_eq!(resolved, [true, false, false, false]);
    Ok(())
}

#[test]
fn it_is_small_and_needs_only_libc() -> Result<()> {
    require!(testing_scoria());
    let library = driver_path(&manifest())?;
    let listing = String::from_utf8(Command::new("objdump").arg("-p").arg(&library).output()?.stdout)?;
    let needed: Vec<_> = listing.lines().filter_map(|line| Some(line.trim().strip_prefix("NEEDED")?.trim())).collect();
    let is_libc = |name: &&str| {
        ["libc.", "libm.", "libdl.", "libpthread.", "ld-linux"].iter().any(|start| name.starts_with(start))
    };
    assert!(!needed.is_empty() && needed.iter().all(is_libc), "{needed:?}");
    assert!(library.metadata()?.len() < 15_000_000);
    Ok(())
}

//! The heap and its budget stay within what the process is allowed.

use crate::support::*;
use std::{env, fs, process};

const MIB: u64 = 1 << 20;
/// What a budget leaves for the driver's own work.
const WORKING: u64 = 128 * MIB;

fn device() -> Result<Gpu> {
    let options = Options { extensions: &[ash::ext::memory_budget::NAME], ..Options::default() };
    Gpu::new(&Library::direct(&manifest())?, options)
}

/// The heap's size and its budget.
fn heap(gpu: &Gpu) -> [u64; 2] {
    let mut budget = vk::PhysicalDeviceMemoryBudgetPropertiesEXT::default();
    let mut properties = vk::PhysicalDeviceMemoryProperties2::default().push_next(&mut budget);
    // SAFETY: the physical device is the instance's.
    unsafe { gpu.instance.raw.get_physical_device_memory_properties2(gpu.instance.physical, &mut properties) };
    [properties.memory_properties.memory_heaps[0].size, budget.heap_budget[0]]
}

fn allocate(gpu: &Gpu, size: u64) -> Result<vk::DeviceMemory> {
    gpu.allocate(vk::MemoryRequirements { size, alignment: 1, memory_type_bits: 1 })
}

/// Writes a file of the pretended cgroup. In `text`, `@` stands for the folder that holds them all.
fn write(name: &str, text: impl ToString) -> Result<()> {
    let folder = env::var("PRETEND_CGROUP")?;
    let path = std::path::Path::new(&folder).join(name);
    fs::create_dir_all(path.parent().unwrap())?;
    Ok(fs::write(path, text.to_string().replace('@', &folder.replace(' ', "\\040")) + "\n")?)
}

/// Runs `body` in a process whose `/proc/self/cgroup` and `/proc/self/mountinfo` are those that it writes.
fn in_pretended_cgroup(body: impl FnOnce() -> Result<()>) -> Result<()> {
    require!(testing_plain_scoria());
    if env::var_os("PRETEND_CGROUP").is_some() {
        return in_child_process(&[], body).map(drop);
    }
    let folder = tempfile::tempdir()?;
    let library = folder.path().join("pretend_cgroup.so");
    let files = folder.path().join("the files");
    let source = concat!(env!("CARGO_MANIFEST_DIR"), "/reliability/pretend_cgroup.c");
    let built = process::Command::new("cc")
        .args(["-Wall", "-Werror", "-shared", "-fPIC", source, "-o"])
        .arg(&library)
        .output()?;
    anyhow::ensure!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let variables = [("LD_PRELOAD", library.to_str().unwrap()), ("PRETEND_CGROUP", files.to_str().unwrap())];
    in_child_process(&variables, body).map(drop)
}

#[test]
fn the_heap_follows_a_version_2_cgroup_and_its_ancestors() -> Result<()> {
    in_pretended_cgroup(|| {
        write("cgroup", "0::/pod/job/step")?;
        write("mountinfo", "20 1 8:1 / / rw - ext4 /dev/sda1 rw\n30 20 0:26 / @/v2 rw shared:9 - cgroup2 cgroup2 rw")?;
        write("v2/pod/job/step/memory.max", "max")?;
        write("v2/pod/job/memory.max", 2000 * MIB)?;
        write("v2/pod/job/memory.high", 800 * MIB)?;
        write("v2/pod/memory.max", 1000 * MIB)?;
        write("v2/pod/memory.high", "max")?;
        let gpu = device()?;
        assert_eq!(heap(&gpu), [600 * MIB; 2]);
        assert_eq!(vulkan_error(allocate(&gpu, 601 * MIB)), vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);

        // Another job takes most of the pod's memory, but 300 MiB of that is cached files.
        write("v2/pod/memory.current", 900 * MIB)?;
        write("v2/pod/memory.stat", format!("anon 1\ninactive_file {}\nactive_file {}", 200 * MIB, 100 * MIB))?;
        assert_eq!(heap(&gpu), [600 * MIB, 400 * MIB - WORKING]);

        // The cgroup is not charged for memory until it is touched, so allocating must not raise the budget.
        allocate(&gpu, 250 * MIB)?;
        assert!(heap(&gpu)[1] < 450 * MIB - WORKING);
        Ok(())
    })
}

#[test]
fn the_heap_follows_a_version_1_cgroup_in_a_container() -> Result<()> {
    in_pretended_cgroup(|| {
        write("cgroup", "5:cpu,cpuacct:/other\n4:memory:/docker/1f/job\n0::/")?;
        let mounts = [
            "31 20 0:27 /docker/1f @/cpu ro - cgroup cgroup rw,cpu,cpuacct",
            "32 20 0:28 /docker/1f @/memory ro - cgroup cgroup rw,memory",
        ];
        write("mountinfo", mounts.join("\n"))?;
        write("cpu/memory.limit_in_bytes", MIB)?;
        write("memory/job/memory.limit_in_bytes", 0x7FFF_FFFF_FFFF_F000u64)?;
        write("memory/memory.limit_in_bytes", 1000 * MIB)?;
        write("memory/memory.usage_in_bytes", 500 * MIB)?;
        // An ancestor outside the container is tighter still.
        let statistics = format!("hierarchical_memory_limit {}\ntotal_inactive_file {}", 800 * MIB, 100 * MIB);
        write("memory/memory.stat", statistics)?;
        let gpu = device()?;
        assert_eq!(heap(&gpu), [600 * MIB, 400 * MIB - WORKING]);

        // Even a full cgroup has a budget above zero.
        write("memory/memory.usage_in_bytes", 2000 * MIB)?;
        assert_eq!(heap(&gpu), [600 * MIB, 1]);
        Ok(())
    })
}

#[test]
fn a_small_heap_keeps_the_required_limits() -> Result<()> {
    in_pretended_cgroup(|| {
        write("cgroup", "0::/")?;
        write("mountinfo", "30 20 0:26 / @/v2 rw - cgroup2 cgroup2 rw")?;
        write("v2/memory.max", 128 * MIB)?;
        let gpu = device()?;
        assert_eq!(heap(&gpu), [96 * MIB; 2]);
        let allocation = gpu.instance.properties2::<vk::PhysicalDeviceMaintenance3Properties>();
        let buffer = gpu.instance.properties2::<vk::PhysicalDeviceMaintenance4Properties>();
        assert_eq!([allocation.max_memory_allocation_size, buffer.max_buffer_size], [1 << 30; 2]);
        let descriptors = gpu.instance.properties2::<vk::PhysicalDeviceDescriptorBufferPropertiesEXT>();
        assert!(descriptors.descriptor_buffer_address_space_size >= 1 << 27);
        let largest = vk::BufferCreateInfo::default().size(1 << 30).usage(vk::BufferUsageFlags::TRANSFER_DST);
        create!(&gpu, create_buffer, destroy_buffer, &largest)?;
        Ok(())
    })
}

fn assert_follows(resource: libc::__rlimit_resource_t) -> Result<()> {
    require!(testing_plain_scoria());
    in_child_process(&[("SCORIA_THREADS", "2")], || {
        let limit = libc::rlimit { rlim_cur: 1200 * MIB, rlim_max: 1200 * MIB };
        // SAFETY: the pointer is to a local.
        assert_eq!(unsafe { libc::setrlimit(resource, &limit) }, 0);
        let gpu = device()?;
        // The application's own memory counts, touched or not.
        let own = std::hint::black_box(Vec::<u8>::with_capacity(500 << 20));
        let [size, budget] = heap(&gpu);
        assert_eq!(size, 900 * MIB);
        assert!((100 * MIB..700 * MIB - WORKING).contains(&budget), "{budget}");
        // A program can take its whole budget and still draw.
        allocate(&gpu, budget)?;
        Canvas::new(&gpu)?.draw(&everything())?.assert_covers(|_, _| true);
        drop(own);
        Ok(())
    })
    .map(drop)
}

#[test]
fn the_heap_follows_the_limit_on_address_space() -> Result<()> {
    assert_follows(libc::RLIMIT_AS)
}

#[test]
fn the_heap_follows_the_limit_on_data() -> Result<()> {
    assert_follows(libc::RLIMIT_DATA)
}

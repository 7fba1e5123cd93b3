//! `SCORIA_USE_LOG`, from which the command tells whether a program used the driver.

use crate::support::*;

fn create_instance_and_devices() -> Result<()> {
    let library = Library::direct(&manifest())?;
    let application = vk::ApplicationInfo::default().engine_name(c"two\ndevice");
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    // SAFETY: the structures outlive the calls, and each object is destroyed after its children.
    unsafe {
        let instance =
            library.entry.create_instance(&vk::InstanceCreateInfo::default().application_info(&application), None)?;
        let physical = instance.enumerate_physical_devices()?[0];
        let missing = [c"VK_EXT_nonesuch".as_ptr()];
        assert!(instance.create_device(physical, &info.enabled_extension_names(&missing), None).is_err());
        instance.create_device(physical, &info, None)?.destroy_device(None);
        instance.destroy_instance(None);
    }
    Ok(())
}

#[test]
fn instances_devices_and_refusals_get_a_line_each() -> Result<()> {
    require!(testing_scoria());
    let path = concat!(env!("CARGO_TARGET_TMPDIR"), "/use-log");
    std::fs::write(path, "earlier\n")?;
    in_child_process(&[("SCORIA_USE_LOG", path)], create_instance_and_devices)?;
    assert_eq!(
        std::fs::read_to_string(path)?,
        "earlier\ninstance two device\nrefused vkCreateDevice with VK_ERROR_EXTENSION_NOT_PRESENT\ndevice\n"
    );
    Ok(())
}

#[test]
fn a_log_that_cannot_be_written_is_named_and_stops_nothing() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[("SCORIA_USE_LOG", env!("CARGO_TARGET_TMPDIR"))], create_instance_and_devices)?;
    assert!(messages[0].starts_with("ignoring SCORIA_USE_LOG: cannot write"), "{messages:?}");
    Ok(())
}

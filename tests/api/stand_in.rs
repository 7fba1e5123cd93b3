//! The settings that make the device stand in for another.

use crate::support::*;

#[test]
fn a_hidden_extension_takes_its_features_commands_and_dependents_with_it() -> Result<()> {
    require!(testing_scoria());
    let hidden = [("SCORIA_HIDE_EXTENSIONS", "robustness2, VK_EXT_transform_feedback,VK_EXT_typo")];
    let messages = in_child_process(&hidden, || {
        let library = Library::direct(&manifest())?;
        let instance = Instance::new(&library, false, &[])?;
        let names = format!("{:?}", instance.device_extensions()?);
        assert!(names.contains("multi_draw"));
        assert!(["robustness2", "transform_feedback", "primitives_generated"].iter().all(|name| !names.contains(name)));
        let mut robustness = vk::PhysicalDeviceRobustness2FeaturesEXT::default();
        // SAFETY: the physical device is the instance's.
        unsafe {
            instance.raw.get_physical_device_features2(
                instance.physical,
                &mut vk::PhysicalDeviceFeatures2::default().push_next(&mut robustness),
            );
            assert!(
                library
                    .entry
                    .get_instance_proc_addr(instance.raw.handle(), c"vkCmdBeginTransformFeedbackEXT".as_ptr())
                    .is_none()
            );
        }
        assert_eq!(robustness.null_descriptor, vk::FALSE);
        Ok(())
    })?;
    assert_eq!(messages, ["ignoring VK_EXT_typo in SCORIA_HIDE_EXTENSIONS: the driver has no such extension"]);
    Ok(())
}

#[test]
fn the_versions_can_be_chosen() -> Result<()> {
    require!(testing_scoria());
    let messages =
        in_child_process(&[("SCORIA_API_VERSION", "1.2"), ("SCORIA_CONFORMANCE_VERSION", "1.3.5.2")], || {
            let instance = Instance::new(&LOADER, false, &[])?;
            assert_eq!(vk::api_version_minor(instance.properties().api_version), 2);
            let version = instance.properties2::<vk::PhysicalDeviceDriverProperties>().conformance_version;
            assert_eq!([version.major, version.minor, version.subminor, version.patch], [1, 3, 5, 2]);
            Ok(())
        })?;
    assert_eq!(messages, [""; 0]);
    Ok(())
}

#[test]
fn shaders_run_with_the_chosen_subgroup_size_and_a_bad_setting_is_named() -> Result<()> {
    require!(testing_scoria());
    let messages = in_child_process(&[("SCORIA_SUBGROUP_SIZE", "4"), ("SCORIA_API_VERSION", "2.0")], || {
        let gpu = gpu();
        assert_eq!(gpu.instance.properties2::<vk::PhysicalDeviceSubgroupProperties>().subgroup_size, 4);
        assert_eq!(
            evaluate::<u32>(&gpu, "uint", 30, "uint f(uint i) { return subgroupMin(i); }", &[])?,
            table(30, |i| i / 4 * 4)
        );
        Ok(())
    })?;
    assert_eq!(messages, ["ignoring SCORIA_API_VERSION=2.0: use one of 1.0, 1.1, 1.2, 1.3, 1.4"]);
    Ok(())
}

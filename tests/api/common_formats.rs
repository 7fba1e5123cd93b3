//! `SCORIA_FORMATS=common`: five kinds of format use go, by every query, and nothing else changes.

use crate::support::*;
use vk::{FormatFeatureFlags2 as Can, ImageTiling as Tiling, ImageUsageFlags as Usage};

/// The core formats, and those of Y′CbCr, 4:4:4 in two planes, 4-4-4-4, HDR ASTC and maintenance 5.
fn formats() -> impl Iterator<Item = Format> {
    let ranges = [(1, 184), (1000156000, 34), (1000330000, 4), (1000340000, 2), (1000066000, 14), (1000470000, 2)];
    ranges.into_iter().flat_map(|(first, count)| first..first + count).map(Format::from_raw)
}

/// Linear, optimal and buffer features, on which the three forms of the query must agree.
fn features(instance: &Instance, format: Format) -> [Can; 3] {
    let mut third = vk::FormatProperties3::default();
    let mut second = vk::FormatProperties2::default().push_next(&mut third);
    // SAFETY: the physical device is the instance's.
    unsafe { instance.raw.get_physical_device_format_properties2(instance.physical, format, &mut second) };
    let narrow = [instance.format_properties(format), second.format_properties];
    let wide = [third.linear_tiling_features, third.optimal_tiling_features, third.buffer_features];
    for own in narrow {
        let found = [own.linear_tiling_features, own.optimal_tiling_features, own.buffer_features];
        assert_eq!(found.map(|flags| u64::from(flags.as_raw())), wide.map(|flags| flags.as_raw() & 0x7fff_ffff));
    }
    wide
}

/// Both forms of the query must agree.
fn has_image(instance: &Instance, format: Format, tiling: Tiling, usage: Usage) -> bool {
    let raw = &instance.raw;
    let physical = instance.physical;
    let kind = vk::ImageType::TYPE_2D;
    let info = vk::PhysicalDeviceImageFormatInfo2::default().format(format).ty(kind).tiling(tiling).usage(usage);
    // SAFETY: the physical device is the instance's.
    unsafe {
        let first = raw.get_physical_device_image_format_properties(physical, format, kind, tiling, usage, info.flags);
        let second = raw.get_physical_device_image_format_properties2(physical, &info, &mut Default::default());
        assert_eq!(first.map(drop), second, "{format:?}");
        second.is_ok()
    }
}

/// What is left of a format's default features, by its name.
fn common(format: Format, [linear, optimal, buffer]: [Can; 3]) -> [Can; 3] {
    let name = format!("{format:?}");
    let storage = Can::STORAGE_IMAGE
        | Can::STORAGE_TEXEL_BUFFER
        | Can::STORAGE_READ_WITHOUT_FORMAT
        | Can::STORAGE_WRITE_WITHOUT_FORMAT;
    let withheld = match &*name {
        _ if name.contains("SCALED") => return [Can::empty(), Can::empty(), buffer],
        _ if name.contains("SRGB") => Can::VERTEX_BUFFER,
        "A2R10G10B10_SINT_PACK32" | "A2B10G10R10_SINT_PACK32" => storage,
        "A2R10G10B10_SNORM_PACK32" | "A2B10G10R10_SNORM_PACK32" => Can::BLIT_DST,
        _ => Can::SAMPLED_IMAGE_YCBCR_CONVERSION_CHROMA_RECONSTRUCTION_EXPLICIT_FORCEABLE,
    };
    [linear, optimal, buffer].map(|features| features & !withheld)
}

/// Has a child with this setting say the features of each format, and gives them with the driver's warnings.
fn offered(setting: &str) -> Result<(Vec<[Can; 3]>, Vec<String>)> {
    let mut messages = in_child_process(&[("SCORIA_FORMATS", setting)], || {
        let instance = Instance::new(&LOADER, false, &[])?;
        let mut all = Vec::new();
        for format in formats() {
            let own @ [linear, optimal, _] = features(&instance, format);
            for (tiling, features) in [(Tiling::LINEAR, linear), (Tiling::OPTIMAL, optimal)] {
                for (usage, needed) in [
                    (Usage::TRANSFER_DST, Can::TRANSFER_DST),
                    (Usage::SAMPLED, Can::SAMPLED_IMAGE),
                    (Usage::STORAGE, Can::STORAGE_IMAGE),
                    (Usage::COLOR_ATTACHMENT, Can::COLOR_ATTACHMENT),
                    (Usage::HOST_TRANSFER_EXT, Can::HOST_IMAGE_TRANSFER_EXT),
                ] {
                    let is_offered = has_image(&instance, format, tiling, usage);
                    assert_eq!(is_offered, features.contains(needed), "{format:?} {tiling:?} {usage:?}");
                }
            }
            all.push(own.map(Can::as_raw));
        }
        eprintln!("scoria: {all:?}");
        Ok(())
    })?;
    let all: Vec<[u64; 3]> = serde_json::from_str(&messages.pop().unwrap())?;
    Ok((all.into_iter().map(|own| own.map(Can::from_raw)).collect(), messages))
}

#[test]
fn five_kinds_of_use_are_withheld_and_nothing_else() -> Result<()> {
    require!(testing_scoria());
    let (all, _) = offered("")?;
    let (left, warnings) = offered("common")?;
    assert_eq!(warnings, [""; 0]);
    for ((format, &all), &left) in formats().zip(&all).zip(&left) {
        assert_eq!(left, common(format, all), "{format:?}");
    }
    // There are 26 scaled formats, 7 plain sRGB ones, 34 for Y′CbCr, and two of each signed 2-10-10-10 kind.
    assert_eq!(all.iter().zip(&left).filter(|(all, left)| all != left).count(), 26 + 7 + 34 + 4);
    Ok(())
}

#[test]
fn all_is_the_default_and_a_bad_setting_is_named() -> Result<()> {
    require!(testing_scoria());
    let (default, _) = offered("")?;
    assert_eq!(offered("all")?, (default.clone(), Vec::new()));
    assert_eq!(offered("few")?, (default, vec!["ignoring SCORIA_FORMATS=few: use all or common".into()]));
    Ok(())
}

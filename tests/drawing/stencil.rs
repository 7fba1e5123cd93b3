use crate::support::*;
use vk::{CompareOp, StencilOp as Op};

fn always(pass_op: Op, reference: u32) -> vk::StencilOpState {
    vk::StencilOpState {
        pass_op,
        reference,
        compare_op: CompareOp::ALWAYS,
        compare_mask: 0xff,
        write_mask: 0xff,
        ..Default::default()
    }
}

#[test]
fn each_operation_saturates_or_wraps_in_each_format() -> Result<()> {
    let gpu = gpu();
    for format in [Format::S8_UINT, Format::D16_UNORM_S8_UINT, Format::D24_UNORM_S8_UINT, Format::D32_SFLOAT_S8_UINT] {
        if !supports(&gpu, format, vk::FormatFeatureFlags::DEPTH_STENCIL_ATTACHMENT) {
            continue;
        }
        for start in [0u8, 255] {
            let canvas = Canvas::with_depth(&gpu, format, 1.0, start.into())?;
            let states = table(8, |op| State {
                stencil: Some([always(Op::from_raw(op as i32), 77); 2]),
                ..canvas.state.clone()
            });
            let columns = table(8, |x| quad(x as f32, 0.0, x as f32 + 1.0, 8.0));
            canvas.draw_each(&states.iter().zip(&columns).collect::<Vec<_>>())?;
            let clamped = [start.saturating_add(1), start.saturating_sub(1)];
            let wrapped = [start.wrapping_add(1), start.wrapping_sub(1)];
            let expected = [start, 0, 77, clamped[0], clamped[1], !start, wrapped[0], wrapped[1]];
            assert_eq!(canvas.stored::<u8>(Aspect::STENCIL)?, expected.repeat(8), "{format:?}");
        }
    }
    Ok(())
}

#[test]
fn the_reference_is_compared_with_the_stored_value_under_the_mask() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT_S8_UINT, 1.0, 0xa5)?;
    for op in 0..8 {
        // Under the mask the references are less than, equal to and greater than 5.
        for (outcome, reference) in [0xf4, 0x05, 0x06].into_iter().enumerate() {
            let ops = always(Op::KEEP, reference).compare_op(CompareOp::from_raw(op)).compare_mask(0x0f);
            canvas.state.stencil = Some([ops; 2]);
            canvas.draw(&everything())?.assert_covers(|_, _| op >> outcome & 1 == 1);
        }
    }
    Ok(())
}

#[test]
fn the_operation_depends_on_the_face_and_on_which_test_fails() -> Result<()> {
    let gpu = gpu();
    let mut canvas = Canvas::with_depth(&gpu, Format::D32_SFLOAT_S8_UINT, 0.5, 0x10)?;
    let front = always(Op::INCREMENT_AND_WRAP, 0).depth_fail_op(Op::DECREMENT_AND_WRAP);
    let back = always(Op::ZERO, 0).compare_op(CompareOp::NEVER).fail_op(Op::INVERT).write_mask(0x3c);
    canvas.state.stencil = Some([front, back]);
    canvas.state.depth_test = Some(CompareOp::LESS);
    let shape = quad(0.0, 0.0, 8.0, 4.0).and(quad(0.0, 4.0, 8.0, 8.0).flipped()).ramp(0.0, 1.0);
    canvas.draw(&shape)?.assert_covers(|x, y| x < 4 && y < 4);
    let expected = table(64, |i| {
        if i >= 32 {
            0x10 ^ 0x3c
        } else if i % 8 < 4 {
            0x11
        } else {
            0x0f
        }
    });
    assert_eq!(canvas.stored::<u8>(Aspect::STENCIL)?, expected);
    Ok(())
}

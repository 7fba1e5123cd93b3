//! Values that an application attaches to objects.

use crate::support::*;

#[test]
fn each_slot_holds_a_value_for_each_object_that_starts_as_zero() -> Result<()> {
    let gpu = gpu();
    let info = vk::PrivateDataSlotCreateInfo::default();
    let slot = || create!(&gpu, create_private_data_slot, destroy_private_data_slot, &info);
    let fence = || create!(&gpu, create_fence, destroy_fence, &vk::FenceCreateInfo::default());
    let slots = [slot()?, slot()?];
    let fences = [fence()?, fence()?];
    let queue = gpu.queue(0, 0);
    call!(gpu.set_private_data(fences[0], slots[0], 1))?;
    call!(gpu.set_private_data(fences[0], slots[0], u64::MAX))?;
    call!(gpu.set_private_data(fences[1], slots[1], 2))?;
    call!(gpu.set_private_data(queue, slots[0], 3))?;
    let values = slots.map(|slot| fences.map(|fence| call!(gpu.get_private_data(fence, slot))));
    assert_eq!(values, [[u64::MAX, 0], [0, 2]]);
    assert_eq!(slots.map(|slot| call!(gpu.get_private_data(queue, slot))), [3, 0]);

    // New objects and slots are likely to take the handles of destroyed ones, but not their values.
    for _ in 0..20 {
        gpu.scope(|| {
            for (fence, slot) in [(fence()?, slots[0]), (fences[0], slot()?)] {
                assert_eq!(call!(gpu.get_private_data(fence, slot)), 0);
                call!(gpu.set_private_data(fence, slot, 4))?;
            }
            anyhow::Ok(())
        })?;
    }
    Ok(())
}

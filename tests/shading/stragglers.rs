//! In a large dispatch, the few invocations that loop for long are put off and run together. None may notice.

use crate::support::*;

const INVOCATIONS: u32 = 96 * 600;

fn turns(id: u32, salt: u32) -> u32 {
    let hash = (id + salt).wrapping_mul(2654435761) >> 16;
    if hash.is_multiple_of(29) { 100 + hash % 300 } else { hash % 3 }
}

/// Runs `uint f(uint id)` with workgroups that share a batch, that fill one, and that take two.
fn assert_results(source: &str, expected: impl Fn(u32) -> u32) -> Result<()> {
    let gpu = gpu();
    let source = format!(
        "layout(local_size_x_id = 0) in;
        layout(binding = 0) buffer B {{ uint results[]; }};
        uint turns(uint id, uint salt) {{
            uint hash = (id + salt) * 2654435761u >> 16;
            return hash % 29 == 0 ? 100 + hash % 300 : hash % 3;
        }}
        {source}
        void main() {{
            uint id = gl_GlobalInvocationID.x + gl_WorkGroupID.y * gl_NumWorkGroups.x * gl_WorkGroupSize.x;
            results[id] += f(id);
        }}"
    );
    let shader = shader(&gpu, Stage::COMPUTE, &source)?;
    let expected = table(INVOCATIONS, expected);
    for (size, rows) in [(1, 1), (8, 2400), (96, 1), (192, 3)] {
        let results = gpu.zeroed_buffer(4 * INVOCATIONS as usize)?;
        let compute = gpu.compute(&shader.specialized(&[size]), &gpu.bindings(&[Binding::storage(&results)])?)?;
        gpu.run(|cmd| cmd.dispatch(&compute, [INVOCATIONS / size / rows, rows, 1]))?;
        assert!(results.read::<u32>() == expected, "size {size} in {rows} rows");
    }
    Ok(())
}

#[test]
fn a_straggler_keeps_its_counters_and_its_arrays() -> Result<()> {
    let source = "uint f(uint id) {
        uint cells[5] = uint[](id, 1, 2, 3, gl_NumWorkGroups.z), sum = 0;
        for (uint turn = 0; turn < turns(id, 0); turn++) {
            sum += cells[sum % 5];
            cells[turn % 5] += turn;
        }
        return sum + cells[id % 5];
    }";
    assert_results(source, |id| {
        let mut cells = [id, 1, 2, 3, 1];
        let mut sum = 0u32;
        for turn in 0..turns(id, 0) {
            sum = sum.wrapping_add(cells[sum as usize % 5]);
            cells[turn as usize % 5] += turn;
        }
        sum.wrapping_add(cells[id as usize % 5])
    })
}

/// There are more loops here than places for stragglers to wait at, and other lanes are parked on every side of them.
#[test]
fn stragglers_leave_from_nested_and_successive_loops() -> Result<()> {
    let source = "
        uint spin(uint sum, uint count) {
            for (uint turn = 0; turn < count; turn++) sum = sum * 3 + turn;
            return sum;
        }
        uint f(uint id) {
            uint sum = id;
            for (uint round = 0; round < 1 + id % 3; round++) {
                if (id % 4 == round) continue;
                sum = spin(sum, turns(id, round));
                if (sum % 16 == 0) return sum;
            }
            if (id % 2 == 0) sum = spin(spin(sum, turns(id, 4)), turns(id, 5));
            else sum = spin(sum + 1, turns(id, 6));
            return spin(spin(sum, turns(id, 7)), turns(id, 8));
        }";
    assert_results(source, |id| {
        let spin = |sum: u32, salt| (0..turns(id, salt)).fold(sum, |sum, turn| sum.wrapping_mul(3).wrapping_add(turn));
        let mut sum = id;
        for round in (0..1 + id % 3).filter(|&round| id % 4 != round) {
            sum = spin(sum, round);
            if sum.is_multiple_of(16) {
                return sum;
            }
        }
        sum = if id.is_multiple_of(2) { spin(spin(sum, 4), 5) } else { spin(sum.wrapping_add(1), 6) };
        spin(spin(sum, 7), 8)
    })
}

/// Such a workgroup has no barrier left in its program, since its lanes run in lockstep.
#[test]
fn no_invocation_is_put_off_past_a_barrier() -> Result<()> {
    let gpu = gpu();
    let source = "
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer B { uvec2 cells[]; };
        void main() {
            uint id = gl_GlobalInvocationID.x, sum = 1;
            for (uint turn = 0; turn < (id % 64 == 0 ? 300 : 0); turn++) sum = sum * 3 % 1001;
            cells[id].x = sum;
            memoryBarrierBuffer();
            barrier();
            cells[id].y = cells[id / 64 * 64].x;
        }";
    let cells = gpu.zeroed_buffer(8 * INVOCATIONS as usize)?;
    dispatch(&gpu, source, &[Binding::storage(&cells)], [INVOCATIONS / 64, 1, 1])?;
    let expected = (0..300).fold(1, |sum, _| sum * 3 % 1001);
    assert!(cells.read::<[u32; 2]>().iter().all(|cell| cell[1] == expected));
    Ok(())
}

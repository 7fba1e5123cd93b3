//! Accesses out of bounds. Vulkan leaves most of these undefined, but Scoria keeps them from other memory.
//! Each test has its own process, as a failure may be a crash.

use crate::support::*;

/// Just past 64 elements, far past, negative, and those whose byte offset wraps round to just past them.
const WILD_INDICES: [u32; 7] = [64, 65, 100_000, 0x4000_0040, 0x7fff_ffff, 0x8000_0040, !0];

fn on_scoria(body: impl FnOnce(&Gpu) -> Result<()>) -> Result<()> {
    require!(testing_scoria());
    in_child_process(&[], || body(&gpu())).map(drop)
}

#[test]
fn a_buffer_access_stays_in_its_range_without_robustness() -> Result<()> {
    on_scoria(|gpu| {
        let buffer = gpu.buffer(&table(192, |i| if i / 64 == 1 { 5u32 } else { 77 }))?;
        let middle = vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 256, range: 256 };
        let inputs = [
            Binding::storage(&gpu.buffer(&WILD_INDICES)?),
            Binding::new(vk::DescriptorType::STORAGE_BUFFER, Resource::Buffer(middle)),
        ];
        // Indices that differ between invocations, that are the same in all, and that run over the end.
        let source = "
            layout(binding = 1) buffer I { uint wild[]; };
            layout(binding = 2) buffer B { uint v[]; };
            uint touch(uint at) { uint seen = v[at]; v[at] = 5; return seen | atomicOr(v[at], 4); }
            uint f(uint i) { return touch(wild[i % 7]) | touch(wild[0]) | touch(wild[6]) | touch(i + 30) | touch(i - 9); }";
        let seen = evaluate::<u32>(gpu, "uint", 70, source, &inputs)?;
        assert!(seen.iter().all(|bits| bits & !5 == 0), "{seen:?}");
        assert_eq!(buffer.read::<u32>(), table(192, |i| if i / 64 == 1 { 5 } else { 77 }));
        Ok(())
    })
}

#[test]
fn a_wild_array_index_does_not_stop_other_invocations() -> Result<()> {
    on_scoria(|gpu| {
        let source = "
            layout(binding = 1) buffer I { uint wild[]; };
            layout(binding = 2) buffer D { uint v; } descriptors[2];
            shared uint common_array[64];
            uint f(uint i) {
                uint at = i % 2 == 0 ? i : wild[i % 7], own[64];
                for (uint n = 0; n < 64; n++) own[n] = n;
                own[at] += 100;
                common_array[at] = 1000;
                barrier();
                return own[at] + common_array[at] + descriptors[nonuniformEXT(at - i)].v + uvec4(7)[at - i];
            }";
        let element = Binding::storage(&gpu.buffer(&[20_000u32])?);
        let inputs = [Binding::storage(&gpu.buffer(&WILD_INDICES)?), Binding::array(&[element.clone(), element])];
        let results = evaluate::<u32>(gpu, "uint", 64, source, &inputs)?;
        assert_eq!(table(32, |i| results[2 * i as usize]), table(32, |i| 21_107 + 2 * i));
        Ok(())
    })
}

#[test]
fn a_device_address_reaches_only_device_memory() -> Result<()> {
    on_scoria(|gpu| {
        let inside = gpu.buffer(&[5u32])?;
        let host = std::sync::atomic::AtomicU32::new(77);
        let freed = gpu.scope(|| anyhow::Ok(gpu.buffer_address(&gpu.buffer(&vec![77u32; 1 << 20])?)))?;
        let valid = gpu.buffer_address(&inside);
        let addresses = [valid, 0, 16, host.as_ptr() as u64, freed + (1 << 21), valid + (1 << 46), !3];
        let source = "
            layout(buffer_reference, buffer_reference_align = 4) buffer Word { uint v; };
            layout(binding = 1) buffer A { Word words[]; };
            uint f(uint i) { uint seen = words[i].v; words[i].v = 9; atomicAdd(words[i].v, 1); return seen; }";
        let seen = evaluate::<u32>(gpu, "uint", 7, source, &[Binding::storage(&gpu.buffer(&addresses)?)])?;
        assert_eq!(seen, [5, 0, 0, 0, 0, 0, 0]);
        assert_eq!((inside.read::<u32>()[0], host.into_inner()), (10, 77));
        Ok(())
    })
}

/// Vulkan allows this of a partially bound descriptor. Scoria treats every descriptor so.
#[test]
fn a_descriptor_whose_object_is_gone_is_not_followed_from_a_branch_that_is_not_taken() -> Result<()> {
    require!(testing_scoria());
    in_child_process(&[], || {
        let gpu = unvalidated_gpu();
        let result = gpu.buffer(&[0u32])?;
        let choice = gpu.buffer(&[0u32, 7])?;
        let inputs = [Binding::storage(&result), Binding::uniform(&choice), Binding::uniform(&choice)];
        let bindings = gpu.bindings(&inputs)?;
        // It is so large that freeing it unmaps it.
        gpu.scope(|| {
            let gone = gpu.zeroed_buffer(64 << 20)?;
            gpu.write_binding(bindings.set, 2, &Binding::buffer(vk::DescriptorType::UNIFORM_BUFFER, &gone, 16));
            anyhow::Ok(())
        })?;
        let source = "
            layout(binding = 0) buffer R { uint result; };
            layout(binding = 1) uniform C { uint wanted, fallback; };
            layout(binding = 2) uniform G { uint gone; };
            void main() { if (wanted != 0) result = gone; else result = fallback; }";
        let compute = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &bindings)?;
        gpu.run(|cmd| cmd.dispatch(&compute, [1, 1, 1]))?;
        assert_eq!(result.read::<u32>(), [7]);
        Ok(())
    })
    .map(drop)
}

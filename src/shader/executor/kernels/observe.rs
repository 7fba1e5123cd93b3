//! Carries out the `Observe` instructions of an inspected shader: it turns their values into entries of the batch's
//! log, as each one's site describes.

use super::image::each_image;
use super::window::Windows;
use crate::batch::{Batch, true_lanes};
use crate::buffer::element_of;
use crate::resources::Descriptor;
use scoria_records::{ShaderStep, Tuple};
use scoria_shader_inspect::{Log, MAX_LOG_ENTRIES, SharedAccess, Site, SiteKind, format_print, format_words};
use scoria_shader_ir::{AtomicOp, AtomicUpdate, ImageAccess, MemoryAccess, Op, Resource};
use scoria_shader_program::{Call, Register};
use scoria_simd::{Baseline, Column, LaneMask};
use scoria_texture::Access as TextureAccess;

pub fn observe(call: &Call, batch: &mut Batch) {
    let Op::Observe { site: number, guard, ref values } = call.op else { return };
    let Some(log) = batch.environment.log else { return };
    let site = &batch.info.sites.all[number as usize];
    let log = &mut *log.borrow_mut();
    let mut lanes = batch.writing_lanes().bits();
    if matches!(site.kind, SiteKind::Value { .. } | SiteKind::Branch { .. }) {
        lanes &= if log.steps.len() < MAX_LOG_ENTRIES { log.traced.bits() } else { 0 };
    }
    if lanes != 0 {
        let lanes = LaneMask::from_bits(lanes & true_lanes::<Baseline>(batch.column(guard)));
        Observation { batch, values, number, site, log }.run(lanes);
    }
}

/// One `Observe` instruction, while it runs.
struct Observation<'a> {
    batch: &'a Batch<'a>,
    values: &'a [Register],
    /// The number of the site.
    number: u32,
    site: &'a Site,
    log: &'a mut Log,
}

impl<'a> Observation<'a> {
    fn words(&self, lane: usize) -> impl Iterator<Item = u32> + use<'a> {
        let batch = self.batch;
        self.values.iter().map(move |&register| batch.column(register).lane(lane))
    }

    fn fault(&mut self, lane: usize, rule: &'static str, message: impl FnOnce() -> String) {
        self.log.fault(self.site, self.log.first_lane + lane, rule, message);
    }

    fn run(&mut self, lanes: LaneMask) {
        let SiteKind::Access { op, name, starts_zeroed } = &self.site.kind else {
            return lanes.lanes().for_each(|lane| self.in_lane(lane));
        };
        let mut values = self.values.iter();
        let op = op.map(|()| *values.next().expect("an access is observed with all its operands"));
        if let Some(access) = op.memory_access() {
            self.memory(&op, access, lanes, name, *starts_zeroed);
        } else if let Some(access) = op.image_access() {
            self.image(access, lanes);
        }
        if op.is_atomic() {
            lanes.lanes().for_each(|lane| self.log.workgroup.note_atomic(self.log.first_lane + lane));
        }
    }

    /// Observes one lane at a site that is not an access.
    fn in_lane(&mut self, lane: usize) {
        let words = &mut self.words(lane);
        let numbered = self.log.first_lane + lane;
        let sites = &self.batch.info.sites;
        let location = &self.site.location;
        let step = |id, name, value, detail| {
            (
                numbered,
                ShaderStep {
                    operation: location.operation.clone(),
                    id,
                    name,
                    value,
                    detail,
                    line: location.line.clone(),
                },
            )
        };
        match &self.site.kind {
            SiteKind::Value { id, name, value, coordinates } => {
                let value = format_words(value, words);
                let at = (!coordinates.is_empty()).then(|| format!("at {}", format_words(coordinates, words)));
                self.log.steps.push(step(*id, name.clone(), value, at));
            }
            SiteKind::Branch { id, selector, cases, default } => {
                let bits: u64 = (0..).zip(self.words(lane)).map(|(index, word)| u64::from(word) << (32 * index)).sum();
                let target = cases.iter().find(|case| case.0 == bits).map_or(*default, |case| case.1);
                self.log.steps.push(step(
                    Some(*id),
                    None,
                    format_words(selector, words),
                    Some(format!("to %{target}")),
                ));
            }
            SiteKind::Print { .. } if self.log.prints.len() >= MAX_LOG_ENTRIES => {}
            SiteKind::Print { format, arguments } => {
                self.log.prints.push((numbered, format_print(format, arguments, words)))
            }
            SiteKind::Use => {
                let load = words.next().and_then(|mark| sites.all.get((mark & i32::MAX as u32) as usize));
                if let Some(load @ Site { kind: SiteKind::Load { name }, .. }) = load {
                    let message = || format!("{name} is read before it is written, and its value reaches {location}");
                    self.log.fault(load, numbered, "uninitialised-variable", message);
                }
            }
            SiteKind::Index { name } => {
                let [index, length] = [words.next(), words.next()].map(|word| word.unwrap_or(0) as i32);
                self.fault(lane, "out-of-bounds", || format!("{name}: index {index} is outside a length of {length}"));
            }
            SiteKind::Barrier { whole_workgroup } => {
                self.log.workgroup.pass_barrier(self.number, numbered, *whole_workgroup)
            }
            SiteKind::Load { .. } | SiteKind::Access { .. } => {}
        }
    }

    /// What messages call the memory that a handle names.
    fn descriptor_name(&self, handle: u32) -> String {
        match self.batch.resource(handle) {
            Resource::Descriptor { set, binding } => {
                format!("set {set}, binding {binding}, element {}", element_of(handle))
            }
            _ => "shared memory".into(),
        }
    }

    fn unwritten(&mut self, lane: usize, what: &str, handle: u32) {
        let name = self.descriptor_name(handle);
        self.fault(lane, "unwritten-descriptor", || {
            format!("no {what} has been written to {name}, or its set is not bound")
        });
    }

    /// Checks that the lanes of an access stay within memory that has been bound.
    fn memory(
        &mut self,
        op: &Op<Register>,
        access: MemoryAccess<Register>,
        lanes: LaneMask,
        name: &str,
        starts_zeroed: bool,
    ) {
        let batch = self.batch;
        let size = access.size();
        let verb = if matches!(op, Op::Load { .. }) { "a read" } else { "a write" };
        let access_text = format_args!("{name}: {verb} of {size} bytes");
        let mut windows = Windows::new(batch, &access, None, lanes);
        while let Some(window) = windows.next::<Baseline>() {
            for lane in window.lanes.lanes() {
                let span = if op.writes_memory() { window.buffer.writable(lane) } else { window.buffer.readable(lane) };
                let handle = batch.column(access.base).lane(lane);
                let offset = batch.column(access.offset).lane(lane).wrapping_add(window.bias) as usize;
                let is_inside = span.at(offset, size).is_some();
                match batch.resource(handle) {
                    _ if access.physical && is_inside => {}
                    _ if access.physical => self.fault(lane, "out-of-bounds", || {
                        let address =
                            batch.pair(access.device_address()).lane(lane).wrapping_add(access.displacement.into());
                        format!("{access_text} at address {address:#x} is outside every allocation")
                    }),
                    Resource::Shared if is_inside => self.shared(op, lane, offset..offset + size, name, starts_zeroed),
                    Resource::Descriptor { .. } if is_inside => {}
                    Resource::Descriptor { .. } if span.start().is_null() => self.unwritten(lane, "buffer", handle),
                    // Accessing a null descriptor that the application has written is allowed.
                    Resource::Descriptor { .. } if span == Descriptor::NULL.written().buffer => {}
                    Resource::Descriptor { .. } if batch.info.sites.robustness.buffers => {}
                    Resource::Descriptor { .. } | Resource::Shared => {
                        let memory = self.descriptor_name(handle);
                        let len = span.len();
                        self.fault(lane, "out-of-bounds", || {
                            format!("{access_text} at offset {offset} is outside the {len} bytes of {memory}")
                        })
                    }
                    _ => {}
                }
            }
        }
    }

    /// Checks one lane's access to shared memory for a race, and for reading what was never written.
    fn shared(
        &mut self,
        op: &Op<Register>,
        lane: usize,
        bytes: std::ops::Range<usize>,
        name: &str,
        starts_zeroed: bool,
    ) {
        let sites = &self.batch.info.sites;
        let access = SharedAccess {
            site: self.number,
            lane: self.log.first_lane + lane,
            writes: !matches!(op, Op::Load { .. } | Op::Atomic { update: AtomicUpdate { op: AtomicOp::Load, .. }, .. }),
            is_atomic: op.is_atomic(),
        };
        let (conflict, was_written) = self.log.workgroup.access(sites, access, bytes.clone());
        let only_writes =
            matches!(op, Op::Store { .. } | Op::Atomic { update: AtomicUpdate { op: AtomicOp::Exchange, .. }, .. });
        let noun = |access: SharedAccess| if access.writes { "write" } else { "read" };
        if let Some(conflict) = conflict {
            self.fault(lane, "shared-memory-race", || {
                format!(
                    "{name}: no barrier lies between this {} of byte {} and the {} by local invocation {}, {}",
                    noun(access),
                    bytes.start,
                    noun(conflict),
                    conflict.lane,
                    sites.all[conflict.site as usize].location
                )
            });
        } else if !was_written && !starts_zeroed && !only_writes {
            let message = || format!("{name}: byte {} of shared memory is read before it is written", bytes.start);
            self.fault(lane, "uninitialised-shared-memory", message);
        }
    }

    /// Checks that an image access has its descriptors, and that a fetch or a write stays within the image.
    fn image(&mut self, access: &ImageAccess<Register>, lanes: LaneMask) {
        let op = access.op;
        let batch = self.batch;
        each_image(access, batch, lanes, |view, sampler, args, lanes| {
            let Some(first) = lanes.lanes().next() else { return };
            let image = batch.column(access.image).lane(first);
            let sampler_handle = batch.column(access.sampler).lane(first);
            match view {
                None if batch.descriptor(image).buffer().start().is_null() => self.unwritten(first, "image", image),
                None => {}
                Some(_) if op.access != TextureAccess::Fetch && sampler.is_none() => {
                    self.unwritten(first, "sampler", sampler_handle)
                }
                Some(_) if op.access != TextureAccess::Fetch || batch.info.sites.robustness.covers(op) => {}
                Some(view) => {
                    let Some(lane) = lanes.lanes().find(|&lane| !scoria_texture::has_texel(view, &op, args, lane))
                    else {
                        return;
                    };
                    let name = self.descriptor_name(image);
                    let signed = |column: Column| column.lane(lane) as i32;
                    self.fault(lane, "out-of-bounds", || {
                        let at = args.coords.map(signed);
                        let size = view.size(0);
                        let axes = op.dim.axes();
                        let [level, layer, sample] = [args.lod, args.layer, args.sample].map(signed);
                        let part = format!("level {level}, layer {layer}, sample {sample}");
                        let at = Tuple(&at[..axes]);
                        let size = Tuple(&size[..axes]);
                        format!("texel {at} of {part} is outside the image of size {size} at {name}")
                    });
                }
            }
        });
    }
}

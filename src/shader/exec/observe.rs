//! Carries out `Op::Observe`: turns a site's arguments into entries of the batch's log.

use super::image::each_image;
use super::{Batch, true_lanes};
use crate::inspect::{Log, MAX_LOG_ENTRIES, SharedAccess, Site, SiteKind, format_print, format_words};
use crate::ir::{Access, AtomicOp, HANDLE_ELEMENT_BITS, Op, Resource};
use crate::program::Call;
use scoria_records::{ShaderStep, Tuple};
use scoria_simd::{Baseline, Column, LaneMask};
use scoria_texture::{Access as TextureAccess, TextureOp};

pub fn observe(call: &Call, batch: &mut Batch) {
    let (Op::Observe(number), Some(log)) = (call.op, batch.environment.log) else { return };
    let (site, log) = (&batch.program.sites.all[number as usize], &mut *log.borrow_mut());
    let mut lanes = batch.writing_lanes().bits();
    if matches!(site.kind, SiteKind::Value { .. } | SiteKind::Branch { .. }) {
        lanes &= if log.steps.len() < MAX_LOG_ENTRIES { log.traced.bits() } else { 0 };
    }
    if lanes != 0 {
        let lanes = LaneMask::from_bits(lanes & true_lanes::<Baseline>(batch.column(call.args[0])));
        Observation { batch, call, number, site, log }.run(lanes);
    }
}

struct Observation<'a> {
    batch: &'a Batch<'a>,
    call: &'a Call,
    number: u32,
    site: &'a Site,
    log: &'a mut Log,
}

impl<'a> Observation<'a> {
    fn words(&self, lane: usize) -> impl Iterator<Item = u32> + use<'a> {
        let batch = self.batch;
        self.call.args[1..].iter().map(move |&register| batch.column(register).lane(lane))
    }

    fn fault(&mut self, lane: usize, rule: &'static str, message: impl FnOnce() -> String) {
        self.log.fault(self.site, self.log.first_lane + lane, rule, message);
    }

    fn run(&mut self, lanes: LaneMask) {
        let SiteKind::Access { op, name, starts_zeroed } = &self.site.kind else {
            return lanes.lanes().for_each(|lane| self.in_lane(lane));
        };
        let call = Call { op: *op, args: self.call.args[1..].into(), results: Default::default(), varies: true };
        match *op {
            Op::Load(access) | Op::Store(access) | Op::Atomic(_, access) => {
                self.memory(&call, access, lanes, name, *starts_zeroed)
            }
            Op::Texture(op) | Op::ImageWrite(op) | Op::ImageAtomic(_, op, _) => self.image(&call, op, lanes),
            _ => {}
        }
        if matches!(op, Op::Atomic(..) | Op::ImageAtomic(..)) {
            lanes.lanes().for_each(|lane| self.log.workgroup.note_atomic(self.log.first_lane + lane));
        }
    }

    fn in_lane(&mut self, lane: usize) {
        let (words, numbered, sites) = (&mut self.words(lane), self.log.first_lane + lane, &self.batch.program.sites);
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

    /// The descriptor that a handle selects, in words.
    fn descriptor_name(&self, handle: u32) -> String {
        match self.batch.resource(handle) {
            Resource::Descriptor { set, binding } => {
                format!("set {set}, binding {binding}, element {}", handle % (1 << HANDLE_ELEMENT_BITS))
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

    fn memory(&mut self, call: &Call, access: Access, mut lanes: LaneMask, name: &str, starts_zeroed: bool) {
        let (batch, size) = (self.batch, usize::from(access.count * access.bytes));
        let verb = if matches!(call.op, Op::Load(_)) { "a read" } else { "a write" };
        let access_text = format_args!("{name}: {verb} of {size} bytes");
        while let Some(window) = batch.next_window::<Baseline>(call, access, &mut lanes) {
            for lane in window.lanes.lanes() {
                let [handle, low] = [0, 1].map(|index| batch.column(call.args[index]).lane(lane));
                let offset = low.wrapping_add(window.bias) as usize;
                let is_inside = window.span.at(offset, size).is_some();
                match batch.resource(handle) {
                    _ if access.physical && is_inside => {}
                    _ if access.physical => self.fault(lane, "out-of-bounds", || {
                        let address =
                            (u64::from(handle) << 32 | u64::from(low)).wrapping_add(access.displacement.into());
                        format!("{access_text} at address {address:#x} is outside every allocation")
                    }),
                    Resource::Shared if is_inside => {
                        self.shared(call.op, lane, offset..offset + size, name, starts_zeroed)
                    }
                    Resource::Descriptor { .. } if is_inside => {}
                    Resource::Descriptor { .. } if window.span.start().is_null() => {
                        self.unwritten(lane, "buffer", handle)
                    }
                    // A null descriptor is there to be accessed.
                    Resource::Descriptor { .. } if window.span == crate::Descriptor::NULL.written().buffer => {}
                    Resource::Descriptor { .. } if batch.program.sites.robustness.buffers => {}
                    Resource::Descriptor { .. } | Resource::Shared => {
                        let (memory, len) = (self.descriptor_name(handle), window.span.len());
                        self.fault(lane, "out-of-bounds", || {
                            format!("{access_text} at offset {offset} is outside the {len} bytes of {memory}")
                        })
                    }
                    _ => {}
                }
            }
        }
    }

    fn shared(&mut self, op: Op, lane: usize, bytes: std::ops::Range<usize>, name: &str, starts_zeroed: bool) {
        let sites = &self.batch.program.sites;
        let access = SharedAccess {
            site: self.number,
            lane: self.log.first_lane + lane,
            writes: !matches!(op, Op::Load(_) | Op::Atomic(AtomicOp::Load, _)),
            is_atomic: matches!(op, Op::Atomic(..)),
        };
        let (rival, was_written) = self.log.workgroup.access(sites, access, bytes.clone());
        let noun = |access: SharedAccess| if access.writes { "write" } else { "read" };
        if let Some(rival) = rival {
            self.fault(lane, "shared-memory-race", || {
                format!(
                    "{name}: no barrier lies between this {} of byte {} and the {} by local invocation {}, {}",
                    noun(access),
                    bytes.start,
                    noun(rival),
                    rival.lane,
                    sites.all[rival.site as usize].location
                )
            });
        } else if !was_written && !starts_zeroed && !matches!(op, Op::Store(_) | Op::Atomic(AtomicOp::Exchange, _)) {
            let message = || format!("{name}: byte {} of shared memory is read before it is written", bytes.start);
            self.fault(lane, "uninitialised-shared-memory", message);
        }
    }

    fn image(&mut self, call: &Call, op: TextureOp, lanes: LaneMask) {
        let batch = self.batch;
        each_image(call, batch, lanes, |view, sampler, args, lanes| {
            let Some(first) = lanes.lanes().next() else { return };
            let [image, sampler_handle] = [0, 1].map(|index| batch.column(call.args[index]).lane(first));
            match view {
                None if batch.descriptor(image).buffer.start().is_null() => self.unwritten(first, "image", image),
                None => {}
                Some(_) if op.access != TextureAccess::Fetch && sampler.is_none() => {
                    self.unwritten(first, "sampler", sampler_handle)
                }
                Some(_) if op.access != TextureAccess::Fetch || batch.program.sites.robustness.covers(op) => {}
                Some(view) => {
                    let Some(lane) = lanes.lanes().find(|&lane| !scoria_texture::has_texel(view, &op, args, lane))
                    else {
                        return;
                    };
                    let (name, signed) = (self.descriptor_name(image), |column: Column| column.lane(lane) as i32);
                    self.fault(lane, "out-of-bounds", || {
                        let ((at, size), axes) = ((args.coords.map(signed), view.size(0)), op.dim.axes());
                        let [level, layer, sample] = [args.lod, args.layer, args.sample].map(signed);
                        let part = format!("level {level}, layer {layer}, sample {sample}");
                        let (at, size) = (Tuple(&at[..axes]), Tuple(&size[..axes]));
                        format!("texel {at} of {part} is outside the image of size {size} at {name}")
                    });
                }
            }
        });
    }
}

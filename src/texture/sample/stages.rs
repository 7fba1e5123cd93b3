//! The order of the stages, and which of them takes each vector of a batch.

use super::fast::{self, Filtering, Stage};
use super::interior::{self, Site};
use super::{Job, Pass, Points, edges, finish, general, lod};
use crate::decoded::Pages;
use crate::results::{self, Targets};
use scoria_simd::{Column, ColumnMut, LaneMask};

pub(super) fn run(job: &Job, points: &Points, pages: Option<&mut Pages>, lanes: LaneMask, out: &[ColumnMut; 4]) {
    let is_fast = fast::suits(job) && job.channels != 0 && pages.is_some() == job.view.chain.is_compressed();
    let mut stages = Stages { job, points, pages, is_fast };
    if job.anisotropic { stages.sample_taps(lanes, out) } else { stages.sample_once(lanes, out) }
}

fn without(lanes: LaneMask, others: LaneMask) -> LaneMask {
    LaneMask::from_bits(lanes.bits() & !others.bits())
}

struct Stages<'a> {
    job: &'a Job<'a>,
    points: &'a Points,
    pages: Option<&'a mut Pages>,
    /// The job suits the fast kernels, and has pages exactly if its view is compressed.
    is_fast: bool,
}

impl Stages<'_> {
    fn sample_once(&mut self, lanes: LaneMask, out: &[ColumnMut; 4]) {
        let Stages { job, points, .. } = *self;
        let mut rest = lanes;
        let mut blended = LaneMask::EMPTY;
        if self.is_fast && lod::is_uniform(job) && !lanes.is_empty() {
            let first = lanes.block_span().start;
            let mut block = LaneMask::EMPTY;
            block.0[first] = u16::MAX;
            let blended = lod::select(job, points, block, out);
            let site = Site { coords: job.args.coords, shared_levels: Some(first), blended };
            // SAFETY: `select` has just filled the shared block, and the job is fast.
            rest = without(rest, unsafe { interior::locate(job, points, &site, lanes, self.pages.as_deref_mut()) });
        }
        if !rest.is_empty() {
            blended = lod::select(job, points, rest, out);
            // SAFETY: `select` has just filled `points` for these lanes.
            rest = unsafe { self.locate(rest, blended, !lod::is_uniform(job)) };
        }
        if rest != lanes {
            let targets = match job.gather {
                true => std::array::from_fn(|result| job.op.uses(result).then_some(out[result])),
                false => results::targets(job.view, job.op, out),
            };
            // SAFETY: these lanes have just been located.
            unsafe { self.filter_located(without(lanes, rest), targets, Stage::Whole) };
        }
        if !rest.is_empty() {
            // SAFETY: `select` has filled `points` for these lanes.
            unsafe { self.filter_generally(rest, blended, true) };
            finish::finish(job, points, rest, out);
        }
        if rest != lanes && !job.gather {
            results::complete(job.level, job.view, job.op, lanes, out);
        }
    }

    fn sample_taps(&mut self, lanes: LaneMask, out: &[ColumnMut; 4]) {
        let Stages { job, points, .. } = *self;
        let blended = lod::select(job, points, lanes, out);
        let mut targets = Targets::default();
        for channel in (0..4).filter(|&channel| job.reads(channel)) {
            targets[job.view.layout.channel(channel)] = Some(ColumnMut(Column::varying(&points.sums[channel])));
        }
        for tap in 0.. {
            let lanes = lod::move_to_tap(job, points, lanes, tap);
            if lanes.is_empty() {
                break;
            }
            let blended = LaneMask::from_bits(blended.bits() & lanes.bits());
            // SAFETY: `select` has filled `points` for these lanes, and the located ones are filtered at once.
            unsafe {
                let rest = self.locate(lanes, blended, true);
                self.filter_located(
                    without(lanes, rest),
                    targets,
                    if tap == 0 { Stage::FirstTap } else { Stage::LaterTap },
                );
                self.filter_generally(rest, blended, tap == 0);
            }
        }
        finish::finish(job, points, lanes, out);
    }

    /// Fills in as many footprints as it can, and returns the lanes that have none.
    ///
    /// # Safety
    /// `lod::select` must have filled `points` for these lanes, and found that those in `blended` blend two levels.
    unsafe fn locate(&mut self, mut lanes: LaneMask, blended: LaneMask, tries_interior: bool) -> LaneMask {
        let Stages { job, points, .. } = *self;
        if self.is_fast && tries_interior {
            let site = Site { coords: points.coords.each_ref().map(Column::varying), shared_levels: None, blended };
            // SAFETY: the caller vouches for `points`, and the job is fast.
            lanes = without(lanes, unsafe { interior::locate(job, points, &site, lanes, self.pages.as_deref_mut()) });
        }
        if self.is_fast && !lanes.is_empty() {
            // SAFETY: the caller vouches for `points`, and the job is fast.
            lanes = without(lanes, unsafe { edges::locate(job, points, lanes, blended, self.pages.as_deref_mut()) });
        }
        lanes
    }

    /// # Safety
    /// The footprints of `lanes` must have been located for this job.
    unsafe fn filter_located(&self, lanes: LaneMask, targets: Targets, stage: Stage) {
        if !lanes.is_empty() {
            let base = self.pages.as_ref().map_or(self.job.view.chain.base, |pages| pages.base());
            // SAFETY: the footprints count from the pages if there are any, and otherwise from the chain.
            unsafe { Filtering { job: self.job, points: self.points, base, targets, stage }.run(lanes) };
        }
    }

    /// # Safety
    /// The contract of [`Self::locate`] applies.
    unsafe fn filter_generally(&self, lanes: LaneMask, blended: LaneMask, first: bool) {
        for pass in Pass::both(lanes, blended, first) {
            if !pass.lanes.is_empty() {
                // SAFETY: the caller vouches for `points`, and only the lanes that blend read a coarser level.
                unsafe { general::filter(self.job, self.points, &pass) };
            }
        }
    }
}

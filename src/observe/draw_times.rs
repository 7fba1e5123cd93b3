//! How one thread's time divides among the draws of a flush, for a timeline.

use scoria_runtime::Seat;
use scoria_runtime::timeline::{DrawLabels, now};

#[derive(Default)]
pub struct DrawTimes {
    labels: DrawLabels,
    /// The nanoseconds of each draw. It is empty unless a timeline is being recorded.
    totals: Vec<u64>,
    /// The draw that the thread works on, and since when.
    current: Option<(usize, u64)>,
}

impl DrawTimes {
    /// With no labels, it measures nothing.
    pub fn new(labels: &DrawLabels) -> Self {
        DrawTimes {
            labels: labels.clone(),
            totals: vec![0; labels.as_ref().map_or(0, |labels| labels.len())],
            current: None,
        }
    }

    #[inline]
    pub fn switch_to(&mut self, draw: Option<usize>) {
        if !self.totals.is_empty() {
            let time = now();
            if let Some((previous, since)) = std::mem::replace(&mut self.current, draw.map(|draw| (draw, time))) {
                self.totals[previous] += time - since;
            }
        }
    }

    pub fn report(self, seat: &mut Seat) {
        if let Some(log) = &mut seat.log {
            log.set_draws(self.labels, self.totals);
        }
    }
}

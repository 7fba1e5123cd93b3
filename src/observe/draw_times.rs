//! How one thread's time divides among the draws of a flush, for a timeline.

use scoria_runtime::Seat;
use scoria_runtime::timeline::{Label, now};

#[derive(Default)]
pub struct DrawTimes {
    /// The nanoseconds of each draw. It is empty unless a timeline is being recorded.
    totals: Vec<u64>,
    /// The draw that the thread works on, and since when.
    current: Option<(usize, u64)>,
}

impl DrawTimes {
    /// With no draws, it measures nothing.
    pub fn new(draws: usize) -> Self {
        DrawTimes { totals: vec![0; draws], current: None }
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

    pub fn report(self, labels: &[Label], seat: &mut Seat) {
        if let Some(log) = &mut seat.log {
            let parts = labels.iter().zip(self.totals).filter(|&(_, nanoseconds)| nanoseconds != 0);
            parts.for_each(|(label, nanoseconds)| log.add_part(label.clone(), nanoseconds));
        }
    }
}

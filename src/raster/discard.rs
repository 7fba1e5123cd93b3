//! Discard rectangles. What they leave is split into rectangles that are drawn one after another,
//! so that a draw without them pays nothing.

use crate::rect::Rect;
use crate::state::DiscardRectangles;
use ash::vk;

/// Disjoint rectangles that cover the part of `area` which is not discarded.
pub fn kept_regions(state: &DiscardRectangles, area: Rect) -> Vec<Rect> {
    let rectangles: Vec<Rect> =
        state.rectangles.iter().take(state.count as usize).map(|&rect| area.intersect(rect.into())).collect();
    let [columns, rows] = [0, 1].map(|axis| {
        let visible = rectangles.iter().filter(|rect| !rect.is_empty()).chain([&area]);
        let mut cuts: Vec<i32> = visible.flat_map(|rect| [rect.min[axis], rect.max[axis]]).collect();
        cuts.sort_unstable();
        cuts.dedup();
        cuts
    });
    let cells = rows.windows(2).flat_map(|y| columns.windows(2).map(|x| Rect { min: [x[0], y[0]], max: [x[1], y[1]] }));
    let is_inside = |cell: &Rect| rectangles.iter().any(|rect| !rect.intersect(*cell).is_empty());
    cells.filter(|cell| is_inside(cell) == (state.mode == vk::DiscardRectangleModeEXT::INCLUSIVE)).collect()
}

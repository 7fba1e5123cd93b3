//! Completing and merging states of which only some fields are given.

use scoria_state::{Field, Fields, GraphicsState, PartialState};

fn partial(line_width: f32, samples: u32, given: Fields) -> PartialState {
    let mut values = GraphicsState::default();
    values.rasterization.line_width = line_width;
    values.multisample.samples = samples;
    PartialState { values, given }
}

#[test]
fn given_fields_win_over_dynamic_ones() {
    let pipeline = partial(4.0, 4, Fields::ALL - Fields::of(&[Field::LineWidth]));
    let state = pipeline.completed_by(&partial(2.0, 2, Fields::ALL));
    assert_eq!((state.rasterization.line_width, state.multisample.samples), (2.0, 4));
}

#[test]
fn merging_unites_the_given_fields() {
    let mut linked = partial(2.0, 2, Fields::of(&[Field::LineWidth]));
    linked.merge(&partial(4.0, 4, Fields::of(&[Field::Samples])));
    assert_eq!(linked.given, Fields::of(&[Field::LineWidth, Field::Samples]));
    let values = &linked.values;
    assert_eq!((values.rasterization.line_width, values.multisample.samples), (2.0, 4));
}

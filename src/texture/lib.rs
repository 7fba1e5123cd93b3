//! Image layout, views and sampling.

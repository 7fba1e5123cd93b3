//! Tests that reach the built driver as an application does: through a loader, under the validation
//! layer. Expected values come from the Vulkan specification.
//!
//! | variable | replaces |
//! | --- | --- |
//! | `SCORIA_TEST_MANIFEST` | Scoria, to check the tests themselves on another driver |
//! | `SCORIA_TEST_SANITIZED` | the manifest, by that of a build with a sanitizer |
//! | `SCORIA_TEST_LOADER` | the loader in Debian's Chromium |
//! | `SCORIA_TEST_LAYER` | the validation layer's library in Debian's Chromium |

#[macro_use]
mod support;

/// Objects, commands, synchronisation and errors.
mod api {
    mod capabilities;
    mod commands;
    mod common_formats;
    mod descriptor_forms;
    mod descriptors;
    mod errors;
    mod foreign_surfaces;
    mod host_memory;
    mod large_images;
    mod loading;
    mod pipelines;
    mod presenting;
    mod private_data;
    mod queries;
    mod scheduling;
    mod shader_objects;
    mod stand_in;
    mod stored;
    mod sync;
    mod transfer;
    mod use_log;
    mod x11;
}

/// The driver's account of its own work.
mod debugging {
    mod check;
    mod history;
    mod shader_dump;
    mod shader_trace;
    mod timeline;
}

/// The fixed-function pipeline.
mod drawing {
    mod blending;
    mod depth;
    mod depth_cross;
    mod discard_rectangles;
    mod draw_forms;
    mod fragment_extensions;
    mod lines;
    mod multisample;
    mod ordered_access;
    mod primitives;
    mod render_passes;
    mod shared_edges;
    mod stencil;
    mod transform_feedback;
    mod vertex_input;
    mod whole_tiles;
}

/// What a CI job relies on: no crash, hang, leak or noise.
mod reliability {
    mod concurrency;
    mod guest;
    mod handlers;
    mod heap;
    mod hostile_shaders;
    mod known_faults;
    mod limits;
    mod wrong_offsets;
}

/// What shaders compute and read.
mod shading {
    mod aggregates;
    mod bounds;
    mod compressed;
    mod compute;
    mod contraction;
    mod control_flow;
    mod extensions;
    mod extra_formats;
    mod float_controls;
    mod formats;
    mod fragment;
    mod packing;
    mod sampling;
    mod stages;
    mod stragglers;
    mod subgroups;
    mod types;
    mod views;
    mod ycbcr;
}

//! The table of formats, and their texel codecs.

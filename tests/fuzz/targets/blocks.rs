//! Decodes sixteen bytes as a block of every compressed format.

#![no_main]

use scoria_format::{DecodedBlock, Format};

libfuzzer_sys::fuzz_target!(|block: u128| {
    let mut decoded = DecodedBlock::default();
    Format::all()
        .iter()
        .filter_map(Format::compression)
        .for_each(|compression| compression.decode(block, &mut decoded));
});

//! Finding the indices that restart a strip, which must be done before a draw can be cut into jobs.

use crate::assembly::Assembly;
use scoria_os::Mutex;
use scoria_runtime::{Runtime, Span};
use scoria_state::{Draw, Field};

/// The bytes of indices that a thread searches at a time.
const PIECE_BYTES: usize = 128 << 10;
/// This many indices are tested at once, without a branch, since most have no restart among them.
const GROUP: usize = 32;
/// The number of draws that a thread assembles at a time.
const DRAWS_PER_ITEM: usize = 256;

/// A part of one draw's indices.
struct Piece {
    draw: usize,
    /// The position in the draw of its first index.
    first: u32,
    indices: Span,
    index_bytes: usize,
    restarts: Mutex<Vec<u32>>,
}

/// Appends the input assembly of each draw. Long lists of indices or of draws are divided among threads.
pub fn assemble(runtime: &Runtime, draws: &[Draw], assemblies: &mut Vec<Assembly>) {
    let indexed = draws.iter().enumerate().filter(|(_, draw)| draw.call.indices.is_some());
    let pieces: Vec<Piece> = indexed.flat_map(pieces_of).collect();
    let bytes: usize = pieces.iter().map(|piece| piece.indices.len()).sum();
    if bytes <= PIECE_BYTES {
        pieces.iter().for_each(Piece::search);
    } else {
        runtime.pool.for_each("restart indices", pieces.len(), |piece| pieces[piece].search());
    }
    if draws.len() <= 2 * DRAWS_PER_ITEM {
        return assemble_from(0, draws, &pieces, assemblies);
    }
    let parts: Vec<_> = draws.chunks(DRAWS_PER_ITEM).map(|draws| (draws, Mutex::default())).collect();
    runtime.pool.for_each("input assembly", parts.len(), |item| {
        let (draws, part) = &parts[item];
        assemble_from(item * DRAWS_PER_ITEM, draws, &pieces, &mut part.lock());
    });
    parts.into_iter().for_each(|(_, part)| assemblies.append(&mut part.into_inner()));
}

/// `draws` start with draw number `first`. `pieces` are those of all draws, and have been searched.
fn assemble_from(first: usize, draws: &[Draw], pieces: &[Piece], assemblies: &mut Vec<Assembly>) {
    let mut rest = &pieces[pieces.partition_point(|piece| piece.draw < first)..];
    assemblies.extend(draws.iter().zip(first..).map(|(draw, number)| {
        let own;
        (own, rest) = rest.split_at(rest.iter().take_while(|piece| piece.draw == number).count());
        Assembly::new(draw, own.iter().flat_map(|piece| std::mem::take(&mut *piece.restarts.lock())))
    }));
}

/// An index beyond the end of the buffer reads as zero, so only those within it are searched.
fn pieces_of((number, draw): (usize, &Draw)) -> impl Iterator<Item = Piece> + use<> {
    let restarts = || draw.inputs.source_of(Field::PrimitiveRestart).input_assembly.primitive_restart;
    let (all, index_bytes) = draw.call.indices.filter(|_| restarts()).map_or((Span::EMPTY, 1), |indices| {
        let [first, count] = [draw.call.first, draw.call.count].map(|n| u64::from(n) * u64::from(indices.index_bytes));
        (indices.data.slice(first, count), indices.index_bytes as usize)
    });
    (0..all.len()).step_by(PIECE_BYTES).map(move |offset| Piece {
        draw: number,
        first: (offset / index_bytes) as u32,
        indices: all.slice(offset as u64, PIECE_BYTES as u64),
        index_bytes,
        restarts: Mutex::default(),
    })
}

impl Piece {
    fn search(&self) {
        *self.restarts.lock() = match self.index_bytes {
            1 => self.find::<1>(),
            2 => self.find::<2>(),
            _ => self.find::<4>(),
        };
    }

    fn find<const BYTES: usize>(&self) -> Vec<u32> {
        let count = self.indices.len() / BYTES;
        // SAFETY: the span has so many indices, and it is only asked about those.
        let is_restart =
            |index: usize| unsafe { self.indices.start().cast::<[u8; BYTES]>().add(index).read() } == [0xFF; BYTES];
        let mut restarts = Vec::new();
        for start in (0..count).step_by(GROUP) {
            if start + GROUP > count || (0..GROUP).fold(false, |any, index| any | is_restart(start + index)) {
                let found = (start..count.min(start + GROUP)).filter(|&index| is_restart(index));
                restarts.extend(found.map(|index| self.first + index as u32));
            }
        }
        restarts
    }
}

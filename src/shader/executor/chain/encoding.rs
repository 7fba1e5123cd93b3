//! Encodes a program's chains: it picks the handlers of each link, and checks the places that the link names.

use super::arithmetic::{COMPUTE, End, StoreActive};
use super::forms::{Form, Source};
use super::handlers::AllHandlers;
use super::link::{Body, Handlers, Link};
use super::load::{self, LoadAny, LoadOne};
use super::variable::{Gather, GatherFew, LoadWord, Scatter, ScatterFew, StoreWord};
use crate::layout::{Extra, Layout, REGISTER_BYTES, is_varying};
use scoria_shader_ir::alu::Class;
use scoria_shader_ir::{Alu, AluOp, MemoryAccess, Op, VariableAccess};
use scoria_shader_program::{MAX_LINKS, Operand, Operation};
use scoria_simd::Level;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Plain,
    /// The chain leaves a condition in the accumulator.
    Test,
}

/// An operand of an arithmetic link. The offset means nothing for the accumulator.
#[derive(Clone, Copy)]
struct Place {
    source: Source,
    offset: u32,
}

const HELD: Place = Place { source: Source::Accumulator, offset: 0 };

pub struct ChainEncoder<'a> {
    layout: Layout<'a>,
    level: Level,
    /// The slots of all the chains, one chain after another.
    pub links: Vec<Link>,
    /// The index of the latest link's first slot, which awaits the handlers of the next link.
    latest: usize,
}

impl<'a> ChainEncoder<'a> {
    pub fn new(layout: Layout<'a>, level: Level) -> Self {
        ChainEncoder { layout, level, links: Vec::new(), latest: 0 }
    }

    /// Adds a chain, and returns the index of its head.
    pub fn add(&mut self, chain: &[Operation], ending: Ending) -> u32 {
        let first = self.links.len();
        assert!(chain.len() <= MAX_LINKS, "a chain is too long");
        self.latest = first;
        self.push::<End<false>>([0; 4]);
        chain.iter().for_each(|link| self.link(link));
        match ending {
            Ending::Plain => self.push::<End<false>>([0; 4]),
            Ending::Test => self.push::<End<true>>([0; 4]),
        }
        first.try_into().expect("a program has fewer than 2^32 links")
    }

    fn push<B: Body>(&mut self, data: [u32; 4]) {
        self.push_two::<B, B>(data);
    }

    fn push_two<Wide: Body, Narrow: Body>(&mut self, data: [u32; 4]) {
        self.start_link(&const { AllHandlers::of::<Wide, Narrow>() }, data);
    }

    fn start_link(&mut self, handlers: &AllHandlers, data: [u32; 4]) {
        let handlers = handlers.at(self.level);
        self.links.push(Link { handlers, data });
        self.links[self.latest].handlers = handlers;
        self.latest = self.links.len() - 1;
    }

    /// Adds a link's second slot, with the handlers of its general case.
    fn extend_link<General: Body>(&mut self, data: [u32; 4]) {
        self.links.push(Link { handlers: const { AllHandlers::of::<General, General>() }.at(self.level), data });
    }

    fn place(&self, operand: Operand) -> Place {
        match operand {
            Operand::Accumulator => HELD,
            _ if is_varying(operand) => Place { source: Source::Varying, offset: self.layout.offset(operand) },
            _ => Place { source: Source::Uniform, offset: self.layout.offset(operand) },
        }
    }

    /// The offset of a result's register, if it has one.
    fn register(&self, result: Operand) -> Option<u32> {
        (result != Operand::Accumulator).then(|| self.layout.varying(result))
    }

    fn or_discard(&self, register: Option<u32>) -> u32 {
        register.unwrap_or(self.layout.extra(Extra::Discard))
    }

    fn link(&mut self, link: &Operation) {
        let register = link.results.first().and_then(|&result| self.register(result));
        let stored = register.filter(|_| !link.is_masked);
        match link.op {
            Op::Alu(Alu { op: AluOp::Copy, a: Operand::Accumulator, .. }) if stored.is_none() => {}
            Op::Alu(alu) => self.compute(alu.op, [alu.a, alu.b, alu.c].map(|operand| self.place(operand)), stored),
            Op::Load { access } => self.load(access, &link.results, stored),
            Op::LoadVariable { access } => self.load_variable(access, stored),
            Op::StoreVariable { access, value } => self.store_variable(access, value),
            _ => panic!("{:?} cannot be a link", link.op),
        }
        if let Some(register) = register.filter(|_| link.is_masked) {
            self.push::<StoreActive>([0, 0, 0, register]);
        }
    }

    /// Loads an operand into the accumulator.
    fn fetch(&mut self, place: Place, stored: Option<u32>) {
        self.compute(AluOp::Copy, [place, HELD, HELD], stored);
    }

    fn compute(&mut self, op: AluOp, mut places: [Place; 3], stored: Option<u32>) {
        places[op.arity()..].fill(HELD);
        if op.class() == Class::Commutative && places[0].source > places[1].source {
            places.swap(0, 1);
        }
        let Some(form) = (Form { op, sources: places.map(|place| place.source) }).index() else {
            let reads_accumulator = places[..op.arity()].iter().any(|place| place.source == Source::Accumulator);
            assert!(!reads_accumulator, "{op:?} has no link for these operands");
            self.fetch(places[0], None);
            return self.compute(op, [HELD, places[1], places[2]], stored);
        };
        let data = [places[0].offset, places[1].offset, places[2].offset, self.or_discard(stored)];
        self.start_link(&COMPUTE[form][usize::from(stored.is_some())], data);
    }

    fn load(&mut self, access: MemoryAccess<Operand>, results: &[Operand], stored: Option<u32>) {
        let mut offsets = self.place(access.offset);
        if offsets.source != Source::Varying {
            let scratch = self.layout.extra(Extra::Scratch);
            self.fetch(offsets, Some(scratch));
            offsets.offset = scratch;
        }
        let buffer_and_grain = self.layout.buffer_and_grain(access);
        let data = [buffer_and_grain, offsets.offset, self.layout.offset(access.common), access.displacement];
        match (access.count, access.bytes, stored) {
            (1, 4, None) => self.push_two::<LoadOne<4, false>, LoadOne<4, true>>(data),
            (1, 4, _) => self.push::<LoadOne<4, true>>(data),
            (1, 2, None) => self.push_two::<LoadOne<2, false>, LoadOne<2, true>>(data),
            (1, 2, _) => self.push::<LoadOne<2, true>>(data),
            (1, _, None) => self.push_two::<LoadOne<1, false>, LoadOne<1, true>>(data),
            (1, _, _) => self.push::<LoadOne<1, true>>(data),
            _ => self.push::<LoadAny>(data),
        }
        let mut data = [0, 1, 2, 3].map(|index| self.or_discard(results.get(index).and_then(|&at| self.register(at))));
        data[0] = self.or_discard(stored);
        let kernel = load::kernel_for(access, self.level);
        self.extend_link::<LoadAny>(data);
        self.links.push(Link { handlers: Handlers { wide: kernel, narrow: kernel }, data: [0; 4] });
    }

    fn variable_data(&self, access: VariableAccess<Operand>) -> [u32; 4] {
        let [offset, words] = self.layout.variable(access.variable, REGISTER_BYTES);
        [offset, words, self.layout.offset(access.offset), access.displacement]
    }

    fn load_variable(&mut self, access: VariableAccess<Operand>, stored: Option<u32>) {
        let data = self.variable_data(access);
        match stored {
            _ if is_varying(access.offset) => self.push_two::<Gather, GatherFew>(data),
            None => self.push::<LoadWord<false>>(data),
            Some(_) => self.push::<LoadWord<true>>(data),
        }
        self.extend_link::<Gather>([0, 0, 0, self.or_discard(stored)]);
    }

    fn store_variable(&mut self, access: VariableAccess<Operand>, value: Operand) {
        if value != Operand::Accumulator {
            self.fetch(self.place(value), None);
        }
        match is_varying(access.offset) {
            true => self.push_two::<Scatter, ScatterFew>(self.variable_data(access)),
            false => self.push::<StoreWord>(self.variable_data(access)),
        }
        self.extend_link::<Scatter>([0, 0, 0, self.layout.extra(Extra::Scratch)]);
    }
}

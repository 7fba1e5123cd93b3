//! Executes recorded commands on a queue's thread, by handing them to the back end's renderer.

use crate::Result;
use crate::objects::device::Device;
use crate::objects::query::Queries;
use crate::recording::{Command, Recording};
use ash::vk;
use scoria_render::{Feedback, Renderer};
use scoria_runtime::timestamp;
use scoria_state::Counters;
use std::iter;
use std::sync::Arc;

pub struct Replayer<'s, 'a> {
    device: &'a Device,
    renderer: Renderer<'s, 'a>,
    /// The view mask of the current pass. A secondary command buffer does not know it while it is being recorded.
    view_mask: u32,
    active_queries: Vec<ActiveQuery>,
    /// Whether conditional rendering is active with a false condition. See "Conditional Rendering" in the
    /// specification.
    skips: bool,
}

struct ActiveQuery {
    pool: Arc<Queries>,
    index: u32,
    at_begin: Counters,
}

impl<'s, 'a> Replayer<'s, 'a> {
    pub fn new(device: &'a Device, renderer: Renderer<'s, 'a>) -> Self {
        Replayer { device, renderer, view_mask: 0, active_queries: Vec::new(), skips: false }
    }

    /// Executes a command buffer's commands. It fails when the device is lost.
    pub fn run(&mut self, recording: &'a Recording) -> Result {
        recording.commands.iter().try_for_each(|command| self.execute(recording, command))
    }

    fn execute(&mut self, recording: &'a Recording, command: &'a Command) -> Result {
        let device = self.device;
        let renderer = &mut self.renderer;
        let values = &recording.values;
        match command {
            _ if self.skips && command.is_conditional() => {}
            &Command::BeginCondition { value, inverted } => {
                renderer.await_writes(value.slice(0, 4));
                self.skips = (value.read_u32(0) != 0) == inverted;
            }
            Command::EndCondition => self.skips = false,
            Command::BeginPass(pass) => {
                self.view_mask = pass.view_mask;
                renderer.begin_pass(pass);
            }
            Command::EndPass => {
                self.view_mask = 0;
                renderer.end_pass();
            }
            Command::Draw(inputs, call) => renderer.draw(&values.inputs(inputs), *call),
            Command::DrawIndirect(inputs, draws) => {
                renderer.await_writes(draws.records);
                draws.count.into_iter().for_each(|count| renderer.await_writes(count.slice(0, 4)));
                let inputs = values.inputs(inputs);
                draws.calls().for_each(|call| renderer.draw(&inputs, call));
            }
            Command::DrawCounted(inputs, draw) => {
                renderer.await_writes(draw.counter.slice(0, 4));
                renderer.draw(&values.inputs(inputs), draw.call());
            }
            Command::BeginFeedback(spans) => {
                let [buffers, counters] = **spans;
                counters.iter().for_each(|counter| renderer.await_writes(counter.slice(0, 4)));
                renderer.set_feedback(Some(Feedback { buffers, offsets: counters.map(|counter| counter.read_u32(0)) }));
            }
            Command::EndFeedback(counters) => {
                let offsets = renderer.set_feedback(None).unwrap_or_default().offsets;
                counters.iter().zip(offsets).for_each(|(counter, offset)| counter.write(0, &offset.to_le_bytes()));
            }
            &Command::ClearAttachment(target, value, rect) => renderer.clear_attachment(target, value, rect),
            Command::Dispatch { shader, bindings, base, count } => {
                renderer.dispatch(shader, values.bindings(vk::PipelineBindPoint::COMPUTE, *bindings), *base, *count)
            }
            Command::Transfer(transfer) => renderer.transfer(transfer.name, &transfer.footprint, &transfer.run),
            Command::Note(note) => renderer.note(note),
            Command::Barrier => renderer.flush(),
            // The host may take a change of an event as the sign that the commands before it are done.
            Command::SetEvent(event) => {
                renderer.finish();
                event.signal(1, &device.waiters);
            }
            Command::ResetEvent(event) => {
                renderer.finish();
                event.reset();
            }
            Command::WaitEvent(event) => {
                if event.value() == 0 {
                    renderer.finish()
                } else {
                    renderer.flush()
                }
                device.wait_on_queue(&|| event.value() != 0)?;
            }
            &Command::BeginQuery(ref pool, index) => {
                let at_begin = renderer.counters();
                self.active_queries.push(ActiveQuery { pool: pool.clone(), index, at_begin });
            }
            &Command::EndQuery(ref pool, index, stream) => {
                let at_end = renderer.counters();
                let is_it = |query: &ActiveQuery| Arc::ptr_eq(&query.pool, pool) && query.index == index;
                let position = self.active_queries.iter().position(is_it);
                let at_begin = position.map_or(at_end, |position| self.active_queries.swap_remove(position).at_begin);
                self.finish_query(pool, index, pool.measure(&at_begin, &at_end, stream as usize));
            }
            Command::WriteTimestamp(pool, index) => {
                renderer.finish();
                self.finish_query(pool, *index, iter::once(timestamp()));
            }
            Command::ResetQueries(pool, queries) => pool.reset(queries.clone()),
            Command::CopyQueryResults(pool, queries, to) => {
                renderer.finish();
                _ = pool.copy_results(queries.clone(), *to, |ready| device.wait_on_queue(ready))?
            }
            Command::Execute(secondary) => self.run(secondary)?,
        }
        Ok(())
    }

    /// Makes a query available. With multiview a query uses one index for each view ("Query Operation" in the
    /// specification). The first index takes the whole result, and the others are zero.
    fn finish_query(&self, pool: &Queries, index: u32, values: impl Iterator<Item = u64>) {
        self.device.waiters.notify(|| {
            pool.finish(index, values);
            (1..self.view_mask.count_ones()).for_each(|view| pool.finish(index + view, iter::empty()));
        });
    }
}

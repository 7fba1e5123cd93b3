//! The scheduler, which shares one device's threads among all its queues.
//!
//! A queue's thread adds *tasks* to its [`Graph`], in the order of the commands. A task waits for the earlier ones
//! whose [`Footprint`]s conflict with its own, and for no others, so the result is that of running them in order. A
//! task may *fork*, to let other threads take a share of its items.
//!
//! The tasks and forks of one graph make a *group*. A group that could use more threads posts *tickets*, which the
//! pool's *helpers* steal. The queue's own thread works too, but only in its own group, so that a long task of one
//! queue never delays the fence of another.
//!
//! Threads join and leave tasks under a lock of the C library. That is how an application's race detector learns that
//! a fence wait comes after all the work. Tickets and items are claimed without a lock.

mod footprint;
mod fork;
mod graph;
mod group;
mod helpers;
mod shares;
mod window;

pub use footprint::Footprint;
pub use fork::{Pool, Seat};
pub use graph::{Graph, Scope, Task, TaskId};
pub use group::current_task;

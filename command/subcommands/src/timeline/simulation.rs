//! Running a plan on simulated cores, which choose their work as the driver's threads do.
//!
//! Every step and item takes the time that it took in the recording.

use super::plan::{Node, Plan};
use super::steps::Step;
use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};

/// An idle thread polls for so many nanoseconds, as the driver's do, and then sleeps.
const POLLING: u64 = 500_000;
/// The nanoseconds that a thread is assumed to need to reach new work, when it polls and when it sleeps.
const ARRIVAL_FROM_POLLING: u64 = 2_000;
const ARRIVAL_FROM_SLEEP: u64 = 50_000;

/// Times are in nanoseconds, and count from the first submit.
pub struct Outcome {
    /// When each node of the plan ends.
    pub ends: Vec<u64>,
    /// For how long no more than one core works.
    pub serial: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Happening {
    /// All that the node follows has ended.
    Released,
    /// The node's own core is free for its next step.
    Stepped,
    /// A core that was called to the fork in this step has got there.
    Arrived(usize),
    /// A core is free for the fork's next item.
    OwnerIsFree,
    GuestIsFree,
}

#[derive(Clone, Default)]
struct Progress {
    blockers: usize,
    release: u64,
    /// The number of steps that have begun.
    steps: usize,
    next_item: usize,
    /// How many more cores the fork can use, and how many others are in it.
    vacancies: usize,
    guests: usize,
    owner_waits: bool,
}

struct Simulation<'a> {
    nodes: &'a [Node],
    followers: Vec<Vec<(usize, u64)>>,
    progress: Vec<Progress>,
    now: u64,
    agenda: BinaryHeap<Reverse<(u64, usize, Happening)>>,
    /// For each core that has nothing to do, since when. The latest is last.
    idle: Vec<u64>,
    /// The cores that hold a task, and wait for the guests of its fork.
    waiting: usize,
    ready_commands: BTreeSet<usize>,
    open_forks: BTreeSet<usize>,
    ready_tasks: BTreeSet<usize>,
    outcome: Outcome,
}

/// `cores` must not be zero.
pub fn simulate(plan: &Plan, cores: usize) -> Outcome {
    let mut simulation = Simulation::new(&plan.nodes, cores);
    while let Some(Reverse((time, node, happening))) = simulation.agenda.pop() {
        if cores - simulation.idle.len() - simulation.waiting <= 1 {
            simulation.outcome.serial += time - simulation.now;
        }
        simulation.now = time;
        simulation.handle(node, happening);
        // Cores choose only when all the work that is ready at this time is known.
        if simulation.agenda.peek().is_none_or(|next| next.0.0 > time) {
            simulation.employ_idle_cores();
        }
    }
    simulation.outcome
}

impl<'a> Simulation<'a> {
    fn new(nodes: &'a [Node], cores: usize) -> Self {
        let mut followers = vec![Vec::new(); nodes.len()];
        for (index, node) in nodes.iter().enumerate() {
            node.after.iter().for_each(|&(other, delay)| followers[other].push((index, delay)));
        }
        let first = (0..nodes.len()).filter(|&node| nodes[node].after.is_empty());
        Simulation {
            nodes,
            followers,
            progress: nodes.iter().map(|node| Progress { blockers: node.after.len(), ..Progress::default() }).collect(),
            now: 0,
            agenda: first.map(|node| Reverse((0, node, Happening::Released))).collect(),
            idle: vec![0; cores],
            waiting: 0,
            ready_commands: BTreeSet::new(),
            open_forks: BTreeSet::new(),
            ready_tasks: BTreeSet::new(),
            outcome: Outcome { ends: vec![0; nodes.len()], serial: 0 },
        }
    }

    fn schedule(&mut self, delay: u64, node: usize, happening: Happening) {
        self.agenda.push(Reverse((self.now + delay, node, happening)));
    }

    fn handle(&mut self, node: usize, happening: Happening) {
        match happening {
            Happening::Released if self.nodes[node].steps.is_empty() => self.end(node),
            Happening::Released if self.nodes[node].reads_commands => _ = self.ready_commands.insert(node),
            Happening::Released => _ = self.ready_tasks.insert(node),
            Happening::Stepped => self.begin_step(node),
            Happening::Arrived(step) => match self.fork_of(node) {
                Some((setup, [_, ..])) if self.progress[node].steps == step => {
                    self.progress[node].guests += 1;
                    self.schedule(setup, node, Happening::GuestIsFree);
                }
                _ => self.idle.push(self.now),
            },
            Happening::OwnerIsFree | Happening::GuestIsFree => match self.fork_of(node) {
                Some((_, &[item, ref rest @ ..])) => {
                    self.progress[node].next_item += 1;
                    self.schedule(item, node, happening);
                    if rest.is_empty() {
                        self.open_forks.remove(&node);
                    }
                }
                _ => self.leave_fork(node, happening == Happening::OwnerIsFree),
            },
        }
    }

    /// The set-up time of the fork that a node is in, and the items that no core has taken.
    fn fork_of(&self, node: usize) -> Option<(u64, &'a [u64])> {
        let progress = &self.progress[node];
        match self.nodes[node].steps.get(progress.steps.checked_sub(1)?)? {
            Step::Fork { setup, items } => Some((*setup, &items[progress.next_item..])),
            Step::Serial(_) => None,
        }
    }

    fn begin_step(&mut self, node: usize) {
        let progress = &mut self.progress[node];
        progress.steps += 1;
        match self.nodes[node].steps.get(progress.steps - 1) {
            Some(&Step::Serial(time)) => self.schedule(time, node, Happening::Stepped),
            Some(Step::Fork { setup, items }) => {
                progress.next_item = 0;
                progress.vacancies = items.len().saturating_sub(1);
                if progress.vacancies > 0 {
                    self.open_forks.insert(node);
                }
                self.schedule(*setup, node, Happening::OwnerIsFree);
            }
            None => {
                self.idle.push(self.now);
                self.end(node);
            }
        }
    }

    /// The task's own core does nothing else until the last guest has left.
    fn leave_fork(&mut self, node: usize, is_owner: bool) {
        let progress = &mut self.progress[node];
        if is_owner {
            progress.owner_waits = true;
            self.waiting += 1;
        } else {
            progress.guests -= 1;
            self.idle.push(self.now);
        }
        if progress.guests == 0 && std::mem::take(&mut progress.owner_waits) {
            self.waiting -= 1;
            self.begin_step(node);
        }
    }

    fn end(&mut self, node: usize) {
        self.outcome.ends[node] = self.now;
        for (follower, delay) in std::mem::take(&mut self.followers[node]) {
            let progress = &mut self.progress[follower];
            progress.release = progress.release.max(self.now + delay);
            progress.blockers -= 1;
            if progress.blockers == 0 {
                self.agenda.push(Reverse((progress.release, follower, Happening::Released)));
            }
        }
    }

    fn employ_idle_cores(&mut self) {
        while let Some(&since) = self.idle.last() {
            let arrival = match self.now - since {
                0 => 0,
                1..=POLLING => ARRIVAL_FROM_POLLING,
                _ => ARRIVAL_FROM_SLEEP,
            };
            if let Some(node) = self.ready_commands.pop_first() {
                // The time that the queue's thread takes to wake for a submit is in the plan already.
                self.schedule(0, node, Happening::Stepped);
            } else if let Some(&node) = self.open_forks.first() {
                self.progress[node].vacancies -= 1;
                if self.progress[node].vacancies == 0 {
                    self.open_forks.remove(&node);
                }
                self.schedule(arrival, node, Happening::Arrived(self.progress[node].steps));
            } else if let Some(node) = self.ready_tasks.pop_first() {
                self.schedule(arrival, node, Happening::Stepped);
            } else {
                return;
            }
            self.idle.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: u64 = 1_000_000;

    fn task(after: &[usize], steps: Vec<Step>) -> Node {
        Node { after: after.iter().map(|&node| (node, 0)).collect(), steps, reads_commands: false }
    }

    fn fork(setup: u64, items: &[u64]) -> Step {
        Step::Fork { setup: setup * MS, items: items.iter().map(|item| item * MS).collect() }
    }

    fn ends<const N: usize>(nodes: Vec<Node>, cores: [usize; N]) -> [u64; N] {
        let plan = Plan { nodes, submits: Vec::new() };
        cores.map(|cores| simulate(&plan, cores).ends.into_iter().max().unwrap())
    }

    #[test]
    fn serial_steps_and_waking_count_against_the_speed_up() {
        let nodes = vec![task(&[], vec![Step::Serial(4 * MS), fork(0, &[1; 16]), Step::Serial(MS)])];
        let plan = Plan { nodes, submits: Vec::new() };
        assert_eq!(simulate(&plan, 16).serial, 5 * MS);
        let late = ARRIVAL_FROM_SLEEP;
        assert_eq!(ends(plan.nodes, [1, 2, 16, 64]), [21 * MS, 13 * MS + late, 6 * MS + late, 6 * MS + late]);
    }

    #[test]
    fn an_item_is_never_divided_and_each_core_pays_the_set_up() {
        assert_eq!(ends(vec![task(&[], vec![fork(2, &[1, 1, 1, 9])])], [1, 2, 4]), [14 * MS, 12 * MS, 11 * MS]);
    }

    #[test]
    fn only_independent_tasks_overlap() {
        let serial = |after: &[usize], time: u64| task(after, vec![Step::Serial(time * MS)]);
        let nodes = vec![serial(&[], 3), serial(&[], 5), serial(&[0], 4), serial(&[1, 2], 1)];
        assert_eq!(ends(nodes, [1, 2, 8]), [13 * MS, 8 * MS, 8 * MS]);
    }

    #[test]
    fn a_core_that_comes_too_late_holds_nothing_up() {
        let brief = || Step::Fork { setup: 0, items: vec![1000; 4] };
        let nodes = vec![task(&[], vec![Step::Serial(MS), brief(), brief(), Step::Serial(MS)])];
        assert_eq!(ends(nodes, [1, 4]), [2 * MS + 8000; 2]);
    }
}

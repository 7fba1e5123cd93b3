//! The events that the driver writes with `SCORIA_TIMELINE`: their names, and the dependencies that they show.

use crate::support::*;
use scoria_records::timeline::{Category, Event};
use std::collections::BTreeSet;

struct Timeline(Vec<Event>);

/// As [`in_child_process`].
fn recorded(body: impl FnOnce() -> Result<()>) -> Result<Timeline> {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR"))?;
    let variables = [("SCORIA_TIMELINE", folder.path().to_str().unwrap()), ("SCORIA_THREADS", "3")];
    let messages = in_child_process(&variables, || {
        std::fs::remove_dir(folder.path())?;
        body()
    })?;
    assert_eq!(messages, [""; 0]);
    let text = std::fs::read_to_string(folder.path().read_dir()?.next().unwrap()?.path())?;
    Ok(Timeline(text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()))
}

impl Timeline {
    fn of(&self, category: Category) -> impl Iterator<Item = &Event> {
        self.0.iter().filter(move |event| event.cat == category)
    }

    /// The tasks with this name, in the order of their commands.
    fn tasks(&self, name: &str) -> Vec<&Event> {
        let mut tasks: Vec<_> = self.0.iter().filter(|event| event.name == name).collect();
        tasks.sort_by_key(|task| task.args.task);
        tasks
    }

    /// The names of the work that a task follows, directly or not.
    fn before(&self, task: &Event) -> BTreeSet<&str> {
        let is_before = |other: &&Event| other.args.task.is_some_and(|number| task.args.after.contains(&number));
        let mut names = BTreeSet::new();
        for other in self.0.iter().filter(|other| !other.args.after.is_empty()).filter(is_before) {
            assert!(task.cat == Category::Submit || other.end() <= task.start(), "{other:?} overlaps {task:?}");
            names.extend(self.before(other));
            names.extend((other.cat != Category::Commands).then_some(&*other.name));
        }
        names
    }
}

#[test]
fn only_work_that_shares_written_memory_is_ordered_whatever_the_barriers() -> Result<()> {
    if !testing_scoria() {
        return Ok(());
    }
    let timeline = recorded(|| {
        let gpu = gpu();
        let source = "
            layout(local_size_x = 128) in;
            layout(binding = 0) readonly buffer A { uint a[]; };
            layout(binding = 1) readonly buffer B { uint b[]; };
            layout(binding = 2) writeonly buffer C { uint c[]; };
            void main() { uint i = gl_GlobalInvocationID.x; c[i] = a[i] + b[i] + 1; }";
        let [input, left, right, sum] = [(); 4].map(|()| gpu.zeroed_buffer(4 * 128 * 40).unwrap());
        let add = |name, buffers: [Buffer; 3]| {
            let bindings = gpu.bindings(&buffers.each_ref().map(Binding::storage))?;
            let compute = gpu.compute(&shader(&gpu, Stage::COMPUTE, source)?, &bindings)?;
            give_name(&gpu, compute.pipeline, name);
            anyhow::Ok(compute)
        };
        let steps = [
            add(c"left", [input, input, left])?,
            add(c"right", [input, input, right])?,
            add(c"sum", [left, right, sum])?,
        ];
        gpu.run(|cmd| {
            steps.iter().for_each(|step| cmd.dispatch(step, [40, 1, 1]));
            record!(cmd.cmd_fill_buffer(input.handle, 0, 4, 1));
        })?;
        assert_eq!(sum.read::<u32>(), [3; 128 * 40]);
        Ok(())
    })?;
    let before = |name: &str| Vec::from_iter(timeline.before(timeline.tasks(name)[0]));
    assert_eq!([before("dispatch: left"), before("dispatch: right")], [[""; 0]; 2]);
    assert_eq!([before("dispatch: sum"), before("vkCmdFillBuffer")], [["dispatch: left", "dispatch: right"]; 2]);
    assert_eq!(before("submit 0"), ["dispatch: left", "dispatch: right", "dispatch: sum", "vkCmdFillBuffer"]);

    let sum = timeline.tasks("dispatch: sum")[0];
    let shares = timeline.of(Category::Share).filter(|share| share.args.task == sum.args.task);
    assert_eq!(shares.map(|share| share.args.items.len()).sum::<usize>(), 40);
    let submit = timeline.tasks("submit 0")[0];
    assert!(submit.args.queued.unwrap() <= submit.ts);
    assert!(timeline.of(Category::Application).any(|wait| wait.tid != submit.tid && wait.end() >= submit.end()));
    Ok(())
}

#[test]
fn passes_and_draws_have_their_names_and_geometry_runs_ahead() -> Result<()> {
    if !testing_scoria() {
        return Ok(());
    }
    let timeline = recorded(|| {
        let gpu = gpu();
        let canvas = Canvas::new(&gpu)?;
        give_name(&gpu, canvas.target.colors[0].image.handle, c"canvas");
        let [sky, grass] = [c"sky", c"grass"].map(|name| {
            let graphics = canvas.graphics(Way::Pipeline).unwrap();
            give_name(&gpu, graphics.pipeline, name);
            graphics
        });
        let corners = gpu.buffer(&everything().0)?;
        gpu.run(|cmd| {
            cmd.bind_vertices(&[corners]);
            cmd.render(&canvas.target, || {
                for graphics in [&sky, &grass, &sky] {
                    cmd.bind(graphics);
                    cmd.draw(6);
                }
            });
            let label = vk::DebugUtilsLabelEXT::default().label_name(c"meadow");
            extension!(gpu, ext::debug_utils, cmd_begin_debug_utils_label_ext(cmd.handle, &label));
            cmd.render(&canvas.target, || {
                cmd.bind(&grass);
                record!(cmd.cmd_draw(6, 3000, 0, 0));
            });
            extension!(gpu, ext::debug_utils, cmd_end_debug_utils_label_ext(cmd.handle));
        })
    })?;
    let describe = |draw: &Event| (draw.args.draw, format!("{} in {:?}", draw.name, draw.args.labels));
    let draws: BTreeSet<_> = timeline.of(Category::Draw).map(describe).collect();
    let expected = ["draw 0: sky in []", "draw 1: grass in []", "draw 2: sky in []", r#"draw 0: grass in ["meadow"]"#];
    assert_eq!(draws.into_iter().map(|draw| draw.1).collect::<Vec<_>>(), expected);
    for draw in timeline.of(Category::Draw) {
        let holds = |share: &Event| share.tid == draw.tid && share.start() <= draw.start() && draw.end() <= share.end();
        assert!(timeline.of(Category::Share).any(holds), "{draw:?}");
    }
    let [geometry, tiles] = timeline.tasks("pass meadow")[..] else { panic!("the pass is not two tasks") };
    assert_eq!(timeline.before(geometry), [].into());
    assert_eq!(timeline.before(tiles), ["pass meadow", "pass to canvas"].into());
    Ok(())
}

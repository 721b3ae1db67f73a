//! What comes back from the device, and when: fences, readbacks and timestamps. Also debug labels
//! and the lifetimes of resources, which must change none of it.

use std::time::{Duration, Instant};

use occulter_core::{
    BufferDesc, Capability, Commands, Filter, Format, Readback, Result, SamplerDesc, Shader,
    Targets, TextureDesc,
};

use super::probe::{Probe, covering, row, words_target, words_texture};
use super::submit;
use crate::case::Cases;
use crate::compare::{ensure, equal, equal_lists};
use crate::{Check, Context, Failure};

/// Polls, and does nothing else, until there is a result.
fn arrival<T>(mut poll: impl FnMut() -> Result<Option<T>>) -> Check<T> {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(20) {
        if let Some(result) = poll()? {
            return Ok(result);
        }
        std::thread::sleep(Duration::from_micros(200));
    }
    Err(Failure::new("polling never gave a result"))
}

/// Adds a draw that shows `word`, from resources that are dropped at once.
fn show(cx: &Context, commands: &mut Commands, word: u32) -> Result<Readback> {
    const SOURCE: &str = "
        @group(0) @binding(0) var<uniform> a: vec4u;
        @group(0) @binding(1) var b: texture_2d<u32>;";
    let (a, b) = (cx.device.buffer_with("a", &[word; 4])?, words_texture(cx, 1, &[[word; 4]])?);
    let probe = Probe::new(cx, SOURCE, "vec4u(a.xy, textureLoad(b, p, 0).xy)")?;
    probe.bind(named![a = &a, b = &b])?.record(commands, [1, 1])
}

fn shows(word: u32, read: &Readback) -> Check {
    equal_lists("the words", &[word; 4], &read.wait()?)
}

pub fn add(cases: &mut Cases) {
    arrivals(cases);
    timestamps(cases);
    labels(cases);
    lifetimes(cases);
}

fn arrivals(cases: &mut Cases) {
    for work in ["empty", "draw"] {
        cases.add(name!("result.fence", work), "Polling alone sees a fence pass", move |cx| {
            let mut commands = cx.device.commands();
            let read = (work == "draw").then(|| show(cx, &mut commands, 7)).transpose()?;
            let early = commands.fence();
            equal("a fence before its submission", false, early.poll()?)?;
            let fence = cx.device.submit(commands)?;
            arrival(|| Ok(fence.poll()?.then_some(())))?;
            equal("the fence that was asked for early", true, early.poll()?)?;
            read.map_or(Ok(()), |it| equal("the readback", Some(vec![7u32; 4]), it.poll()?))
        });
    }
    cases.add("result.fence.order", "A fence passes only after all earlier ones", |cx| {
        let draw = |word| submit(cx, |commands| show(cx, commands, word).map(|_| commands.fence()));
        let fences: Vec<_> = (0..8).map(draw).collect::<Result<_>>()?;
        fences[7].wait()?;
        fences.iter().try_for_each(|fence| equal("an earlier fence", true, fence.poll()?))
    });
    cases.add("result.readback.polled", "Polling alone gets a readback, again and again", |cx| {
        let mut commands = cx.device.commands();
        let read = show(cx, &mut commands, 7)?;
        equal("a readback before its submission", None, read.poll::<u32>()?)?;
        cx.device.submit(commands)?;
        equal_lists("the words", &[7u32; 4], &arrival(|| read.poll())?)?;
        shows(7, &read.clone())
    });
    cases.add("result.readback.flushed", "A flush gives results in the middle of a list", |cx| {
        let mut commands = cx.device.commands();
        for word in 1..4 {
            let read = show(cx, &mut commands, word)?;
            commands.flush()?;
            shows(word, &read)?;
        }
        Ok(())
    });
    for order in ["oldest first", "newest first"] {
        let about = "Each of a hundred submissions in flight keeps its own readback";
        cases.add(name!("result.readback", order), about, move |cx| {
            let read = |word| submit(cx, |commands| Ok((word, show(cx, commands, word)?)));
            let mut reads: Vec<_> = (0..100).map(read).collect::<Result<_>>()?;
            if order == "newest first" {
                reads.reverse();
            }
            reads.iter().try_for_each(|(word, read)| shows(*word, read))
        });
    }
    cases.add("result.readback.abandoned", "A readback that is dropped disturbs no other", |cx| {
        let read = submit(cx, |commands| {
            show(cx, commands, 1)?;
            show(cx, commands, 2)
        })?;
        submit(cx, |commands| show(cx, commands, 3))?;
        cx.device.wait_idle()?;
        equal("the readback once the device is idle", Some(vec![2u32; 4]), read.poll()?)
    });
}

fn timestamps(cases: &mut Cases) {
    let body = |cx: &Context| {
        let mut stamps = Vec::new();
        submit(cx, |commands| {
            for round in 0..100 {
                stamps.push(commands.timestamp()?);
                if round % 40 == 1 {
                    show(cx, commands, round)?;
                    commands.flush()?;
                }
            }
            Ok(())
        })?;
        let times = stamps.iter().map(|it| arrival(|| it.poll())).collect::<Check<Vec<_>>>()?;
        ensure(times.is_sorted() && times[0] < times[99], || format!("the clock reads {times:?}"))
    };
    let about = "The clock never runs back, within a list or across lists";
    cases.add("result.timestamp.order", about, body).needs(Capability::Timestamps);

    let body = |cx: &Context| {
        const PAUSE: Duration = Duration::from_millis(20);
        let now = || submit(cx, Commands::timestamp)?.wait();
        let (start, first) = (Instant::now(), now()?);
        std::thread::sleep(PAUSE);
        let between = Duration::from_nanos(now()?.wrapping_sub(first));
        // The two clocks may drift, but not by a factor of two.
        let possible = PAUSE / 2..start.elapsed() * 2;
        ensure(possible.contains(&between), || format!("{between:?} passed, not {possible:?}"))
    };
    cases
        .add("result.timestamp.unit", "The clock counts nanoseconds", body)
        .needs(Capability::Timestamps);
}

fn nested<R>(commands: &mut Commands, depth: u32, record: &dyn Fn(&mut Commands) -> R) -> R {
    match depth {
        0 => record(commands),
        _ => commands.group("nested", |commands| nested(commands, depth - 1, record)),
    }
}

fn labels(cases: &mut Cases) {
    let labels = [
        ("empty", String::new()),
        ("plain", "shadow map".into()),
        ("zero byte", "a\0b".into()),
        ("format string", "%s%n\"{}\n".into()),
        ("long", "größer ".repeat(2000)),
    ];
    for (name, label) in labels {
        cases.add(name!("label.text", name), "Any text labels objects and groups", move |cx| {
            let buffer = cx.device.buffer_with(&label, &[7u32; 4])?;
            let target =
                cx.device.texture(TextureDesc::new(Format::Rgba32Uint, [1, 1]).label(&label))?;
            cx.device.sampler(SamplerDesc::new(Filter::Nearest).label(&label))?;
            let source = covering(
                "@group(0) @binding(0) var<uniform> a: vec4u;
                @fragment fn show() -> @location(0) vec4u { return a; }",
            );
            let program = cx.device.program(Shader::wgsl(source).label(&label))?;
            let probe = Probe::of(cx, program).bind(named![a = &buffer])?;
            let record = |commands: &mut Commands| {
                commands.render(Targets::new(&target))?.group(&label, |pass| probe.draw(pass));
                commands.read_texture(&target)
            };
            shows(7, &submit(cx, |commands| commands.group(&label, record))?)
        });
    }
    cases.add("label.deep", "Groups nest deeper than drivers keep them", |cx| {
        shows(7, &submit(cx, |commands| nested(commands, 100, &|it| show(cx, it, 7)))?)
    });
    cases.add("label.flushed_list", "A list is flushed inside groups", |cx| {
        let record = |commands: &mut Commands| commands.flush().and_then(|_| show(cx, commands, 7));
        shows(7, &submit(cx, |commands| nested(commands, 2, &record))?)
    });
    cases.add("label.flushed_pass", "A pass is flushed inside a group", |cx| {
        let probe = Probe::new(cx, "", "vec4u(1, 2, 3, 4)")?;
        let actual = row(cx, 2, |pass, _| {
            pass.group("flushed", |pass| {
                drop(pass.flush());
                probe.draw(pass);
            });
        })?;
        equal_lists("the words", &[[1, 2, 3, 4]; 2], &actual)
    });
}

fn lifetimes(cases: &mut Cases) {
    let about = "What an open list names outlives its handles, while other lists come and go";
    cases.add("lifetime.open_list", about, |cx| {
        let mut commands = cx.device.commands();
        let read = show(cx, &mut commands, 1)?;
        for word in 2..5 {
            shows(word, &submit(cx, |commands| show(cx, commands, word))?)?;
            cx.device.wait_idle()?;
        }
        cx.device.submit(commands)?;
        shows(1, &read)
    });
    cases.add("lifetime.program", "A program is dropped before its draw is submitted", |cx| {
        let source = covering("@fragment fn show() -> @location(0) vec4u { return vec4u(7); }");
        let mut commands = cx.device.commands();
        let read = Probe::of(cx, cx.device.program(Shader::wgsl(source))?)
            .record(&mut commands, [1, 1])?;
        cx.device.wait_idle()?;
        cx.device.submit(commands)?;
        shows(7, &read)
    });
    cases.add(
        "lifetime.unused",
        "Thousands of resources are dropped without any submission",
        |cx| {
            for _ in 0..1500 {
                cx.device.buffer(BufferDesc::new(64))?;
                words_target(cx, [1, 1])?;
            }
            shows(7, &submit(cx, |commands| show(cx, commands, 7))?)
        },
    );
    cases.add("lifetime.device", "A result outlives the last handle of its device", |cx| {
        let device = cx.another_device()?;
        let mut commands = device.commands();
        let read = commands.read_buffer(&device.buffer_with("words", &[7u32; 4])?)?;
        device.submit(commands)?;
        drop(device);
        shows(8, &submit(cx, |commands| show(cx, commands, 8))?)?;
        shows(7, &read)
    });
    cases.add("lifetime.threads", "Threads create, record, submit and wait at once", |cx| {
        let (device, program) =
            (&cx.device, Probe::new(cx, "var<immediate> u: vec4u;", "u")?.program);
        let round = |word: u32| {
            let target = device.texture(TextureDesc::new(Format::Rgba32Uint, [1, 1]))?;
            let mut commands = device.commands();
            let mut pass = commands.render(Targets::new(&target))?;
            pass.set_program(&program);
            pass.set_constants(&[word; 4]);
            pass.draw(0..3);
            pass.end()?;
            let read = commands.read_texture(&target)?;
            device.submit(commands)?;
            shows(word, &read)
        };
        std::thread::scope(|scope| {
            let threads = [100, 200, 300, 400]
                .map(|first| scope.spawn(move || (first..first + 20).try_for_each(round)));
            threads.into_iter().try_for_each(|it| {
                it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            })
        })
    });
}

//! Long runs, threads, odd orders and failures.

use std::any::Any;
use std::process::Command;

use occulter::{
    Bindings, Buffer, BufferDesc, Capability, Commands, Compare, Depth, Device, Error, Filter,
    Format, Options, Program, Query, Readback, Result, SamplerDesc, Shader, Targets, Texture,
    TextureDesc,
};

use crate::ledger::Ledger;

const SHADER: &str = "
    @group(0) @binding(0) var image: texture_2d<f32>;
    @group(0) @binding(1) var nearest: sampler;
    @vertex fn vertex(@location(0) at: vec2f) -> @builtin(position) vec4f { return vec4f(at, 0.5, 1); }
    @fragment fn fragment() -> @location(0) vec4f { return textureSample(image, nearest, vec2f()); }";

const COMPUTE: &str = "
    @group(0) @binding(0) var<storage, read_write> word: u32;
    @compute @workgroup_size(1) fn main() { word = 7; }";

/// One of each kind of resource, which together paint a target in one colour.
struct Kit {
    image: Texture,
    corners: Buffer,
    bindings: Bindings,
    targets: [Texture; 3],
}

impl Kit {
    fn new(device: &Device, program: &Program) -> Result<Self> {
        let texture = |format| device.texture(TextureDesc::new(format, [16, 16]));
        let (image, sampler) =
            (texture(Format::Rgba8Unorm)?, device.sampler(SamplerDesc::new(Filter::Nearest))?);
        let depth = || texture(Format::Depth32Float);
        Ok(Self {
            corners: device.buffer_with("", &[[-1f32, -1.0], [3.0, -1.0], [-1.0, 3.0]])?,
            bindings: program.bindings().set("image", &image).set("nearest", &sampler).build()?,
            targets: [texture(Format::Rgba8Unorm)?, depth()?, depth()?],
            image,
        })
    }

    fn record(&self, commands: &mut Commands, program: &Program, color: u32) -> Result<Painted> {
        let [picture, depth, zeros] = &self.targets;
        commands.write_texture(&self.image, &[color; 256])?;
        let mut pass = commands.render(Targets::new(picture).depth(depth).clear())?;
        pass.set_program(program);
        pass.set_bindings(&self.bindings);
        pass.set_vertex_buffer(0, &self.corners);
        pass.set_depth(Depth::LESS.and(Compare::Greater, zeros));
        let drawn = pass.any_samples(|pass| pass.draw(0..3));
        pass.end()?;
        Ok(Painted { pixels: commands.read_texture(picture)?, drawn, color })
    }
}

struct Painted {
    pixels: Readback,
    drawn: Query,
    color: u32,
}

impl Painted {
    fn check(self) -> Result<()> {
        assert!(self.drawn.wait()? > 0);
        assert_eq!(self.pixels.wait::<u32>()?, [self.color; 256]);
        Ok(())
    }
}

/// Paints with new resources, which are dropped before the work is submitted.
fn paint(device: &Device, program: &Program, color: u32) -> Result<Painted> {
    let mut commands = device.commands();
    let painted = Kit::new(device, program)?.record(&mut commands, program, color)?;
    device.submit(commands).map(|_| painted)
}

fn program(device: &Device) -> Result<Program> {
    device.program(Shader::wgsl(SHADER))
}

fn assert_silent(device: &Device) {
    assert_eq!(device.driver_messages(), [""; 0], "{device:?}");
}

fn resident_kilobytes() -> u64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|it| it.strip_prefix("RssAnon:")).unwrap();
    line.trim().trim_end_matches("kB").trim().parse().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn ten_thousand_frames_leave_memory_flat() -> Result<()> {
    const ALONE: &str = "OCCULTER_TEST_IS_ALONE";
    if std::env::var_os(ALONE).is_none() {
        // Other tests would count towards this process's memory.
        let mut again = Command::new(std::env::current_exe().unwrap());
        again.args(["--exact", std::thread::current().name().unwrap()]).env(ALONE, "1");
        let printed = String::from_utf8(again.output().unwrap().stdout).unwrap();
        assert!(printed.contains("ok. 1 passed"), "{printed}");
        return Ok(());
    }
    for &api in occulter::apis() {
        let (device, ledger) = Ledger::open(api, &Options::new());
        let program = program(&device)?;
        let run = |frames: u32| -> Result<_> {
            let mut last = paint(&device, &program, 0)?;
            for frame in 1..frames {
                std::mem::replace(&mut last, paint(&device, &program, frame)?).check()?;
            }
            device.wait_idle()?;
            Ok((ledger.entries().live, resident_kilobytes()))
        };
        let (warm, late) = (run(1000)?, run(10_000)?);
        assert_eq!(warm.0, late.0, "{api}: live objects");
        // That is 100 bytes a frame, where one frame's textures alone have 4,096.
        assert!(late.1 < warm.1 + 1000, "{api}: from {} kB to {} kB", warm.1, late.1);
    }
    Ok(())
}

#[test]
fn eight_threads_record_and_create_at_once() -> Result<()> {
    for device in crate::devices(&Options::new().validated()) {
        let (shared, start) = (program(&device)?, std::sync::Barrier::new(8));
        let work = |thread: u32| -> Result<()> {
            start.wait();
            let programs = [shared.clone(), program(&device)?];
            (0..40).try_for_each(|it| {
                paint(&device, &programs[it % 2], thread << 8 | it as u32)?.check()
            })
        };
        std::thread::scope(|scope| {
            let threads = Vec::from_iter((0..8).map(|thread| scope.spawn(move || work(thread))));
            threads.into_iter().try_for_each(|it| it.join().unwrap())
        })?;
        assert_silent(&device);
    }
    Ok(())
}

#[test]
fn devices_of_different_backends_live_together() -> Result<()> {
    let devices = Vec::from_iter(crate::devices(&Options::new().validated()));
    let programs = devices.iter().map(program).collect::<Result<Vec<_>>>()?;
    for round in 0..10 {
        let each = devices.iter().zip(&programs).zip(round * 10..);
        let painted = each.map(|((device, program), color)| paint(device, program, color));
        painted.collect::<Result<Vec<_>>>()?.into_iter().try_for_each(Painted::check)?;
    }
    let mixed = paint(&devices[0], &programs[1], 0).map(drop);
    assert!(matches!(mixed, Err(Error::ForeignResource { .. })), "{mixed:?}");
    devices.iter().for_each(assert_silent);
    Ok(())
}

#[test]
fn everything_drops_in_any_order() -> Result<()> {
    const PARTS: usize = 11;
    for (&api, step) in occulter::apis().iter().flat_map(|api| (1..PARTS).map(move |it| (api, it)))
    {
        let (device, ledger) = Ledger::open(api, &Options::new().validated());
        let (program, mut commands, mut unsent) =
            (program(&device)?, device.commands(), device.commands());
        let kit = Kit::new(&device, &program)?;
        let painted = kit.record(&mut commands, &program, 5)?;
        let unread = kit.record(&mut unsent, &program, 6)?;
        let fence = device.submit(commands)?;

        let Kit { image, corners, bindings, targets: [picture, depth, zeros] } = kit;
        let parts: [Box<dyn Any>; PARTS] = [
            Box::new(device),
            Box::new(program),
            Box::new(unsent),
            Box::new(unread),
            Box::new(fence),
            Box::new(image),
            Box::new(corners),
            Box::new(bindings),
            Box::new(picture),
            Box::new(depth),
            Box::new(zeros),
        ];
        // The count is prime, so every step visits all parts. Half of the runs leave the work unfinished.
        let (mut parts, painted) = (parts.map(Some), (step % 2 == 0).then_some(painted));
        (0..PARTS).for_each(|at| parts[(at + step) * step % PARTS] = None);
        painted.map_or(Ok(()), Painted::check)?;
        assert!(ledger.backend_is_gone(), "{api} by steps of {step}");
    }
    Ok(())
}

/// Uses every call of a backend that can fail.
fn exercise(device: &Device) -> Result<()> {
    let program = program(device)?;
    let painted = [paint(device, &program, 1)?, paint(device, &program, 2)?];
    painted.into_iter().try_for_each(Painted::check)?;
    if device.info().has(Capability::Compute) {
        let (program, word) =
            (device.compute_program(Shader::wgsl(COMPUTE))?, device.buffer(BufferDesc::new(4))?);
        let mut commands = device.commands();
        commands
            .compute(&program)
            .bindings(&program.bindings().set("word", &word).build()?)
            .dispatch([1; 3])?;
        let word = commands.read_buffer(&word)?;
        device.submit(commands)?;
        assert_eq!(word.wait::<u32>()?, [7]);
    }
    device.wait_idle()
}

/// Fails each call of the backend in turn, on a new device, and hands the aftermath to `check`.
fn fail_each_call(error: &Error, check: impl Fn(&Device, &Ledger, usize, &str)) {
    for &api in occulter::apis() {
        let run = |failing: usize| {
            let (device, ledger) = Ledger::open(api, &Options::new().validated());
            let opened = ledger.entries().calls;
            ledger.entries().failure = Some((opened.saturating_add(failing), error.clone()));
            (exercise(&device), opened, device, ledger)
        };
        let (outcome, opened, device, clean) = run(usize::MAX);
        assert_eq!(outcome, Ok(()));
        let calls = clean.entries().calls - opened;
        assert_eq!((device.wait_idle(), calls > 20), (Ok(()), true));
        for failing in 0..calls {
            let ((outcome, _, device, ledger), place) =
                (run(failing), format!("{api}, call {failing}"));
            // A call that has done its own work leaves a failure of its tidying to the next.
            let has_recovered = outcome.is_ok() && *error != Error::DeviceLost;
            assert!(has_recovered || outcome.as_ref() == Err(error), "{place}: {outcome:?}");
            check(&device, &ledger, clean.entries().live, &place);
            assert_silent(&device);
            drop(device);
            assert!(ledger.backend_is_gone(), "{place}");
        }
    }
}

#[test]
fn a_failed_allocation_leaks_nothing_and_the_device_goes_on() {
    let error = Error::OutOfMemory { object: "the injected failure".into() };
    fail_each_call(&error, |device, ledger, live, place| {
        assert_eq!(exercise(device).and_then(|()| device.wait_idle()), Ok(()), "{place}");
        assert_eq!(ledger.entries().live, live, "{place}");
    });
}

#[test]
fn a_lost_device_stays_lost_and_lets_go() {
    fail_each_call(&Error::DeviceLost, |device, _, _, place| {
        assert_eq!(exercise(device), Err(Error::DeviceLost), "{place}");
    });
}

//! Epilogues, which change what any program writes.

use occulter_core::{
    Binding, Compare, Depth, Epilogue, Error, Filter, Format, Program, ProgramDesc, Rect,
    RenderPass, Result, SamplerDesc, Shader, Stage, Targets, Texture,
};

use crate::case::Cases;
use crate::compare::{Expect, Plane, ensure, equal};
use crate::{Check, Context};

const SIZE: [u32; 2] = [4, 4];

pub(super) fn add(cases: &mut Cases) {
    let languages = [
        ("wgsl", caller("colors")),
        ("glsl", Shader::glsl(Stage::Fragment, include_str!("caller.frag"))),
        ("spirv", Shader::spirv(*include_bytes!("caller.spv"))),
    ];
    table!((language, fragment) in languages => {
        let about = "An epilogue gets the program's colours, widened, and reads resources of its own.";
        cases.add(name!("epilogue.language", language), about, move |cx| colors(cx, &fragment));
    });
    cases.add("epilogue.changes", "It can change between draws, and outlasts a flush.", changes);
    let about = "It works beside the second depth test, and what it discards is not counted.";
    cases.add("epilogue.second_depth", about, second_depth);
    let about =
        "It sees the facing and the final depth, and may write other targets than the program.";
    cases.add("epilogue.inputs", about, inputs);
    cases.add("epilogue.errors", "Code and programs that do not fit are named.", errors);
}

fn caller(entry: &str) -> Shader {
    Shader::wgsl(include_str!("caller.wgsl")).entry(entry)
}

/// `mix.wgsl` with an image whose red grows from texel to texel.
fn mix(cx: &Context, gain: f32) -> Result<Epilogue> {
    let (device, image) = (&cx.device, cx.target(Format::R8Unorm, SIZE)?);
    let mut commands = device.commands();
    commands.write_texture(&image, &(0..16).map(|it| it * 16).collect::<Vec<u8>>())?;
    device.submit(commands)?;
    let gain = device.buffer_with("gain", &[gain; 4])?;
    let nearest = device.sampler(SamplerDesc::new(Filter::Nearest))?;
    let resources: [(_, Binding); _] =
        [("gain", (&gain).into()), ("image", (&image).into()), ("nearest", (&nearest).into())];
    device.epilogue(Shader::wgsl(include_str!("mix.wgsl")))?.bind(resources)
}

/// What the caller alone writes.
fn plain(x: u32, y: u32) -> [f64; 4] {
    [(f64::from(x) + 0.5) / 4.0, (f64::from(y) + 0.5) / 4.0, 0.2, 0.4]
}

/// What [`mix`] makes of that.
fn mixed(x: u32, y: u32, gain: f64) -> [f64; 4] {
    let red = f64::from(16 * (4 * y + x)) / 255.0;
    if y < 3 { [plain(x, y)[0], 0.8, gain * red, 1.0] } else { [0.0; 4] }
}

fn check(cx: &Context, target: &Texture, expected: impl Fn(u32, u32) -> [f64; 4]) -> Check {
    let plane = Plane::from_fn(SIZE, |x, y| Expect::Within(expected(x, y), 1.0 / 255.0));
    plane.check("colour", &cx.texels(target)?)
}

fn draw_column(pass: &mut RenderPass, program: &Program, x: u32) {
    pass.set_program(program);
    pass.set_scissor(Rect::new(x, 0, 1, SIZE[1]));
    pass.draw(0..3);
}

fn colors(cx: &Context, fragment: &Shader) -> Check {
    let program = cx.program(ProgramDesc::new(caller("colors")).fragment(fragment.clone()))?;
    let (target, epilogue) = (cx.target(Format::Rgba8Unorm, SIZE)?, mix(cx, 0.5)?);
    cx.render(Targets::new(&target), |pass| {
        pass.set_epilogue(Some(&epilogue));
        pass.set_program(&program);
        pass.draw(0..3);
    })?;
    check(cx, &target, |x, y| mixed(x, y, 0.5))
}

fn changes(cx: &Context) -> Check {
    let (program, target) = (cx.program(caller("colors"))?, cx.target(Format::Rgba8Unorm, SIZE)?);
    let (half, whole) = (mix(cx, 0.5)?, mix(cx, 1.0)?);
    cx.render(Targets::new(&target), |pass| {
        for (x, epilogue) in (0..).zip([Some(&half), None, Some(&half), Some(&whole)]) {
            pass.set_epilogue(epilogue);
            if x == 2 {
                pass.flush()?;
            }
            draw_column(pass, &program, x);
        }
        Ok::<_, Error>(())
    })??;
    check(
        cx,
        &target,
        |x, y| if x == 1 { plain(x, y) } else { mixed(x, y, [0.5, 1.0][x as usize / 3]) },
    )
}

fn second_depth(cx: &Context) -> Check {
    let (program, target) = (cx.program(caller("colors"))?, cx.target(Format::Rgba8Unorm, SIZE)?);
    let cleared = |depth| {
        let texture = cx.target(Format::Depth32Float, SIZE)?;
        cx.render(Targets::depth_only(&texture).clear_depth(depth), |_| ()).map(|()| texture)
    };
    let (near, far, epilogue) = (cleared(0.25)?, cleared(0.75)?, mix(cx, 1.0)?);
    let [hidden, discarded] = cx.render(Targets::new(&target), |pass| {
        pass.set_depth(Depth::OFF.and(Compare::Greater, &near));
        pass.set_epilogue(Some(&epilogue));
        draw_column(pass, &program, 0);
        pass.set_depth(Depth::OFF.and(Compare::Greater, &far));
        let hidden = pass.any_samples(|pass| draw_column(pass, &program, 1));
        pass.set_depth(Depth::OFF);
        draw_column(pass, &program, 2);
        pass.set_depth(Depth::OFF.and(Compare::Greater, &near));
        pass.set_scissor(Rect::new(0, 3, 4, 1));
        let discarded = pass.any_samples(|pass| pass.draw(0..3));
        pass.set_epilogue(None);
        draw_column(pass, &program, 3);
        [hidden, discarded]
    })?;
    equal("samples hidden and discarded", [0, 0], [hidden.wait()?, discarded.wait()?])?;
    check(cx, &target, |x, y| match x {
        1 => [0.0; 4],
        3 => plain(x, y),
        _ => mixed(x, y, 1.0),
    })
}

fn inputs(cx: &Context) -> Check {
    let epilogue = cx.device.epilogue(Shader::wgsl(
        "struct Out { @location(0) depth: f32, @location(1) front: u32 }
        @fragment fn main(@builtin(position) at: vec4f, @builtin(front_facing) front: bool) -> Out {
            return Out(at.z, 1u + u32(front));
        }",
    ))?;
    let (depths, fronts) =
        (cx.target(Format::Rgba8Unorm, SIZE)?, cx.target(Format::R32Uint, SIZE)?);
    for (entry, expected) in [("colors", [0.5; 4]), ("depth", [0.0, 0.25, 0.75, 1.0])] {
        let (program, depth) = (cx.program(caller(entry))?, cx.target(Format::Depth32Float, SIZE)?);
        cx.render(Targets::new(&depths).color(&fronts).depth(&depth).clear(), |pass| {
            pass.set_epilogue(Some(&epilogue));
            pass.set_program(&program);
            pass.draw(0..3);
        })?;
        check(cx, &depths, |x, _| [expected[x as usize], 0.0, 0.0, 1.0])?;
        equal("facing", vec![2u32; 16], cx.read(&fronts)?)?;
    }
    Ok(())
}

fn errors(cx: &Context) -> Check {
    let (device, program) = (&cx.device, cx.program(caller("colors"))?);
    let target = cx.target(Format::Rgba8Unorm, SIZE)?;
    let draw = |epilogue: &Epilogue| {
        cx.render(Targets::new(&target), |pass| {
            pass.set_epilogue(Some(epilogue));
            draw_column(pass, &program, 0);
        })
    };
    let refused = [
        ("var<immediate> a: f32; @fragment fn f() { _ = a + 1.0; }", "constants"),
        ("@group(1) @binding(0) var a: sampler; @fragment fn f() {}", "group 0"),
        ("@group(0) @binding(0) var unbound: sampler; @fragment fn f() {}", "`unbound`"),
        ("@fragment fn f(@location(0) a: vec3f) {}", "vector of four"),
        ("@fragment fn f() -> @builtin(frag_depth) f32 { return 0.0; }", "only colours"),
        ("@fragment fn f(@location(2) a: vec4f) {}", "location 2"),
        ("@fragment fn f(@location(0) @interpolate(flat) a: vec4u) {}", "u32 at location 0"),
        ("@fragment fn f() -> @location(0) u32 { return 0u; }", "Rgba8Unorm"),
        ("fn f() {}", "no fragment entry point"),
    ];
    for (source, words) in refused {
        let result =
            device.epilogue(Shader::wgsl(source).label("culprit")).and_then(|it| draw(&it));
        let named =
            |it: &Error| [words, "culprit"].iter().all(|word| it.to_string().contains(word));
        ensure(result.as_ref().is_err_and(named), || format!("{source}: {result:?}"))?;
    }

    let source = "@group(0) @binding(0) var image: texture_2d<f32>; @fragment fn f() {}";
    let looped = draw(&device.epilogue(Shader::wgsl(source))?.bind([("image", &target)])?);
    ensure(matches!(looped, Err(Error::FeedbackLoop { .. })), || format!("a loop: {looped:?}"))?;
    let foreign = draw(&cx.another_device()?.epilogue(Shader::wgsl("@fragment fn f() {}"))?);
    ensure(matches!(foreign, Err(Error::ForeignResource { .. })), || format!("{foreign:?}"))?;
    draw(&mix(cx, 1.0)?)?;
    check(cx, &target, |x, y| if x == 0 { mixed(x, y, 1.0) } else { [0.0; 4] })
}

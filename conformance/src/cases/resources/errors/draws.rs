//! Errors in what a draw has bound, and in the ranges that it draws.

use occulter_core::{
    Blend, Buffer, Capability, ColorMask, Filter, Format, IndexFormat, Program, ProgramDesc,
    RenderPass, Result, SamplerDesc, Shader, Targets, VertexFormat, VertexLayout, View,
};

use super::super::probe::{Probe, bind, covering};
use super::Kind::*;
use super::{COLOR, DEPTH, LABEL, Try, WORDS, pass, square};
use crate::Need;
use crate::case::Cases;

pub fn add(cases: &mut Cases) {
    bound(cases);
    ranges(cases);
    outputs(cases);
    textures(cases);
}

/// Reads a vertex buffer in slot 0, one of instances in slot 1, a uniform and constants.
fn needy() -> ProgramDesc {
    const SOURCE: &str = "
        var<immediate> offset: vec2f;
        @group(1) @binding(0) var<uniform> scale: f32;
        @vertex fn v(@location(0) x: f32, @location(1) y: f32) -> @builtin(position) vec4f {
            return vec4f(vec2f(x, y) * scale + offset, 0.0, 1.0);
        }";
    ProgramDesc::new(Shader::wgsl(SOURCE).label(LABEL))
        .vertex_buffer(VertexLayout::per_vertex(8).attribute(0, VertexFormat::Float32, 0))
        .vertex_buffer(VertexLayout::per_instance(4).attribute(1, VertexFormat::Float32, 0))
}

/// Sets all that [`needy`] reads but for `omitted`. `buffer` serves in every role.
fn prepare(pass: &mut RenderPass, program: &Program, buffer: &Buffer, omitted: &str) {
    let bindings = bind(program.bindings(), named![scale = buffer]);
    for part in ["program", "group", "constants", "vertex buffer", "index buffer"] {
        match (part, &bindings) {
            (_, Err(error)) => pass.fail(error.clone()),
            _ if part == omitted => {}
            ("program", _) => pass.set_program(program),
            ("group", Ok(bindings)) => pass.set_bindings(bindings),
            ("constants", _) => pass.set_constants(&[0f32; 2]),
            ("vertex buffer", _) => (0..2).for_each(|slot| pass.set_vertex_buffer(slot, buffer)),
            _ => pass.set_index_buffer(buffer, IndexFormat::U16),
        }
    }
}

/// Holds 3 vertices, the last without its padding, or 5 instances, or 10 indices.
const BYTES: u64 = 20;

fn bound(cases: &mut Cases) {
    let parts = [
        ("program", "a draw needs a program"),
        ("group", "culprit*group 1 (`scale`)"),
        ("constants", "culprit*8 bytes of constants"),
        ("vertex buffer", "culprit*vertex buffer 0"),
        ("index buffer", "an index buffer"),
    ];
    for (part, pattern) in parts {
        cases.refuses((MissingBinding, part, pattern), move |it, commands| {
            let (program, buffer) = (it.cx.program(needy())?, it.buffer(BYTES)?);
            it.pass(commands, &|pass| {
                prepare(pass, &program, &buffer, it.pick("", part));
                pass.draw_indexed(0..3);
            })
        });
    }
    cases.refuses((MissingBinding, "from the last pass", "culprit*group 1"), |it, commands| {
        let (program, buffer) = (it.cx.program(needy())?, it.buffer(BYTES)?);
        ["", it.pick("", "group")].into_iter().try_for_each(|omitted| {
            it.pass(commands, &|pass| {
                prepare(pass, &program, &buffer, omitted);
                pass.draw(0..3);
            })
        })
    });
    cases.refuses((Mismatch, "other layout", "culprit*`scale`*differently"), |it, commands| {
        let (program, buffer) = (it.cx.program(needy())?, it.buffer(BYTES)?);
        let source = format!("@group(1) @binding({}) var<uniform> scale: f32;", it.pick(0, 1));
        let bindings = bind(it.cx.wgsl(&covering(&source))?.bindings(), named![scale = &buffer])?;
        it.pass(commands, &|pass| {
            prepare(pass, &program, &buffer, "");
            pass.set_bindings(&bindings);
            pass.draw(0..3);
        })
    });
    for (part, pattern) in
        [("program", "culprit"), ("bindings", "`scale`"), ("vertex buffer", "culprit")]
    {
        cases.refuses((ForeignResource, part, pattern), move |it, commands| {
            let device = it.maker()?;
            let (program, buffer) = (device.program(needy())?, device.buffer_with(LABEL, &[0u32])?);
            let bindings = bind(program.bindings(), named![scale = &buffer])?;
            it.pass(commands, &|pass| match part {
                "program" => pass.set_program(&program),
                "bindings" => pass.set_bindings(&bindings),
                _ => pass.set_vertex_buffer(0, &buffer),
            })
        });
    }
}

fn ranges(cases: &mut Cases) {
    type Past = fn(&mut RenderPass, &Buffer, u32);
    #[rustfmt::skip]
    let calls: [(_, _, _, Past); 13] = [
        (OutOfBounds, "vertices", "culprit*vertices 1..4", |it, _, past| it.draw(1..3 + past)),
        (OutOfBounds, "instances", "culprit*instances 4..6",
            |it, _, past| it.draw_instanced(0..3, 4..5 + past)),
        (OutOfBounds, "indices", "culprit*indices 7..11",
            |it, _, past| it.draw_indexed(7..10 + past)),
        (OutOfBounds, "base vertex", "culprit*vertices 3..4", |it, _, past| {
            it.draw_indexed_instanced(0..3, 2 + past, 0..1);
        }),
        (OutOfBounds, "indexed instances", "culprit*instances 0..6", |it, _, past| {
            it.draw_indexed_instanced(0..3, 0, 0..5 + past);
        }),
        (Invalid, "backward range", "culprit*backwards", |it, _, past| it.draw(2..2 - past)),
        (OutOfBounds, "vertex slice", "culprit*vertices 0..3", |it, buffer, past| {
            it.set_vertex_buffer(0, buffer.slice(..BYTES - u64::from(past)));
            it.draw(0..3);
        }),
        (OutOfBounds, "index slice", "culprit*indices 0..3", |it, buffer, past| {
            it.set_index_buffer(buffer.slice(8 + 4 * u64::from(past)..), IndexFormat::U32);
            it.draw_indexed(0..3);
        }),
        (Invalid, "vertex offset", "culprit*2 is not a multiple of 4", |it, buffer, past| {
            it.set_vertex_buffer(0, buffer.slice(4 >> past..));
        }),
        (Invalid, "index offset", "culprit*1 is not a multiple of 2", |it, buffer, past| {
            it.set_index_buffer(buffer.slice(2 >> past..), IndexFormat::U16);
        }),
        (Limit, "vertex slot", "slot is 8",
            |it, buffer, past| it.set_vertex_buffer(7 + past, buffer)),
        (Limit, "constants", "129",
            |it, _, past| it.set_constant_bytes(&vec![0; 128 + past as usize])),
        (Mismatch, "short constants", "culprit*8 bytes*found 7", |it, _, past| {
            it.set_constant_bytes(&vec![0; 8 - past as usize]);
            it.draw(0..3);
        }),
    ];
    #[rustfmt::skip]
    let indirect: [(_, _, _, Past); 3] = [
        (Invalid, "arguments size", "culprit*20 is not a multiple of 16", |it, buffer, past| {
            it.draw_indirect(buffer.slice(4 - 4 * u64::from(past)..));
        }),
        (Invalid, "arguments offset", "culprit*2 is not a multiple of 4", |it, buffer, past| {
            it.draw_indirect(buffer.slice(4 >> past..(4 >> past) + 16));
        }),
        (OutOfBounds, "arguments", "culprit*0..40", |it, buffer, past| {
            it.draw_indexed_indirect(buffer.slice(..BYTES << past));
        }),
    ];
    let run = |it: Try, commands: &mut _, call: Past| {
        let (program, buffer) = (it.cx.program(needy())?, it.buffer(BYTES)?);
        it.pass(commands, &|pass| {
            prepare(pass, &program, &buffer, "");
            call(pass, &buffer, it.pick(0, 1));
        })
    };
    for (kind, name, pattern, call) in calls {
        cases.refuses((kind, name, pattern), move |it, commands| run(it, commands, call));
    }
    for (kind, name, pattern, call) in indirect {
        cases
            .refuses((kind, name, pattern), move |it, commands| run(it, commands, call))
            .needs(Capability::IndirectDraw);
    }
    cases.lacks((Capability::IndirectDraw, "indirect draw"), move |it, commands| {
        run(
            it,
            commands,
            |it, buffer, past| {
                if past == 0 { it.draw(0..3) } else { it.draw_indexed_indirect(buffer) }
            },
        )
    });
}

fn outputs(cases: &mut Cases) {
    fn probe(it: Try<'_>) -> Result<Probe<'_>> {
        let source = covering("@fragment fn f() -> @location(0) vec4u { return vec4u(); }");
        Ok(Probe::of(it.cx, it.cx.program(Shader::wgsl(source).label(LABEL))?))
    }
    for format in [COLOR, Format::R32Sint] {
        let (name, pattern) = (format!("output to {format:?}"), format!("culprit*u32*{format:?}"));
        cases.refuses((Mismatch, &name, &pattern), move |it, commands| {
            probe(it)?.draw_into(commands, Targets::new(&it.image(it.pick(WORDS, format))?))
        });
    }
    cases.refuses((UnsupportedFormat, "blend", "culprit*blend Rgba32Uint"), |it, commands| {
        let probe = probe(it)?;
        it.pass(commands, &|pass| {
            pass.set_blend(it.pick(Blend::REPLACE, Blend::ADD));
            probe.draw(pass);
        })
    });
    cases.lacks((Capability::IndependentBlend, "unlike targets"), |it, commands| {
        let (probe, a, b) = (probe(it)?, it.image(WORDS)?, it.image(WORDS)?);
        pass(commands, Targets::new(&a).color(&b), &|pass| {
            pass.set_color_mask(it.pick(ColorMask::NONE, ColorMask::ALL));
            probe.draw(pass);
        })
    });
    let case = cases.refuses(
        (FeedbackLoop, "vertex buffer", "culprit*writable*vertex"),
        |it, commands| {
            let (stored, other) = (it.buffer(16)?, it.buffer(16)?);
            let probe =
                Probe::new(it.cx, "@group(0) @binding(0) var<storage, read_write> a: vec4u;", "a")?;
            let probe = probe.bind(named![a = &stored])?;
            it.pass(commands, &|pass| {
                probe.draw(pass);
                pass.set_vertex_buffer(0, it.pick(&other, &stored));
            })
        },
    );
    case.needs(Capability::FragmentStorage);
}

fn textures(cases: &mut Cases) {
    fn loading<'a>(it: Try<'a>, kind: &str, view: View) -> Result<Probe<'a>> {
        let source = format!("@group(0) @binding(0) var a: texture_2d<{kind}>;");
        Probe::new(it.cx, &source, "textureLoad(a, p, 0)")?.bind(named![a = view])
    }
    const LOOP: &str = "culprit*a target and sampled";
    cases.refuses((FeedbackLoop, "colour", LOOP), |it, commands| {
        let (target, other) = (it.image(WORDS)?, it.image(WORDS)?);
        loading(it, "u32", it.pick(&other, &target).view())?
            .draw_into(commands, Targets::new(&target))
    });
    cases.refuses((FeedbackLoop, "mip", LOOP), |it, commands| {
        let target = it.texture(square(WORDS).mips(2))?;
        loading(it, "u32", target.view().mips(0..it.pick(1, 2)))?
            .draw_into(commands, Targets::new(target.mip(1)))
    });
    cases.refuses((FeedbackLoop, "depth", LOOP), |it, commands| {
        let (color, depth) = (it.image(WORDS)?, it.image(DEPTH)?);
        let targets = Targets::new(&color).depth(&depth);
        loading(it, "f32", depth.view())?
            .draw_into(commands, it.pick(targets.read_only_depth(), targets))
    });
    let case = cases.refuses((FeedbackLoop, "stencil", LOOP), |it, commands| {
        let (color, depth) =
            (it.image(WORDS)?, it.image(it.cx.device.info().depth_stencil_format())?);
        let targets = Targets::new(&color).depth(&depth).read_only_depth();
        loading(it, "u32", depth.stencil())?
            .draw_into(commands, it.pick(targets.read_only_stencil(), targets))
    });
    case.needs(Capability::StencilSampling);
    let case = cases.refuses((FeedbackLoop, "resolve", LOOP), |it, commands| {
        let (resolved, other) = (it.image(COLOR)?, it.image(COLOR)?);
        let samples = it.texture(square(COLOR).samples(4).target_only())?;
        let probe = loading(it, "f32", it.pick(&other, &resolved).view())?;
        pass(commands, Targets::new(&samples).resolve(&resolved), &|pass| probe.set(pass))
    });
    case.needs(Need::Render(COLOR, 4));
    cases.refuses((Invalid, "two views", "culprit*one view"), |it, commands| {
        let texture = it.texture(square(WORDS).mips(2))?;
        let (first, second) =
            (loading(it, "u32", texture.mip(0))?, loading(it, "u32", texture.mip(it.pick(0, 1)))?);
        it.pass(commands, &|pass| [&first, &second].iter().for_each(|probe| probe.draw(pass)))
    });
    cases.refuses((Mismatch, "filtered depth", "nearest*`a`*`b`"), |it, commands| {
        let source =
            "@group(0) @binding(0) var a: texture_2d<f32>; @group(1) @binding(0) var b: sampler;";
        let sampler =
            it.cx.device.sampler(SamplerDesc::new(it.pick(Filter::Nearest, Filter::Linear)))?;
        let probe = Probe::new(it.cx, source, "textureSample(a, b, vec2f())")?;
        let probe = probe.bind(named![a = &it.image(DEPTH)?])?.bind(named![b = &sampler])?;
        it.pass(commands, &|pass| probe.draw(pass))
    });
}

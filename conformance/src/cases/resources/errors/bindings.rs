//! Errors in binding resources, and in dispatching with them.

use occulter_core::{
    Binding, Capability, Commands, Compare, Filter, Format, Rect, Result, SamplerDesc, Shader,
    TextureDesc,
};

use super::super::compute::dispatch;
use super::super::probe::{bind, covering};
use super::Kind::*;
use super::{COLOR, DEPTH, LABEL, Try, square};
use crate::Need;
use crate::case::Cases;

/// Binds `resources` to a program with these declarations.
fn bind_all(it: Try, declarations: &str, resources: &[(&str, Binding)]) -> Result<()> {
    let program = it.cx.program(Shader::wgsl(covering(declarations)).label("declaring"))?;
    bind(program.bindings(), resources).map(drop)
}

/// Binds `resource` to `a`, which has the address space and type of `declaration`.
fn bind_one<'a>(
    it: Try,
    declaration: (&str, &str),
    resource: impl Into<Binding<'a>>,
) -> Result<()> {
    let source = format!("@group(0) @binding(0) var{} a: {};", declaration.0, declaration.1);
    bind_all(it, &source, named![a = resource.into()])
}

const UNIFORM: (&str, &str) = ("<uniform>", "vec3f");
const TEXTURE: (&str, &str) = ("", "texture_2d<f32>");

pub fn add(cases: &mut Cases) {
    names(cases);
    buffers(cases);
    textures(cases);
    dispatches(cases);
}

fn names(cases: &mut Cases) {
    const THREE: &str = "
        @group(0) @binding(0) var<uniform> a: f32;
        @group(0) @binding(1) var<uniform> b: f32;
        @group(1) @binding(0) var<uniform> c: f32;";
    let lists: [(_, _, _, &[&str]); 4] = [
        (MissingBinding, "entry", "declaring*`b`", &["a"]),
        (Mismatch, "unknown name", "declaring*`a`, `b`, `c`*`d`", &["a", "b", "d"]),
        (Invalid, "two groups", "declaring*`a`*`c`", &["a", "b", "c"]),
        (Invalid, "no names", "declaring*at least one", &[]),
    ];
    for (kind, name, pattern, bad) in lists {
        cases.refuses((kind, name, pattern), move |it, _| {
            let buffer = it.buffer(4)?;
            let names = it.pick(&["a", "b"][..], bad).iter();
            bind_all(it, THREE, &names.map(|&name| (name, (&buffer).into())).collect::<Vec<_>>())
        });
    }
    let declarations = [("buffer", UNIFORM), ("texture", TEXTURE), ("sampler", ("", "sampler"))];
    table!(wanted in 0..3, given in (0..3).filter(|&it| it != wanted) => {
        let [(expected, declaration), (found, _)] = [wanted, given].map(|at| declarations[at]);
        let (name, pattern) =
            (format!("{found} for {expected}"), format!("`a`*{expected}*found {found}*culprit"));
        cases.refuses((Mismatch, &name, &pattern), move |it, _| {
            let (buffer, texture) = (it.buffer(16)?, it.image(COLOR)?);
            let sampler = it.cx.device.sampler(SamplerDesc::new(Filter::Linear).label(LABEL))?;
            let all: [Binding; 3] = [(&buffer).into(), (&texture).into(), (&sampler).into()];
            bind_one(it, declaration, all[it.pick(wanted, given)])
        });
    });
    for ty in ["sampler", "sampler_comparison"] {
        cases.refuses((Mismatch, ty, "`a`*compar*culprit"), move |it, _| {
            let mut desc = SamplerDesc::new(Filter::Linear).label(LABEL);
            desc.compare = (it.bad == (ty == "sampler")).then_some(Compare::Less);
            bind_one(it, ("", ty), &it.cx.device.sampler(desc)?)
        });
    }
    cases.refuses((ForeignResource, "sampler", "culprit"), |it, _| {
        bind_one(
            it,
            ("", "sampler"),
            &it.maker()?.sampler(SamplerDesc::new(Filter::Linear).label(LABEL))?,
        )
    });
    cases.refuses((ForeignResource, "bound texture", "culprit"), |it, _| {
        bind_one(it, TEXTURE, &it.maker()?.texture(square(COLOR))?)
    });
}

fn buffers(cases: &mut Cases) {
    cases.refuses((Mismatch, "short uniform", "`a`*12 bytes*11 bytes of*culprit"), |it, _| {
        bind_one(it, UNIFORM, &it.buffer(it.pick(12, 11))?)
    });
    let case = cases
        .refuses((Mismatch, "short storage", "`a`*8 bytes*4 bytes of*culprit"), |it, _| {
            bind_one(it, ("<storage>", "array<vec2f>"), &it.buffer(it.pick(8, 4))?)
        });
    case.needs(Capability::Compute);
    cases.refuses((Invalid, "binding offset", "culprit*not a multiple"), |it, _| {
        let alignment = it.cx.device.info().limits.binding_alignment;
        bind_one(it, UNIFORM, it.buffer(alignment + 16)?.slice(alignment / it.pick(1, 2)..))
    });
    cases.refuses((OutOfBounds, "binding", "culprit*0..17"), |it, _| {
        bind_one(it, UNIFORM, it.buffer(16)?.slice(..it.pick(16, 17)))
    });
}

fn textures(cases: &mut Cases) {
    const IMAGE: &str = "texture_storage_2d<rgba8unorm, write>";
    let (plain, storage) = (|| square(COLOR), Some(Need::Storage(COLOR)));
    let samples = Some(Capability::SampleShading.into());
    #[rustfmt::skip]
    let textures = [
        ("integers for floats", "Rgba8Uint", TEXTURE.1, plain(), square(Format::Rgba8Uint), None),
        ("signed for unsigned", "R32Sint", "texture_2d<u32>", square(Format::R32Uint),
            square(Format::R32Sint), None),
        ("colour for depth", "Rgba8Unorm", "texture_depth_2d", square(DEPTH), plain(), None),
        ("array for image", "D2Array", TEXTURE.1, plain(), plain().array(1), None),
        ("array for cube", "D2Array", "texture_cube<f32>", plain().cube(), plain().array(6), None),
        ("target only", "target only", TEXTURE.1, plain(), plain().target_only(), None),
        ("samples for image", "4 samples", TEXTURE.1, plain(), plain().samples(4), samples),
        ("image for samples", "1 samples", "texture_multisampled_2d<f32>", plain().samples(4),
            plain(), samples),
        ("not storage", "Rgba8Unorm", IMAGE, plain().storage(), plain(), storage),
        ("storage format", "R32Float", IMAGE, plain().storage(), square(Format::R32Float).storage(),
            storage),
    ];
    for (name, found, ty, good, bad, need) in textures {
        let case =
            cases.refuses((Mismatch, name, &format!("`a`*culprit*{found}")), move |it, _| {
                bind_one(it, ("", ty), &it.texture(TextureDesc::clone(it.pick(&good, &bad)))?)
            });
        case.needs_all(need);
    }
    let case = cases.refuses((Mismatch, "storage mips", "`a`*one mip*culprit"), move |it, _| {
        bind_one(
            it,
            ("", IMAGE),
            it.texture(plain().mips(2).storage())?.view().mips(0..it.pick(1, 2)),
        )
    });
    case.needs_all(storage);
    cases.refuses((Invalid, "bound layers", "culprit*all layers"), move |it, _| {
        bind_one(
            it,
            ("", "texture_2d_array<f32>"),
            it.texture(plain().array(2))?.view().layers(0..it.pick(2, 1)),
        )
    });
    cases.refuses((Invalid, "bound rectangle", "culprit*whole"), |it, _| {
        let texture = it.image(COLOR)?;
        bind_one(it, TEXTURE, it.pick(texture.view(), texture.view().rect(Rect::new(0, 0, 2, 2))))
    });
    cases.refuses((OutOfBounds, "bound mips", "culprit*1..3"), move |it, _| {
        bind_one(it, TEXTURE, it.texture(plain().mips(2))?.view().mips(1..it.pick(2, 3)))
    });
    cases.lacks((Capability::StencilSampling, "stencil binding"), |it, _| {
        let texture = it.image(it.cx.device.info().depth_stencil_format())?;
        bind_one(
            it,
            ("", it.pick(TEXTURE.1, "texture_2d<u32>")),
            it.pick(texture.view(), texture.stencil()),
        )
    });
}

fn dispatches(cases: &mut Cases) {
    const SOURCE: &str = "
        var<immediate> size: vec2u;
        @group(0) @binding(0) var<storage, read_write> a: vec2u;
        @compute @workgroup_size(1) fn main() { a = size; }";
    /// Runs [`SOURCE`] with all that it needs, but for what `fault` names.
    fn run(it: Try, commands: &mut Commands, fault: &str) -> Result<()> {
        let fault = it.pick("", fault);
        let shader = Shader::wgsl(SOURCE).label(LABEL);
        let own = it.cx.compute_program(shader.clone())?;
        let (mut program, mut bindings) =
            (own.clone(), bind(own.bindings(), named![a = &it.buffer(8)?])?);
        if fault.starts_with("foreign") {
            let device = it.maker()?;
            let (other, buffer) =
                (device.compute_program(shader)?, device.buffer_with(LABEL, &[0u64])?);
            match fault {
                "foreign program" => program = other,
                _ => bindings = bind(other.bindings(), named![a = &buffer])?,
            }
        }
        let run = commands.compute(&program);
        let run = if fault == "no bindings" { run } else { run.bindings(&bindings) };
        let run = match fault {
            "no constants" => run,
            "short constants" => run.constants(&0u32),
            "long constants" => run.constants(&[0u32; 33]),
            _ => run.constants(&[0u32; 32]),
        };
        let past = it.cx.device.info().limits.workgroups + 1;
        run.dispatch([1, if fault == "workgroups" { past } else { 1 }, 1])
    }
    let faults = [
        (MissingBinding, "no bindings", "culprit*`a`"),
        (MissingBinding, "no constants", "culprit*8 bytes"),
        (Mismatch, "short constants", "culprit*8 bytes*found 4"),
        (Limit, "long constants", "132"),
        (Limit, "workgroups", "culprit*workgroups"),
        (ForeignResource, "foreign program", "culprit"),
        (ForeignResource, "foreign bindings", "`a`"),
    ];
    for (kind, fault, pattern) in faults {
        let name = format!("dispatch {fault}");
        cases
            .refuses((kind, &name, pattern), move |it, commands| run(it, commands, fault))
            .needs(Capability::Compute);
    }
    let case = cases.refuses(
        (FeedbackLoop, "storage buffer", "culprit*uniform*writable"),
        |it, commands| {
            const SOURCE: &str = "
            @group(0) @binding(0) var<uniform> a: u32;
            @group(0) @binding(1) var<storage, read_write> b: u32;
            @compute @workgroup_size(1) fn main() { b = a; }";
            let (a, b) = (it.buffer(4)?, it.buffer(4)?);
            dispatch(it.cx, commands, (SOURCE, named![a = &a, b = it.pick(&b, &a)]), [1; 3])
        },
    );
    case.needs(Capability::Compute);
    let case = cases.refuses(
        (FeedbackLoop, "storage image", "culprit*sampled*writable"),
        |it, commands| {
            const SOURCE: &str = "
            @group(0) @binding(0) var a: texture_2d<f32>;
            @group(0) @binding(1) var b: texture_storage_2d<rgba8unorm, write>;
            @compute @workgroup_size(1) fn main() {
                textureStore(b, vec2i(), textureLoad(a, vec2i(), 0));
            }";
            let (a, b) =
                (it.texture(square(COLOR).storage())?, it.texture(square(COLOR).storage())?);
            dispatch(it.cx, commands, (SOURCE, named![a = &a, b = it.pick(&b, &a)]), [1; 3])
        },
    );
    case.needs(Need::Storage(COLOR));
}

//! Programs, and the state that a pipeline sets along with one.

use std::collections::HashMap;
use std::sync::Arc;

use glow::HasContext;
use occulter_core::backend::{Glsl, GlslOptions, MAX_GROUPS, PipelineDesc, PipelineId, Shaders};
use occulter_core::{Blend, ColorMask, Error, Result, Stage, VertexLayout};

use crate::conv;
use crate::device::Device;
use crate::functions::Gl;
use crate::saved::Reach;

pub(crate) struct Program {
    raw: glow::Program,
    shaders: Shaders,
    /// For each group, which entry goes to which binding point.
    pub points: [Vec<(usize, u32)>; MAX_GROUPS],
    /// The texture units that have no sampler.
    load_units: Vec<u32>,
    /// Those whose sampler must keep to the first mip level.
    pub first_mip_units: Vec<u32>,
    pub constants: Option<glow::UniformLocation>,
    pub base_vertex: Option<glow::UniformLocation>,
    pub first_instance: Option<glow::UniformLocation>,
}

/// Makes a program from the cache or from source, and makes it current.
pub(crate) fn link(gl: &Gl, stages: &[(Stage, String)], label: &str) -> Result<glow::Program> {
    // SAFETY: the context is current.
    unsafe {
        let program = gl.create_program().map_err(|it| gl.failure(it))?;
        if !gl.cache.as_ref().is_some_and(|it| it.restore(gl, program, stages)) {
            compile(gl, program, stages, label).inspect_err(|_| gl.delete_program(program))?;
            gl.cache.iter().for_each(|it| it.keep(gl, program, stages));
        }
        gl.label(glow::PROGRAM, program.0, label);
        gl.use_program(Some(program));
        Ok(program)
    }
}

fn compile(gl: &Gl, program: glow::Program, stages: &[(Stage, String)], label: &str) -> Result<()> {
    let (object, mut log) = (|| format!("program {label:?}"), String::new());
    // SAFETY: the context is current.
    unsafe {
        for (stage, source) in stages {
            let shader = gl.create_shader(conv::stage(*stage)).map_err(|it| gl.failure(it))?;
            gl.shader_source(shader, source);
            gl.compile_shader(shader);
            if !gl.get_shader_compile_status(shader) {
                log += &gl.get_shader_info_log(shader);
            }
            gl.attach_shader(program, shader);
            // It lasts until the program is deleted.
            gl.delete_shader(shader);
        }
        gl.link_program(program);
        gl.check(object)?;
        if gl.get_program_link_status(program) {
            return Ok(());
        }
        log += &gl.get_program_info_log(program);
    }
    let message = format!("the driver refuses its GLSL: {}", log.trim());
    Err(Error::Shader { object: object(), line: 0, column: 0, message })
}

impl Program {
    fn new(gl: &Gl, shaders: &Shaders, label: &str, reach: &mut Reach) -> Result<Self> {
        let features = gl.features;
        let mut options = GlslOptions::new(features.glsl_version(), features.es);
        options.signed_depth = !features.clip_control;
        options.draw_parameters = features.draw_parameters;
        options.base_vertex = features.base_vertex;
        let glsl = shaders.glsl(&options)?;
        let raw = link(gl, &glsl.stages, label)?;

        let mut points: [Vec<_>; MAX_GROUPS] = Default::default();
        let Reach { textures, uniforms, storage, images } = reach;
        let kinds = [&glsl.textures, &glsl.uniforms, &glsl.storage, &glsl.images];
        for (kind, most) in kinds.into_iter().zip([textures, uniforms, storage, images]) {
            *most = kind.len().max(*most);
            for (point, binding) in (0..).zip(kind) {
                for (group, entry) in [binding.entry].into_iter().chain(binding.sampler) {
                    points[group].push((entry, point));
                }
            }
        }
        let units = || (0..).zip(&glsl.textures);
        // SAFETY: the context is current, and so is the program.
        unsafe {
            let location = |name: &str| gl.get_uniform_location(raw, name);
            for (unit, binding) in units() {
                binding
                    .names
                    .iter()
                    .for_each(|it| gl.uniform_1_i32(location(it).as_ref(), unit as i32));
            }
            for (point, binding) in (0..).zip(&glsl.uniforms) {
                let blocks =
                    binding.names.iter().filter_map(|it| gl.get_uniform_block_index(raw, it));
                blocks.for_each(|block| gl.uniform_block_binding(raw, block, point));
            }
            gl.check(|| format!("program {label:?}")).inspect_err(|_| gl.delete_program(raw))?;
            Ok(Self {
                raw,
                shaders: shaders.clone(),
                points,
                load_units: units().filter(|it| it.1.sampler.is_none()).map(|it| it.0).collect(),
                first_mip_units: units().filter(|it| it.1.first_mip).map(|it| it.0).collect(),
                constants: location(Glsl::CONSTANTS),
                base_vertex: location(Glsl::BASE_VERTEX),
                first_instance: location(Glsl::FIRST_INSTANCE),
            })
        }
    }
}

/// The programs of all pipelines, which share one if they differ only in state.
#[derive(Default)]
pub(crate) struct Programs {
    known: HashMap<Shaders, Arc<Program>>,
    /// Of all that there have been.
    pub reach: Reach,
}

impl Programs {
    pub fn acquire(&mut self, gl: &Gl, shaders: &Shaders, label: &str) -> Result<Arc<Program>> {
        if let Some(known) = self.known.get(shaders) {
            return Ok(known.clone());
        }
        let program = Arc::new(Program::new(gl, shaders, label, &mut self.reach)?);
        self.known.insert(shaders.clone(), program.clone());
        Ok(program)
    }

    pub fn release(&mut self, gl: &Gl, program: Arc<Program>) {
        // The other reference is the table's.
        if Arc::strong_count(&program) == 2 {
            self.known.remove(&program.shaders);
            // SAFETY: the context is current.
            unsafe { gl.delete_program(program.raw) };
        }
    }
}

pub(crate) struct Pipeline {
    pub program: Arc<Program>,
    pub vertex_buffers: Vec<VertexLayout>,
    /// `None` for compute.
    raster: Option<Raster>,
}

struct Raster {
    mode: u32,
    colors: Vec<Writes>,
    /// Whether all targets are written in the same way.
    alike: bool,
    depth_clamp: bool,
}

impl Pipeline {
    pub fn render(program: Arc<Program>, desc: &PipelineDesc) -> Self {
        let mode = conv::topology(desc.topology);
        let colors = desc.colors.iter().map(|it| Writes::new(it.blend, it.mask)).collect();
        let alike =
            desc.colors.windows(2).all(|it| (it[0].blend, it[0].mask) == (it[1].blend, it[1].mask));
        let raster = Raster { mode, colors, alike, depth_clamp: desc.depth_clamp };
        Self { program, vertex_buffers: desc.vertex_buffers.clone(), raster: Some(raster) }
    }

    pub fn compute(program: Arc<Program>) -> Self {
        Self { program, vertex_buffers: Vec::new(), raster: None }
    }
}

impl Device {
    pub fn set_pipeline(&mut self, id: PipelineId) {
        let (gl, Pipeline { program, vertex_buffers, .. }) = (&self.gl, &self.pipelines[id]);
        // SAFETY: the context is current.
        unsafe {
            gl.use_program(Some(program.raw));
            program.load_units.iter().for_each(|&unit| gl.bind_sampler(unit, None));
        }
        self.draw.select(gl, id, program);
        self.draw.set_layouts(gl, vertex_buffers);
        self.switch_pipeline(id);
    }

    /// Sets what a pipeline has beside its program and vertex layout.
    pub fn switch_pipeline(&mut self, id: PipelineId) {
        let (gl, Some(raster)) = (&self.gl, &self.pipelines[id].raster) else { return };
        (self.draw.pipeline, self.draw.mode) = (Some(id), raster.mode);
        if gl.features.depth_clamp {
            gl.switch(glow::DEPTH_CLAMP, raster.depth_clamp);
        }
        match &raster.colors[..] {
            [first, ..] if raster.alike => first.apply(gl, None),
            each => (0..).zip(each).for_each(|(at, it)| it.apply(gl, Some(at))),
        }
    }
}

/// How a target is written, as the arguments of GL's calls.
pub(crate) struct Writes {
    mask: [bool; 4],
    /// The equations and the factors.
    blend: Option<([u32; 2], [u32; 4])>,
}

impl Writes {
    pub fn new(blend @ Blend { color, alpha }: Blend, mask: ColorMask) -> Self {
        let channels = [ColorMask::RED, ColorMask::GREEN, ColorMask::BLUE, ColorMask::ALPHA];
        let equations = [color.op, alpha.op].map(conv::blend_op);
        let factors = [color.src, color.dst, alpha.src, alpha.dst].map(conv::blend_factor);
        let blend = (blend != Blend::REPLACE).then_some((equations, factors));
        Self { mask: channels.map(|it| mask.contains(it)), blend }
    }

    /// Sets it for one target, or for all.
    #[inline]
    pub fn apply(&self, gl: &Gl, target: Option<u32>) {
        let [red, green, blue, alpha] = self.mask;
        // SAFETY: the context is current, and targets differ only where it has indexed blending.
        unsafe {
            match target {
                Some(index) => gl.color_mask_draw_buffer(index, red, green, blue, alpha),
                None => gl.color_mask(red, green, blue, alpha),
            }
            match (target, self.blend) {
                (Some(index), None) => gl.disable_draw_buffer(glow::BLEND, index),
                (None, None) => gl.disable(glow::BLEND),
                (Some(index), Some(([color, alpha], [src, dst, src_alpha, dst_alpha]))) => {
                    gl.enable_draw_buffer(glow::BLEND, index);
                    gl.blend_equation_separate_draw_buffer(index, color, alpha);
                    gl.blend_func_separate_draw_buffer(index, src, dst, src_alpha, dst_alpha);
                }
                (None, Some(([color, alpha], [src, dst, src_alpha, dst_alpha]))) => {
                    gl.enable(glow::BLEND);
                    gl.blend_equation_separate(color, alpha);
                    gl.blend_func_separate(src, dst, src_alpha, dst_alpha);
                }
            }
        }
    }
}

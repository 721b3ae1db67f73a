//! The objects of a replay, by their numbers in the capture.

use std::collections::HashMap;

use super::op::{self, Bound, Number, Object, Region, Slice, Source, Span};
use super::senseless;
use crate::{
    Binding, Bindings, BindingsBuilder, Buffer, BufferSlice, ComputeProgram, Device, Epilogue,
    Error, Format, Program, ProgramDesc, Result, Sampler, Shader, Texture, TextureDesc, View,
};

enum Live {
    Buffer(Buffer),
    Texture(Texture),
    Sampler(Sampler),
    /// Bindings that have not been used yet.
    Entries(Vec<(String, Bound)>),
    Bindings(Bindings),
    /// With the program for each nudge.
    Program(Box<ProgramDesc>, Vec<([f32; 3], Program)>),
    ComputeProgram(ComputeProgram),
    Epilogue(Epilogue),
}

pub(super) struct Objects {
    pub device: Device,
    live: HashMap<Number, Live>,
    /// What had to be done differently on this device.
    pub notes: Vec<String>,
}

macro_rules! getters {
    ($($method:ident -> $kind:ident, $name:literal;)*) => {$(
        pub fn $method(&self, number: Number) -> Result<&$kind> {
            match self.live.get(&number) {
                Some(Live::$kind(it)) => Ok(it),
                _ => Err(absent($name, number)),
            }
        }
    )*};
}

fn absent(kind: &str, number: Number) -> Error {
    senseless(format_args!("object {number} does not exist, or is no {kind}"))
}

impl Objects {
    pub fn new(device: &Device) -> Self {
        Self { device: device.clone(), live: HashMap::new(), notes: Vec::new() }
    }

    getters! {
        buffer -> Buffer, "buffer";
        texture -> Texture, "texture";
        sampler -> Sampler, "sampler";
        compute_program -> ComputeProgram, "compute program";
        epilogue -> Epilogue, "epilogue";
    }

    pub fn create(&mut self, number: Number, object: &Object) -> Result<()> {
        let device = self.device.clone();
        let live = match object {
            Object::Buffer(desc) => Live::Buffer(device.buffer(desc.clone())?),
            Object::Texture(desc) => Live::Texture(device.texture(self.fitted(desc))?),
            Object::Sampler(desc) => Live::Sampler(device.sampler(desc.clone())?),
            Object::Bindings(entries) => Live::Entries(entries.clone()),
            Object::Program { shader: first, fragment, vertex_buffers } => {
                let fragment = fragment.as_ref().map(shader).transpose()?;
                let vertex_buffers = vertex_buffers.clone();
                let desc = ProgramDesc { shader: shader(first)?, fragment, vertex_buffers };
                Live::Program(desc.into(), Vec::new())
            }
            Object::ComputeProgram(it) => {
                Live::ComputeProgram(device.compute_program(shader(it)?)?)
            }
            Object::Epilogue(it) => Live::Epilogue(device.epilogue(shader(it)?)?),
        };
        self.live.insert(number, live);
        Ok(())
    }

    pub fn remove(&mut self, number: Number) {
        self.live.remove(&number);
    }

    /// Programs ask a device which depth formats it has, so one that is missing here is replaced by
    /// what they would have got.
    fn fitted(&mut self, desc: &TextureDesc) -> TextureDesc {
        let other = match desc.format {
            Format::Depth24 => Format::Depth32Float,
            Format::Depth24Stencil8 => Format::Depth32FloatStencil8,
            Format::Depth32FloatStencil8 => Format::Depth24Stencil8,
            format => format,
        };
        let has = |format| self.device.info().format(format).render;
        if has(desc.format) || !has(other) {
            return desc.clone();
        }
        let note = format!("this device lacks {:?}, so {other:?} stands in for it", desc.format);
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
        TextureDesc { format: other, ..desc.clone() }
    }

    /// The program with its vertices moved by a shader's `nudge`.
    pub fn program(&mut self, number: Number, nudge: [f32; 3]) -> Result<Program> {
        let Some(Live::Program(desc, made)) = self.live.get_mut(&number) else {
            return Err(absent("program", number));
        };
        if let Some((_, program)) = made.iter().find(|(known, _)| *known == nudge) {
            return Ok(program.clone());
        }
        desc.shader.nudge = nudge;
        let program = self.device.program((**desc).clone())?;
        made.push((nudge, program.clone()));
        Ok(program)
    }

    /// Bindings serve every program that declares their group alike, so the first builds them.
    pub fn bindings(&mut self, number: Number, builder: BindingsBuilder) -> Result<Bindings> {
        if let Some(Live::Bindings(bindings)) = self.live.get(&number) {
            return Ok(bindings.clone());
        }
        let entries = self.entries(number)?.into_iter();
        let bindings = entries.fold(builder, |all, (name, it)| all.set(name, it)).build()?;
        self.live.insert(number, Live::Bindings(bindings.clone()));
        Ok(bindings)
    }

    pub fn bound_epilogue(&mut self, code: Number, bindings: Option<Number>) -> Result<&Epilogue> {
        if let Some(number) = bindings.filter(|&it| self.epilogue(it).is_err()) {
            let bound = self.epilogue(code)?.bind(self.entries(number)?)?;
            self.live.insert(number, Live::Epilogue(bound));
        }
        self.epilogue(bindings.unwrap_or(code))
    }

    fn entries(&self, number: Number) -> Result<Vec<(&str, Binding<'_>)>> {
        let Some(Live::Entries(entries)) = self.live.get(&number) else {
            return Err(absent("group of bindings", number));
        };
        let binding = |bound: &Bound| {
            Ok::<Binding, Error>(match *bound {
                Bound::Buffer(span) => self.span(span)?.into(),
                Bound::Texture { texture, ref mips, aspect } => {
                    self.texture(texture)?.view().mips(mips.clone()).aspect(aspect).into()
                }
                Bound::Sampler(sampler) => self.sampler(sampler)?.into(),
            })
        };
        entries.iter().map(|(name, bound)| Ok((name.as_str(), binding(bound)?))).collect()
    }

    pub fn span(&self, Span { buffer, offset, size }: Span) -> Result<BufferSlice<'_>> {
        Ok(self.buffer(buffer)?.slice(offset..offset.saturating_add(size)))
    }

    /// A buffer from `offset` to its end.
    pub fn tail(&self, buffer: Number, offset: u64) -> Result<BufferSlice<'_>> {
        Ok(self.buffer(buffer)?.slice(offset..))
    }

    pub fn slice(&self, Slice { texture, mip, layer }: Slice) -> Result<View<'_>> {
        Ok(self.texture(texture)?.mip(mip).layer(layer))
    }

    pub fn region(&self, Region { first, layers, rect, aspect }: Region) -> Result<View<'_>> {
        let layers = first.layer..first.layer.saturating_add(layers);
        Ok(aspect.into_iter().fold(self.slice(first)?.layers(layers).rect(rect), View::aspect))
    }
}

fn shader(captured: &op::Shader) -> Result<Shader> {
    let shader = match &captured.source {
        Source::Wgsl(text) => Shader::wgsl(text.clone()),
        #[cfg(feature = "glsl")]
        Source::Glsl(stage, text) => Shader::glsl(*stage, text.clone()),
        #[cfg(feature = "spirv")]
        Source::SpirV(bytes) => Shader::spirv(bytes.0.clone()),
        #[cfg(not(all(feature = "glsl", feature = "spirv")))]
        _ => return Err(super::refusal("the capture needs the features `glsl` and `spirv`")),
    };
    Ok(captured.entries.iter().fold(shader.label(&captured.label), Shader::entry))
}

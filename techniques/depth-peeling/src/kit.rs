//! Makes scratch images and shaders for a canvas.

use occulter_core::{
    Binding, Bindings, Capability, Device, Epilogue, Error, Format, Program, Result, Shader,
    Texture, TextureDesc,
};
use occulter_scene::{Camera, texel_wgsl};

const LABEL: &str = "transparency";

/// What a shader reads, and its name there.
pub(crate) type Resource<'a> = (&'a str, Binding<'a>);

/// Makes one of something for each parity of round.
pub(crate) fn both<T>(mut make: impl FnMut(usize) -> Result<T>) -> Result<[T; 2]> {
    Ok([make(0)?, make(1)?])
}

/// What scratch images and shaders are made for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Shape {
    pub size: [u32; 2],
    pub samples: u32,
    pub depth: Format,
    pub reversed: bool,
}

impl Shape {
    pub fn of(device: &Device, depth: &Texture, camera: &Camera) -> Result<Self> {
        let (size, samples, format) = (depth.size(), depth.samples(), depth.format());
        if !format.has_depth() {
            return Err(Error::mismatch(
                format!("{depth:?}"),
                "a depth format",
                format!("{format:?}"),
            ));
        }
        if samples > 1 {
            device
                .info()
                .require(Capability::SampleShading, "transparency with several samples")?;
        }
        Ok(Self { size, samples, depth: format, reversed: camera.is_reversed() })
    }

    pub fn image(&self, device: &Device, format: Format, label: &str) -> Result<Texture> {
        device.texture(TextureDesc::new(format, self.size).samples(self.samples).label(label))
    }
}

/// A full-screen draw with what it reads.
pub(crate) struct Fill {
    pub program: Program,
    pub bindings: Option<Bindings>,
}

/// Makes what one shape needs. Its shaders can use [`texel_wgsl`], `load.wgsl` and `sum.wgsl`.
pub(crate) struct Kit<'a> {
    pub device: &'a Device,
    pub shape: Shape,
    /// The programs of fills by source, which outlive a change of size.
    pub programs: &'a mut Vec<(String, Program)>,
}

impl Kit<'_> {
    pub fn renders(&self, format: Format) -> bool {
        self.device.info().format(format).renders(self.shape.samples)
    }

    pub fn blends(&self, format: Format) -> bool {
        self.renders(format) && self.device.info().format(format).blend
    }

    pub fn image(&self, format: Format, label: &str) -> Result<Texture> {
        self.shape.image(self.device, format, label)
    }

    pub fn depth(&self, label: &str) -> Result<Texture> {
        self.image(self.shape.depth, label)
    }

    fn wgsl(&self, source: &str) -> String {
        [
            source,
            texel_wgsl(self.shape.samples),
            include_str!("load.wgsl"),
            include_str!("sum.wgsl"),
        ]
        .concat()
    }

    pub fn epilogue(&self, source: &str, resources: &[Resource]) -> Result<Epilogue> {
        let shader = Shader::wgsl(self.wgsl(source)).label(LABEL);
        self.device.epilogue(shader)?.bind(resources.iter().copied())
    }

    /// A draw of the fragment shader `source`, which may be empty.
    pub fn fill(&mut self, source: &str, resources: &[Resource]) -> Result<Fill> {
        let source = self.wgsl(source) + include_str!("screen.wgsl");
        let program = match self.programs.iter().find(|(known, _)| *known == source) {
            Some((_, program)) => program.clone(),
            None => {
                let program = self.device.program(Shader::wgsl(source.clone()).label(LABEL))?;
                self.programs.push((source, program.clone()));
                program
            }
        };
        let bindings = resources.iter().fold(program.bindings(), |all, it| all.set(it.0, it.1));
        let bindings = (!resources.is_empty()).then(|| bindings.build()).transpose()?;
        Ok(Fill { program, bindings })
    }
}

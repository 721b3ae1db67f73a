//! The workloads on Occulter.

use bench_timing::Outcome;
use occulter::{
    Api, Bindings, Blend, Buffer, Commands, Compare, Depth, Device, Format, IndexFormat, Options,
    Program, RenderPass, Result, Shader, Targets, Texture, TextureDesc,
};

use crate::scene::{self, Contender, Draws, Layer, MESHES, SIZE, TINTS, UPLOAD, UPLOAD_SIDE};

pub struct Occulter {
    device: Device,
    program: Program,
    color: Texture,
    depth: Texture,
    meshes: Vec<[Buffer; 2]>,
    tints: Vec<Bindings>,
    transforms: Vec<[f32; 16]>,
}

impl Occulter {
    pub fn new(api: Api) -> Outcome<Self> {
        let device = occulter::open_with(&Options::new().api(api))?;
        let program = device.program(Shader::wgsl(scene::WGSL))?;
        let target = |format| device.texture(TextureDesc::new(format, SIZE).target_only());
        let mesh = |index| {
            let vertices = device.buffer_with("vertices", &scene::vertices(index))?;
            Ok([vertices, device.buffer_with("indices", &scene::indices())?])
        };
        let tint = |index| {
            program
                .bindings()
                .set("tint", &device.buffer_with("tint", &scene::tint(index))?)
                .build()
        };
        Ok(Self {
            color: target(Format::Rgba8Unorm)?,
            depth: target(Format::Depth32Float)?,
            meshes: (0..MESHES).map(mesh).collect::<Result<_>>()?,
            tints: (0..TINTS).map(tint).collect::<Result<_>>()?,
            transforms: scene::transforms(),
            program,
            device,
        })
    }

    fn begin<'a>(&self, commands: &'a mut Commands, clear: bool) -> Result<RenderPass<'a>> {
        let targets = Targets::new(&self.color).depth(&self.depth);
        let mut pass = commands.render(if clear { targets.clear() } else { targets })?;
        pass.set_program(&self.program);
        pass.set_depth(Depth::LESS);
        pass.set_bindings(&self.tints[0]);
        pass.set_constants(&self.transforms[0]);
        pass.set_vertex_buffer(0, &self.meshes[0][0]);
        Ok(pass)
    }

    fn finish(&self, commands: Commands) -> Outcome {
        Ok(self.device.submit(commands)?.wait()?)
    }
}

impl Contender for Occulter {
    fn submit(&mut self, draws: Draws, count: u32) -> Outcome {
        let mut commands = self.device.commands();
        let mut pass = self.begin(&mut commands, true)?;
        let all = (0..count).map(|draw| (draw as usize, 3 * draw..3 * draw + 3));
        match draws {
            Draws::Bare => all.for_each(|(_, range)| pass.draw(range)),
            Draws::Bindings => all.for_each(|(draw, range)| {
                pass.set_bindings(&self.tints[draw % TINTS]);
                pass.draw(range);
            }),
            Draws::Constants => all.for_each(|(draw, range)| {
                pass.set_constants(&self.transforms[draw]);
                pass.draw(range);
            }),
            Draws::MeshAndState => all.for_each(|(draw, range)| {
                let ([vertices, indices], opaque) = (&self.meshes[draw % MESHES], draw % 2 == 0);
                pass.set_blend(if opaque { Blend::REPLACE } else { Blend::ADD });
                pass.set_depth(if opaque { Depth::LESS } else { Depth::test(Compare::Less) });
                pass.set_vertex_buffer(0, vertices);
                pass.set_index_buffer(indices, IndexFormat::U16);
                pass.draw_indexed(range);
            }),
        }
        pass.end()?;
        Ok(self.device.submit(commands).map(drop)?)
    }

    fn wait(&self) -> Outcome {
        Ok(self.device.wait_idle()?)
    }

    fn pixels(&mut self) -> Outcome<Vec<u8>> {
        let mut commands = self.device.commands();
        let pixels = commands.read_texture(&self.color)?;
        self.device.submit(commands)?;
        Ok(pixels.wait()?)
    }
}

impl Layer for Occulter {
    fn passes(&mut self, count: u32) -> Outcome {
        let mut commands = self.device.commands();
        for draw in 0..count {
            let mut pass = self.begin(&mut commands, draw == 0)?;
            pass.draw(3 * draw..3 * draw + 3);
            pass.end()?;
        }
        self.finish(commands)
    }

    fn queries(&mut self, count: u32) -> Outcome<usize> {
        let (mut commands, mut queries) =
            (self.device.commands(), Vec::with_capacity(count as usize));
        for half in [0..count / 2, count / 2..count] {
            let mut pass = self.begin(&mut commands, half.start == 0)?;
            queries.extend(half.map(|draw| pass.any_samples(|it| it.draw(3 * draw..3 * draw + 3))));
            pass.end()?;
        }
        self.finish(commands)?;
        Ok(queries.iter().map(|it| Ok(usize::from(it.wait()? > 0))).sum::<Result<_>>()?)
    }

    fn resources(&mut self, count: u32) -> Outcome {
        let (mut commands, mut made) = (self.device.commands(), Vec::with_capacity(count as usize));
        for _ in 0..count {
            let texture =
                self.device.texture(TextureDesc::new(Format::Rgba8Unorm, [UPLOAD_SIDE; 2]))?;
            commands.write_texture(&texture, &UPLOAD)?;
            made.push((texture, self.device.buffer_with("", &UPLOAD)?));
        }
        self.finish(commands)?;
        drop(made);
        Ok(self.device.wait_idle()?)
    }
}

//! A technique of one's own: a flat mirror, by stencil and the second depth test.

mod picture;

use occulter::scene::{
    Brush, Camera, Canvas, Lens, Light, Material, Mesh, Model, Scene, Scratch, placed,
};
use occulter::{
    ColorMask, Commands, Compare, Depth, Device, Program, RenderPass, Result, Shader, Stencil,
    StencilFace, StencilOp, Targets, TextureDesc,
};
use picture::{ASPECT, Outcome, Picture};

const COVER: &str = "
    var<immediate> depth: f32;
    @vertex fn cover(@builtin(vertex_index) at: u32) -> @builtin(position) vec4f {
        return vec4f(vec2f(vec2u(at & 1, at >> 1)) * 4 - 1, depth, 1);
    }
    @fragment fn sky() -> @location(0) vec4f { return vec4f(0.1, 0.15, 0.2, 1); }";

/// It uses the highest stencil bit, which must be clear, and leaves it so.
struct Mirror {
    cover: Program,
    glass_depth: Scratch,
}

impl Mirror {
    fn new(device: &Device) -> Result<Self> {
        Ok(Self { cover: device.program(Shader::wgsl(COVER))?, glass_depth: Scratch::default() })
    }

    /// Shows what `reflected` draws wherever the surface that `glass` draws can be seen.
    fn render(
        &mut self,
        commands: &mut Commands,
        canvas: Canvas,
        camera: &Camera,
        glass: impl Fn(&mut RenderPass),
        reflected: impl FnOnce(&mut RenderPass),
    ) -> Result<()> {
        let desc = TextureDesc::new(canvas.depth.format(), canvas.size()).samples(canvas.samples());
        let glass_depth = self.glass_depth.get(commands.device(), desc)?;
        let [nearer, farther] = [Compare::Less, Compare::Greater].map(|it| camera.compare(it));
        let bit = |test, op| {
            Stencil::both(
                StencilFace::test(test, 0x80).on_pass(op).read_mask(0x80).write_mask(0x80),
            )
        };

        let mut pass = commands.render(Targets::depth_only(&glass_depth))?;
        pass.set_depth(Depth::write(Compare::Always));
        glass(&mut pass);
        pass.end()?;

        // Mark where the glass shows, and empty the picture there.
        let mut pass = commands.render(canvas.targets())?;
        pass.set_depth(Depth::test(nearer));
        pass.set_stencil(bit(Compare::Always, StencilOp::Replace));
        glass(&mut pass);
        pass.set_depth(Depth::write(Compare::Always));
        pass.set_stencil(bit(Compare::Equal, StencilOp::Keep));
        pass.set_program(&self.cover);
        pass.set_constants(&camera.far_depth());
        pass.draw(0..3);

        // What is really behind the glass lands in front of it, where the second test drops it.
        pass.set_depth(Depth::write(nearer).and(farther, &glass_depth));
        reflected(&mut pass);

        // Later techniques find a flat surface, and a clear bit.
        pass.set_depth(Depth::write(Compare::Always));
        pass.set_stencil(bit(Compare::Equal, StencilOp::Zero));
        pass.set_color_mask(ColorMask::NONE);
        glass(&mut pass);
        pass.end()
    }
}

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([2.0, 3.0, 6.0], [0.0; 3], [0.0, 1.0, 0.0], lens)?;
    let mut model = Model::new();
    let pond = model.add(Mesh::quad(), Material::default(), placed([0.0; 3], [2.5; 3]));
    let things = [
        model.add(
            Mesh::sphere(48),
            Material::new([0.9, 0.3, 0.1]),
            placed([-1.0, 0.4, 0.0], [0.8; 3]),
        ),
        model.add(
            Mesh::torus(0.3, 48),
            Material::new([0.2, 0.7, 0.3]),
            placed([1.0, 1.0, 0.0], [0.7; 3]),
        ),
    ];
    let mut scene = Scene::new(&device, &model)?;

    let (mut commands, canvas, brush) = (device.commands(), picture.canvas(), Brush::new(&camera));
    let (lights, below) = ([Light::sun([0.3, 0.5, 1.0])?], camera.mirrored([0.0, 1.0, 0.0, 0.0])?);
    scene.set_lighting(&mut commands, &camera, &lights)?;
    let mut pass = commands.render(canvas.cleared(&camera))?;
    pass.set_depth(Depth::LESS);
    scene.draw(&mut pass, brush, things);
    pass.end()?;

    scene.set_lighting(&mut commands, &below, &lights)?;
    Mirror::new(&device)?.render(
        &mut commands,
        canvas,
        &camera,
        |pass| scene.draw(pass, brush, [pond]),
        |pass| scene.draw(pass, Brush::new(&below), things),
    )?;
    picture.save(commands, "mirror.png")
}

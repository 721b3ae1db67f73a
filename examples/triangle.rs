//! Draws a triangle without a window, and prints it.

use occulter::{Format, Shader, Targets, TextureDesc};

const SHADER: &str = "
    @vertex fn vertex(@location(0) at: vec2f) -> @builtin(position) vec4f { return vec4f(at, 0, 1); }
    @fragment fn fragment() -> @location(0) vec4f { return vec4f(1, 0.5, 0, 1); }";

fn main() -> occulter::Result<()> {
    let device = occulter::open()?;
    let program = device.program(Shader::wgsl(SHADER))?;
    let corners = device.buffer_with("corners", &[[-0.9f32, -0.9], [0.9, -0.9], [0.0, 0.9]])?;
    let picture = device.texture(TextureDesc::new(Format::Rgba8Srgb, [32, 16]))?;

    let mut commands = device.commands();
    let mut pass = commands.render(Targets::new(&picture).clear())?;
    pass.set_program(&program);
    pass.set_vertex_buffer(0, &corners);
    pass.draw(0..3);
    pass.end()?;
    let pixels = commands.read_texture(&picture)?;
    device.submit(commands)?;

    for row in pixels.wait::<[u8; 4]>()?.chunks(32) {
        println!("{}", row.iter().map(|it| if it[3] > 0 { '#' } else { '.' }).collect::<String>());
    }
    Ok(())
}

//! One material of the caller's own, with its own buffers, under culling, shadow maps and peeling.

mod picture;

use occulter::culling::{Culler, Objects};
use occulter::depth_peeling::Transparency;
use occulter::scene::{Camera, Lens, Light, Matrix, Mesh, Shading, placed};
use occulter::shadow_maps::{Focus, ShadowMaps};
use occulter::{IndexFormat, RenderPass, Shader};
use picture::{ASPECT, Outcome, Picture, SIZE};

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
struct Draw(Matrix, [[f32; 4]; 2]);

/// Each cube's place and size, and its colour. The last two are glass.
const CUBES: [[[f32; 4]; 2]; 4] = [
    [[0.0, -4.0, 0.0, 4.0], [0.7, 0.7, 0.7, 1.0]],
    [[-1.0, 0.8, -0.5, 0.8], [0.9, 0.4, 0.1, 1.0]],
    [[0.4, 0.75, 0.6, 0.7], [0.1, 0.4, 0.9, 0.4]],
    [[1.2, 0.65, 1.2, 0.5], [0.1, 0.8, 0.3, 0.4]],
];

fn main() -> Outcome {
    let device = occulter::open()?;
    let picture = Picture::new(&device)?;
    let lens = Lens::perspective(0.7, ASPECT, 0.1);
    let camera = Camera::look_at([3.0, 3.5, 5.0], [0.0, 0.5, 0.0], [0.0, 1.0, 0.0], lens)?;
    let cube = Mesh::cube();
    let corners = device.buffer_with("corners", cube.positions())?;
    let triangles = device.buffer_with("triangles", cube.triangles())?;
    let bounds =
        CUBES.map(|[[x, y, z, size], _]| cube.bounds().transformed(&placed([x, y, z], [size; 3])));
    // A map cannot be looked up while it is drawn, so the casters' program asks nothing about shadow.
    let [casting, shadowed] = [Shading::UNSHADOWED_WGSL, ShadowMaps::WGSL].map(|visibility| {
        device.program(Shader::wgsl([include_str!("custom_material.wgsl"), visibility].concat()))
    });
    let (casting, shadowed) = (casting?, shadowed?);

    // This is all that a technique learns of the scene.
    let draw = |pass: &mut RenderPass, camera: &Camera, cubes: &[usize]| {
        pass.set_vertex_buffer(0, &corners);
        pass.set_index_buffer(&triangles, IndexFormat::U32);
        for &index in cubes {
            pass.set_constants(&Draw(camera.clip_from_world(), CUBES[index]));
            pass.draw_indexed(0..3 * cube.triangles().len() as u32);
        }
    };

    let (mut commands, canvas) = (device.commands(), picture.canvas());
    let (mut maps, sun) = (ShadowMaps::new(&device)?, Light::sun([-1.0, 2.0, 1.0])?);
    let focus = Focus::new(&camera, SIZE, bounds)?;
    maps.update(&mut commands, &focus, &[sun], |pass, view| {
        pass.set_program(&casting);
        draw(pass, &view.camera, &[0, 1]);
    })?;
    let lit = |pass: &mut RenderPass, cubes: &[usize]| {
        pass.set_program(&shadowed);
        pass.set_bindings(maps.bindings());
        draw(pass, &camera, cubes);
    };
    let opaque = Objects::new(bounds.into_iter().take(2))?;
    Culler::new(&device)?.render(&mut commands, canvas.cleared(&camera), &camera, &opaque, lit)?;
    Transparency::new(&device)?
        .render(&mut commands, canvas, &camera, |pass| lit(pass, &[2, 3]))?;
    picture.save(commands, "custom_material.png")
}

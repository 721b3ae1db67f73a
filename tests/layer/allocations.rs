//! A warm frame allocates nothing for a draw.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use occulter::{
    Blend, Compare, Cull, Depth, Format, IndexFormat, Options, Result, Shader, Stencil,
    StencilFace, Targets, TextureDesc,
};

thread_local! {
    /// Of this thread alone, since other tests run beside it.
    static ALLOCATIONS: Cell<u64> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: it hands every request on as it is.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promise.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const SHADER: &str = "
    var<immediate> offset: vec4f;
    @group(0) @binding(0) var<uniform> tint: vec4f;
    @vertex fn vertex(@location(0) at: vec2f) -> @builtin(position) vec4f { return vec4f(at, 0, 1) + offset; }
    @fragment fn fragment() -> @location(0) vec4f { return tint; }";

#[test]
fn more_draws_take_no_more_allocations() -> Result<()> {
    for device in crate::devices(&Options::new()) {
        let target = |format| device.texture(TextureDesc::new(format, [8, 8]));
        let (color, format) = (target(Format::Rgba8Unorm)?, device.info().depth_stencil_format());
        let [depth, second] = [target(format)?, target(format)?];
        let kit = || -> Result<_> {
            let program = device.program(Shader::wgsl(SHADER))?;
            let tint =
                program.bindings().set("tint", &device.buffer_with("", &[1f32; 4])?).build()?;
            let corners = device.buffer_with("", &[[0f32, 0.0], [1.0, 0.0], [0.0, 1.0]])?;
            Ok((program, tint, corners, device.buffer_with("", &[0u32, 1, 2])?))
        };
        let kits = [kit()?, kit()?];

        let allocations = |draws: usize| -> Result<u64> {
            let (before, mut commands) = (ALLOCATIONS.get(), device.commands());
            let mut pass = commands.render(Targets::new(&color).depth(&depth).clear())?;
            for draw in 0..draws {
                let (program, tint, corners, indices) = &kits[draw % 2];
                pass.set_program(program);
                pass.set_bindings(tint);
                pass.set_constants(&[draw as f32 * 1e-4; 4]);
                pass.set_vertex_buffer(0, corners);
                pass.set_index_buffer(indices, IndexFormat::U32);
                pass.set_blend([Blend::REPLACE, Blend::ADD][draw % 2]);
                pass.set_cull([Cull::None, Cull::Back][draw % 2]);
                pass.set_depth([Depth::LESS, Depth::LESS.and(Compare::Greater, &second)][draw % 2]);
                pass.set_stencil(Stencil::both(StencilFace::test(Compare::LessEqual, draw as u8)));
                pass.draw_indexed(0..3);
                pass.draw(0..3);
            }
            pass.end()?;
            device.submit(commands)?.wait()?;
            Ok(ALLOCATIONS.get() - before)
        };
        assert!(allocations(1000)? > allocations(1000)?, "the counter sees a cold frame");
        let (few, many) = (allocations(10)?, allocations(1000)?);
        assert!(many == few && few < 10, "{device:?}: {few} for 10 draws, and {many} for 1000");
    }
    Ok(())
}

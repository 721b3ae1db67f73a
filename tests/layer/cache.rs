//! The pipeline cache on disk changes no picture, whatever state it is in.

use std::path::{Path, PathBuf};

use occulter::{Api, Format, Options, Result, Shader, Targets, TextureDesc};

const SHADER: &str = "
    var<immediate> color: vec4f;
    @vertex fn vertex(@builtin(vertex_index) at: u32) -> @builtin(position) vec4f {
        return vec4f(vec2f(vec2u(at & 1, at >> 1)) * 4 - 1, 0, 1);
    }
    @fragment fn fragment() -> @location(0) vec4f { return color; }";

fn draw(api: Api, cache: &Path) -> Result<()> {
    let device = occulter::open_with(&Options::new().api(api).cache(cache).validated())?;
    let picture = device.texture(TextureDesc::new(Format::Rgba8Unorm, [1, 1]))?;
    let mut commands = device.commands();
    let mut pass = commands.render(Targets::new(&picture).clear())?;
    pass.set_program(&device.program(Shader::wgsl(SHADER))?);
    pass.set_constants(&[0.2f32, 0.4, 0.6, 0.8]);
    pass.draw(0..3);
    pass.end()?;
    let pixel = commands.read_texture(&picture)?;
    device.submit(commands)?;
    assert_eq!(pixel.wait::<u8>()?, [51, 102, 153, 204], "{api}");
    assert_eq!(device.driver_messages(), [""; 0]);
    Ok(())
}

/// Each entry's name and size.
fn entries(folder: &Path) -> Vec<(PathBuf, u64)> {
    let files = folder.read_dir().unwrap().map(Result::unwrap);
    let mut entries: Vec<_> = files.map(|it| (it.path(), it.metadata().unwrap().len())).collect();
    entries.sort();
    entries
}

#[test]
fn a_cache_is_kept_and_a_damaged_one_is_replaced() -> Result<()> {
    for &api in occulter::apis() {
        let folder = tempfile::tempdir().unwrap();
        draw(api, folder.path())?;
        let cold = entries(folder.path());
        let (first, _) = cold.first().unwrap_or_else(|| panic!("{api} has kept nothing"));
        let written = || first.metadata().unwrap().modified().unwrap();
        let before = written();
        draw(api, folder.path())?;
        assert_eq!(written(), before, "{api} writes what it has read");

        cold.iter().for_each(|(path, _)| std::fs::write(path, "no longer a cache").unwrap());
        draw(api, folder.path())?;
        assert!(entries(folder.path()).iter().all(|it| it.1 > 17));
        // A file where the folder should be.
        draw(api, first)?;
    }
    Ok(())
}

//! Feeds the reader that `FORMAT` names: `FORMAT=ply cargo +nightly fuzz run -s none load SEEDS`.

#![no_main]

use std::sync::LazyLock;

use occulter_formats::load_bytes;

static FORMAT: LazyLock<String> = LazyLock::new(|| std::env::var("FORMAT").expect("FORMAT"));
static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

const USES_MTL: &[u8] = b"mtllib a.mtl\nusemtl m\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 1 1\nf 1/1 2/1 3/1";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = FOLDER.path().join("a").with_extension(&*FORMAT);
    let loaded = if *FORMAT == "mtl" {
        std::fs::write(&path, bytes).unwrap();
        load_bytes(path.with_extension("obj"), USES_MTL)
    } else {
        load_bytes(path, bytes)
    };
    if let Ok(loaded) = loaded {
        loaded.model.check().unwrap();
        loaded.solid.iter().for_each(|solid| solid.check().unwrap());
    }
});

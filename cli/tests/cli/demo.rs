//! `occulter demo`.

use crate::sandbox::Sandbox;

#[test]
fn every_backend_draws_each_picture_alike() {
    let sandbox = Sandbox::new();
    let printed = sandbox.run("demo --out . --size 96x72").done();
    let page = String::from_utf8(sandbox.read("index.html")).unwrap();
    let firsts: Vec<_> =
        sandbox.files().into_iter().filter(|it| it.ends_with("-vulkan.png")).collect();
    assert!(firsts.iter().any(|it| it.starts_with("shadow-volumes")), "{printed}");
    for first in firsts {
        let pixels = sandbox.pixels(&first);
        let drawn = pixels.iter().filter(|it| **it != pixels[0]).count();
        assert!(drawn > pixels.len() / 10, "{first} is blank");
        for other in ["-gl.png", "-gles.png"].map(|end| first.replace("-vulkan.png", end)) {
            let pairs = pixels.iter().zip(sandbox.pixels(&other));
            let differing =
                pairs.filter(|(a, b)| (0..4).any(|it| a[it].abs_diff(b[it]) > 2)).count();
            assert!(differing <= pixels.len() / 100, "{other}: {differing} pixels differ");
            assert!(page.contains(&other) && printed.contains(&other));
        }
    }
}

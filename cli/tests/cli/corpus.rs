//! The planes of real models against the ray caster, on every test driver.

use occulter_conformance::rays::Reference;

use crate::shot::{Shot, corpus};

/// Closed, dense, open, non-manifold and loose triangles.
const MODELS: [&str; 7] = [
    "meshes/spot.obj",
    "meshes/koala.obj",
    "meshes/cube_no_bottom.obj",
    "meshes/plane_holes.obj",
    "meshes/wingnut.obj",
    "formats/spider_binary.stl",
    "formats/soup.stl",
];

#[test]
fn depth_ids_and_shadow_volumes_match_rays() {
    let Some(corpus) = corpus() else { return };
    for model in MODELS {
        let shot = Shot::new(&corpus.join(model), true);
        let reference = shot.reference();
        let (ids, lit) = (reference.ids(), reference.lit(&shot.light, Reference::EDGE));
        let [coarse, fine] = [4, 8].map(|subpixel_bits| reference.depth(subpixel_bits));
        let flags = "--samples 1 --shadows volumes --save depth=d --save lit=l --save id=i";
        shot.on_every_driver(flags, |driver, saved| {
            let depth = if driver.name() == "swiftshader" { &coarse } else { &fine };
            depth.check("depth", &saved.floats("d", Shot::SIZE))?;
            ids.check("id", &saved.counts("i", Shot::SIZE))?;
            lit.check("lit", &saved.floats("l", Shot::SIZE))
        });
    }
}

#[test]
fn shadow_maps_match_rays() {
    let Some(corpus) = corpus() else { return };
    for (index, model) in MODELS.into_iter().enumerate() {
        let shot = Shot::new(&corpus.join(model), true);
        let shot = if index % 2 == 0 { shot.at_dusk() } else { shot };
        let lit = shot.reference().lit_by_maps(&shot.light);
        shot.on_every_driver("--samples 1 --shadows maps --save lit=l", |_, saved| {
            lit.check("lit", &saved.floats("l", Shot::SIZE))
        });
    }
}

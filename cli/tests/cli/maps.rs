//! `render --shadows maps`.

use crate::sandbox::Sandbox;

const SIZE: [u32; 2] = [32, 32];

/// A floor from -4 to 4, with a roof over all of x > 0 that the camera, which looks straight down
/// with +x to the right, is under. Lengths are multiplied by `scale`.
fn half_roofed(sandbox: &Sandbox, scale: f64) -> String {
    let square = |left: f64, y: f64| {
        let corners = [[left, y, -4.0], [left, y, 4.0], [4.0, y, 4.0], [4.0, y, -4.0]];
        let vertex = |[x, y, z]: [f64; 3]| format!("v {} {} {}\n", x * scale, y * scale, z * scale);
        corners.map(vertex).concat() + "f 1 2 3 4\n"
    };
    sandbox.write("floor.obj", square(-4.0, 0.0));
    sandbox.write("roof.obj", square(0.0, 3.0));
    let camera = format!("--eye 0,{},0 --target 0,0,0 --up 0,0,-1 --fov 90", 2.0 * scale);
    format!("render floor.obj roof.obj --size 32x32 --shadows maps {camera}")
}

#[test]
fn every_kind_of_light_leaves_the_roofed_half_dark_at_any_scale() {
    let sandbox = Sandbox::new();
    let expected: Vec<_> = (0..32 * 32).map(|at| f32::from(u8::from(at % 32 < 16))).collect();
    for scale in [1e-6, 1.0, 1e9] {
        let (line, height) = (half_roofed(&sandbox, scale), 6.0 * scale);
        let lamps = [format!("point:0,{height},0"), format!("spot:0,{height},0:0,-1,0:100")];
        for light in ["sun:0,1,0", &lamps[0], &lamps[1]] {
            // The plane is of the first light alone.
            sandbox
                .run(&format!("{line} --light {light} --light sun:-1,1,0 --save lit=lit"))
                .done();
            assert_eq!(sandbox.floats("lit", SIZE), expected, "{light} at a scale of {scale}");
        }
    }
}

#[test]
fn the_picture_has_the_shadow_of_each_light_whether_or_not_planes_are_saved() {
    let sandbox = Sandbox::new();
    // The second shadow begins at x = 1.
    let line = half_roofed(&sandbox, 1.0) + " --light sun:0,1,0 --light sun:-1,3,0";
    sandbox.run(&format!("{line} -o plain.png")).done();
    sandbox.run(&format!("{line} -o saving.png --save lit=a --save depth=b")).done();
    let pixels = sandbox.pixels("plain.png");
    assert_eq!(pixels, sandbox.pixels("saving.png"));
    let [both, one, none] = [12, 20, 28].map(|column| pixels[16 * 32 + column][1]);
    assert!(both > one + 20 && one > none + 20, "{both}, {one}, {none}");
}

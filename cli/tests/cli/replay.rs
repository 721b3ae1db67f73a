//! Capturing, and `occulter replay`.

use std::process::Command;

use occulter::capture::{Capture, Kind, Replay};
use occulter::{Api, Aspect, Capability, Error, Options};

use crate::every_command::{PICTURE, draw};
use crate::sandbox::{OCCULTER, Sandbox};

const FIRST_RELEASE: &[u8] = include_bytes!("samples/frame-1.capture");

/// A frame of each technique.
const FRAMES: &[&str] = &[
    "builtin:pavilion --shadows volumes",
    "builtin:pavilion --shadows maps",
    "builtin:csg-cube",
    "builtin:glass --transparency dual",
    "builtin:pavilion --culling chc",
    "builtin:pavilion --culling hiz",
];

fn pixels(sandbox: &Sandbox, name: &str) -> Vec<[u8; 4]> {
    let mut reader =
        png::Decoder::new(std::io::Cursor::new(sandbox.read(name))).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    bytes.as_chunks().0.into()
}

fn open(api: Api) -> occulter::Device {
    occulter::open_with(&Options::new().api(api).validated()).unwrap()
}

#[test]
fn every_command_replays_on_every_api_whole_and_step_by_step() {
    let sandbox = Sandbox::new();
    let devices = [Api::Vulkan, Api::Gl, Api::Gles].map(open);
    let emulating =
        Options::new().without(Capability::DepthClamp).without(Capability::ConditionalDraw);
    for (name, options) in
        [("vulkan", Options::new().api(Api::Vulkan)), ("gl", emulating.api(Api::Gl))]
    {
        // The device is still open when its file is read.
        let source = occulter::open_with(&options.capture(sandbox.path(name))).unwrap();
        assert_eq!(draw(&source).unwrap(), PICTURE);
        let capture = Capture::read(&sandbox.read(name)).unwrap();
        for device in &devices {
            let mut stepped = Replay::new(device, &capture);
            for end in 0..capture.kinds().len() {
                stepped.run_to(end).and_then(|()| stepped.images()).unwrap();
                assert_eq!(stepped.position(), end);
            }
            for mut replay in [stepped, Replay::new(device, &capture)] {
                let picture = replay.picture(None).unwrap();
                assert_eq!(picture.bytes, PICTURE.as_flattened(), "{name} on {device:?}");
            }
            assert_eq!(device.driver_messages(), [""; 0]);
        }
    }
}

#[test]
fn a_capture_of_the_first_release_still_opens() {
    let sandbox = Sandbox::new();
    sandbox.write("old", FIRST_RELEASE);
    for flags in ["--backend vulkan", "--backend gles", "--driver zink-gl", "--driver swiftshader"]
    {
        let run = sandbox.run(&format!("replay old {flags} -o out.png"));
        assert_eq!(
            run.stderr.contains("lacks Depth24Stencil8"),
            flags.contains("swift"),
            "{run:?}"
        );
        run.done();
        assert_eq!(pixels(&sandbox, "out.png"), PICTURE, "{flags}");
    }
    assert!(sandbox.run("replay old --list").done().contains("create texture"));
    sandbox.run("replay old --texture layer -o layer.png").done();
    sandbox.run("replay old --texture none -o x.png").fails(2, &["\"layer\", \"picture\""]);
    sandbox.run("replay old --driver gles30-floor").fails(2, &["old: command ", "`compute`"]);
}

#[test]
fn a_frame_of_each_technique_replays_on_the_other_api() {
    let sandbox = Sandbox::new();
    for frame in FRAMES {
        for (from, to) in [("vulkan", "gl"), ("gl", "vulkan")] {
            let line = format!("render {frame} --size 96x72 --backend {from} --capture {from}");
            sandbox.run(&format!("{line} -o {from}.png")).done();
            sandbox.run(&format!("replay {from} --backend {to} -o {to}-again.png")).done();
        }
        for api in ["vulkan", "gl"] {
            let [direct, replayed] =
                ["", "-again"].map(|it| pixels(&sandbox, &format!("{api}{it}.png")));
            assert!(direct.iter().any(|pixel| *pixel != direct[0]));
            assert!(direct == replayed, "{frame} on {api}");
        }
    }
}

#[test]
fn independent_rasterisers_agree_within_the_rules() {
    let sandbox = Sandbox::new();
    for frame in &FRAMES[..4] {
        sandbox
            .run(&format!("render {frame} --size 96x72 --samples 1 -o out.png --capture frame"))
            .done();
        let verdict = sandbox.run("replay frame --compare swiftshader,llvmpipe-gl").done();
        assert!(verdict.contains("agree on all"), "{verdict}");
    }
}

#[test]
fn swapped_stencil_faces_are_blamed_on_the_draw_that_counts() {
    let sandbox = Sandbox::new();
    sandbox.run(&format!("render {} --size 96x72 -o out.png --capture frame", FRAMES[0])).done();
    let capture = Capture::read(&sandbox.read("frame")).unwrap();
    // With this fault, the first draw that leaves a count other than zero is the first to differ.
    let device = open(Api::Vulkan);
    let mut replay = Replay::new(&device, &capture);
    let counts = |&(at, _): &(usize, Kind)| {
        let images = replay.run_to(at + 1).and_then(|()| replay.images()).unwrap();
        let mut stencils = images.iter().filter(|image| image.aspect == Aspect::Stencil);
        stencils.any(|image| image.bytes.iter().any(|&count| count != 0))
    };
    let mut draws = capture.kinds().enumerate().filter(|&(_, kind)| kind == Kind::Draw);
    let (first, _) = draws.find(counts).unwrap();

    let line = "replay frame --compare lavapipe,llvmpipe-gl";
    sandbox.run(line).done();
    let run = sandbox.run(&format!("{line} --fault stencil-faces-swapped -o difference.png"));
    run.fails(1, &[&format!("after command {first}\n")]);
    for words in [&*capture.describe(first), "\nstencil of texture", "  at (", "stencil: front"] {
        assert!(run.stdout.contains(words), "no {words:?} in {}", run.stdout);
    }
    assert!(!run.stdout.contains("\ncolour of") && !run.stdout.contains("\ndepth of"));
    assert!(pixels(&sandbox, "difference.png").contains(&[255, 32, 32, 255]));
}

#[test]
fn faults_of_one_pixel_and_of_stale_state_are_found() {
    let sandbox = Sandbox::new();
    sandbox.write("frame", FIRST_RELEASE);
    for (fault, command) in [
        ("scissor-includes-right-edge", "draw indices"),
        ("condition-ignored", "end the pass"),
        ("blend-constant-ignored", "draw vertices"),
        ("depth-clear-value-ignored", "pass into"),
        ("colour-resolve-skipped", "pass into"),
        ("constants-stale", "end the pass"),
    ] {
        let run = sandbox.run(&format!("replay frame --compare gl,vulkan --fault {fault}"));
        run.fails(1, &["differ"]);
        assert!(run.stdout.contains(&format!(":\n  {command}")), "{fault}: {}", run.stdout);
    }
    sandbox
        .run("replay frame --compare gl,gl --fault drill-crash")
        .fails(3, &["stopped by command"]);
}

#[test]
fn the_environment_captures_each_device_of_any_program() {
    let sandbox = Sandbox::new();
    let with = |file| {
        let mut command = Command::new(OCCULTER);
        command.env("OCCULTER_CAPTURE", file);
        command
    };
    sandbox.run_as(&mut with("a.bin"), "render builtin:knot --size 32x24 -o out.png").done();
    let before = sandbox.read("a.bin");
    sandbox.run_as(&mut with("a.bin"), "replay a.bin -o again.png").done();
    assert!(
        sandbox.read("again.png") == sandbox.read("out.png") && sandbox.read("a.bin") == before
    );
    let run = sandbox.run_as(&mut with("no/a.bin"), "render builtin:knot --size 32x24 -o x.png");
    run.fails(2, &["cannot capture to no/a.bin"]);

    let options = Options::new().capture(sandbox.path("b.bin"));
    for _ in 0..2 {
        let device = occulter::open_with(&options).unwrap();
        device.submit(device.commands()).unwrap();
    }
    assert_eq!(sandbox.files(), ["a.bin", "again.png", "b.2.bin", "b.bin", "out.png"]);
    sandbox.run("replay b.2.bin -o x.png").fails(2, &["b.2.bin: the capture draws no picture"]);
}

#[test]
fn a_bad_file_or_a_failed_run_leaves_nothing() {
    let sandbox = Sandbox::new();
    let mut damaged = FIRST_RELEASE.to_vec();
    damaged[2000] ^= 1;
    for (bytes, cause) in [
        (&b""[..], "empty"),
        (b"solid cube", "not a capture"),
        (&FIRST_RELEASE[..3000], "cut short"),
        (&damaged, "damaged"),
    ] {
        sandbox.write("frame", bytes);
        sandbox.run("replay frame -o out.png").fails(2, &["frame: ", cause]);
    }
    sandbox
        .run("render builtin:knot --samples 3 -o out.png --capture frame")
        .fails(2, &["3 samples"]);
    sandbox.run("render builtin:knot -o out.png --capture out.png").fails(2, &["out.png"]);
    assert!(sandbox.files() == ["frame"] && sandbox.read("frame") == damaged);
}

/// Gives each block of a capture the checksum of what it now holds.
fn reseal(file: &mut [u8]) {
    let mut rest = &mut file[32..];
    while let Some((head, tail)) = rest.split_first_chunk_mut::<12>() {
        let length = u64::from_le_bytes(head[..8].try_into().unwrap());
        let (body, tail) = tail.split_at_mut(length as usize);
        head[8..].copy_from_slice(&crc32fast::hash(body).to_le_bytes());
        rest = tail;
    }
}

#[test]
fn changed_numbers_meet_the_validation_of_any_caller() {
    // In CBOR a number below 24 is one byte, and here it follows the name of its field.
    let names =
        ["buffer", "texture", "offset", "size", "end", "mip", "layer", "width", "slot", "ndings"];
    let is_number = |&at: &usize| {
        FIRST_RELEASE[at] < 23
            && names.iter().any(|name| FIRST_RELEASE[..at].ends_with(name.as_bytes()))
    };
    let (device, mut refused) = (open(Api::Vulkan), Vec::new());
    for at in (0..FIRST_RELEASE.len()).filter(is_number).step_by(3) {
        let mut file = FIRST_RELEASE.to_vec();
        file[at] = 23;
        reseal(&mut file);
        let capture = Capture::read(&file).unwrap();
        refused.extend(Replay::new(&device, &capture).picture(None).err());
        assert_eq!(device.driver_messages(), [""; 0], "byte {at}");
    }
    assert!(refused.iter().any(|it| matches!(it, Error::OutOfBounds { .. })), "{refused:?}");
    assert!(refused.iter().any(|it| matches!(it, Error::Capture { .. })), "{refused:?}");
}

//! `occulter view`, in a real window, with real input.

use std::process::{Command, Stdio};

use crate::display::{Display, Running, Screenshot, eventually};
use crate::sandbox::{OCCULTER, Sandbox};

/// An OBJ file with a triangle of one colour.
fn triangle(color: &str) -> String {
    format!("v -1 -1 0 {color}\nv 1 -1 0 {color}\nv 0 1 0 {color}\nf 1 2 3\n")
}

struct Viewing<'a> {
    process: Running,
    display: Display,
    sandbox: &'a Sandbox,
    window: u32,
}

impl<'a> Viewing<'a> {
    fn start(sandbox: &'a Sandbox, flags: &str) -> Self {
        let display = Display::start();
        let mut command = display.command(OCCULTER);
        sandbox.prepare(&mut command, &format!("view --size 320x240 --background 000000 {flags}"));
        let errors = std::fs::File::create(sandbox.path("errors")).unwrap();
        let process = Running(command.stdout(Stdio::null()).stderr(errors).spawn().unwrap());
        let window =
            eventually("a first frame", || display.xdotool("search --name triangles").parse().ok());
        display
            .xdotool(&format!("windowfocus --sync {window} mousemove --window {window} 160 120"));
        let this = Self { process, display, sandbox, window };
        let with_panel = eventually("the panel", || this.shot().filter(|it| it.at(0, 0) != [0; 3]));
        this.changed(&with_panel, "key h");
        this
    }

    fn shot(&self) -> Option<Screenshot> {
        self.display.screenshot(self.window)
    }

    /// Sends `input`, and gives the picture that it leads to, which must differ from `before`.
    #[track_caller]
    fn changed(&self, before: &Screenshot, input: &str) -> Screenshot {
        self.display.xdotool(input);
        Some(self.saved())
            .filter(|it| it != before)
            .unwrap_or_else(|| panic!("{input} does nothing"))
    }

    /// Has the picture saved, and waits until the window shows just that.
    #[track_caller]
    fn saved(&self) -> Screenshot {
        let file = self.sandbox.path("occulter-0.png");
        self.display.xdotool("key p");
        eventually("a saved picture", || file.exists().then_some(()));
        let saved = self.opaque("occulter-0.png");
        std::fs::remove_file(file).unwrap();
        eventually("the saved picture on the screen", || {
            self.shot().filter(|it| it.pixels == saved)
        })
    }

    fn opaque(&self, file: &str) -> Vec<[u8; 3]> {
        self.sandbox
            .pixels(file)
            .into_iter()
            .map(|[red, green, blue, _]| [red, green, blue])
            .collect()
    }

    /// Presses `key`, and waits for `words` in the title.
    #[track_caller]
    fn switch(&self, key: &str, words: &str) -> Screenshot {
        self.display.xdotool(&format!("key {key}"));
        let title = || self.display.xdotool(&format!("getwindowname {}", self.window));
        eventually(words, || title().contains(words).then_some(()));
        self.saved()
    }

    fn errors(&self) -> String {
        String::from_utf8(self.sandbox.read("errors")).unwrap()
    }

    fn quit(mut self) {
        self.display.xdotool("key q");
        let status = eventually("the end", || self.process.0.try_wait().unwrap());
        assert!(status.success(), "{status}: {}", self.errors());
    }
}

/// The number of pixels that are not black, and their mean column.
fn blot(shot: &Screenshot) -> (usize, usize) {
    let drawn = (0..shot.pixels.len()).filter(|&at| shot.pixels[at] != [0; 3]);
    let count = drawn.clone().count();
    (count, drawn.map(|at| at % shot.size[0] as usize).sum::<usize>() / count.max(1))
}

#[test]
fn the_pointer_moves_the_camera_and_the_window_shows_what_render_draws() {
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", triangle("1 0 0"));
    for backend in ["vulkan", "gl"] {
        let flags = format!("a.obj --backend {backend} --eye 0,0,6 --target 0,0,0");
        sandbox.run(&format!("render {flags} --size 320x240 --background 000000 -o a.png")).done();
        let viewing = Viewing::start(&sandbox, &flags);
        let first = viewing.saved();
        assert!(first.pixels == viewing.opaque("a.png") && first.at(160, 120)[0] > 150);

        let drag = |button| format!("mousedown {button} mousemove_relative 40 0 mouseup {button}");
        let panned = viewing.changed(&first, &drag(3));
        assert!(blot(&panned).1.abs_diff(blot(&first).1 + 40) <= 1);
        let zoomed = viewing.changed(&panned, "click 4");
        assert!(blot(&zoomed).0 > blot(&panned).0 * 5 / 4);
        let turned = viewing.changed(&zoomed, &drag(1));
        let framed = viewing.changed(&turned, "key f");
        let relit = viewing.changed(&framed, "key Right Right");
        assert_eq!(blot(&relit).0.abs_diff(blot(&framed).0) / 20, 0);

        viewing.display.xdotool(&format!("windowsize --sync {} 500 200", viewing.window));
        assert_eq!(viewing.saved().size, [500, 200]);
        viewing.display.xdotool(&format!(
            "windowunmap --sync {0} windowmap --sync {0} windowfocus --sync {0}",
            viewing.window
        ));
        assert!(blot(&viewing.saved()).0 > 1000);
        viewing.quit();
    }
}

#[test]
fn keys_switch_techniques_and_backends() {
    let sandbox = Sandbox::new();
    let viewing = Viewing::start(&sandbox, "builtin:knot --backend vulkan --samples 1");
    let plain = viewing.saved();
    let floored = viewing.switch("g", "ground on");
    let shadowed = viewing.switch("s", "shadows volumes");
    assert!(plain != floored && floored != shadowed);
    assert!(viewing.switch("c", "culling frustum") == shadowed);
    for backend in ["backend gl,", "backend gles,", "backend vulkan,"] {
        let pairs = viewing.switch("b", backend).pixels.into_iter().zip(&shadowed.pixels);
        let differing = pairs.filter(|(a, b)| a[0].abs_diff(b[0]) > 3).count();
        assert!(differing < shadowed.pixels.len() / 200, "{backend} {differing}");
    }
    let mapped = viewing.switch("s", "shadows maps");
    let cut = viewing.switch("x", "section on");
    let deeper = viewing.changed(&cut, "key comma comma comma");
    assert!(cut != mapped && viewing.changed(&deeper, "key period period period") == cut);
    assert!(viewing.switch("x", "section off") == mapped);
    let glass = viewing.switch("o", "opacity 0.4");
    viewing.switch("t", "transparency dual");
    assert!(glass != mapped && viewing.switch("t", "transparency weighted") != glass);
    viewing.quit();
}

#[test]
fn a_changed_file_is_reloaded_and_a_broken_one_leaves_the_picture() {
    let sandbox = Sandbox::new();
    sandbox.write("a.obj", triangle("1 0 0"));
    let viewing = Viewing::start(&sandbox, "a.obj --eye 0,0,6");
    let red = viewing.saved();
    sandbox.write("a.obj", "v 0 0 0\nf 1 2 3\n");
    eventually("a warning", || viewing.errors().contains("a.obj").then_some(()));
    assert!(viewing.saved() == red);
    sandbox.write("a.obj", triangle("0 1 0"));
    eventually("green", || viewing.shot().filter(|it| it.at(160, 120)[1] > 150));
    viewing.quit();
}

#[test]
fn without_a_display_it_points_to_render() {
    let mut command = Command::new(OCCULTER);
    command.env_remove("DISPLAY").env_remove("WAYLAND_DISPLAY").env_remove("WAYLAND_SOCKET");
    let sandbox = Sandbox::new();
    sandbox.run_as(&mut command, "view builtin:knot").fails(3, &["no display", "occulter render"]);
    sandbox.run("view missing.obj").fails(2, &["missing.obj"]);
}

//! An X server of the test's own, and what is on its screen.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use x11rb::protocol::xproto::{ConnectionExt, ImageFormat};
use x11rb::xcb_ffi::XCBConnection;

/// A child process that ends with the test.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        // Asked to end, a server also removes its socket.
        if let Ok(None) = self.0.try_wait() {
            _ = Command::new("kill").arg(self.0.id().to_string()).status();
            _ = self.0.wait();
        }
    }
}

/// The fields are dropped in this order.
pub struct Display {
    pub connection: XCBConnection,
    pub name: String,
    _server: Running,
}

/// What a window shows.
#[derive(Clone, PartialEq)]
pub struct Screenshot {
    pub size: [u32; 2],
    pub pixels: Vec<[u8; 3]>,
}

impl Screenshot {
    pub fn at(&self, x: u32, y: u32) -> [u8; 3] {
        self.pixels[(y * self.size[0] + x) as usize]
    }
}

impl Display {
    pub fn start() -> Self {
        let mut server = Command::new("Xvfb");
        server.args("-displayfd 1 -nolisten tcp -noreset -screen 0 800x600x24".split(' '));
        let server = server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Running(server.expect("Xvfb is needed"));
        let mut lines = BufReader::new(server.0.stdout.take().unwrap()).lines();
        let name = format!(":{}", lines.next().expect("Xvfb did not start").unwrap());
        let (connection, _) =
            XCBConnection::connect(Some(&std::ffi::CString::new(&*name).unwrap())).unwrap();
        Self { connection, name, _server: server }
    }

    /// A command whose windows appear here.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.env("DISPLAY", &self.name).env_remove("WAYLAND_DISPLAY");
        command.env("WINIT_X11_SCALE_FACTOR", "1");
        command
    }

    /// Runs `xdotool` with the words of `line`, and gives what it prints.
    pub fn xdotool(&self, line: &str) -> String {
        let output = self.command("xdotool").args(line.split(' ')).output();
        String::from_utf8(output.expect("xdotool is needed").stdout).unwrap().trim().into()
    }

    pub fn screenshot(&self, window: u32) -> Option<Screenshot> {
        let area = self.connection.get_geometry(window).ok()?.reply().ok()?;
        let (width, height) = (area.width, area.height);
        let image =
            self.connection.get_image(ImageFormat::Z_PIXMAP, window, 0, 0, width, height, !0);
        let pixels =
            image.ok()?.reply().ok()?.data.chunks(4).map(|it| [it[2], it[1], it[0]]).collect();
        Some(Screenshot { size: [width, height].map(u32::from), pixels })
    }
}

/// Tries until there is an answer. The limit only keeps a failure from hanging.
#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(90) {
        if let Some(answer) = attempt() {
            return answer;
        }
        std::thread::sleep(Duration::from_millis(30));
    }
    panic!("this never happened: {what}");
}

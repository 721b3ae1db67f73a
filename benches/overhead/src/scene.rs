//! What every contender draws: a tiny triangle for each draw, so that drivers do little.

use bench_timing::Outcome;

/// A row is a multiple of 256 bytes, which wgpu's readback asks for.
pub const SIZE: [u32; 2] = [448, 400];
pub const DRAWS: u32 = 10_000;
pub const TINTS: usize = 64;
pub const MESHES: usize = 16;
pub const WGSL: &str = include_str!("scene.wgsl");

/// What changes from one draw to the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Draws {
    Bare,
    /// One of [`TINTS`] uniform buffers.
    Bindings,
    /// A matrix.
    Constants,
    /// The vertex and index buffers of one of [`MESHES`]. Odd draws also blend and write no depth.
    MeshAndState,
}

impl Draws {
    pub const ALL: [Self; 4] = [Self::Bare, Self::Bindings, Self::Constants, Self::MeshAndState];

    pub fn name(self) -> &'static str {
        ["bare", "bindings", "constants", "mesh-and-state"][self as usize]
    }
}

/// One way to reach a driver.
pub trait Contender {
    /// Records `count` draws into cleared targets, and submits them.
    fn submit(&mut self, draws: Draws, count: u32) -> Outcome;

    /// Waits until the GPU is idle.
    fn wait(&self) -> Outcome;

    /// Both.
    fn frame(&mut self, draws: Draws, count: u32) -> Outcome {
        self.submit(draws, count).and_then(|()| self.wait())
    }

    /// The last frame's colour, top row first.
    fn pixels(&mut self) -> Outcome<Vec<u8>>;
}

/// The costs besides draws, which layers have and hand-written code has in its own way.
pub trait Layer: Contender {
    /// Passes of one draw each, which keep what the targets hold.
    fn passes(&mut self, count: u32) -> Outcome;

    /// Draws in a query each, in two passes since wgpu's sets are smaller. Gives how many passed.
    fn queries(&mut self, count: u32) -> Outcome<usize>;

    /// Creates and fills `count` buffers and as many textures, each with [`UPLOAD`], and drops them.
    fn resources(&mut self, count: u32) -> Outcome;
}

pub const UPLOAD_SIDE: u32 = 64;
pub static UPLOAD: [u8; 4 * (UPLOAD_SIDE * UPLOAD_SIDE) as usize] = [7; _];

fn clip([x, y]: [f32; 2]) -> [f32; 2] {
    [2.0 * x / SIZE[0] as f32 - 1.0, 1.0 - 2.0 * y / SIZE[1] as f32]
}

/// Three for each draw. Meshes differ by a pixel, so that the picture shows which was bound.
pub fn vertices(mesh: usize) -> Vec<[f32; 2]> {
    let triangle = |draw: u32| {
        let [x, y] = [4 * (draw % 100) + mesh as u32 % 3, 4 * (draw / 100)].map(|it| it as f32);
        [[0.1, 0.1], [0.1, 2.2], [2.2, 0.1]].map(|[right, down]| clip([x + right, y + down]))
    };
    (0..DRAWS).flat_map(triangle).collect()
}

pub fn indices() -> Vec<u16> {
    (0..3 * DRAWS as u16).collect()
}

pub fn tint(index: usize) -> [f32; 4] {
    [(4 * index) as f32 / 255.0, 1.0, 0.0, 1.0]
}

/// For each draw, a matrix that moves it right by a few pixels.
pub fn transforms() -> Vec<[f32; 16]> {
    let moved = |draw: u32| {
        let mut matrix = std::array::from_fn(|at| f32::from(u8::from(at % 5 == 0)));
        matrix[12] = 2.0 * (draw % 3) as f32 / SIZE[0] as f32;
        matrix
    };
    (0..DRAWS).map(moved).collect()
}

//! Meshes that a silhouette algorithm for closed manifolds gets wrong. Each fits -1..1.

use occulter_core::Result;
use occulter_scene::Mesh;

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Cube,
    Torus,
    LoneQuad,
    OpenBox,
    ThreeFins,
    Unwelded,
    Degenerate,
    MixedWinding,
    InsideOut,
    Doubled,
    BackToBack,
    OppositeShells,
    Soup,
}

impl Shape {
    pub const ALL: [Self; 13] = [
        Self::Cube,
        Self::Torus,
        Self::LoneQuad,
        Self::OpenBox,
        Self::ThreeFins,
        Self::Unwelded,
        Self::Degenerate,
        Self::MixedWinding,
        Self::InsideOut,
        Self::Doubled,
        Self::BackToBack,
        Self::OppositeShells,
        Self::Soup,
    ];

    pub fn mesh(self) -> Result<Mesh> {
        let turned = |[a, b, c]: Triangle| [c, b, a];
        let cube = || triangles(&Mesh::cube());
        let quad = || triangles(&Mesh::quad());
        let shell = |x: f32| cube().map(move |it| it.map(|[a, b, c]| [0.4 * a + x, b, c]));
        match self {
            Self::Cube => Ok(Mesh::cube()),
            Self::Torus => Ok(Mesh::torus(0.3, 12)),
            Self::LoneQuad => Ok(Mesh::quad()),
            Self::OpenBox => soup(cube().filter(|it| it.iter().any(|corner| corner[1] < 0.0))),
            Self::ThreeFins => soup(
                [[1.0, 0.3], [-1.0, 0.1], [0.2, 1.0]]
                    .map(|[x, y]| [[0.0, 0.0, -1.0], [0.0, 0.0, 1.0], [x, y, 0.2]]),
            ),
            Self::Unwelded => soup(triangles(&Mesh::sphere(8))),
            Self::Degenerate => soup(cube().flat_map(|[a, b, c]| {
                let middle = std::array::from_fn(|axis| (a[axis] + b[axis]) / 2.0);
                [[a, b, c], [a, a, b], [c, c, c], [a, middle, b]]
            })),
            Self::MixedWinding => {
                soup(cube().enumerate().map(|(at, it)| if at % 3 == 0 { turned(it) } else { it }))
            }
            Self::InsideOut => soup(cube().map(turned)),
            Self::Doubled => soup(cube().chain(cube())),
            Self::BackToBack => soup(quad().chain(quad().map(turned))),
            Self::OppositeShells => soup(shell(-0.6).chain(shell(0.6).map(turned))),
            Self::Soup => {
                let value = |seed: usize| ((seed * seed) as f32 * 0.7).sin();
                let corner = |seed: usize| [0, 1, 2].map(|axis| value(3 * seed + axis));
                soup((0..7).map(|face| [0, 1, 2].map(|at| corner(3 * face + at))))
            }
        }
    }
}

type Triangle = [[f32; 3]; 3];

/// The corners of each triangle.
pub fn triangles(mesh: &Mesh) -> std::vec::IntoIter<Triangle> {
    let corners = mesh.triangles().iter().map(|it| it.map(|at| mesh.positions()[at as usize]));
    corners.collect::<Vec<_>>().into_iter()
}

/// A mesh in which no two triangles share a vertex.
fn soup(triangles: impl IntoIterator<Item = Triangle>) -> Result<Mesh> {
    let positions: Vec<_> = triangles.into_iter().flatten().collect();
    let indices = (0..positions.len() as u32 / 3).map(|face| [0, 1, 2].map(|at| 3 * face + at));
    Mesh::new(positions, indices.collect())
}

//! The boxes that stand in for objects in occlusion queries.

use std::ops::Range;

use glam::Vec4;
use occulter_core::{
    Buffer, BufferDesc, ColorMask, Commands, Compare, Cull, Depth, DepthBias, Device, IndexFormat,
    Program, Query, Rect, RenderPass, Result, Shader, Stencil, Topology,
};
use occulter_scene::Bounds;

use crate::frustum::Frustum;

/// The three faces around corner 0, which leave out corner 7.
const FACES: [u32; 18] = [0, 1, 3, 0, 3, 2, 0, 2, 6, 0, 6, 4, 0, 4, 5, 0, 5, 1];
/// Room for this many boxes is made at once, so that the buffers seldom have to grow.
const LEAST_CAPACITY: usize = 4096;

/// The near side of a box in clip space, from the corner that faces the eye.
pub(crate) type Proxy = [Vec4; 7];

/// The proxy of `bounds`, unless it reaches the near plane.
pub(crate) fn proxy(frustum: &Frustum, bounds: &Bounds) -> Option<Proxy> {
    let (corners, nearest) = (frustum.corners_in_front(bounds)?, frustum.nearest_corner(bounds));
    Some(std::array::from_fn(|corner| corners[corner ^ nearest]))
}

/// Groups of boxes, each to become one query.
pub(crate) struct Proxies {
    program: Program,
    /// Vertices and indices.
    buffers: Option<[Buffer; 2]>,
    boxes: Vec<Proxy>,
    groups: Vec<Range<u32>>,
}

impl Proxies {
    pub fn new(device: &Device) -> Result<Self> {
        let shader = Shader::wgsl(include_str!("proxy.wgsl")).label("occlusion proxy");
        let (buffers, boxes, groups) = Default::default();
        Ok(Self { program: device.program(shader)?, buffers, boxes, groups })
    }

    pub fn clear(&mut self) {
        self.boxes.clear();
        self.groups.clear();
    }

    pub fn add_group<'a>(&mut self, boxes: impl IntoIterator<Item = &'a Proxy>) {
        let start = self.boxes.len() as u32;
        self.boxes.extend(boxes);
        self.groups.push(start..self.boxes.len() as u32);
    }

    pub fn upload(&mut self, commands: &mut Commands) -> Result<()> {
        let needed = size_of_val(&self.boxes[..]) as u64;
        let kept = self.buffers.take().filter(|[vertices, _]| vertices.size() >= needed);
        let buffers = kept.map_or_else(|| buffers_for(commands.device(), self.boxes.len()), Ok)?;
        commands.write_buffer(&self.buffers.insert(buffers)[0], &self.boxes)
    }

    /// Uploads boxes that are flat at a depth of zero, and cover `rectangles` of a target of `size`.
    pub fn upload_rectangles(
        &mut self,
        commands: &mut Commands,
        rectangles: &[Rect],
        size: [u32; 2],
    ) -> Result<()> {
        let flat = |rect: &Rect| {
            std::array::from_fn(|corner| {
                let [x, y] = [
                    rect.x + rect.width * (corner as u32 & 1),
                    rect.y + rect.height * (corner as u32 >> 1 & 1),
                ];
                Vec4::new(
                    2.0 * x as f32 / size[0] as f32 - 1.0,
                    1.0 - 2.0 * y as f32 / size[1] as f32,
                    0.0,
                    1.0,
                )
            })
        };
        self.clear();
        self.boxes.extend(rectangles.iter().map(flat));
        self.upload(commands)
    }

    /// Writes the depth of all boxes, whatever is there.
    pub fn erase(&self, pass: &mut RenderPass) {
        self.bind(pass, Depth::write(Compare::Always));
        pass.draw_indexed(0..(self.boxes.len() * FACES.len()) as u32);
    }

    fn bind(&self, pass: &mut RenderPass, depth: Depth) {
        pass.set_program(&self.program);
        pass.set_depth(depth);
        if let Some([vertices, indices]) = &self.buffers {
            pass.set_vertex_buffer(0, vertices);
            pass.set_index_buffer(indices, IndexFormat::U32);
        }
    }

    /// Makes the queries, whatever state the caller's draws have left in `pass`.
    pub fn query(&self, pass: &mut RenderPass, compare: Compare) -> Vec<Query> {
        self.bind(pass, Depth::test(compare));
        pass.set_depth_bias(DepthBias::NONE);
        pass.set_depth_clamp(false);
        pass.set_stencil(Stencil::OFF);
        pass.set_cull(Cull::None);
        pass.set_topology(Topology::Triangles);
        pass.set_color_mask(ColorMask::NONE);
        let each = FACES.len() as u32;
        let ranges = self.groups.iter().map(|boxes| boxes.start * each..boxes.end * each);
        ranges.map(|indices| pass.any_samples(|pass| pass.draw_indexed(indices))).collect()
    }
}

fn buffers_for(device: &Device, boxes: usize) -> Result<[Buffer; 2]> {
    let capacity = boxes.next_power_of_two().max(LEAST_CAPACITY);
    let vertices = BufferDesc::new((capacity * size_of::<Proxy>()) as u64).label("proxy corners");
    let indices: Vec<_> = (0..capacity as u32).map(|at| FACES.map(|it| at * 7 + it)).collect();
    Ok([device.buffer(vertices)?, device.buffer_with("proxy faces", &indices)?])
}

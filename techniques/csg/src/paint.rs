//! Shading a sheet with the caller's own draws.
//!
//! The samples that show a face are marked in the canvas's stencil, and the caller draws that face's
//! primitive there. So the depth that is left behind is the caller's own, to the bit.

use std::ops::Range;

use glam::{DMat4, Vec2};
use occulter_core::{
    Blend, Buffer, Capability, ColorMask, Commands, Compare, Cull, Depth, Rect, RenderPass, Result,
    StencilFace, StencilOp, Targets, Texture, Winding,
};
use occulter_scene::{Brush, Canvas, Matrix, Scene};

use crate::front::read;
use crate::schedule::{Face, Scheduler, Showing, Side};
use crate::shape::Geometry;
use crate::shell::Facing;
use crate::viewpoint::{Shift, Viewpoint};
use crate::waves::{Order, waves};
use crate::workspace::{Images, Pacer, Sheet, set_state};

/// What the caller is asked to draw.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Part<'a> {
    /// These objects of the solid's model. Faces of cuts are back faces.
    Objects(&'a [usize]),
    /// The face that a section or the near plane lays open.
    #[non_exhaustive]
    Cap {
        /// Whose material it has.
        object: usize,
        /// Places [`Mesh::quad`](occulter_scene::Mesh::quad), facing out of the solid.
        transform: Matrix,
    },
}

impl Part<'_> {
    /// Draws it from a `scene` that was made of the solid's model.
    pub fn draw(self, pass: &mut RenderPass, scene: &Scene, brush: Brush) {
        let brush = brush.keep_face_culling();
        match self {
            Self::Objects(objects) => scene.draw(pass, brush, objects.iter().copied()),
            Self::Cap { object, transform } => scene.draw_cap(pass, brush, object, &transform),
        }
    }
}

#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
pub(crate) struct Mark {
    /// A corner and two sides.
    shape: [Vec2; 3],
    face: u32,
}

/// The state that a face is drawn with.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Style {
    cap: Option<Face>,
    /// Which of its mesh's triangles are drawn: the back faces, the front faces, or all.
    back: Option<bool>,
    mirrored: bool,
    gated: bool,
}

struct Stroke {
    style: Style,
    objects: Vec<usize>,
    triangles: usize,
    rect: Rect,
}

/// The faces that may show in a sheet, in waves that share no pixel.
pub(crate) struct Painting {
    waves: Vec<(Range<u32>, Vec<Stroke>)>,
    /// The most that the faces which need the gate were moved, if there are any.
    gate_shift: Option<f64>,
}

impl Painting {
    /// For the faces whose material is `opaque`, or for the others. It adds to `marks`.
    pub fn new(
        scheduler: &Scheduler,
        geometries: &[Geometry],
        showings: &[Showing],
        opaque: bool,
        marks: &mut Vec<Mark>,
    ) -> Self {
        let Scheduler { plan, view, rects, .. } = scheduler;
        let mut showings = showings.to_vec();
        showings.retain(|it| plan.primitives[it.face.object].opaque == opaque);
        showings.sort_unstable_by_key(|it| it.face);
        let (mut gate_shift, is_mirrored) = (None, view.camera.is_mirrored());
        let item = |alike: &[Showing]| {
            let (face, primitive) = (alike[0].face, &plan.primitives[alike[0].face.object]);
            let rect = alike.iter().map(|it| it.rect).fold(alike[0].rect, Rect::union);
            if face.side >= Side::Section {
                return (
                    (
                        Style { cap: Some(face), back: None, mirrored: is_mirrored, gated: false },
                        face,
                        rect,
                    ),
                    rect,
                );
            }
            let back = match geometries[primitive.mesh].facing {
                Facing::Outwards => Some(face.side == Side::Inside),
                Facing::Inwards => Some(face.side == Side::Outside),
                Facing::Mixed => None,
            };
            let gated = back.is_none() || alike.iter().any(|it| it.buried);
            if gated {
                gate_shift = Some(plan.errors[face.object].max(gate_shift.unwrap_or(0.0)));
            }
            let style =
                Style { cap: None, back, mirrored: primitive.is_mirrored() != is_mirrored, gated };
            ((style, face, rect), rects[face.object].unwrap_or(rect))
        };
        let items = showings.chunk_by(|a, b| a.face == b.face).map(item).collect();

        let wave = |mut members: Vec<((Style, Face, Rect), Rect)>| {
            let first = marks.len() as u32;
            marks.extend(members.iter().map(|&((_, face, rect), _)| {
                let corners =
                    (face.side < Side::Section).then(|| plan.primitives[face.object].corners());
                Mark { shape: view.parallelogram(rect, corners), face: face.number() }
            }));
            members.sort_by_key(|it| it.0.0);
            let strokes = members.chunk_by(|a, b| a.0.0 == b.0.0).map(|alike| Stroke {
                style: alike[0].0.0,
                triangles: alike.iter().map(|it| plan.primitives[it.0.1.object].triangles).sum(),
                objects: alike.iter().map(|it| it.0.1.object).collect(),
                rect: alike.iter().map(|it| it.0.2).fold(alike[0].0.2, Rect::union),
            });
            (first..marks.len() as u32, strokes.collect())
        };
        let waves = waves(items, view.area, Order::Free).into_iter().map(wave).collect();
        Self { waves, gate_shift: gate_shift.map(|error| 2.0 * error + 4.0 * plan.least_error) }
    }

    pub fn is_empty(&self) -> bool {
        self.waves.is_empty()
    }
}

/// What the paintings of one call share.
pub(crate) struct Painter<'a> {
    pub view: &'a Viewpoint<'a>,
    pub section: DMat4,
    pub marks: Buffer,
    pub stencil_mask: u8,
    pub draw: &'a mut dyn FnMut(&mut RenderPass, Part),
}

impl Painter<'_> {
    pub fn paint(
        &mut self,
        commands: &mut Commands,
        images: &mut Images,
        (canvas, targets): (Canvas, Targets),
        sheet: &Sheet,
        painting: &Painting,
    ) -> Result<()> {
        let gate = painting
            .gate_shift
            .map(|shift| self.gate(commands, images, canvas, sheet, shift))
            .transpose()?;
        let (programs, mask, pacer) = (&images.programs, self.stencil_mask, Pacer::default());
        let is_cleared = mask == u8::MAX;
        let mut pass =
            commands.render(if is_cleared { targets.clear_stencil(0) } else { targets })?;
        for ((marks, strokes), value) in painting.waves.iter().zip((1..=mask).cycle()) {
            pass.set_scissor(self.view.area);
            pass.set_blend(Blend::REPLACE);
            pass.set_depth_clamp(false);
            if value == 1 && !(is_cleared && marks == &painting.waves[0].0) {
                programs.restencil(
                    &mut pass,
                    StencilFace::KEEP.on_pass(StencilOp::Zero).write_mask(mask),
                );
            }
            let marking = StencilFace::test(Compare::Always, value).on_pass(StencilOp::Replace);
            set_state(&mut pass, Depth::OFF, marking.write_mask(mask), ColorMask::NONE);
            pass.set_cull(Cull::None);
            pass.set_program(&programs.mark);
            pass.set_bindings(&sheet.bindings);
            pass.set_vertex_buffer(0, &self.marks);
            pass.draw_instanced(0..6, marks.clone());

            let marked = StencilFace::test(Compare::Equal, value).read_mask(mask);
            for stroke in strokes {
                pacer.pause(&mut pass);
                self.stroke(&mut pass, stroke, marked, gate.as_ref());
                pacer.add(stroke.triangles);
            }
        }
        pass.end()
    }

    fn stroke(
        &mut self,
        pass: &mut RenderPass,
        stroke: &Stroke,
        marked: StencilFace,
        gate: Option<&Texture>,
    ) {
        let (Style { cap, back, mirrored, gated }, camera) = (stroke.style, self.view.camera);
        let nearest = Depth::write(camera.compare(Compare::LessEqual));
        let behind = |gate| nearest.and(camera.compare(Compare::GreaterEqual), gate);
        set_state(pass, gate.filter(|_| gated).map_or(nearest, behind), marked, ColorMask::ALL);
        pass.set_scissor(stroke.rect);
        pass.set_front_face(if mirrored { Winding::Clockwise } else { Winding::CounterClockwise });
        pass.set_cull(back.map_or(Cull::None, |back| if back { Cull::Front } else { Cull::Back }));
        pass.set_depth_clamp(cap.is_some_and(|it| it.side == Side::NearPlane));
        let part = cap.map_or(Part::Objects(&stroke.objects), |Face { object, side }| {
            let transform =
                if side == Side::Section { self.section } else { self.view.near_plane() };
            let [a, b, c, d] =
                transform.as_mat4().to_cols_array_2d().map(|[x, y, z, _]| [x, y, z, 0.0]);
            Part::Cap { object, transform: [a, b, c, [d[0], d[1], d[2], 1.0]] }
        });
        (self.draw)(pass, part);
    }

    /// The sheet in the canvas's depth, just in front of where the rasteriser can put its faces. A
    /// concave primitive's nearest face behind that is the one that shows.
    fn gate(
        &self,
        commands: &mut Commands,
        images: &mut Images,
        canvas: Canvas,
        sheet: &Sheet,
        shift: f64,
    ) -> Result<Texture> {
        let (device, format) = (&commands.device().clone(), canvas.depth.format());
        let step = match format.fixed_depth_bits() {
            None if device.info().has(Capability::PreciseDepth) => 0.0,
            bits => 0.5f32.powi(bits.unwrap_or(24) as i32),
        };
        let snap = 0.5f32.powi(device.info().limits.subpixel_bits.min(8) as i32);
        let shift = Shift {
            length: -2.0 * shift,
            pixels: -2.0 * snap,
            rounding: [-4.0 * step, -8.0 * f32::EPSILON],
        };
        let gate = images.gate.get(device, images.desc(format, "CSG gate"))?;
        let mut pass = commands.render(Targets::depth_only(&gate))?;
        pass.set_scissor(self.view.area);
        pass.set_depth(Depth::write(Compare::Always));
        pass.set_constants(&self.view.conversion(shift));
        read(&mut pass, &images.programs.convert, sheet);
        pass.end().map(|()| gate)
    }
}

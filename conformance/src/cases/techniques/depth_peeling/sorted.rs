//! The reference: every pixel's surfaces, sorted along a ray and blended on the CPU.

use std::sync::{Arc, Mutex};

use glam::{DVec4, Mat4, Vec4, Vec4Swizzles};
use occulter_core::{Format, Result};
use occulter_scene::{Bounds, Camera, Model};

use super::subjects::Subject;
use crate::compare::{Expect, Plane, Texel};
use crate::model::texel;
use crate::rays::{Hit, Ray, Reference, Sight};

pub const SIZE: [u32; 2] = [64, 48];

/// One transparent surface in one pixel.
#[derive(Clone, Copy)]
pub struct Surface {
    /// With straight alpha.
    pub color: DVec4,
    pub distance: f64,
    /// How much the distance changes nearby.
    pub slack: f64,
}

/// What one ray meets.
pub struct Column {
    /// Nearest first.
    pub layers: Vec<Surface>,
    opaque: Option<DVec4>,
}

/// Where in a pixel a ray passes, and how near an edge may come before the pixel is in doubt.
#[derive(Clone, Copy, PartialEq)]
pub struct Aim {
    pub offset: [f64; 2],
    pub margin: f64,
}

impl Aim {
    pub const CENTER: Self = Self { offset: [0.5; 2], margin: Reference::EDGE };
}

/// The column of each pixel that is not in doubt.
pub struct Sorted(Vec<Option<Column>>);

impl Sorted {
    /// That of a subject under one of the cameras that face it. Many cases share each.
    pub fn of(subject: Subject, camera: &Camera, aim: Aim) -> Result<Arc<Self>> {
        type Key = (Subject, [bool; 2], Aim);
        static KNOWN: Mutex<Vec<(Key, Arc<Sorted>)>> = Mutex::new(Vec::new());
        let key = (subject, [camera.is_orthographic(), camera.is_mirrored()], aim);
        let mut known = KNOWN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        if let Some((_, sorted)) = known.iter().find(|it| it.0 == key) {
            return Ok(sorted.clone());
        }
        let sorted = Self::new(&subject.model()?, camera, aim, |_, color| Some(color));
        Ok(known.push_mut((key, sorted.into())).1.clone())
    }

    /// `shade` gets the point and the paint of each transparent surface, and may change or drop it.
    pub fn new(
        model: &Model,
        camera: &Camera,
        aim: Aim,
        shade: impl Fn([f64; 3], DVec4) -> Option<DVec4>,
    ) -> Self {
        let reference = Reference::new(model, camera, SIZE);
        let paint = |hit: &Hit| {
            let color = Vec4::from(model.materials[model.objects[hit.object].material].color);
            (if hit.front { color } else { color.yzxw() }).as_dvec4()
        };
        let cast = |ray: Ray| {
            let layers = reference.layers_of(&ray).into_iter().filter_map(|hit| {
                let color = shade(ray.at(hit.t), paint(&hit))?;
                Some(Surface { color, distance: hit.t, slack: 0.0 })
            });
            Column { layers: layers.collect(), opaque: reference.surface(&ray).as_ref().map(paint) }
        };
        let column = |pixel: u32| {
            let [x, y] = [pixel % SIZE[0], pixel / SIZE[0]].map(f64::from);
            let center = [x + aim.offset[0], y + aim.offset[1]];
            let mut column = cast(reference.sight.ray(center));
            for near in Sight::around(center, aim.margin).step_by(2) {
                column.allow_for(&cast(reference.sight.ray(near)))?;
            }
            Some(column)
        };
        Self((0..SIZE[0] * SIZE[1]).map(column).collect())
    }

    pub fn most_layers(&self) -> u32 {
        self.0.iter().flatten().map(|it| it.layers.len() as u32).max().unwrap_or(0)
    }

    /// The plane of what `expect` says of each column, of which 99.9% must match.
    pub fn plane<T: Texel>(&self, expect: impl Fn(usize, &Column) -> Expect<T>) -> Plane<T> {
        let pixels = self.0.iter().enumerate();
        let pixels =
            pixels.map(|(at, it)| it.as_ref().map_or(Expect::Ambiguous, |it| expect(at, it)));
        Plane::new(SIZE, pixels).matching(0.999)
    }

    /// The bytes of a picture, to within two steps, in which `blend` joins each column's layers.
    pub fn picture(
        &self,
        format: Format,
        background: [f64; 4],
        blend: impl Fn(&[Surface]) -> DVec4,
    ) -> Plane<[u8; 4]> {
        self.plane(|_, column| {
            let color = over(blend(&column.layers), column.opaque.unwrap_or(background.into()));
            let bytes = texel::encode(format, &[color.into()]);
            Expect::Within(std::array::from_fn(|channel| bytes[channel]), 2.0)
        })
    }
}

impl Column {
    /// Widens the slack to reach a neighbour, unless an edge lies between the two.
    fn allow_for(&mut self, other: &Self) -> Option<()> {
        let same = self.opaque == other.opaque
            && self.layers.iter().map(|it| it.color).eq(other.layers.iter().map(|it| it.color));
        for (own, other) in self.layers.iter_mut().zip(&other.layers) {
            own.slack = own.slack.max((own.distance - other.distance).abs());
        }
        same.then_some(())
    }
}

/// Of two premultiplied colours.
pub fn over(front: DVec4, back: DVec4) -> DVec4 {
    front + (1.0 - front.w) * back
}

fn premultiplied(surface: &Surface) -> DVec4 {
    surface.color.with_w(1.0) * surface.color.w
}

/// The layers blended in their order.
pub fn exactly(layers: &[Surface]) -> DVec4 {
    layers.iter().map(premultiplied).fold(DVec4::ZERO, over)
}

/// The documented approximation: weights halve four times from the front of `bounds` to its back.
pub fn averaged(layers: &[Surface], camera: &Camera, bounds: Bounds) -> DVec4 {
    let view = Mat4::from_cols_array_2d(&camera.view());
    let mut distances = bounds.corners().map(|it| -f64::from(view.transform_point3(it.into()).z));
    distances.sort_by(f64::total_cmp);
    let [near, .., far] = distances;
    let weight = |it: &Surface| 0.5f64.powf(4.0 * (it.distance - near) / (far - near));
    let total: DVec4 = layers.iter().map(|it| premultiplied(it) * weight(it)).sum();
    if total.w > 0.0 { total / total.w * exactly(layers).w } else { DVec4::ZERO }
}

//! What a camera should see of a model, pixel by pixel.

use glam::{DMat4, DVec3, DVec4, Mat4, Vec3, Vec4};
use occulter_csg::Solid;
use occulter_scene::{Alpha, Camera, Light, LightKind, Model};

use super::{Hit, Ray, World};
use crate::compare::{Expect, Plane, Texel};

/// The rays of a picture. Along each, t is the distance on the view axis.
#[derive(Clone, Copy, Debug)]
pub struct Sight {
    size: [u32; 2],
    world_from_view: DMat4,
    view_from_clip: DMat4,
}

impl Sight {
    /// The rays of `camera` for a picture of `size`.
    pub fn new(camera: &Camera, size: [u32; 2]) -> Self {
        let inverse = |matrix| Mat4::from_cols_array_2d(&matrix).as_dmat4().inverse();
        Self {
            size,
            world_from_view: inverse(camera.view()),
            view_from_clip: inverse(camera.projection()),
        }
    }

    /// The ray through a point of the picture, between the near and far planes. Pixel centres are at
    /// .5.
    pub fn ray(&self, [x, y]: [f64; 2]) -> Ray {
        let [width, height] = self.size.map(f64::from);
        let at = |depth| {
            self.view_from_clip
                * DVec4::new(2.0 * x / width - 1.0, 1.0 - 2.0 * y / height, depth, 1.0)
        };
        let [a, b] = [0.25, 0.75].map(|depth| at(depth).truncate() / at(depth).w);
        let direction = (b - a) / (a.z - b.z);
        let [one, other] = [0.0, 1.0].map(|depth| -at(depth).z / at(depth).w.abs());
        Ray {
            origin: self.world_from_view.transform_point3(a + direction * a.z).into(),
            direction: self.world_from_view.transform_vector3(direction).into(),
            span: one.min(other)..one.max(other),
        }
    }

    /// Eight points at `radius` pixels around `center`.
    pub fn around([x, y]: [f64; 2], radius: f64) -> impl Iterator<Item = [f64; 2]> {
        let turns = (0..8).map(|step| (f64::from(step) * std::f64::consts::FRAC_PI_4).sin_cos());
        turns.map(move |(sin, cos)| [x + radius * cos, y + radius * sin])
    }

    /// A plane from what `pixel` says of each centre, of which 99.9% of the unambiguous must match.
    pub fn plane<T: Texel>(&self, pixel: impl Fn([f64; 2]) -> Expect<T>) -> Plane<T> {
        Plane::from_fn(self.size, |x, y| pixel([x, y].map(|it| f64::from(it) + 0.5)))
            .matching(0.999)
    }

    /// A plane of exact values. A pixel is ambiguous if `value` changes within `radius` pixels of its
    /// centre, or cannot tell.
    pub fn exact_plane<T: Texel + PartialEq>(
        &self,
        radius: f64,
        value: impl Fn(&Ray) -> Option<T>,
    ) -> Plane<T> {
        self.plane(|center| match value(&self.ray(center)) {
            Some(it) if Self::around(center, radius).all(|at| value(&self.ray(at)) == Some(it)) => {
                Expect::Exactly(it)
            }
            _ => Expect::Ambiguous,
        })
    }
}

/// The data planes of a model under a camera.
pub struct Reference<'a> {
    /// The rays.
    pub sight: Sight,
    model: &'a Model,
    opaque: World,
    transparent: World,
}

impl<'a> Reference<'a> {
    /// How close to an edge, in pixels, a rasteriser may differ from a ray.
    pub const EDGE: f64 = 0.25;

    /// The reference for a picture of `size`.
    pub fn new(model: &'a Model, camera: &Camera, size: [u32; 2]) -> Self {
        let world = |blend| {
            World::new(model, |it| (model.materials[it.material].alpha == Alpha::Blend) == blend)
        };
        Self {
            sight: Sight::new(camera, size),
            model,
            opaque: world(false),
            transparent: world(true),
        }
    }

    /// The reference for a solid, which may be cut by a `section`, and for its loose objects.
    pub fn of_solid(
        solid: &'a Solid,
        section: Option<[f32; 4]>,
        camera: &Camera,
        size: [u32; 2],
    ) -> Self {
        let model = &solid.model;
        let [opaque, transparent] = [false, true].map(|blend| {
            World::of_solid(solid, section, |it| {
                (model.materials[it.material].alpha == Alpha::Blend) == blend
            })
        });
        Self { sight: Sight::new(camera, size), model, opaque, transparent }
    }

    fn shows(&self, hit: &Hit) -> bool {
        hit.front || self.model.materials[self.model.objects[hit.object].material].two_sided
    }

    /// The opaque surface that `ray` sees.
    pub fn surface(&self, ray: &Ray) -> Option<Hit> {
        self.opaque.hits(ray).into_iter().find(|hit| self.shows(hit))
    }

    /// The transparent surfaces in front of it, nearest first.
    pub fn layers_of(&self, ray: &Ray) -> Vec<Hit> {
        let end = self.surface(ray).map_or(f64::INFINITY, |hit| hit.t);
        self.transparent
            .hits(ray)
            .into_iter()
            .filter(|hit| hit.t < end && self.shows(hit))
            .collect()
    }

    /// The distance along the view axis to the nearest opaque surface, or infinity. The tolerance is
    /// what snapping vertices to `subpixel_bits` can do on the surface's slope, and rounding.
    pub fn depth(&self, subpixel_bits: u32) -> Plane<f32> {
        self.depth_from(subpixel_bits, |at| self.surface(&self.sight.ray(at)))
    }

    /// [`depth`](Self::depth), for a caller who keeps the `surface` at each point of the picture.
    pub fn depth_from(
        &self,
        subpixel_bits: u32,
        surface: impl Fn([f64; 2]) -> Option<Hit>,
    ) -> Plane<f32> {
        let snap = 0.5f64.powi(subpixel_bits as i32);
        self.sight.plane(|center| {
            let ray = self.sight.ray(center);
            let mut around = Sight::around(center, Self::EDGE);
            let Some(hit) = surface(center) else {
                let clear = around.all(|at| surface(at).is_none());
                return if clear { Expect::Exactly(f32::INFINITY) } else { Expect::Ambiguous };
            };
            let (point, mut slope) = (DVec3::from(ray.at(hit.t)), 0f64);
            // Facets narrower than the wider ring can be steeper than it shows.
            for radius in [Self::EDGE, snap] {
                let mut one_facet = true;
                for at in Sight::around(center, radius) {
                    let Some(other) = surface(at) else { return Expect::Ambiguous };
                    // On one unbroken surface, the neighbour is about a step from this face's plane.
                    let near = self.sight.ray(at);
                    let step = point.distance(near.at(hit.t).into());
                    let offset = DVec3::from(near.at(other.t)) - point;
                    if radius == Self::EDGE && offset.dot(hit.normal.into()).abs() > 4.0 * step {
                        return Expect::Ambiguous;
                    }
                    slope = slope.max((other.t - hit.t).abs() / radius);
                    one_facet &= (other.object, other.triangle) == (hit.object, hit.triangle);
                }
                if one_facet {
                    break;
                }
            }
            Expect::Within(hit.t as f32, slope * snap + 2e-5 * hit.t.abs())
        })
    }

    /// 1 + the index of the nearest opaque object, or 0.
    pub fn ids(&self) -> Plane<u32> {
        let id = |ray: &Ray| Some(self.surface(ray).map_or(0, |hit| hit.object as u32 + 1));
        self.sight.exact_plane(Self::EDGE, id)
    }

    /// The number of transparent surfaces in front of the nearest opaque one.
    pub fn layers(&self) -> Plane<u32> {
        self.sight.exact_plane(Self::EDGE, |ray| Some(self.layers_of(ray).len() as u32))
    }

    /// 1 where `light` reaches the visible side of the nearest opaque surface, else 0. Pixels within
    /// `radius` of a change are ambiguous.
    pub fn lit(&self, light: &Light, radius: f64) -> Plane<f32> {
        self.lit_past(&self.opaque, light, radius)
    }

    /// Like [`lit`](Self::lit), with other casters than the opaque objects.
    pub fn lit_past(&self, casters: &World, light: &Light, radius: f64) -> Plane<f32> {
        self.sight.exact_plane(radius, |ray| {
            self.light_at(ray, light, |ray| casters.blocks(ray, |_| true))
        })
    }

    /// The same for shadow maps: 99.8% of the pixels with no change within two pixels must match.
    ///
    /// A ring of that radius would step over thin shadows, so rays go through a grid of half pixels.
    pub fn lit_by_maps(&self, light: &Light) -> Plane<f32> {
        /// In steps of the grid.
        const RADIUS: i32 = 4;
        let [columns, rows] = self.sight.size.map(|it| 2 * (it as i32 - 1 + RADIUS) + 1);
        let trace = |at: i32| {
            let point = [at % columns, at / columns].map(|it| f64::from(it - RADIUS + 1) / 2.0);
            self.light_at(&self.sight.ray(point), light, |ray| self.opaque.blocks(ray, |_| true))
        };
        let grid: Vec<_> = (0..columns * rows).map(trace).collect();
        let disc: Vec<_> = (-RADIUS..=RADIUS)
            .flat_map(|y| (-RADIUS..=RADIUS).map(move |x| (x, y)))
            .filter(|(x, y)| x * x + y * y <= RADIUS * RADIUS)
            .map(|(x, y)| y * columns + x)
            .collect();
        let pixel = |x: u32, y: u32| {
            let center = (2 * y as i32 + RADIUS) * columns + 2 * x as i32 + RADIUS;
            let even = |it| disc.iter().all(|step| grid[(center + step) as usize] == Some(it));
            grid[center as usize].filter(|&it| even(it)).map_or(Expect::Ambiguous, Expect::Exactly)
        };
        Plane::from_fn(self.sight.size, pixel).matching(0.998)
    }

    /// The value of [`lit`](Self::lit) for one ray, given what `blocks` a ray to the light. It is
    /// unknown where the light lies in the surface's plane.
    pub fn light_at(&self, ray: &Ray, light: &Light, blocks: impl Fn(&Ray) -> bool) -> Option<f32> {
        let Some(hit) = self.surface(ray) else { return Some(0.0) };
        let (point, normal) = (DVec3::from(ray.at(hit.t)), DVec3::from(hit.normal));
        let source = Vec4::from(light.source()).as_dvec4();
        let direction = source.truncate() - point * source.w;
        let cosine = normal.dot(direction.normalize());
        if cosine.abs() < 1e-4 {
            return None;
        }
        let in_cone = match light.kind() {
            LightKind::Spot { direction: axis, angle, .. } => {
                (-direction).angle_between(Vec3::from(axis).into()) < f64::from(angle) / 2.0
            }
            _ => true,
        };
        let origin = (point + normal * 1e-9 * (point.length() + hit.t.abs())).into();
        let to_light = Ray { origin, direction: direction.into(), span: 0.0..1.0 / source.w };
        Some(u8::from(cosine > 0.0 && in_cone && !blocks(&to_light)).into())
    }
}

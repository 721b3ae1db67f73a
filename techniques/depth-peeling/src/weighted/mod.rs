//! Weighted blending: one pass over the geometry, exact in alpha and approximate in colour.
//!
//! After Morgan McGuire and Louis Bavoil, *Weighted Blended Order-Independent Transparency*, 2013.
//! Their weights suit scenes of one size; these follow the caller's bounds.

use glam::{DMat4, DVec2, Mat4, Vec3};
use occulter_core::{
    Blend, Buffer, Commands, Depth, Epilogue, Format, RenderPass, Result, Targets, Texture,
};

use crate::kit::{Fill, Kit, Resource};
use crate::screen::{ADDED, EMPTY_SUM, Screen};
use crate::transparency::Job;
use crate::{Method, Stats};

/// A weighted average of surfaces. The peeling methods keep one for what their budget leaves.
pub(crate) struct Average {
    colors: Texture,
    weights: Texture,
    /// See `terms.wgsl`.
    places: Buffer,
    flatten: Fill,
}

impl Average {
    pub fn new(kit: &mut Kit) -> Result<Self> {
        let precise = [Format::Rgba32Float, Format::R32Float];
        let [colors, weights] = match precise.iter().all(|&format| kit.blends(format)) {
            true => precise,
            false => [Format::Rgba16Float, Format::R16Float],
        };
        let (colors, weights) = (kit.image(colors, "colours")?, kit.image(weights, "weights")?);
        Ok(Self {
            places: kit.device.buffer_with("depth weights", &[0f32; 4])?,
            flatten: reader([&colors, &weights], kit, include_str!("flatten.wgsl"), &[])?,
            colors,
            weights,
        })
    }

    /// An epilogue that returns what `weighed` of `terms.wgsl` gives it.
    pub fn epilogue(&self, kit: &Kit, source: &str, images: &[Resource]) -> Result<Epilogue> {
        let resources = [images, &[("places", (&self.places).into())]].concat();
        kit.epilogue(&[source, include_str!("terms.wgsl")].concat(), &resources)
    }

    /// A draw whose shader may call `average` of `average.wgsl`.
    pub fn reader(&self, kit: &mut Kit, source: &str, images: &[Resource]) -> Result<Fill> {
        reader([&self.colors, &self.weights], kit, source, images)
    }

    /// Begins a pass that averages what its epilogue gives for the surfaces that `depth` shows.
    pub fn begin<'a>(
        &self,
        commands: &'a mut Commands,
        screen: Screen,
        depth: &Texture,
    ) -> Result<RenderPass<'a>> {
        commands.write_buffer(&self.places, &places(screen))?;
        let targets = Targets::new(&self.colors).clear_color(EMPTY_SUM);
        let targets = targets.color(&self.weights).clear_color([0.0; 4]);
        let mut pass = screen.pass(commands, targets.depth(depth).read_only_depth())?;
        pass.set_depth(Depth::test(screen.shown()));
        pass.set_blend(ADDED);
        Ok(pass)
    }

    /// Draws the average, with premultiplied alpha.
    pub fn fill(&self, pass: &mut RenderPass, screen: Screen) {
        screen.fill(pass, &self.flatten);
    }
}

fn reader(
    [colors, weights]: [&Texture; 2],
    kit: &mut Kit,
    source: &str,
    images: &[Resource],
) -> Result<Fill> {
    let resources = [images, &[("colors", colors.into()), ("weights", weights.into())]].concat();
    kit.fill(&[source, include_str!("average.wgsl")].concat(), &resources)
}

/// Maps depth to 0..1, in proportion to distance, over the part of the bounds that is in view. If
/// that has no length or no end, all depths weigh the same.
fn places(Screen { camera, bounds, .. }: Screen) -> [f32; 4] {
    let [mut near, mut far] =
        [camera.near_depth(), camera.far_depth()].map(|it| camera.distance(it));
    if let Some(bounds) = bounds {
        let view = Mat4::from_cols_array_2d(&camera.view());
        let distances = bounds.corners().map(|it| -view.transform_point3(Vec3::from(it)).z);
        near = near.max(distances.into_iter().fold(f32::INFINITY, f32::min));
        far = far.min(distances.into_iter().fold(f32::NEG_INFINITY, f32::max));
    }
    let DMat4 { z_axis, w_axis, .. } =
        Mat4::from_cols_array_2d(&camera.projection()).as_dmat4().inverse();
    let (distance, w) = (-DVec2::new(z_axis.z, w_axis.z), DVec2::new(z_axis.w, w_axis.w));
    let scale = if far > near { 1.0 / f64::from(far - near) } else { 0.0 };
    let place = (distance - w * f64::from(near)) * scale;
    [place.x, place.y, w.x, w.y].map(|it| it as f32)
}

pub(crate) struct Weighted {
    average: Average,
    add: Epilogue,
}

impl Weighted {
    pub fn new(kit: &mut Kit) -> Result<Self> {
        let average = Average::new(kit)?;
        Ok(Self { add: average.epilogue(kit, include_str!("add.wgsl"), &[])?, average })
    }

    pub fn render(&self, commands: &mut Commands, job: &mut Job) -> Result<Stats> {
        let mut pass = self.average.begin(commands, job.screen, job.canvas.depth)?;
        pass.set_epilogue(Some(&self.add));
        (job.draw)(&mut pass);
        pass.end()?;

        let mut pass = job.screen.pass(commands, Targets::new(job.canvas.color))?;
        pass.set_blend(Blend::OVER);
        self.average.fill(&mut pass, job.screen);
        pass.end().map(|()| Stats { geometry_passes: 1, ..Stats::of(Method::Weighted) })
    }
}

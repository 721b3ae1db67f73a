//! The technique's entry points.

use occulter_core::{
    Bindings, Buffer, BufferDesc, Capability, Commands, Compare, Cull, Depth, DepthBias, Device,
    Error, Filter, Format, Program, RenderPass, Result, Sampler, SamplerDesc, Shader, Targets,
    Texture, TextureDesc, View,
};
use occulter_scene::{FULL_SCREEN_WGSL, Light, Scratch};

use crate::fit::{Fit, Fitter, most_views};
use crate::mask::Masks;
use crate::merge::Merge;
use crate::options::OBJECT;
use crate::table::Table;
use crate::{Focus, LightView, Method, Options, Stats};

/// The maps of several lights, as the layers of one texture.
///
/// [`update`](Self::update) is [`fit`](Self::fit), then [`draw`](Self::draw) for each of the
/// [`views`](Self::views). Techniques that draw casters their own way fill a view's
/// [`target`](Self::target) instead, or [`merge`](Self::merge) a texture into it.
pub struct ShadowMaps {
    /// The settings, which may change before each [`update`](Self::update) or [`fit`](Self::fit).
    pub options: Options,
    pub(crate) device: Device,
    pub(crate) fits: Vec<Fit>,
    lookup: Lookup,
    maps: Texture,
    bindings: Bindings,
    /// The two nearest surfaces, for midpoint maps.
    layers: [Scratch; 2],
    merge: Merge,
    pub(crate) masks: Option<Masks>,
}

/// What `shadow.wgsl` reads beside the maps.
struct Lookup {
    /// Only declares the group.
    program: Program,
    table: Buffer,
    sampler: Sampler,
}

impl Lookup {
    fn new(device: &Device) -> Result<Self> {
        let source = format!("{}{FULL_SCREEN_WGSL}", ShadowMaps::WGSL);
        let sampler = SamplerDesc::new(Filter::Nearest).compare(Compare::GreaterEqual);
        Ok(Self {
            program: device.program(Shader::wgsl(source).label(OBJECT))?,
            table: device.buffer(BufferDesc::new(size_of::<Table>() as u64).label(OBJECT))?,
            sampler: device.sampler(sampler.label(OBJECT))?,
        })
    }

    fn allocate(&self, device: &Device, desc: TextureDesc) -> Result<(Texture, Bindings)> {
        let maps = device.texture(desc.label(OBJECT))?;
        let bindings = self.program.bindings().set("shadow_table", &self.table);
        let bindings = bindings.set("shadow_maps", &maps).set("shadow_sampler", &self.sampler);
        bindings.build().map(|bindings| (maps.clone(), bindings))
    }
}

/// The spacing of depths in `format`; zero for floats that keep their precision near zero.
pub(crate) fn depth_step(device: &Device, format: Format) -> f32 {
    match format.fixed_depth_bits() {
        Some(bits) => 0.5f32.powi(bits as i32),
        None if device.info().has(Capability::PreciseDepth) => 0.0,
        None => 0.5f32.powi(24),
    }
}

impl ShadowMaps {
    /// The most lights.
    pub const MAX_LIGHTS: usize = 16;

    /// Code to add to a shader. It takes group 2, for [`bindings`](Self::bindings), and defines
    ///
    /// ```wgsl
    /// fn light_visibility(light: u32, position: vec3f, normal: vec3f) -> f32
    /// ```
    ///
    /// which is the share of a light that reaches a point in world space. The normal has a length of
    /// one and is on the side that is seen, or is zero for a point in the air. The share is 0 where
    /// that side faces away or lies outside a spot's cone, and 1 for a light that was not fitted.
    ///
    /// It takes the names that start with `shadow_` or `Shadow`. The casters' program cannot use it,
    /// and takes [`Shading::UNSHADOWED_WGSL`](occulter_scene::Shading::UNSHADOWED_WGSL) instead.
    pub const WGSL: &str = include_str!("shadow.wgsl");

    /// The technique with its default options, and no lights yet.
    pub fn new(device: &Device) -> Result<Self> {
        let lookup = Lookup::new(device)?;
        let empty = TextureDesc::new(Format::Depth32Float, [1; 2]).array(1);
        let (maps, bindings) = lookup.allocate(device, empty)?;
        Ok(Self {
            options: Options::default(),
            device: device.clone(),
            fits: Vec::new(),
            lookup,
            maps,
            bindings,
            layers: Default::default(),
            merge: Merge::new(device)?,
            masks: None,
        })
    }

    /// Fits the maps of `lights` to `focus`, and draws them.
    ///
    /// `casters` draws them with the view's camera and any shaders that do not look the maps up. They
    /// may discard. It must leave the pass's culling, depth test and bias as they are.
    pub fn update(
        &mut self,
        commands: &mut Commands,
        focus: &Focus,
        lights: &[Light],
        mut casters: impl FnMut(&mut RenderPass, &LightView),
    ) -> Result<Stats> {
        let mut stats = Stats::default();
        for view in self.fit(commands, focus, lights)? {
            stats.passes += self.draw(commands, &view, |pass| casters(pass, &view))?.passes;
            stats.views += 1;
        }
        Ok(stats)
    }

    /// The resources of [`WGSL`](Self::WGSL). Ask again after each update, which may replace them.
    pub fn bindings(&self) -> &Bindings {
        &self.bindings
    }

    /// Chooses the views of `lights`, for later passes to look up, and draws nothing.
    ///
    /// A map keeps what it holds if its view and [`texture`](Self::texture) are the same as before.
    pub fn fit(
        &mut self,
        commands: &mut Commands,
        focus: &Focus,
        lights: &[Light],
    ) -> Result<Vec<LightView>> {
        let (options, device) = (&self.options, &self.device);
        options.check()?;
        if lights.len() > Self::MAX_LIGHTS {
            let (object, what) = (OBJECT.into(), "the number of lights");
            let (value, limit) = (lights.len() as u64, Self::MAX_LIGHTS as u64);
            return Err(Error::Limit { object, what, value, limit });
        }
        let most = lights.iter().map(|light| most_views(light, options)).sum();
        let (size, format) =
            (options.map_size(device, focus.picture, most)?, options.format(device));
        let depth_step = depth_step(device, format);
        let depth_ratio = if depth_step == 0.0 { 1e-6 } else { 1e-4 };
        let fitter = Fitter { focus, options, size, depth_ratio };

        let fit = |(index, light)| fitter.fit(index, light, self.fits.get(index));
        let mut fits: Vec<_> = lights.iter().enumerate().map(fit).collect::<Result<_>>()?;
        let mut layers = 0;
        for view in fits.iter_mut().flat_map(|it| &mut it.views) {
            (view.layer, layers) = (layers, layers + 1);
        }

        let kept = self.maps.desc();
        if layers > 0 && ((kept.format, kept.size[0]) != (format, size) || kept.size[2] < layers) {
            let desc = TextureDesc::new(format, [size; 2]).array(layers);
            (self.maps, self.bindings) = self.lookup.allocate(device, desc)?;
        }
        commands.write_buffer(&self.lookup.table, &[Table::new(&fitter, &fits, depth_step)])?;
        self.fits = fits;
        Ok(self.views().copied().collect())
    }

    /// The views of the last [`fit`](Self::fit).
    pub fn views(&self) -> impl Iterator<Item = &LightView> {
        self.fits.iter().flat_map(|it| &it.views)
    }

    /// Two planes between which lie all points that look `view` up. Each has the points p with
    /// `plane · (p, 1) >= 0` on its inner side; only a sun's cascades leave any outside.
    pub fn slab(&self, view: &LightView) -> [[f32; 4]; 2] {
        let cuts = |fit: &Fit| Some(fit.cascades.get(view.part)?.cuts(fit.axis));
        let cuts = self.fits.get(view.light).and_then(cuts);
        cuts.map_or([[0.0, 0.0, 0.0, 1.0]; 2], |it| it.map(|plane| plane.as_vec4().into()))
    }

    /// The array that holds every map.
    pub fn texture(&self) -> &Texture {
        &self.maps
    }

    /// The depth target of a view. It is empty where it holds 0.
    pub fn target(&self, view: &LightView) -> View<'_> {
        self.maps.layer(view.layer)
    }

    /// Clears the map of `view`, and fills it with what `casters` draws.
    pub fn draw(
        &mut self,
        commands: &mut Commands,
        view: &LightView,
        mut casters: impl FnMut(&mut RenderPass),
    ) -> Result<Stats> {
        let map = Targets::depth_only(self.maps.layer(view.layer)).clear().clear_depth(0.0);
        if self.options.method != Method::Midpoint {
            let mut pass = commands.render(map)?;
            self.set_caster_state(&mut pass, view);
            casters(&mut pass);
            return pass.end().map(|()| Stats { passes: 1, views: 1 });
        }

        let desc = TextureDesc::new(self.maps.format(), self.maps.size()).label("shadow layer");
        let first = self.layers[0].get(&self.device, desc.clone())?;
        let second = self.layers[1].get(&self.device, desc)?;
        let behind_first = Depth::GREATER.and(Compare::Less, &first);
        for (layer, test) in [(&first, Depth::GREATER), (&second, behind_first)] {
            let mut pass = commands.render(Targets::depth_only(layer).clear().clear_depth(0.0))?;
            pass.set_depth(test);
            pass.set_depth_clamp(view.clamps);
            casters(&mut pass);
            pass.end()?;
        }
        self.merge.draw(commands, map, [&first, &second], self.options.slope_bias)?;
        Ok(Stats { passes: 3, views: 1 })
    }

    /// Sets the depth test, clamp, bias and culling with which casters are drawn straight into a map.
    /// That makes no midpoint map, but one of the nearest surface.
    pub fn set_caster_state(&self, pass: &mut RenderPass, view: &LightView) {
        let (cull, slope) = match self.options.method {
            // A back face needs no bias, and any would let light under it.
            Method::SecondDepth => (Cull::Front, 0.0),
            _ => (Cull::None, -self.options.slope_bias),
        };
        pass.set_depth(Depth::GREATER);
        pass.set_depth_clamp(view.clamps);
        pass.set_depth_bias(DepthBias { constant: 0.0, slope });
        pass.set_cull(cull);
    }

    /// Adds to the map of `view` the casters in `depth`, which was drawn with the view's camera and no
    /// bias. It is a plain depth texture as wide and high as the maps, in any format.
    pub fn merge(
        &mut self,
        commands: &mut Commands,
        view: &LightView,
        depth: &Texture,
    ) -> Result<()> {
        if depth.size() != self.maps.size() {
            let [expected, found] = [&self.maps, depth].map(|it| format!("{:?} texels", it.size()));
            return Err(Error::mismatch(format!("{depth:?}"), expected, found));
        }
        let map = Targets::depth_only(self.maps.layer(view.layer));
        self.merge.draw(commands, map, [depth; 2], self.options.slope_bias)
    }
}

impl std::fmt::Debug for ShadowMaps {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("ShadowMaps").field("options", &self.options).finish_non_exhaustive()
    }
}

//! Shadows from culled casters, against those from all of them.

use occulter_core::{Commands, Compare, Depth, Format, Program, Result, TextureDesc};
use occulter_culling::{CasterCuller, CasterStats, Culler, ReceiverMask, Receivers};
use occulter_scene::{Camera, City, Light, Model, Node, placed};
use occulter_shadow_maps::{Focus, Method, ShadowMaps};

use super::super::views::View;
use super::models::{self, GLASS, boxes, scattered};
use super::set::{self, Picture, SIZE, Set};
use crate::case::Cases;
use crate::compare::{Expect, Plane, ensure, equal};
use crate::rays::Reference;
use crate::{Check, Context, Need};

const MASKS: [ReceiverMask; 4] = [
    ReceiverMask::BoundingVolume,
    ReceiverMask::Geometry,
    ReceiverMask::Combined,
    ReceiverMask::Fragment,
];

pub fn add(cases: &mut Cases) {
    table!(mask in MASKS => {
        let about = "A walk through the city has the same shadows from fewer casters";
        cases.add(name!("culling.casters.city", mask), about, move |cx| city(cx, mask));
        let about = "A receiver that covers no texel, and one of glass, keep their shadows";
        cases.add(name!("culling.casters.thin", mask), about, move |cx| thin(cx, mask));
        let about = "Lamps among the objects cast the same shadows";
        cases.add(name!("culling.casters.lamps", mask), about, move |cx| {
            let spot = Light::spot([3.0, 4.0, 2.0], [-1.0, -1.2, -0.5], 1.3)?;
            [spot, Light::point([0.3, 1.1, 0.2])?].into_iter().try_for_each(|light| {
                tour(&mut Studio::new(cx, Set::new(cx, yard())?, light, mask)?, View::InfiniteReversed)
            })
        });
    });
    table!(view in View::ALL => {
        let about = "The fragment mask finds the samples of every projection";
        cases.add(name!("culling.casters.view", view), about, move |cx| {
            tour(&mut Studio::sunlit(cx, yard(), ReceiverMask::Fragment)?, view)
        });
    });
    table!(method in [Method::SecondDepth, Method::Midpoint] => {
        let about = "Maps of other surfaces than the nearest, under a wide filter, stay the same";
        cases.add(name!("culling.casters.map", method), about, move |cx| {
            let mut studio = Studio::sunlit(cx, yard(), ReceiverMask::Fragment)?;
            studio.casters.options.incremental = true;
            studio.set_maps(|it| it.method(method).filter(6).bias(2.0, 2.0));
            tour(&mut studio, View::Finite)
        });
    });
    table!(mask in [ReceiverMask::None, ReceiverMask::Fragment] => {
        let about = "Maps that stand still are redrawn only where something has changed";
        cases.add(name!("culling.casters.incremental", mask), about, move |cx| incremental(cx, mask));
    });
    cases.add("culling.casters.focus", "A focus on what is visible makes texels smaller", focus);
    let about = "Multisampled pixels are shaded as with all casters";
    cases
        .add("culling.casters.multisample", about, |cx| {
            let set = Set::with_depth(
                cx,
                yard(),
                TextureDesc::new(Format::Depth32Float, SIZE).samples(4),
            )?;
            tour(
                &mut Studio::new(cx, set, Light::sun(City::SUN)?, ReceiverMask::Fragment)?,
                View::Infinite,
            )
        })
        .needs_all([Need::Render(Format::Rgba8Unorm, 4), Need::Render(Format::Depth32Float, 4)]);
}

/// Where the maps' texels go.
#[derive(Clone, Copy)]
enum Aim {
    Frustum,
    Visible,
    Fixed,
}

struct Studio {
    set: Set,
    light: Light,
    aim: Aim,
    shadowed: Program,
    culler: Culler,
    casters: CasterCuller,
    /// Filled by the culler, and with every caster.
    maps: [ShadowMaps; 2],
    /// The light's share in each pixel of the last frame.
    shares: Vec<f32>,
}

impl Studio {
    fn sunlit(cx: &Context, model: Model, mask: ReceiverMask) -> Result<Self> {
        Self::new(cx, Set::new(cx, model)?, Light::sun(City::SUN)?, mask)
    }

    fn new(cx: &Context, set: Set, light: Light, mask: ReceiverMask) -> Result<Self> {
        let mut studio = Self {
            set,
            light,
            aim: Aim::Frustum,
            shadowed: set::program(cx, "shadowed")?,
            culler: Culler::new(&cx.device)?,
            casters: CasterCuller::new(&cx.device)?,
            maps: [ShadowMaps::new(&cx.device)?, ShadowMaps::new(&cx.device)?],
            shares: Vec::new(),
        };
        studio.casters.options.mask = mask;
        // Cells of two texels, of which the last is cut.
        studio.set_maps(|it| it.size(259).cascades(2));
        Ok(studio)
    }

    fn set_maps(
        &mut self,
        change: impl Fn(occulter_shadow_maps::Options) -> occulter_shadow_maps::Options,
    ) {
        self.maps.iter_mut().for_each(|it| it.options = change(it.options));
    }

    /// Records the camera's depth and the culled maps.
    fn record(&mut self, commands: &mut Commands, camera: &Camera) -> Result<(Focus, CasterStats)> {
        let Self { set, culler, casters, maps: [maps, _], .. } = self;
        culler.render(commands, set.targets(camera), camera, &set.objects, |pass, batch| {
            set.draw(pass, camera, batch);
        })?;
        let receivers = Receivers::new(camera, &set.depth, &set.objects, culler.visible());
        let all = set.objects.hierarchy().root().map(Node::bounds);
        let focus = match self.aim {
            Aim::Frustum => Focus::new(camera, SIZE, all)?,
            Aim::Visible => receivers.focus()?,
            Aim::Fixed => Focus::fixed(all)?,
        };
        maps.fit(commands, &focus, &[self.light])?;
        let stats = casters
            .render(commands, maps, &receivers, |pass, light, batch| set.draw(pass, light, batch));
        Ok((focus, stats?))
    }

    /// Draws a frame, and checks that every lookup is as with all casters.
    fn frame(&mut self, camera: &Camera) -> Check<CasterStats> {
        let mut commands = self.set.device.commands();
        let (focus, stats) = self.record(&mut commands, camera)?;
        let culled = self.look_up(commands, &self.maps[0], camera)?;

        let (set, mut commands) = (&self.set, self.set.device.commands());
        let (opaque, _) = set.by_surface(&set.present());
        self.maps[1].update(&mut commands, &focus, &[self.light], |pass, view| {
            set.draw(pass, &view.camera, &opaque);
        })?;
        let unculled = self.look_up(commands, &self.maps[1], camera)?;
        Plane::new(SIZE, unculled.into_iter().map(Expect::Exactly))
            .check("the shadow mask", &culled)?;
        self.shares = culled.iter().map(|it| f32::from(it[0]) / 255.0).collect();
        Ok(stats)
    }

    fn look_up(
        &self,
        mut commands: Commands,
        maps: &ShadowMaps,
        camera: &Camera,
    ) -> Result<Picture> {
        let (opaque, transparent) = self.set.by_surface(self.culler.visible());
        let mut pass = self.set.begin(&mut commands, camera)?;
        self.set.bind(&mut pass, &self.shadowed, camera);
        pass.set_bindings(maps.bindings());
        self.set.draw_bound(&mut pass, &opaque);
        pass.set_depth(Depth::test(camera.compare(Compare::Less)));
        self.set.draw_bound(&mut pass, &transparent);
        pass.end()?;
        self.set.picture(commands)
    }

    fn matches_rays(&self, camera: &Camera) -> Check {
        let lit = Reference::new(&self.set.model, camera, SIZE).lit(&self.light, 2.0);
        lit.matching(0.998).check("the light that arrives", &self.shares)
    }
}

/// A floor with walls on it, and crates in the air.
fn yard() -> Model {
    let floor = [[0.0, -0.1, 0.0], [5.0, 0.1, 5.0]];
    let things = (1..120).map(|index| {
        let [x, y, z] = scattered(index);
        match index % 15 {
            0 => [[4.0 * x, 0.8, 4.0 * z], [0.9, 0.8, 0.05]],
            _ => [
                [4.5 * x, 1.6 + 1.3 * y, 4.5 * z],
                scattered(index * index).map(|it| 0.1 + 0.08 * it),
            ],
        }
    });
    boxes([floor].into_iter().chain(things))
}

fn tour(studio: &mut Studio, view: View) -> Check {
    let eyes = [[1.3, 1.1, 5.2], [1.3, 1.1, 5.2], [-2.0, 3.0, -3.0]];
    eyes.into_iter()
        .try_for_each(|eye| studio.frame(&view.camera(eye, [0.0, 0.3, 0.0], 1.0)?).map(drop))
}

fn city(cx: &Context, mask: ReceiverMask) -> Check {
    let town = models::town()?;
    let mut studio = Studio::sunlit(cx, town.model(), mask)?;
    studio.frame(&models::camera(town.walk(0.6))?)?;
    studio.frame(&models::camera(town.walk(0.62))?)?;
    let camera = models::camera(town.walk(0.15))?;
    let masked = studio.frame(&camera)?;
    equal("the mask", mask, masked.mask)?;

    studio.casters = CasterCuller::new(&cx.device)?;
    studio.casters.options.mask = ReceiverMask::None;
    let (_, unmasked) = studio.record(&mut cx.device.commands(), &camera)?;
    ensure(masked.drawn < unmasked.drawn, || {
        format!("with the mask {masked:?}, without {unmasked:?}")
    })
}

fn thin(cx: &Context, mask: ReceiverMask) -> Check {
    // Under a sun straight above: an upright card, a pole and a pane, each under a roof of its own
    // that the camera does not see, and one more roof over nothing.
    let receivers = [[0.6, 0.8, 0.0], [0.004, 0.8, 0.0], [0.6, 0.8, 0.0]];
    let receivers = (0..3).map(|at| [[2.0 * at as f32 - 2.0 + 0.03125, 0.0, 0.013], receivers[at]]);
    let roofs = [[-2.0, 0.0], [0.0, 0.0], [2.0, 0.0], [0.0, -9.0]]
        .map(|[x, z]| [[x, 9.0, z], [0.7, 0.1, 0.5]]);
    let mut model = boxes(receivers.chain(roofs));
    model.objects[2].material = GLASS;
    let mut studio = Studio::new(cx, Set::new(cx, model)?, Light::sun([0.0, 1.0, 0.0])?, mask)?;
    studio.aim = Aim::Fixed;
    let camera = View::Parallel.camera([-0.0104, 0.0, 6.0], [-0.0104, 0.0, 0.0], 1.0)?;
    (0..2).try_for_each(|_| studio.frame(&camera).map(drop))?;
    let drawn = studio.frame(&camera)?.drawn;
    ensure(studio.shares.iter().all(|&it| it == 0.0), || "a receiver under a roof is lit".into())?;
    ensure(drawn <= 5, || format!("{drawn} casters were drawn, the roof over nothing among them"))
}

fn incremental(cx: &Context, mask: ReceiverMask) -> Check {
    let mut studio = Studio::sunlit(cx, yard(), mask)?;
    (studio.aim, studio.casters.options.incremental) = (Aim::Fixed, true);
    let camera = View::Infinite.camera([1.3, 2.1, 4.2], [0.0; 3], 1.0)?;
    let whole = studio.frame(&camera)?.drawn;
    equal("the casters drawn when nothing has changed", 0, studio.frame(&camera)?.drawn)?;
    for step in 0..3 {
        studio.set.place(7, placed([0.4 * step as f32, 0.8, 1.0], [0.25; 3]))?;
        let drawn = studio.frame(&camera)?.drawn;
        ensure(drawn > 0 && 3 * drawn < whole, || format!("one move redrew {drawn} of {whole}"))?;
    }
    studio.set.objects.remove(7)?;
    studio.frame(&camera)?;

    // A change whose frame is dropped must be made up for.
    studio.set.place(7, placed([0.0, 0.5, 0.0], [0.3; 3]))?;
    studio.record(&mut cx.device.commands(), &camera)?;
    studio.frame(&camera)?;
    // So must one that no receiver was near.
    studio.set.place(8, placed([3.5, 0.5, 4.5], [0.3; 3]))?;
    studio.frame(&camera)?;
    studio.frame(&View::Infinite.camera([-1.0, 3.0, -1.0], [3.0, 0.0, 4.0], 1.0)?).map(drop)
}

fn focus(cx: &Context) -> Check {
    // A court with a crate in it, and a vast plain that its back wall hides.
    let court = [
        [[0.0, -0.1, 0.0], [4.0, 0.1, 4.0]],
        [[0.0, 3.0, -3.5], [9.0, 4.0, 0.1]],
        [[0.0, 1.0, 0.0], [0.6; 3]],
    ];
    let plain = (0..40)
        .map(|at| [[20.0 * scattered(at)[0], -1.0, -80.0 + 20.0 * scattered(at)[2]], [1.0; 3]]);
    let mut studio =
        Studio::sunlit(cx, boxes(court.into_iter().chain(plain)), ReceiverMask::Fragment)?;
    studio.set_maps(|it| it.cascades(1).size(384));
    let camera = View::Infinite.camera([0.0, 2.5, 6.0], [0.0, 0.8, 0.0], 1.0)?;
    let mut areas = Vec::new();
    for aim in [Aim::Frustum, Aim::Visible] {
        studio.aim = aim;
        (0..2).try_for_each(|_| studio.frame(&camera).map(drop))?;
        let scales =
            studio.maps[0].views().map(|it| it.camera.projection()).map(|it| it[0][0] * it[1][1]);
        areas.push(1.0 / scales.sum::<f32>());
    }
    ensure(8.0 * areas[1] < areas[0], || {
        format!("the maps cover {areas:?}, unfocused and focused")
    })?;
    studio.matches_rays(&camera)
}

//! Drawing a set in one way, and holding every frame against the unculled one.

use occulter_core::{Commands, Compare, Depth, RenderPass, Result};
use occulter_culling::{Culler, IndirectCuller, Method, Stats};
use occulter_scene::Camera;

use super::set::{Picture, Set};
use crate::Check;
use crate::compare::{Expect, Plane, ensure};
use crate::rays::Reference;

/// A way to cull.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Way {
    Frustum,
    QueryPerNode,
    Chc,
    HierarchicalZ,
    Indirect,
}

impl Way {
    /// Those that find occlusion, and learn from frame to frame.
    pub const COHERENT: [Self; 3] = [Self::Chc, Self::HierarchicalZ, Self::Indirect];
    pub const ALL: [Self; 5] =
        [Self::Frustum, Self::QueryPerNode, Self::Chc, Self::HierarchicalZ, Self::Indirect];
}

pub struct Viewer {
    pub set: Set,
    pub culler: Culler,
    indirect: Option<IndirectCuller>,
    /// The id in each pixel of the last frame.
    pub ids: Vec<u32>,
    frames: u32,
}

impl Viewer {
    pub fn new(set: Set, way: Way) -> Result<Self> {
        let mut culler = Culler::new(&set.device)?;
        culler.options.method = match way {
            Way::Frustum => Method::Frustum,
            Way::QueryPerNode => Method::QueryPerNode,
            Way::Chc => Method::Chc,
            Way::HierarchicalZ | Way::Indirect => Method::HierarchicalZ,
        };
        // Objects that have become hidden then leave within a case's few frames.
        culler.options.assumed_visible = 2;
        let indirect = (way == Way::Indirect).then(|| IndirectCuller::new(&set.device, &set.args));
        Ok(Self { indirect: indirect.transpose()?, set, culler, ids: Vec::new(), frames: 0 })
    }

    /// Asks for the ties of the unculled frame too, where the way can give them.
    pub fn stable(mut self) -> Self {
        self.culler.options.stable_ties = self.indirect.is_none();
        self
    }

    /// Records the opaque objects.
    pub fn record(&mut self, commands: &mut Commands, camera: &Camera) -> Result<Stats> {
        let (set, targets) = (&self.set, self.set.targets(camera));
        match &mut self.indirect {
            None => self.culler.render(commands, targets, camera, &set.objects, |pass, batch| {
                set.draw(pass, camera, batch);
            }),
            Some(indirect) => {
                indirect.render(commands, targets, camera, &set.objects, |pass, draws| {
                    set.bind(pass, &set.identify, camera);
                    let half = set.args.len() / 2;
                    draws.record(pass, ..half);
                    draws.record(pass, half..);
                })
            }
        }
    }

    /// Draws those of `objects` that the last frame found visible.
    fn draw_visible(&self, pass: &mut RenderPass, camera: &Camera, objects: &[usize]) {
        self.set.bind(pass, &self.set.identify, camera);
        for &object in objects {
            match &self.indirect {
                Some(indirect) => indirect.visible().record(pass, object..=object),
                None if self.culler.visible().contains(&object) => {
                    self.set.draw_bound(pass, &[object])
                }
                None => {}
            }
        }
    }

    /// Draws a frame, with its transparent objects on top, and checks that no pixel has changed.
    pub fn frame(&mut self, camera: &Camera) -> Check<Stats> {
        let (mut opaque, transparent) = self.set.by_surface(&self.set.present());
        let mut commands = self.set.device.commands();
        let stats = self.record(&mut commands, camera)?;
        if !transparent.is_empty() {
            let mut pass = commands.render(self.set.targets(camera).resumed())?;
            pass.set_depth(Depth::test(camera.compare(Compare::Less)));
            self.draw_visible(&mut pass, camera, &transparent);
            pass.end()?;
        }
        let culled = self.set.picture(commands)?;

        let unculled = self.unculled(camera, &opaque, &transparent)?;
        // The opposite order shows which pixels are tied.
        let mut reversed = None;
        if culled != unculled && !self.culler.options.stable_ties {
            opaque.reverse();
            reversed = Some(self.unculled(camera, &opaque, &transparent)?);
        }
        let pixels = unculled.iter().zip(reversed.as_ref().unwrap_or(&unculled));
        let expect =
            |(a, b): (&_, &_)| if a == b { Expect::Exactly(*a) } else { Expect::Ambiguous };
        let what = format!("frame {}", self.frames);
        Plane::new(self.set.depth.size(), pixels.map(expect)).check(&what, &culled)?;

        self.frames += 1;
        self.ids = culled.iter().map(|it| u32::from(u16::from_le_bytes([it[0], it[1]]))).collect();
        if self.indirect.is_none() && self.set.depth.samples() == 1 {
            let listed =
                |id: &u32| self.culler.visible().binary_search(&(*id as usize - 1)).is_ok();
            let unlisted = self.ids.iter().find(|id| **id > 0 && !listed(id));
            ensure(unlisted.is_none(), || {
                format!("{what}: id {unlisted:?} shows but is not listed")
            })?;
        }
        Ok(stats)
    }

    fn unculled(
        &self,
        camera: &Camera,
        opaque: &[usize],
        transparent: &[usize],
    ) -> Result<Picture> {
        let mut commands = self.set.device.commands();
        let mut pass = self.set.begin(&mut commands, camera)?;
        self.set.draw(&mut pass, camera, opaque);
        pass.set_depth(Depth::test(camera.compare(Compare::Less)));
        self.set.draw_bound(&mut pass, transparent);
        pass.end()?;
        self.set.picture(commands)
    }

    /// Checks the last frame against the ray caster.
    pub fn matches_rays(&self, camera: &Camera) -> Check {
        let reference = Reference::new(&self.set.model, camera, self.set.depth.size());
        reference.ids().check("ids", &self.ids)
    }

    pub fn shows(&self, object: usize) -> Check {
        ensure(self.ids.contains(&(object as u32 + 1)), || {
            format!("object {object} is in no pixel")
        })
    }

    /// Whether the last frame culled all of `objects`, which are in its view.
    pub fn has_culled(&self, camera: &Camera, objects: &[usize]) -> Check {
        let mut commands = self.set.device.commands();
        let mut pass = self.set.begin(&mut commands, camera)?;
        self.draw_visible(&mut pass, camera, objects);
        pass.end()?;
        let drawn = self.set.picture(commands)?.into_iter().find(|it| *it != [0; 4]);
        ensure(drawn.is_none(), || format!("a hidden object was kept; its colour is {drawn:?}"))
    }
}

//! The draws that find a solid's surface from one viewpoint, worked out on the CPU.

use std::ops::Range;

use glam::Vec3;
use occulter_core::{Rect, Winding};
use occulter_scene::Bounds;

use crate::Method;
use crate::cutters::Batch;
use crate::expression::{Literal, Term};
use crate::membership::Membership;
use crate::openings::Opening;
use crate::plan::{Plan, Product};
use crate::viewpoint::Viewpoint;
use crate::waves::{Order, around, waves};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Side {
    Outside,
    Inside,
    Section,
    NearPlane,
}

/// Where a part of the solid's surface comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Face {
    pub object: usize,
    pub side: Side,
}

impl Face {
    /// A label has 22 bits for the number.
    pub const MAX_OBJECTS: u64 = (1 << 20) - 1;

    pub fn number(self) -> u32 {
        1 + 4 * self.object as u32 + self.side as u32
    }
}

/// Pixels in which a face may show.
#[derive(Clone, Copy)]
pub(crate) struct Showing {
    pub face: Face,
    pub rect: Rect,
    /// Whether it may be another than its primitive's nearest on that side.
    pub buried: bool,
}

/// `Instance` of `surface.wgsl`.
#[derive(Clone, Copy, bytemuck::NoUninit)]
#[repr(C)]
pub(crate) struct Instance {
    rows: [[f32; 4]; 3],
    sizes: [f32; 3],
    face: u32,
}

/// Instances of one mesh. Its front faces are those through which rays enter the literal.
#[derive(Clone)]
pub(crate) struct Run {
    pub mesh: usize,
    pub winding: Winding,
    pub instances: Range<u32>,
}

/// A range of [`Scheduler::runs`].
pub(crate) type Draws = Range<usize>;

/// What the front of a search starts as.
pub(crate) enum Start {
    /// The nearest faces of a kept primitive.
    Primitive(Draws),
    /// The start of the depth range, with the number of the cap there.
    Plane(u32),
    /// The layer before.
    Layer,
}

/// The search for where rays first enter one product.
pub(crate) struct Job {
    pub area: Rect,
    pub start: Start,
    /// The convex kept primitives.
    pub kept: Vec<Draws>,
    /// Whether `start` is the first of them.
    pub starts_with_kept: bool,
    /// The convex cutters, from near to far.
    pub cutters: Vec<Batch>,
    /// Whether a point can move from one batch into another.
    pub tangled: bool,
    /// The test for all other factors.
    pub rest: Option<Membership>,
}

/// The search for where rays first enter a union of products.
pub(crate) struct Schedule {
    /// Primitives in full view, and pixels in which nothing cuts them.
    pub plain: Vec<(Draws, Rect)>,
    /// All else, in waves.
    pub waves: Vec<Vec<Job>>,
    pub showings: Vec<Showing>,
}

/// A convex cutter, the pixels in which it matters, and those in which it may hold the first front.
#[derive(Clone, Copy)]
struct Cutter {
    literal: Literal,
    rect: Rect,
    first: Option<Rect>,
}

/// Which layer a schedule is for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Goal {
    FirstEntry,
    NextExit,
    NextEntry,
}

pub(crate) struct Scheduler<'a> {
    pub plan: &'a Plan,
    pub view: &'a Viewpoint<'a>,
    method: Method,
    /// The pixels of each primitive.
    pub rects: Vec<Option<Rect>>,
    pub instances: Vec<Instance>,
    pub runs: Vec<Run>,
    showings: Vec<Showing>,
}

impl<'a> Scheduler<'a> {
    pub fn new(plan: &'a Plan, view: &'a Viewpoint<'a>, method: Method) -> Self {
        let rects = plan.primitives.iter().map(|it| view.pixels(it.corners())).collect();
        let (instances, runs, showings) = Default::default();
        Self { plan, view, method, rects, instances, runs, showings }
    }

    pub fn schedule(&mut self, goal: Goal) -> Schedule {
        let Plan { products, complement, expression, .. } = self.plan;
        let products =
            if goal == Goal::NextExit { std::slice::from_ref(complement) } else { products };
        let (mut whole, mut plain, mut jobs) = (Vec::new(), Vec::new(), Vec::new());
        for product in products {
            let Some(area) = self.area_of(product) else { continue };
            let only =
                expression.literal(product.factors[0]).filter(|_| product.factors.len() == 1);
            match only.filter(|&it| goal == Goal::FirstEntry && self.is_in_full_view(it)) {
                Some(literal) => whole.push(literal),
                None => {
                    let (mut job, openings) = self.job(product, area, goal);
                    // Merging what a search found costs more than drawing a primitive.
                    if let (Some(inner), [kept], 2..) = (openings, &job.kept[..], products.len()) {
                        // A spare pixel keeps what a scissor leaks out of the openings.
                        let inner = inner.and_then(|it| {
                            Rect { width: it.width + 1, height: it.height + 1, ..it }
                                .intersection(area)
                        });
                        plain.extend(around(area, inner).map(|rect| (kept.clone(), rect)));
                        let Some(inner) = inner else { continue };
                        job.area = inner;
                    }
                    let area = job.area;
                    jobs.push((job, area));
                }
            }
        }
        plain.extend(
            (!whole.is_empty()).then(|| (self.draws(whole, self.view.area, None), self.view.area)),
        );
        let waves = waves(jobs, self.view.area, Order::Free);
        let waves =
            waves.into_iter().map(|wave| wave.into_iter().map(|it| it.0).collect()).collect();
        Schedule { plain, waves, showings: std::mem::take(&mut self.showings) }
    }

    fn area_of(&self, product: &Product) -> Option<Rect> {
        let whole = self.view.pixels(product.bounds.corners().map(|it| Vec3::from(it).into()))?;
        let area = product.factors.iter().try_fold(whole, |area, &it| self.narrow(area, it));
        area.filter(|_| !product.factors.is_empty())
    }

    /// The part of `area` whose rays can meet `term`.
    pub fn narrow(&self, area: Rect, term: Term) -> Option<Rect> {
        let expression = &self.plan.expression;
        match expression.literal(term) {
            Some(Literal { primitive, negated: false, .. }) => {
                self.rects[primitive]?.intersection(area)
            }
            None if expression.is_bounded(term) => {
                let corners = expression.bounds(term).corners().map(|it| Vec3::from(it).into());
                self.view.pixels(corners)?.intersection(area)
            }
            _ => Some(area),
        }
    }

    fn distances(&self, literal: Literal) -> [f64; 2] {
        self.view.distances(self.plan.primitives[literal.primitive].corners())
    }

    fn is_in_full_view(&self, literal: Literal) -> bool {
        !literal.negated && self.distances(literal)[0] > self.view.start
    }

    /// Also gives the only pixels, if any, in which cutters can matter, where that is known.
    fn job(&mut self, product: &Product, area: Rect, goal: Goal) -> (Job, Option<Option<Rect>>) {
        let (Plan { expression, primitives, .. }, rank) =
            (self.plan, Some(self.plan.primitives[product.object].rank));
        let rank = rank.map(|it| if goal == Goal::NextExit { 0 } else { it });
        let (mut kept, mut cutters, mut rest) = (Vec::new(), Vec::new(), Vec::new());
        for (at, &term) in product.factors.iter().enumerate() {
            let is_quick =
                |it: &Literal| self.method == Method::Automatic && primitives[it.primitive].convex;
            match expression.literal(term).filter(is_quick) {
                Some(literal) if !literal.negated => kept.push(literal),
                Some(literal) => {
                    cutters.extend(self.narrow(area, !term).map(|rect| (at, literal, rect)))
                }
                None => rest.push(term),
            }
        }

        let literals = rest.iter().filter_map(|&it| expression.literal(it));
        let first = kept.iter().copied().chain(literals).find(|&it| self.is_in_full_view(it));
        let first = first.filter(|_| goal == Goal::FirstEntry);
        kept.sort_by_key(|&it| Some(it) != first);
        let start = match first {
            Some(literal) => Start::Primitive(self.draws(vec![literal], area, rank)),
            None if goal == Goal::FirstEntry => Start::Plane(self.near_cap(product, area)),
            None => Start::Layer,
        };

        let starts_with_kept = first.is_some() && first.as_ref() == kept.first();
        let openings = product.openings.as_ref().filter(|_| starts_with_kept);
        let cutter = |(at, literal, rect): (usize, Literal, Rect)| {
            let first =
                openings.map_or(Some(rect), |all| self.pixels_of(&all[at])?.intersection(rect));
            Cutter { literal, rect, first }
        };
        let mut cutters: Vec<_> = cutters.into_iter().map(cutter).collect();
        let all_openings = cutters.iter().filter_map(|it| it.first).reduce(Rect::union);
        if rest.is_empty() {
            // Nothing else moves a point, so cutters matter only behind openings.
            let limit = |it: &Cutter| if product.tangled { all_openings } else { it.first };
            let narrowed =
                |it: Cutter| Some(Cutter { rect: it.rect.intersection(limit(&it)?)?, ..it });
            cutters = cutters.into_iter().filter_map(narrowed).collect();
        }

        let cutters = self.batches(cutters, area, product.tangled, rank);
        let job = Job {
            area,
            start,
            starts_with_kept,
            kept: kept.into_iter().map(|it| self.draws(vec![it], area, rank)).collect(),
            tangled: product.tangled && cutters.len() > 1,
            cutters,
            rest: (!rest.is_empty()).then(|| Membership::new(self, &rest, area, rank)),
        };
        (job, (starts_with_kept && rest.is_empty()).then_some(all_openings))
    }

    /// The pixels of the openings that face the camera.
    fn pixels_of(&self, openings: &[Opening]) -> Option<Rect> {
        let facing = openings.iter().filter(|it| self.view.may_face(it.plane));
        let bounds = facing.map(|it| it.bounds).reduce(Bounds::union)?;
        self.view.pixels(bounds.corners().map(|it| Vec3::from(it).into()))
    }

    fn batches(
        &mut self,
        cutters: Vec<Cutter>,
        area: Rect,
        tangled: bool,
        rank: Option<u32>,
    ) -> Vec<Batch> {
        // Small batches repeat less, and large ones take fewer queries.
        const LEAST_TRIANGLES: usize = 512;
        const MOST_BATCHES: usize = 256;
        // More cutters all get a first turn, so that a chain of them does not take a wait for each.
        const FEW: usize = 4;
        let (plan, count) = (self.plan, cutters.len());
        let triangles: usize =
            cutters.iter().map(|it| plan.primitives[it.literal.primitive].triangles).sum();
        let size = (LEAST_TRIANGLES * count).div_ceil(triangles.max(1)).max(count / MOST_BATCHES);
        let (order, size) =
            if tangled { (Order::Kept, size.max(1)) } else { (Order::Free, usize::MAX) };

        let distance = |it: &Cutter| self.distances(it.literal).iter().sum::<f64>();
        let mut cutters: Vec<_> = cutters.into_iter().map(|it| (distance(&it), it)).collect();
        cutters.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A cutter is drawn wherever its batch is, so all its pixels count.
        let item = |(_, it): (f64, Cutter)| {
            Some((it, self.rects[it.literal.primitive]?.intersection(area)?))
        };
        let waves = waves(cutters.into_iter().filter_map(item).collect(), area, order);
        let batch = |members: &[(Cutter, Rect)]| {
            let members = members.iter().map(|it| it.0);
            let rect = members.clone().map(|it| it.rect).reduce(Rect::union).unwrap_or(area);
            let first = members.clone().filter_map(|it| it.first).reduce(Rect::union);
            Batch {
                draws: self.placed(members.clone().map(|it| (it.literal, it.rect)).collect(), rank),
                rect,
                first: if tangled && count > FEW { Some(rect) } else { first },
                bounds: members
                    .map(|it| plan.padded[it.literal.primitive])
                    .fold(Bounds::EMPTY, Bounds::union),
            }
        };
        waves.iter().flat_map(|wave| wave.chunks(size)).map(batch).collect()
    }

    fn near_cap(&mut self, product: &Product, rect: Rect) -> u32 {
        let [nearest, _] =
            self.view.distances(product.bounds.corners().map(|it| Vec3::from(it).into()));
        if !self.view.clipped || nearest > self.view.start {
            return 0;
        }
        let face = Face { object: product.object, side: Side::NearPlane };
        self.showings.push(Showing { face, rect, buried: false });
        face.number()
    }

    /// [`placed`](Self::placed), for literals that may show anywhere in `area`.
    pub fn draws(&mut self, literals: Vec<Literal>, area: Rect, rank: Option<u32>) -> Draws {
        let visible = |it: Literal| Some((it, self.rects[it.primitive]?.intersection(area)?));
        self.placed(literals.into_iter().filter_map(visible).collect(), rank)
    }

    /// Adds instances of `literals`: of a product of that `rank`, or each one a product of its own.
    ///
    /// Every literal is made a little smaller, which regularises the solid: a skin between faces
    /// that coincide vanishes, and the slit that opens between touching parts is too thin to see.
    /// The amounts differ so that, of faces that coincide, a product's first primitive shows before
    /// the other kept ones, and those before cutters.
    fn placed(&mut self, mut literals: Vec<(Literal, Rect)>, rank: Option<u32>) -> Draws {
        let Plan { primitives, errors, least_error, leads, .. } = self.plan;
        let is_turned = |it: &Literal| primitives[it.primitive].is_mirrored() != it.negated;
        literals.sort_by_cached_key(|(it, _)| (primitives[it.primitive].mesh, is_turned(it)));
        let (first_run, is_mirrored) = (self.runs.len(), self.view.camera.is_mirrored());
        for (literal, rect) in literals {
            let Literal { primitive: index, object, negated } = literal;
            let (primitive, turned) = (&primitives[index], is_turned(&literal));
            let side = match negated {
                _ if index != object => Side::Section,
                true => Side::Inside,
                false => Side::Outside,
            };
            let face = Face { object, side };
            self.showings.push(Showing { face, rect, buried: rank.is_some() && !primitive.convex });

            let winding =
                if turned != is_mirrored { Winding::Clockwise } else { Winding::CounterClockwise };
            let count = self.instances.len() as u32;
            match self.runs[first_run..].last_mut() {
                Some(run) if (run.mesh, run.winding) == (primitive.mesh, winding) => {
                    run.instances.end += 1
                }
                _ => self.runs.push(Run {
                    mesh: primitive.mesh,
                    winding,
                    instances: count..count + 1,
                }),
            }
            let scale = [0, 1, 2].map(|axis| primitive.transform.col(axis).length_squared());
            let sizes = [
                if turned { -1.0 } else { 1.0 } / scale.iter().sum::<f64>().sqrt(),
                [[2.0, 2.5], [1.5, 1.0]][usize::from(negated)][usize::from(leads[index])]
                    * errors[index],
                f64::from(rank.unwrap_or(primitive.rank)) * least_error / 2.0,
            ];
            self.instances.push(Instance {
                rows: [0, 1, 2].map(|row| primitive.transform.row(row).as_vec4().into()),
                sizes: sizes.map(|it| it as f32),
                face: face.number(),
            });
        }
        first_run..self.runs.len()
    }
}

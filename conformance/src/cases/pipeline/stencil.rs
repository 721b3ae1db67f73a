//! The stencil test and its operations, face by face.

use occulter_core::{ColorMask, Compare, Cull, Stencil, StencilFace, StencilOp, Winding};

use super::{Face, STENCIL_FORMATS};
use crate::case::Cases;
use crate::model::{Draw, Item, Pass, Script, Shade, full, rect};

/// Both ends of the range, both sides of the sign bit, and each bit set and clear.
const VALUES: [u8; 16] =
    [0, 1, 2, 4, 8, 0x10, 0x20, 0x40, 0x55, 0x5a, 0x7f, 0x80, 0x81, 0xaa, 0xfe, 0xff];
const MASKS: [u8; 10] = [0, 1, 2, 4, 8, 0x10, 0x20, 0x40, 0x80, 0x3c];

/// Writes `value` wherever both tests pass.
pub fn replace(value: u8) -> StencilFace {
    always(StencilOp::Replace, value)
}

pub fn always(op: StencilOp, reference: u8) -> StencilFace {
    StencilFace::test(Compare::Always, reference).on_pass(op)
}

/// A pass that has put each of [`VALUES`] into two columns, and a wall before the upper half.
pub fn prepared() -> Pass {
    let columns = (0..).zip(VALUES).map(|(at, it)| rect(2 * at, 0, 2, 16, 0.5).both(replace(it)));
    Pass::cleared().draws(columns).draw(rect(0, 0, 32, 8, 0.25).write(Compare::Less).tint(0))
}

/// Front and back faces in bands, so that each meets every value, before and behind the wall.
pub fn bands(stencil: Stencil) -> [Draw; 4] {
    [0, 1, 2, 3].map(|at| {
        let band = rect(0, 4 * at, 32, 4, 0.5).reversed(at % 2 == 1);
        band.test(Compare::Less).stencil(stencil).tint(at + 1)
    })
}

impl Face {
    /// Gives `state` to this face alone.
    fn only(self, state: StencilFace) -> Stencil {
        match self {
            Self::Front => Stencil::two_sided(state, StencilFace::KEEP),
            Self::Back => Stencil::two_sided(StencilFace::KEEP, state),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Event {
    Fail,
    DepthFail,
    Pass,
}

impl Event {
    const ALL: [Self; 3] = [Self::Fail, Self::DepthFail, Self::Pass];

    /// A state under which the event befalls every value, and brings `op`.
    fn bringing(self, op: StencilOp) -> StencilFace {
        match self {
            Self::Fail => StencilFace::test(Compare::Never, 0xc3).on_fail(op),
            Self::DepthFail => StencilFace::test(Compare::Always, 0xc3).on_depth_fail(op),
            Self::Pass => always(op, 0xc3),
        }
    }
}

fn tried(stencil: Stencil) -> Script {
    prepared().draws(bands(stencil)).into()
}

pub fn add(cases: &mut Cases) {
    one_face(cases);
    two_faces(cases);
    counting(cases);
    with_other_state(cases);
}

fn one_face(cases: &mut Cases) {
    table!(event in Event::ALL, op in StencilOp::ALL, face in Face::BOTH => {
        // A face that only keeps would not differ from one without stencil.
        let others = always(StencilOp::Invert, 0).on_fail(StencilOp::Invert);
        let others = others.on_depth_fail(StencilOp::Invert);
        let keeps = match event {
            Event::Fail => StencilFace::test(Compare::Never, 0).on_pass(StencilOp::Invert),
            Event::DepthFail => others.on_depth_fail(op),
            Event::Pass => others.on_pass(op),
        };
        let state = if op == StencilOp::Keep { keeps } else { event.bringing(op) };
        let about = "Each operation acts on every value, at its event and for its face alone";
        cases.script(name!("stencil.op", event, op, face), about, tried(face.only(state)));
    });
    table!(op in &StencilOp::ALL[1..], format in STENCIL_FORMATS => {
        let state = Event::Pass.bringing(*op).on_depth_fail(StencilOp::Invert);
        let about = "Each format holds eight bits of stencil, and changing them leaves depth alone";
        cases.script(
            name!("stencil.format", format, op),
            about,
            tried(Stencil::both(state)).depth(format),
        );
    });
    table!(compare in Compare::ALL, reference in [0u8, 0x5a, 0x80, 0xff], face in Face::BOTH => {
        let state = StencilFace::test(compare, reference).on_pass(StencilOp::Replace);
        let about = "The reference is on the left of the comparison, and both sides are unsigned";
        cases.script(
            name!("stencil.compare", compare, reference, face),
            about,
            tried(face.only(state)),
        );
    });
    table!(mask in MASKS, face in Face::BOTH => {
        let state =
            StencilFace::test(Compare::Equal, 0xa5).read_mask(mask).on_pass(StencilOp::Replace);
        let about = "The read mask applies to both sides of the test, and not to what is written";
        cases.script(name!("stencil.read_mask", mask, face), about, tried(face.only(state)));
        let state = always(StencilOp::Invert, 0).write_mask(mask);
        let about = "Only the bits of the write mask change";
        cases.script(name!("stencil.write_mask", mask, face), about, tried(face.only(state)));
    });
    table!(compare in &Compare::ALL[1..7] => {
        let state = StencilFace::test(*compare, 0x9a).read_mask(0x3c);
        let about = "Masked values are ordered by the bits that are left";
        cases.script(
            name!("stencil.read_mask.ordered", compare),
            about,
            tried(Stencil::both(state)),
        );
    });
    table!(op in &StencilOp::ALL[1..], mask in [0x0fu8, 0xf0] => {
        let state = always(*op, 0xc3).write_mask(mask);
        let about = "An operation works on all eight bits, and the write mask applies after it";
        cases.script(name!("stencil.write_mask", op, mask), about, tried(Stencil::both(state)));
    });
}

fn two_faces(cases: &mut Cases) {
    let mut add = |name: String, about, front, back| {
        cases.script(name, about, tried(Stencil::two_sided(front, back)));
    };
    table!(at in 0..8, event in Event::ALL => {
        let [front, back] = [at, (at + 3) % 8].map(|at| StencilOp::ALL[at]);
        let about = "Each face has operations of its own";
        let name = name!("stencil.two_sided.op", event, front, back);
        add(name, about, event.bringing(front), event.bringing(back));
    });
    table!(at in 0..8, shift in [1, 4] => {
        let compares = [at, (at + shift) % 8].map(|at| Compare::ALL[at]);
        let [front, back] = compares.map(|it| StencilFace::test(it, 0x5a));
        let name = name!("stencil.two_sided.compare", compares[0], compares[1]);
        add(name, "Each face has a comparison of its own", front, back);
    });
    table!([front, back] in [[0u8, 0xff], [0xff, 0], [0x55, 0xaa], [0x80, 0x7f]] => {
        let about = "Each face writes a reference of its own";
        add(
            name!("stencil.two_sided.reference.written", front, back),
            about,
            replace(front),
            replace(back),
        );
        let tests = |it| StencilFace::test(Compare::Equal, it);
        let about = "Each face compares with a reference of its own";
        add(
            name!("stencil.two_sided.reference.compared", front, back),
            about,
            tests(front),
            tests(back),
        );
        let reads = |it| tests(0).read_mask(it);
        let about = "Each face has a read mask of its own";
        add(name!("stencil.two_sided.read_mask", front, back), about, reads(front), reads(back));
        let writes = |it| always(StencilOp::Invert, 0).write_mask(it);
        let about = "Each face has a write mask of its own";
        add(name!("stencil.two_sided.write_mask", front, back), about, writes(front), writes(back));
    });
    let front = StencilFace::test(Compare::Less, 0x12).read_mask(0x3f).write_mask(0xf7);
    let back = StencilFace::test(Compare::GreaterEqual, 0x68).read_mask(0xf8).write_mask(0x7d);
    add(
        "stencil.two_sided.everything".into(),
        "All seven settings differ between the faces, and each event has its own operation",
        front.on_fail(StencilOp::Invert).on_depth_fail(StencilOp::Zero).on_pass(StencilOp::Replace),
        back.on_fail(StencilOp::Replace)
            .on_depth_fail(StencilOp::DecrementWrap)
            .on_pass(StencilOp::IncrementClamp),
    );
    table!(
        cull in [Cull::None, Cull::Front, Cull::Back],
        front in [Winding::CounterClockwise, Winding::Clockwise]
    => {
        let draws = bands(Stencil::two_sided(replace(0x11), replace(0x22)))
            .map(|it| it.cull(cull).front(front));
        let about = "The winding chooses a face's stencil state, and a culled face changes nothing";
        cases.script(name!("stencil.two_sided.cull", cull, front), about, prepared().draws(draws));
    });
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Transform {
    Plain,
    Mirrored,
    /// Mirrored, with clockwise as the front to make up for it.
    MirroredAndRewound,
}

/// What shadow volumes do: front faces count up, and back faces down.
fn counting(cases: &mut Cases) {
    use StencilOp::*;
    let transforms = [Transform::Plain, Transform::Mirrored, Transform::MirroredAndRewound];
    table!(
        event in [Event::Pass, Event::DepthFail],
        [up, down] in [[IncrementWrap, DecrementWrap], [IncrementClamp, DecrementClamp]],
        transform in transforms,
        first in Face::BOTH
    => {
        let stencil = Stencil::two_sided(event.bringing(up), event.bringing(down));
        // Three boxes that overlap: one around the wall, one before it and one behind it.
        let boxes = [(1, 0.2, 0.8), (6, 0.1, 0.3), (11, 0.6, 0.9)].map(|(x, near, far)| {
            let side = |z| rect(x, x / 3, 14, 11, z).test(Compare::Less).stencil(stencil);
            let mut sides = [side(near), side(far).reversed(true)];
            sides.rotate_left(first as usize);
            sides
        });
        let sides = boxes.into_iter().flatten().map(|it| match transform {
            Transform::Plain => it,
            Transform::Mirrored => it.mirrored(),
            Transform::MirroredAndRewound => it.mirrored().front(Winding::Clockwise),
        });
        let pass = Pass::cleared().draw(rect(0, 0, 32, 9, 0.5).write(Compare::Less));
        cases.script(
            name!("stencil.two_sided.count", event, up, transform, first),
            "Front faces increment and back faces decrement, also under a mirroring transform",
            pass.draws(sides.map(|it| it.mask(ColorMask::NONE))),
        );
    });
    table!(op in [IncrementWrap, DecrementWrap, IncrementClamp, DecrementClamp] => {
        let layers = (0..260).map(|at| rect(at % 8, 0, 8, 2, 0.5).both(always(op, 0)));
        let about = "A count over 260 layers wraps or stops at the end of eight bits";
        cases.script(name!("stencil.deep", op), about, prepared().draws(layers));
    });
}

fn with_other_state(cases: &mut Cases) {
    let state = StencilFace::test(Compare::Less, 0x40).on_fail(StencilOp::Invert);
    let state = state.on_depth_fail(StencilOp::Zero).on_pass(StencilOp::IncrementWrap);
    let draws = || bands(Stencil::both(state));
    table!(
        shade in [Shade::Chequer, Shade::Depth, Shade::Facing],
        mask in [ColorMask::ALL, ColorMask::NONE]
    => {
        let draws = draws().map(|it| it.shade(shade).mask(mask));
        let name =
            name!("stencil.shader", shade, if mask.is_empty() { "masked" } else { "coloured" });
        let about = "A discarded fragment changes no stencil, even where its colour is not needed";
        cases.script(name, about, prepared().draws(draws));
    });
    let about = "Depth is written only where the stencil test passes";
    let writing = draws().map(|it| it.write(Compare::Less));
    cases.script("stencil.guards_depth", about, prepared().draws(writing));
    let about = "Without a depth test, no fragment fails it";
    let untested = draws().map(|it| it.test(Compare::Always));
    cases.script("stencil.no_depth_test", about, prepared().draws(untested));
    let about = "Stencil works in a pass that has no colour target";
    cases.script(
        "stencil.no_color",
        about,
        [prepared(), Pass { color: None, ..Pass::kept() }.draws(draws())],
    );
    let about = "Turning stencil off ends both its test and its operations";
    cases.script("stencil.turned_off", about, prepared().draws(draws()).draw(full(0.5)));
    let about = "A pass starts without the stencil state of the one before";
    cases.script(
        "stencil.next_pass",
        about,
        [prepared().draws(draws()), Pass::kept().draw(full(0.5))],
    );
    let [first, rest @ ..] = bands(Stencil::two_sided(replace(3), state));
    let about = "Stencil values and state outlast a flush";
    cases.script("stencil.flushed", about, prepared().draw(first).item(Item::Flush).draws(rest));
}

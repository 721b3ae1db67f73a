//! Seeded random scripts, and shrinking one that fails.

use occulter_core::{
    Blend, BlendFactor, BlendOp, ColorMask, Compare, Cull, DepthBias, Format, Rect, Stencil,
    StencilFace, StencilOp, Winding,
};

use super::{Draw, Item, Load, Pass, SIZE, Script, Shade, State, Then, full, polygon, rect};
use crate::Need;

/// SplitMix64 (Steele, Lea and Flood, 2014). It is spelled out here because a case's name must mean
/// the same script in every release, which no crate of generators promises.
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn below(&mut self, end: u32) -> u32 {
        (self.next() % u64::from(end)) as u32
    }

    pub fn real(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.next() as f64 / u64::MAX as f64
    }

    fn one_in(&mut self, many: u32) -> bool {
        self.below(many) == 0
    }

    fn pick<T: Copy>(&mut self, from: &[T]) -> T {
        from[self.below(from.len() as u32) as usize]
    }

    fn rect(&mut self) -> Rect {
        let [width, height] = SIZE.map(|side| side / 2 + self.below(side / 2 + 1));
        let (x, y) = (self.below(SIZE[0] - width + 1), self.below(SIZE[1] - height + 1));
        Rect::new(x, y, width, height)
    }

    fn load<T>(&mut self, clear: T) -> Load<T> {
        if self.one_in(3) { Load::Clear(clear) } else { Load::Keep }
    }
}

/// What a family of random scripts may use.
#[derive(Clone, Copy)]
pub struct Family {
    /// By default, the device's format with stencil.
    pub depth: Option<Format>,
    pub samples: u32,
    pub exact_queries: bool,
}

impl Family {
    /// The valid script that `seed` stands for.
    pub fn script(self, seed: u64) -> Script {
        let mut writer = Writer { family: self, random: Random::new(seed), shapes: Vec::new() };
        loop {
            writer.shapes.clear();
            let passes = (0..3).map(|at| writer.pass(at)).collect();
            let script = Script::new(passes).depth(self.depth).samples(self.samples).excusing(0.15);
            // Doubts from edges and ties spread from pass to pass, and can leave little to check.
            if script.is_decisive() {
                return script;
            }
        }
    }

    /// What a device must have to run any of its scripts.
    pub fn needs(self) -> Vec<Need> {
        let pass = Pass::kept().query(self.exact_queries, [full(0.5).second(Compare::Less)]);
        Script::from(pass).depth(self.depth).samples(self.samples).needs()
    }
}

struct Writer {
    family: Family,
    random: Random,
    /// Those drawn so far. Drawing one again makes depths tie.
    shapes: Vec<Draw>,
}

impl Writer {
    fn pass(&mut self, at: usize) -> Pass {
        let random = &mut self.random;
        let mut pass = match at {
            0 => Pass { color: Pass::cleared().color, ..Pass::reference() },
            1 => Pass { color: (!random.one_in(6)).then_some(Load::Keep), ..Pass::cleared() },
            _ => {
                let (depth, stencil) = (random.pick(&[0.0, 0.5, 1.0]), random.next() as u8);
                let (depth, stencil) = (random.load(depth), random.load(stencil));
                Pass { layer: random.below(2) as usize, depth, stencil, ..Pass::kept() }
            }
        };
        pass.then = random.pick(&[Then::Continue, Then::Continue, Then::Submit, Then::Wait]);
        let mut state = State { depth: (Compare::Less, true, None), ..State::START };
        for _ in 0..2 + self.random.below(2) {
            let kind = self.random.below(8);
            let (back, draw) = (self.random.below(2) as usize, self.draw(&mut state));
            pass = match kind {
                0 | 1 => pass.query(self.family.exact_queries, [draw]),
                2 => pass.when(back, [draw]),
                3 => pass.item(Item::Flush).draw(draw),
                _ => pass.draw(draw),
            };
        }
        pass
    }

    fn draw(&mut self, state: &mut State) -> Draw {
        for _ in 0..self.random.below(3) {
            self.change(state);
        }
        let shape = match self.shapes.len() as u32 {
            count if count > 0 && self.random.one_in(4) => {
                self.shapes[self.random.below(count) as usize].clone()
            }
            _ => self.shape(),
        };
        self.shapes.push(shape.clone());
        Draw { state: *state, ..shape }.tint(self.shapes.len() as u32)
    }

    fn shape(&mut self) -> Draw {
        let random = &mut self.random;
        let (area, z) = (random.rect(), (1 + 2 * random.below(32)) as f32 / 64.0);
        let shape = if self.family.samples == 1 && random.one_in(2) {
            let [left, top, right, bottom] =
                [area.x, area.y, area.x + area.width, area.y + area.height].map(|it| it as f32);
            let mut near = |it: f32| it + random.below(17) as f32 / 4.0 - 2.0;
            let corners = [[left, top], [(left + right) / 2.0, bottom], [right, top]];
            polygon(&corners.map(|[x, y]| [near(x), near(y), z]))
        } else {
            rect(area.x, area.y, area.width, area.height, z)
        };
        // With several samples, each pixel that a clipping plane or another surface cuts is in
        // doubt.
        let steep = if self.family.samples == 1 { 0.5 } else { 0.0625 };
        let [right, up] = [(); 2].map(|()| random.pick(&[0.0, 0.0, steep, -steep / 2.0]));
        shape.tilt(right, up).reversed(random.one_in(2))
    }

    fn change(&mut self, state: &mut State) {
        let random = &mut self.random;
        let has_stencil = self.family.depth.is_none_or(Format::has_stencil);
        let tests = &Compare::ALL[1..];
        let tinted = Blend::new(BlendFactor::Constant, BlendOp::Add, BlendFactor::Zero);
        match random.below(16) {
            0 => state.viewport = Rect::new(random.below(17), random.below(9), 16, 8),
            1 if self.family.samples == 1 => state.scissor = random.rect(),
            // Its other two sides are left to `scissor.multisampled.*`, which some drivers fail.
            1 => state.scissor = Rect { x: 0, y: 0, ..random.rect() },
            2 => state.cull = random.pick(&[Cull::None, Cull::Front, Cull::Back]),
            3 => state.front = random.pick(&[Winding::Clockwise, Winding::CounterClockwise]),
            4 | 5 => (state.depth.0, state.depth.1) = (random.pick(tests), !random.one_in(3)),
            6 | 7 => state.depth.2 = (!random.one_in(5)).then(|| random.pick(tests)),
            8 => state.bias = DepthBias { constant: random.pick(&[-256.0, 256.0]), slope: 0.0 },
            9 | 10 => state.clamp = !state.clamp,
            11 => state.shade = random.pick(&[Shade::Facing, Shade::Chequer, Shade::Depth]),
            12 => {
                state.blend = random.pick(&[Blend::ADD, Blend::OVER, Blend::MAX, tinted]);
                state.constant = [(); 4].map(|()| random.below(5) as f32 / 4.0);
            }
            13 => state.mask = random.pick(&[ColorMask::NONE, ColorMask::GREEN, ColorMask::COLOR]),
            _ if has_stencil => state.stencil = Stencil::two_sided(self.face(), self.face()),
            _ => {}
        }
    }

    fn face(&mut self) -> StencilFace {
        let random = &mut self.random;
        let compare = if random.one_in(2) { Compare::Always } else { random.pick(&Compare::ALL) };
        let mut mask = || if random.one_in(2) { 0xff } else { random.next() as u8 };
        let (read, write) = (mask(), mask());
        StencilFace::test(compare, random.pick(&[0, 1, 0x80, 0xff]))
            .on_fail(random.pick(&StencilOp::ALL))
            .on_depth_fail(random.pick(&StencilOp::ALL))
            .on_pass(random.pick(&StencilOp::ALL))
            .read_mask(read)
            .write_mask(write)
    }
}

/// Simplifies `script` for as long as it still `fails`, until no single step can be taken.
pub fn shrink(mut script: Script, mut fails: impl FnMut(&Script) -> bool) -> Script {
    while let Some(simpler) = simpler_scripts(&script).into_iter().find(&mut fails) {
        script = simpler;
    }
    script
}

fn simpler_scripts(script: &Script) -> Vec<Script> {
    let lists = simpler_lists(&script.passes, |pass| {
        let lists = simpler_lists(&pass.items, simpler_items).into_iter();
        let joined = (pass.then != Then::Continue).then(|| (pass.items.clone(), Then::Continue));
        let changes = lists.map(|items| (items, pass.then)).chain(joined);
        changes.map(|(items, then)| Pass { items, then, ..pass.clone() }).collect()
    });
    lists.into_iter().map(|passes| Script { passes, ..script.clone() }).collect()
}

/// `list` with one element left out, then with one made simpler.
fn simpler_lists<T: Clone>(list: &[T], simpler: impl Fn(&T) -> Vec<T>) -> Vec<Vec<T>> {
    let replaced = |at: usize, by: &[T]| [&list[..at], by, &list[at + 1..]].concat();
    let mut lists: Vec<_> = (0..list.len()).map(|at| replaced(at, &[])).collect();
    for (at, element) in list.iter().enumerate() {
        lists.extend(simpler(element).into_iter().map(|it| replaced(at, &[it])));
    }
    lists
}

fn simpler_items(item: &Item) -> Vec<Item> {
    match item {
        Item::Draw(draw) => {
            let states = simpler_states(draw.state).into_iter().filter(|it| *it != draw.state);
            states.map(|state| Item::Draw(Draw { state, ..draw.clone() })).collect()
        }
        Item::Query { exact, items } => {
            let lists = simpler_lists(items, simpler_items).into_iter();
            let inside = lists.map(|items| Item::Query { exact: *exact, items });
            items.iter().cloned().chain(inside).collect()
        }
        Item::When { back, items } => {
            let lists = simpler_lists(items, simpler_items).into_iter();
            items
                .iter()
                .cloned()
                .chain(lists.map(|items| Item::When { back: *back, items }))
                .collect()
        }
        Item::Flush => Vec::new(),
    }
}

/// Gives the list of a state's parts to a macro.
macro_rules! with_parts {
    ($user:ident) => {
        $user!(shade viewport scissor cull front depth bias clamp stencil blend constant mask)
    };
}

fn simpler_states(state: State) -> Vec<State> {
    macro_rules! reset {
        ($($part:ident)*) => { vec![$(State { $part: State::START.$part, ..state }),*] };
    }
    let mut states = with_parts!(reset);
    states.push(State { depth: (state.depth.0, state.depth.1, None), ..state });
    states
}

/// The parts that differ from the start of a pass.
impl std::fmt::Debug for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut parts = f.debug_struct("State");
        macro_rules! show {
            ($($part:ident)*) => {$(
                if self.$part != Self::START.$part {
                    parts.field(stringify!($part), &self.$part);
                }
            )*};
        }
        with_parts!(show);
        parts.finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shrinking_leaves_the_cause_alone() {
        let family = Family { depth: None, samples: 1, exact_queries: true };
        let fails = |script: &Script| script.draws().any(|it| it.state.clamp);
        let script = (0..).map(|seed| family.script(seed)).find(fails).unwrap();
        let minimal = shrink(script, fails);
        let [Pass { items, .. }] = &minimal.passes[..] else { panic!("{minimal:?}") };
        let [Item::Draw(draw)] = &items[..] else { panic!("{items:?}") };
        assert_eq!(draw.state, State { clamp: true, ..State::START });
    }
}

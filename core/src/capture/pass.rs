//! Replaying a render pass, whole or in parts.
//!
//! To stop inside a pass, the replay ends it with everything stored. The next part loads that, sets
//! the state in force again, and reopens any condition and query.

use super::op::{InForce, Number, Op, Pass, QueryName};
use super::replay::Player;
use super::{Kind, senseless};
use crate::backend::Load;
use crate::{
    Capability, ColorMask, Commands, Compare, Depth, Program, RenderPass, Result, Targets,
};

pub(super) struct OpenPass<'a> {
    pub targets: &'a Pass,
    begun: bool,
    in_force: InForce,
    /// With whether it counts.
    query: Option<(QueryName, bool)>,
    condition: Option<QueryName>,
    /// Whether the condition is known to fail.
    skipping: bool,
    program: Option<Number>,
    viewport: [u32; 2],
    depth: (Compare, bool),
    second_depth: Option<(Compare, Number)>,
}

/// Why a row of commands stopped.
#[derive(PartialEq)]
enum Turn {
    Query,
    Condition,
    Paused,
    Ended,
}

impl<'a> OpenPass<'a> {
    pub fn new(targets: &'a Pass) -> Self {
        Self {
            targets,
            begun: false,
            in_force: InForce::default(),
            query: None,
            condition: None,
            skipping: false,
            program: None,
            viewport: [1; 2],
            depth: (Compare::Always, false),
            second_depth: None,
        }
    }

    /// Runs the pass until it ends, which gives `true`, or until `ops` do.
    pub fn run(
        &mut self,
        commands: &mut Commands,
        player: &mut Player,
        ops: &[Op],
    ) -> Result<bool> {
        let ends = ops[player.next..].contains(&Op::EndPass);
        let mut pass = commands.render(self.targets_of_part(player, ends)?)?;
        player.next += usize::from(!std::mem::replace(&mut self.begun, true));
        for op in self.in_force.ops().to_vec() {
            self.set(&mut pass, player, &op)?;
        }
        while self.conditional_row(&mut pass, player, ops)? == Turn::Condition {}
        pass.end().map(|()| ends)
    }

    fn targets_of_part<'p>(&self, player: &'p Player, ends: bool) -> Result<Targets<'p>> {
        let (objects, discards) = (&player.objects, ends && player.nudge.is_none());
        let mut targets = None::<Targets>;
        for color in &self.targets.colors {
            let view = objects.slice(color.slice)?;
            let mut all = targets.map_or(Targets::new(view), |all| all.color(view));
            if let (Load::Clear(value), false) = (color.load, self.begun) {
                all = all.clear_color(value);
            }
            if let (Some(slice), true) = (color.resolve, ends) {
                all = all.resolve(objects.slice(slice)?);
            }
            targets = Some(if discards && !color.store { all.discard_color() } else { all });
        }
        let Some(depth) = &self.targets.depth else {
            return targets.ok_or_else(|| senseless("a pass has no target"));
        };
        let view = objects.slice(depth.slice)?;
        let mut all = targets.map_or(Targets::depth_only(view), |all| all.depth(view));
        all = match depth.depth {
            Load::Clear(value) if !self.begun => all.clear_depth(value),
            Load::ReadOnly => all.read_only_depth(),
            _ => all,
        };
        all = match depth.stencil {
            Load::Clear(value) if !self.begun => all.clear_stencil(value),
            Load::ReadOnly => all.read_only_stencil(),
            _ => all,
        };
        if let (Some(slice), true) = (depth.resolve, ends) {
            all = all.resolve_depth(objects.slice(slice)?);
        }
        all = if discards && !depth.store_depth { all.discard_depth() } else { all };
        Ok(if discards && !depth.store_stencil { all.discard_stencil() } else { all })
    }

    /// Runs commands until a condition begins or ends.
    fn conditional_row(
        &mut self,
        pass: &mut RenderPass,
        player: &mut Player,
        ops: &[Op],
    ) -> Result<Turn> {
        self.skipping = false;
        let Some(name) = self.condition else { return self.queried_rows(pass, player, ops) };
        let parts = player.queries.get(&name).cloned();
        let parts = parts.ok_or_else(|| senseless("a condition names a query that never ran"))?;
        if let [query] = &parts[..] {
            let mut turn = Ok(Turn::Paused);
            pass.draw_if(query, |pass| turn = self.queried_rows(pass, player, ops));
            return turn;
        }
        pass.flush()?;
        self.skipping = parts.iter().map(|part| part.wait()).sum::<Result<u64>>()? == 0;
        self.queried_rows(pass, player, ops)
    }

    fn queried_rows(
        &mut self,
        pass: &mut RenderPass,
        player: &mut Player,
        ops: &[Op],
    ) -> Result<Turn> {
        loop {
            let (mut turn, open) = (Ok(Turn::Paused), self.query);
            let mut row = |pass: &mut RenderPass| turn = self.row(pass, player, ops);
            if let Some((name, exact)) = open {
                // Only conditions read a replay's queries, so a device that cannot count will do.
                let counts = exact && pass.device().info().has(Capability::ExactOcclusion);
                let query = if counts { pass.count_samples(row) } else { pass.any_samples(row) };
                if player.capture.conditions.contains(&name) {
                    player.queries.entry(name).or_default().push(query);
                }
            } else {
                row(pass);
            }
            if turn != Ok(Turn::Query) {
                return turn;
            }
        }
    }

    /// Runs commands until a query or a condition begins or ends.
    fn row(&mut self, pass: &mut RenderPass, player: &mut Player, ops: &[Op]) -> Result<Turn> {
        while let Some(op) = ops.get(player.next) {
            let turn = self.one(pass, player, op)?;
            pass.status()?;
            player.next += 1;
            if let Some(turn) = turn {
                return Ok(turn);
            }
        }
        Ok(Turn::Paused)
    }

    fn one(&mut self, pass: &mut RenderPass, player: &mut Player, op: &Op) -> Result<Option<Turn>> {
        let (in_query, in_condition) = (self.query.is_some(), self.condition.is_some());
        match *op {
            Op::BeginQuery { query, exact } if !in_query => {
                player.queries.remove(&query);
                self.query = Some((query, exact));
            }
            Op::EndQuery if in_query => self.query = None,
            Op::BeginCondition(query) if !in_query && !in_condition => self.condition = Some(query),
            Op::EndCondition if !in_query && in_condition => self.condition = None,
            Op::EndPass if !in_query && !in_condition => return Ok(Some(Turn::Ended)),
            _ if self.skipping && op.kind() == Kind::Draw => {}
            Op::Draw { ref vertices, ref instances } => {
                pass.draw_instanced(vertices.clone(), instances.clone());
            }
            Op::DrawIndexed { ref indices, base_vertex, ref instances } => {
                pass.draw_indexed_instanced(indices.clone(), base_vertex, instances.clone());
            }
            Op::DrawIndirect { args, indexed: false } => {
                pass.draw_indirect(player.objects.span(args)?)
            }
            Op::DrawIndirect { args, .. } => pass.draw_indexed_indirect(player.objects.span(args)?),
            _ if op.kind() == Kind::Bookkeeping => player.keep_books(op)?,
            _ => {
                self.set(pass, player, op)?;
                self.in_force.set(op);
            }
        }
        let query = (in_query != self.query.is_some()).then_some(Turn::Query);
        Ok(query.or((in_condition != self.condition.is_some()).then_some(Turn::Condition)))
    }

    fn set(&mut self, pass: &mut RenderPass, player: &mut Player, op: &Op) -> Result<()> {
        let objects = &mut player.objects;
        match *op {
            Op::Program(number) => {
                self.program = Some(number);
                pass.set_program(&self.program(player)?);
            }
            Op::Bindings { bindings, .. } => {
                let program = self.program(player)?;
                pass.set_bindings(&player.objects.bindings(bindings, program.bindings())?);
            }
            Op::Constants(ref bytes) => pass.set_constant_bytes(&bytes.0),
            Op::VertexBuffer { slot, buffer, offset } => {
                pass.set_vertex_buffer(slot, objects.tail(buffer, offset)?);
            }
            Op::IndexBuffer { buffer, offset, format } => {
                pass.set_index_buffer(objects.tail(buffer, offset)?, format);
            }
            Op::Viewport(rect) => {
                pass.set_viewport(rect);
                self.viewport = [rect.width.max(1), rect.height.max(1)];
                if self.program.is_some() {
                    pass.set_program(&self.program(player)?);
                }
            }
            Op::Scissor(rect) => pass.set_scissor(rect),
            Op::Depth { compare, write } => {
                self.depth = (compare, write);
                pass.set_depth(self.depth(player)?);
            }
            Op::SecondDepth(second) => {
                self.second_depth = second;
                pass.set_depth(self.depth(player)?);
            }
            Op::DepthBias(bias) => pass.set_depth_bias(bias),
            Op::DepthClamp(clamp) => pass.set_depth_clamp(clamp),
            Op::Stencil(stencil) => pass.set_stencil(stencil),
            Op::Cull(cull) => pass.set_cull(cull),
            Op::FrontFace(winding) => pass.set_front_face(winding),
            Op::Topology(topology) => pass.set_topology(topology),
            Op::Blend { target, blend, mask } => {
                pass.set_target_blend(target, blend, ColorMask::from_bits_truncate(mask));
            }
            Op::BlendConstant(color) => pass.set_blend_constant(color),
            Op::Epilogue { code: None, .. } => pass.set_epilogue(None),
            Op::Epilogue { code: Some(code), bindings } => {
                pass.set_epilogue(Some(objects.bound_epilogue(code, bindings)?));
            }
            _ => return Err(senseless("this command cannot come at this place in a pass")),
        }
        Ok(())
    }

    fn program(&self, player: &mut Player) -> Result<Program> {
        let number = self.program.ok_or_else(|| senseless("bindings come before any program"))?;
        let [right, up, waves] = player.nudge.unwrap_or_default();
        let [width, height] = self.viewport.map(|pixels| 8.0 * pixels as f32);
        player.objects.program(number, [right / width, up / height, waves / 16.0])
    }

    fn depth<'p>(&self, player: &'p Player) -> Result<Depth<'p>> {
        let (compare, write) = self.depth;
        let second =
            self.second_depth.map(|(it, from)| player.objects.texture(from).map(|to| (it, to)));
        Ok(Depth { compare, write, second: second.transpose()? })
    }
}

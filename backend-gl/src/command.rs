//! The loop that turns a list into GL calls.

use glow::HasContext;
use occulter_core::backend::{Access, Barrier, Command, CommandList};
use occulter_core::{Rect, Result};

use crate::conv::undeclared;
use crate::device::Device;
use crate::functions::{Gl, shorten};
use crate::pass::{self, OpenPass};
use crate::submit::Submission;

/// The debug groups that every driver can have open, besides its own.
const MAX_LABEL_DEPTH: u32 = 63;

/// Open debug groups, which are closed even if a list fails halfway.
#[derive(Default)]
pub(crate) struct Labels {
    depth: u32,
}

impl Labels {
    fn push(&mut self, gl: &Gl, label: &str) {
        self.depth += 1;
        if gl.features.debug && self.depth <= MAX_LABEL_DEPTH {
            // SAFETY: the context is current, and has debug groups.
            unsafe { gl.push_debug_group(glow::DEBUG_SOURCE_APPLICATION, 0, shorten(label)) };
        }
    }

    fn pop(&mut self, gl: &Gl) {
        if gl.features.debug && self.depth <= MAX_LABEL_DEPTH {
            // SAFETY: the context is current, and has debug groups.
            unsafe { gl.pop_debug_group() };
        }
        self.depth -= 1;
    }

    pub fn close(mut self, gl: &Gl) {
        while self.depth > 0 {
            self.pop(gl);
        }
    }
}

impl Device {
    /// Nothing fails inside a pass, so an error leaves no query or condition open.
    pub fn execute(
        &mut self,
        list: &CommandList,
        out: &mut Submission,
        labels: &mut Labels,
    ) -> Result<()> {
        let (mut open, mut borrowed) = (None::<OpenPass>, Vec::new());
        for command in &list.commands {
            let gl = &self.gl;
            match *command {
                Command::Draw { first, count, first_instance, instances } => {
                    self.draw(first, count, first_instance, instances);
                }
                Command::DrawIndexed { first, count, base_vertex, first_instance, instances } => {
                    self.draw_indexed(first, count, [base_vertex, first_instance], instances);
                }
                Command::DrawIndirect { buffer, offset, count, indexed } => {
                    self.draw_indirect(buffer, offset, count, indexed);
                }
                // SAFETY: the context is current and robust, and the core has checked the counts.
                Command::Dispatch([x, y, z]) => unsafe { gl.dispatch_compute(x, y, z) },

                Command::SetPipeline(pipeline) => self.set_pipeline(pipeline),
                Command::SwitchPipeline(pipeline) => self.switch_pipeline(pipeline),
                Command::SetBindings { group, bindings } => self.set_bindings(group, bindings),
                Command::SetConstants { start, rows } => {
                    let words = list.constants[start as usize..][..rows.into()].as_flattened();
                    // SAFETY: the context is current, and GL reads only the slice.
                    unsafe { gl.uniform_4_u32_slice(self.draw.constants.as_ref(), words) };
                }
                Command::SetVertexBuffer { slot, buffer, offset } => {
                    self.set_vertex_buffer(slot, buffer, offset)
                }
                Command::SetIndexBuffer { buffer, offset, format } => {
                    self.set_index_buffer(buffer, offset, format)
                }
                Command::SetViewport(rect) => pass::set_viewport(gl, rect),
                Command::SetScissor(Rect { x, y, width, height }) => {
                    gl.switch(glow::SCISSOR_TEST, true);
                    // SAFETY: the context is current.
                    unsafe { gl.scissor(x as i32, y as i32, width as i32, height as i32) };
                }
                Command::SetDepth { compare, write } => pass::set_depth(gl, compare, write),
                Command::SetDepthBias(bias) => pass::set_bias(gl, bias),
                Command::SetStencil(stencil) => pass::set_stencil(gl, stencil),
                Command::SetCull(cull) => pass::set_cull(gl, cull),
                Command::SetFrontFace(winding) => pass::set_front_face(gl, winding),
                Command::SetBlendConstant(color) => self.set_blend_constant(color),

                Command::BeginQuery { index, kind } => {
                    self.queries.begin(gl, &mut out.queries, index, kind)
                }
                Command::EndQuery { kind, .. } => crate::query::end(gl, kind),
                Command::BeginCondition(index) => {
                    self.begin_condition(out, list.conditions[index as usize])
                }
                // SAFETY: the context is current, and a condition is open.
                Command::EndCondition => unsafe { gl.end_conditional_render() },
                Command::Timestamp(index) => self.queries.timestamp(gl, &mut out.timestamps, index),
                Command::PushLabel(index) => labels.push(gl, &list.labels[index as usize]),
                Command::PopLabel => labels.pop(gl),

                Command::Barriers { start, end } => {
                    let all = &list.barriers[start as usize..end as usize];
                    barriers(gl, all);
                    self.fetch(all, &mut borrowed)?;
                }
                Command::Transfer(index) => {
                    self.transfer(&list.transfers[index as usize], &list.data, out)?
                }
                Command::BeginPass(index) => {
                    open = Some(self.begin_pass(&list.passes[index as usize])?)
                }
                Command::EndPass => open.take().map_or(Ok(()), |pass| self.end_pass(pass))?,
                ref other => undeclared(other),
            }
        }
        self.hand_back(borrowed)?;
        list.presentation.iter().try_for_each(|frame| self.show(frame))
    }
}

/// GL orders everything itself, except what shaders store.
fn barriers(gl: &Gl, barriers: &[Barrier]) {
    let stores = |barrier: &Barrier| match *barrier {
        Barrier::Buffer { from, to, .. } | Barrier::Texture { from, to, .. } => {
            (from | to).contains(Access::STORAGE_WRITE)
        }
        ref other => undeclared(other),
    };
    if barriers.iter().any(stores) {
        // The core mentions a store only before the first use that follows, so this serves all.
        // SAFETY: the context is current, and has storage.
        unsafe { gl.memory_barrier(glow::ALL_BARRIER_BITS) };
    }
}

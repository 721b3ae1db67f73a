//! Turns a list into a command buffer.

use std::collections::VecDeque;
use std::sync::Arc;

use ash::vk;
use occulter_core::backend::{Barrier, BufferId, Command, CommandList, MAX_GROUPS};
use occulter_core::{DrawArgs, DrawIndexedArgs, Result};

use crate::conv::{self, Scope};
use crate::debug::c_label;
use crate::device::Resources;
use crate::driver::Driver;
use crate::pipeline::Interface;
use crate::submit::Frame;

/// A command buffer that is being recorded, and all that a list refers to.
///
/// Its methods record what the core has validated, in the order given, which is the promise made
/// to [`crate::backend`].
pub struct Encoder<'a> {
    pub driver: &'a Arc<Driver>,
    pub device: &'a ash::Device,
    pub commands: vk::CommandBuffer,
    pub list: &'a CommandList,
    pub resources: &'a mut Resources,
    pub frame: &'a mut Frame,
    /// Whether the last pass writes just one of depth and stencil.
    pub aspects_differ: bool,
    /// The unretired submissions, oldest first.
    pub earlier: &'a VecDeque<Frame>,
    /// That of the current pipeline.
    pub bound: Interface,
}

impl Encoder<'_> {
    pub fn encode(mut self) -> Result<()> {
        // Lavapipe drops a barrier that comes first, though the last submission may still be
        // drawing (`hazard.buffer.fragment.uniform`). So something harmless goes before it.
        // SAFETY: the command buffer is recording.
        unsafe { self.device.cmd_set_blend_constants(self.commands, &[0.0; 4]) };
        self.frame.stand_ins.clear();
        self.reset_queries();
        let mut rest = &self.list.commands[..];
        while let Some((command, after)) = self.encode_draws(rest).split_first() {
            self.encode_other(command)?;
            rest = after;
        }
        self.publish_reads();
        Ok(())
    }

    /// Records draws and what changes from one to the next, up to the first command of another
    /// kind or the first group without its set. Returns what is left. A loop of its own keeps its few values in registers.
    #[inline(never)]
    fn encode_draws<'c>(&mut self, list: &'c [Command]) -> &'c [Command] {
        let (device, commands, resources) = (self.device, self.commands, &*self.resources);
        let mut rest = list;
        while let Some((command, after)) = rest.split_first() {
            // SAFETY: the core has validated the command, and has set all that it depends on.
            unsafe {
                match *command {
                    Command::Draw { first, count, first_instance, instances } => {
                        device.cmd_draw(commands, count, instances, first, first_instance);
                    }
                    Command::DrawIndexed {
                        first,
                        count,
                        base_vertex,
                        first_instance,
                        instances,
                    } => {
                        let base = base_vertex as i32;
                        device.cmd_draw_indexed(
                            commands,
                            count,
                            instances,
                            first,
                            base,
                            first_instance,
                        );
                    }
                    Command::SetPipeline(pipeline) => {
                        let pipeline = &resources.pipelines[pipeline];
                        self.bound = pipeline.interface;
                        device.cmd_bind_pipeline(commands, self.bound.point, pipeline.handle.raw);
                    }
                    Command::SwitchPipeline(pipeline) => {
                        let pipeline = resources.pipelines[pipeline].handle.raw;
                        device.cmd_bind_pipeline(commands, self.bound.point, pipeline);
                    }
                    Command::SetBindings { group, bindings } => {
                        let Interface { point, layout, ref groups, .. } = self.bound;
                        let audience = groups[usize::from(group) % MAX_GROUPS];
                        let set = &resources.bindings[bindings].sets[audience as usize];
                        if *set == vk::DescriptorSet::null() {
                            break;
                        }
                        let set = std::slice::from_ref(set);
                        device.cmd_bind_descriptor_sets(
                            commands,
                            point,
                            layout,
                            group.into(),
                            set,
                            &[],
                        );
                    }
                    Command::SetConstants { start, rows } => {
                        let start = start as usize;
                        let rows = &self.list.constants[start..start + usize::from(rows)];
                        let bytes = bytemuck::cast_slice(rows);
                        let Interface { layout, constants, .. } = self.bound;
                        device.cmd_push_constants(commands, layout, constants, 0, bytes);
                    }
                    Command::SetVertexBuffer { slot, buffer, offset } => {
                        let buffer = &resources.buffers[buffer];
                        let (buffers, offsets) = ([buffer.raw()], [offset.into()]);
                        device.cmd_bind_vertex_buffers(commands, slot.into(), &buffers, &offsets);
                    }
                    Command::SetIndexBuffer { buffer, offset, format } => {
                        let buffer = &resources.buffers[buffer];
                        let (offset, format) = (offset.into(), conv::index_type(format));
                        device.cmd_bind_index_buffer(commands, buffer.raw(), offset, format);
                    }
                    Command::SetDepth { compare, write } => {
                        device.cmd_set_depth_write_enable(commands, write);
                        device.cmd_set_depth_compare_op(commands, conv::compare(compare));
                    }
                    Command::SetCull(cull) => device.cmd_set_cull_mode(commands, conv::cull(cull)),
                    Command::SetFrontFace(winding) => {
                        device.cmd_set_front_face(commands, conv::front_face(winding));
                    }
                    _ => break,
                }
            }
            rest = after;
        }
        rest
    }

    fn encode_other(&mut self, command: &Command) -> Result<()> {
        let (device, commands, list) = (self.device, self.commands, self.list);
        // SAFETY: the core has validated the command, and puts it inside or outside a pass as it must.
        unsafe {
            match *command {
                Command::Barriers { start, end } => {
                    self.barriers(&list.barriers[start as usize..end as usize]);
                }
                Command::Transfer(index) => self.transfer(&list.transfers[index as usize]),
                Command::BeginPass(index) => self.begin_pass(&list.passes[index as usize])?,
                Command::EndPass => self.end_pass(),
                Command::SetBindings { group, bindings } => {
                    let Resources { descriptors, bindings: all, .. } = self.resources;
                    descriptors.lend(
                        self.driver,
                        &mut all[bindings],
                        self.bound.groups[usize::from(group)],
                    )?;
                    self.encode_draws(&[*command]);
                }
                Command::SetViewport(rect) => self.set_viewport(rect),
                Command::SetScissor(rect) => {
                    device.cmd_set_scissor(commands, 0, &[conv::rect(rect)])
                }
                Command::SetDepthBias(bias) => self.set_depth_bias(bias),
                Command::SetStencil(stencil) => self.set_stencil(stencil),
                Command::SetBlendConstant(color) => {
                    device.cmd_set_blend_constants(commands, &color)
                }
                Command::DrawIndirect { buffer, offset, count, indexed } => {
                    self.draw_indirect(buffer, offset, count, indexed);
                }
                Command::Dispatch([x, y, z]) => device.cmd_dispatch(commands, x, y, z),
                Command::BeginQuery { index, kind } => self.begin_query(index, kind),
                Command::EndQuery { index, .. } => self.end_query(index),
                Command::BeginCondition(index) => self.begin_condition(index),
                Command::EndCondition => self.end_condition(),
                Command::Timestamp(index) => self.timestamp(index),
                Command::PushLabel(index) => self.push_label(&list.labels[index as usize]),
                Command::PopLabel => self.pop_label(),
                _ => unreachable!("{command:?} was not declared"),
            }
        }
        Ok(())
    }

    fn draw_indirect(&self, buffer: BufferId, offset: u32, count: u32, indexed: bool) {
        let (draw, stride) = match indexed {
            true => (self.device.fp_v1_0().cmd_draw_indexed_indirect, size_of::<DrawIndexedArgs>()),
            false => (self.device.fp_v1_0().cmd_draw_indirect, size_of::<DrawArgs>()),
        };
        let adapter = &self.driver.adapter;
        let batch = match adapter.features.multi_draw_indirect {
            vk::FALSE => 1,
            _ => adapter.properties.limits.max_draw_indirect_count,
        };
        let buffer = self.resources.buffers[buffer].raw();
        for first in (0..count).step_by(batch as usize) {
            let offset = u64::from(offset) + u64::from(first) * stride as u64;
            // SAFETY: the core has checked the range, and has made the arguments in it safe.
            unsafe { draw(self.commands, buffer, offset, batch.min(count - first), stride as u32) };
        }
    }

    /// Records one pipeline barrier. Drivers flush whole caches, so all buffers share one entry.
    fn barriers(&mut self, barriers: &[Barrier]) {
        let mut memory = vk::MemoryBarrier2::default();
        let images = &mut self.frame.image_barriers;
        images.clear();
        for barrier in barriers {
            match *barrier {
                Barrier::Buffer { from, .. } if from.is_empty() => {}
                Barrier::Buffer { from, to, .. } => {
                    let (from, to) = (conv::scope(from, false), conv::scope(to, false));
                    memory.src_stage_mask |= from.0;
                    memory.src_access_mask |= from.1;
                    memory.dst_stage_mask |= to.0;
                    memory.dst_access_mask |= to.1;
                }
                Barrier::Texture { texture, aspect, mip, from, to } => {
                    images.push(self.resources.textures[texture].barrier(aspect, mip, from, to));
                }
                _ => unreachable!("{barrier:?} was not declared"),
            }
        }
        let memory = (!memory.src_stage_mask.is_empty()).then_some(memory);
        if memory.is_some() || !images.is_empty() {
            let info = vk::DependencyInfo::default()
                .memory_barriers(memory.as_slice())
                .image_memory_barriers(images);
            // SAFETY: this is outside a pass, and each old layout is that of the core's last use.
            unsafe { self.device.cmd_pipeline_barrier2(self.commands, &info) };
        }
    }

    /// Makes what transfers wrote to the frame's own buffers visible to `reader`.
    pub fn after_transfers(&self, reader: Scope) {
        let barrier = [vk::MemoryBarrier2::default()
            .src_stage_mask(vk::PipelineStageFlags2::ALL_TRANSFER)
            .src_access_mask(vk::AccessFlags2::TRANSFER_WRITE)
            .dst_stage_mask(reader.0)
            .dst_access_mask(reader.1)];
        let info = vk::DependencyInfo::default().memory_barriers(&barrier);
        // SAFETY: transfers, and so this, happen outside passes.
        unsafe { self.device.cmd_pipeline_barrier2(self.commands, &info) };
    }

    fn push_label(&mut self, label: &str) {
        if let Some(debug) = &self.driver.debug {
            let name = c_label(label, &mut self.frame.label);
            let label = vk::DebugUtilsLabelEXT::default().label_name(name);
            // SAFETY: the command buffer is recording.
            unsafe { debug.cmd_begin_debug_utils_label(self.commands, &label) };
        }
    }

    fn pop_label(&self) {
        if let Some(debug) = &self.driver.debug {
            // SAFETY: the core closes only groups that it has opened.
            unsafe { debug.cmd_end_debug_utils_label(self.commands) };
        }
    }
}

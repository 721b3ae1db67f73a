//! Vertex input and draw calls, with what old drivers lack: a base vertex, a base instance, and a
//! check on indices.

use glow::HasContext;
use occulter_core::backend::{BufferId, MAX_VERTEX_BUFFERS, PipelineId};
use occulter_core::{DrawArgs, DrawIndexedArgs, IndexFormat, VertexLayout, VertexStep};

use crate::conv;
use crate::device::Device;
use crate::functions::Gl;
use crate::pipeline::Program;

/// What the commands so far have selected.
pub(crate) struct DrawState {
    pub pipeline: Option<PipelineId>,
    pub constants: Option<glow::UniformLocation>,
    pub mode: u32,
    /// A bit for each enabled attribute.
    attributes: u32,
    /// Each slot's buffer and offset.
    vertices: [Option<(BufferId, u32)>; MAX_VERTEX_BUFFERS],
    indices: Option<BufferId>,
    index_offset: u32,
    index_format: IndexFormat,
    /// The base vertex and first instance that uniforms and attribute pointers allow for.
    base: [u32; 2],
    /// Whether either depends on them.
    follows_base: bool,
    /// Holds a draw's indices when their own buffer will not do.
    pub spare_indices: glow::Buffer,
}

impl DrawState {
    pub fn new(spare_indices: glow::Buffer) -> Self {
        Self {
            pipeline: None,
            constants: None,
            mode: glow::TRIANGLES,
            attributes: 0,
            vertices: [None; _],
            indices: None,
            index_offset: 0,
            index_format: IndexFormat::U32,
            base: [0; 2],
            follows_base: false,
            spare_indices,
        }
    }

    /// Notes a new pipeline, whose program is current.
    pub fn select(&mut self, gl: &Gl, pipeline: PipelineId, program: &Program) {
        (self.pipeline, self.constants, self.base) = (Some(pipeline), program.constants, [0; 2]);
        // A driver with a base instance also has a base vertex.
        self.follows_base = !gl.features.base_instance || program.first_instance.is_some();
        set_base_uniforms(gl, program, self.base);
    }

    /// Sets all of `layouts` that does not depend on the buffers.
    pub fn set_layouts(&mut self, gl: &Gl, layouts: &[VertexLayout]) {
        let mut locations = 0;
        for (slot, layout) in (0..).zip(layouts) {
            let divisor = (layout.step == VertexStep::Instance).into();
            for it in &layout.attributes {
                let (at, offset) = (it.location, it.offset);
                locations |= 1 << at;
                // SAFETY: the context is current, and the core keeps the numbers within its limits.
                unsafe {
                    if !gl.features.vertex_bindings {
                        gl.vertex_attrib_divisor(at, divisor);
                        continue;
                    }
                    match conv::attribute(it.format) {
                        (size, ty, Some(norm)) => {
                            gl.vertex_attrib_format_f32(at, size, ty, norm, offset)
                        }
                        (size, ty, None) => gl.vertex_attrib_format_i32(at, size, ty, offset),
                    }
                    gl.vertex_attrib_binding(at, slot);
                    gl.vertex_binding_divisor(slot, divisor);
                }
            }
        }
        self.enable_attributes(gl, locations);
    }

    /// Enables the attributes that have a bit in `wanted`, and no others.
    pub fn enable_attributes(&mut self, gl: &Gl, wanted: u32) {
        let mut changed = std::mem::replace(&mut self.attributes, wanted) ^ wanted;
        while changed != 0 {
            let location = changed.trailing_zeros();
            changed &= changed - 1;
            // SAFETY: the context is current, and the core gives each attribute a buffer.
            unsafe {
                match wanted >> location & 1 {
                    0 => gl.disable_vertex_attrib_array(location),
                    _ => gl.enable_vertex_attrib_array(location),
                }
            }
        }
    }
}

fn set_base_uniforms(gl: &Gl, program: &Program, [base_vertex, first_instance]: [u32; 2]) {
    // SAFETY: the context is current, and so is the program.
    unsafe {
        gl.uniform_1_u32(program.base_vertex.as_ref(), base_vertex);
        gl.uniform_1_u32(program.first_instance.as_ref(), first_instance);
    }
}

impl Device {
    fn vertex_layouts(&self) -> &[VertexLayout] {
        self.draw.pipeline.map_or(&[], |it| &self.pipelines[it].vertex_buffers)
    }

    #[inline]
    pub fn set_vertex_buffer(&mut self, slot: u8, buffer: BufferId, offset: u32) {
        self.draw.vertices[usize::from(slot)] = Some((buffer, offset));
        self.point_attributes(slot.into());
    }

    /// The elements by which pointers are moved, where the driver does not add them itself.
    fn skipped(&self, step: VertexStep) -> u32 {
        match step {
            VertexStep::Vertex if !self.gl.features.base_vertex => self.draw.base[0],
            VertexStep::Instance if !self.gl.features.base_instance => self.draw.base[1],
            _ => 0,
        }
    }

    fn point_attributes(&self, slot: usize) {
        let Some((buffer, offset)) = self.draw.vertices[slot] else { return };
        let (gl, layout) = (&self.gl, &self.vertex_layouts()[slot]);
        let (start, stride) =
            (offset + self.skipped(layout.step) * layout.stride, layout.stride as i32);
        let raw = Some(self.buffers[buffer].raw);
        // SAFETY: the context is current. With a buffer bound, GL takes the pointers as offsets.
        unsafe {
            if gl.features.vertex_bindings {
                return gl.bind_vertex_buffer(slot as u32, raw, start as i32, stride);
            }
            gl.bind_buffer(glow::ARRAY_BUFFER, raw);
            for it in &layout.attributes {
                let (at, offset) = (it.location, (start + it.offset) as i32);
                match conv::attribute(it.format) {
                    (size, ty, Some(norm)) => {
                        gl.vertex_attrib_pointer_f32(at, size, ty, norm, stride, offset)
                    }
                    (size, ty, None) => gl.vertex_attrib_pointer_i32(at, size, ty, stride, offset),
                }
            }
        }
    }

    #[inline]
    pub fn set_index_buffer(&mut self, buffer: BufferId, offset: u32, format: IndexFormat) {
        let draw = &mut self.draw;
        (draw.indices, draw.index_offset, draw.index_format) = (Some(buffer), offset, format);
        self.bind_indices();
    }

    #[inline]
    fn bind_indices(&self) {
        let raw = self.draw.indices.map(|it| self.buffers[it].raw);
        // SAFETY: the context is current.
        unsafe { self.gl.bind_buffer(glow::ELEMENT_ARRAY_BUFFER, raw) };
    }

    #[inline]
    fn set_base(&mut self, base: [u32; 2]) {
        if self.draw.follows_base && self.draw.base != base {
            self.move_base(base);
        }
    }

    #[inline(never)]
    fn move_base(&mut self, base: [u32; 2]) {
        let Some(pipeline) = self.draw.pipeline else { return };
        let steps = [VertexStep::Vertex, VertexStep::Instance];
        let before = steps.map(|step| self.skipped(step));
        self.draw.base = base;
        set_base_uniforms(&self.gl, &self.pipelines[pipeline].program, base);
        for (slot, layout) in self.vertex_layouts().iter().enumerate() {
            if self.skipped(layout.step) != before[layout.step as usize] {
                self.point_attributes(slot);
            }
        }
    }

    #[inline]
    pub fn draw(&mut self, first: u32, count: u32, first_instance: u32, instances: u32) {
        self.set_base([0, first_instance]);
        let (gl, mode) = (&self.gl, self.draw.mode);
        let (first, count, instances) = (first as i32, count as i32, instances as i32);
        // SAFETY: the context is current, and the core has checked the ranges against the buffers.
        unsafe {
            if gl.features.base_instance {
                gl.draw_arrays_instanced_base_instance(
                    mode,
                    first,
                    count,
                    instances,
                    first_instance,
                );
            } else {
                gl.draw_arrays_instanced(mode, first, count, instances);
            }
        }
    }

    #[inline]
    pub fn draw_indexed(&mut self, first: u32, count: u32, base: [u32; 2], instances: u32) {
        let format = self.draw.index_format;
        let start = self.draw.index_offset + first * format.bytes();
        if self.gl.features.robust && self.gl.features.base_vertex {
            self.draw_elements(format, start, count, base, instances);
        } else {
            self.draw_guarded(start, count, base, instances);
        }
    }

    #[inline]
    fn draw_elements(
        &mut self,
        format: IndexFormat,
        start: u32,
        count: u32,
        base: [u32; 2],
        instances: u32,
    ) {
        self.set_base(base);
        let (gl, mode, ty) = (&self.gl, self.draw.mode, conv::index_type(format));
        let [start, count, instances, vertex] =
            [start, count, instances, base[0]].map(|it| it as i32);
        // SAFETY: the context is current, and the core has checked the range of indices against
        // their buffer. Their values are kept in bounds by the driver or by `draw_guarded`.
        unsafe {
            if gl.features.base_instance {
                gl.draw_elements_instanced_base_vertex_base_instance(
                    mode, count, ty, start, instances, vertex, base[1],
                );
            } else if gl.features.base_vertex {
                gl.draw_elements_instanced_base_vertex(mode, count, ty, start, instances, vertex);
            } else {
                gl.draw_elements_instanced(mode, count, ty, start, instances);
            }
        }
    }

    /// The number of vertices that every buffer holds, unless none is read for each vertex.
    fn vertex_count(&self) -> Option<u32> {
        let slots = self.vertex_layouts().iter().zip(self.draw.vertices.iter().map_while(|it| *it));
        let slots = slots.filter(|(layout, _)| layout.step == VertexStep::Vertex);
        let count = |(layout, (buffer, offset)): (&VertexLayout, (BufferId, u32))| {
            let spare = self.buffers[buffer].size.checked_sub(offset + layout.bytes_read());
            spare.map_or(0, |spare| spare / layout.stride + 1)
        };
        slots.map(count).min()
    }

    /// Draws with each index that points past the vertex buffers turned to their last vertex.
    #[inline(never)]
    fn draw_guarded(&mut self, start: u32, count: u32, base: [u32; 2], instances: u32) {
        let (format, Some(indices)) = (self.draw.index_format, self.draw.indices) else { return };
        let last = match self.vertex_count() {
            // Every index is out of bounds, so all would become the same vertex.
            Some(vertices) if vertices <= base[0] => return,
            Some(vertices) if !self.gl.features.robust => vertices - base[0] - 1,
            _ => return self.draw_elements(format, start, count, base, instances),
        };
        let Some(shadow) = self.buffers[indices].shadow(&self.gl) else { return };
        let largest = shadow.largest(format);
        let drawn = shadow.indices(format, start).take(count as usize);
        if largest <= last || drawn.clone().all(|index| index <= last) {
            drop(drawn);
            return self.draw_elements(format, start, count, base, instances);
        }
        let clamped: Vec<_> = drawn.map(|index| index.min(last)).collect();
        let target = glow::ELEMENT_ARRAY_BUFFER;
        // SAFETY: the context is current, and GL reads only the slice.
        let stored = unsafe {
            self.gl.bind_buffer(target, Some(self.draw.spare_indices));
            self.gl.buffer_data_u8_slice(target, bytemuck::cast_slice(&clamped), glow::STREAM_DRAW);
            self.gl.get_buffer_parameter_i32(target, glow::BUFFER_SIZE) as usize
        };
        if stored == size_of_val(&clamped[..]) {
            self.draw_elements(IndexFormat::U32, 0, count, base, instances);
        }
        self.bind_indices();
    }

    pub fn draw_indirect(&mut self, buffer: BufferId, offset: u32, count: u32, indexed: bool) {
        self.set_base([0; 2]);
        let (gl, draw) = (&self.gl, &self.draw);
        let stride = if indexed { size_of::<DrawIndexedArgs>() } else { size_of::<DrawArgs>() };
        let offsets = (offset as i32..).step_by(stride).take(count as usize);
        // SAFETY: the context is current and robust, and the core has checked the arguments.
        unsafe {
            gl.bind_buffer(glow::DRAW_INDIRECT_BUFFER, Some(self.buffers[buffer].raw));
            if !indexed {
                return offsets.for_each(|at| gl.draw_arrays_indirect_offset(draw.mode, at));
            }
            let ty = conv::index_type(draw.index_format);
            offsets.for_each(|at| gl.draw_elements_indirect_offset(draw.mode, ty, at));
        }
    }
}

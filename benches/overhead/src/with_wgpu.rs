//! The workloads on wgpu, with pipelines made ahead and no call that is not needed.

use bench_timing::Outcome;
use occulter::Api;
use wgpu::util::{BufferInitDescriptor, DeviceExt};
use wgpu::{BufferUsages, TextureFormat, TextureUsages};

use crate::scene::{self, Contender, Draws, Layer, MESHES, SIZE, TINTS, UPLOAD, UPLOAD_SIDE};

pub struct Wgpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    /// Opaque, and blending.
    pipelines: [wgpu::RenderPipeline; 2],
    color: wgpu::TextureView,
    depth: wgpu::TextureView,
    meshes: Vec<[wgpu::Buffer; 2]>,
    tints: Vec<wgpu::BindGroup>,
    transforms: Vec<[f32; 16]>,
    query_sets: [wgpu::QuerySet; 2],
}

fn texture(
    format: TextureFormat,
    [width, height]: [u32; 2],
    usage: TextureUsages,
) -> wgpu::TextureDescriptor<'static> {
    wgpu::TextureDescriptor {
        label: None,
        size: wgpu::Extent3d { width, height, depth_or_array_layers: 1 },
        mip_level_count: 1,
        sample_count: 1,
        dimension: wgpu::TextureDimension::D2,
        format,
        usage,
        view_formats: &[],
        texture_binding_view_dimension: None,
    }
}

fn filled<T: bytemuck::Pod>(
    device: &wgpu::Device,
    usage: BufferUsages,
    data: &[T],
) -> wgpu::Buffer {
    let contents = bytemuck::cast_slice(data);
    device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
}

fn pipelines(device: &wgpu::Device, tint: &wgpu::BindGroupLayout) -> [wgpu::RenderPipeline; 2] {
    let source = wgpu::ShaderSource::Wgsl(scene::WGSL.into());
    let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        label: None,
        bind_group_layouts: &[Some(tint)],
        immediate_size: 64,
    });
    let add = wgpu::BlendComponent { dst_factor: wgpu::BlendFactor::One, ..Default::default() };
    [None, Some(wgpu::BlendState { color: add, alpha: add })].map(|blend| {
        device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[Some(wgpu::VertexBufferLayout {
                    array_stride: 8,
                    step_mode: wgpu::VertexStepMode::Vertex,
                    attributes: &wgpu::vertex_attr_array![0 => Float32x2],
                })],
            },
            primitive: Default::default(),
            depth_stencil: Some(wgpu::DepthStencilState {
                format: TextureFormat::Depth32Float,
                depth_write_enabled: Some(blend.is_none()),
                depth_compare: Some(wgpu::CompareFunction::Less),
                stencil: Default::default(),
                bias: Default::default(),
            }),
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(wgpu::ColorTargetState {
                    blend,
                    ..TextureFormat::Rgba8Unorm.into()
                })],
            }),
            multiview_mask: None,
            cache: None,
        })
    })
}

impl Wgpu {
    pub fn new(api: Api) -> Outcome<Self> {
        let backends = if api == Api::Vulkan { wgpu::Backends::VULKAN } else { wgpu::Backends::GL };
        let shipped = wgpu::InstanceDescriptor::new_without_display_handle();
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor { backends, ..shipped });
        let adapter = pollster::block_on(instance.request_adapter(&Default::default()))?;
        let (device, queue) =
            pollster::block_on(adapter.request_device(&wgpu::DeviceDescriptor {
                required_features: wgpu::Features::IMMEDIATES,
                required_limits: wgpu::Limits {
                    max_immediate_size: 64,
                    ..wgpu::Limits::downlevel_defaults()
                },
                ..Default::default()
            }))?;

        let ty = wgpu::BufferBindingType::Uniform;
        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &[wgpu::BindGroupLayoutEntry {
                binding: 0,
                visibility: wgpu::ShaderStages::FRAGMENT,
                // With the size known here, no draw has to check it.
                ty: wgpu::BindingType::Buffer {
                    ty,
                    has_dynamic_offset: false,
                    min_binding_size: wgpu::BufferSize::new(16),
                },
                count: None,
            }],
        });
        let tint = |index| {
            let buffer = filled(&device, BufferUsages::UNIFORM, &scene::tint(index));
            let entries =
                &[wgpu::BindGroupEntry { binding: 0, resource: buffer.as_entire_binding() }];
            device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &layout,
                entries,
            })
        };
        let mesh = |index| {
            let vertices = filled(&device, BufferUsages::VERTEX, &scene::vertices(index));
            [vertices, filled(&device, BufferUsages::INDEX, &scene::indices())]
        };
        let target = |format, usage| {
            let usage = usage | TextureUsages::RENDER_ATTACHMENT;
            device.create_texture(&texture(format, SIZE, usage)).create_view(&Default::default())
        };
        let set =
            wgpu::QuerySetDescriptor { label: None, ty: wgpu::QueryType::Occlusion, count: 2500 };
        Ok(Self {
            pipelines: pipelines(&device, &layout),
            color: target(TextureFormat::Rgba8Unorm, TextureUsages::COPY_SRC),
            depth: target(TextureFormat::Depth32Float, TextureUsages::empty()),
            meshes: (0..MESHES).map(mesh).collect(),
            tints: (0..TINTS).map(tint).collect(),
            transforms: scene::transforms(),
            query_sets: [(); 2].map(|()| device.create_query_set(&set)),
            device,
            queue,
        })
    }

    fn begin<'a>(
        &self,
        encoder: &'a mut wgpu::CommandEncoder,
        clear: bool,
        occlusion_query_set: Option<&wgpu::QuerySet>,
    ) -> wgpu::RenderPass<'a> {
        fn kept<T>(clear: bool, value: T) -> wgpu::Operations<T> {
            let load = if clear { wgpu::LoadOp::Clear(value) } else { wgpu::LoadOp::Load };
            wgpu::Operations { load, store: wgpu::StoreOp::Store }
        }
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(wgpu::RenderPassColorAttachment {
                view: &self.color,
                depth_slice: None,
                resolve_target: None,
                ops: kept(clear, wgpu::Color::TRANSPARENT),
            })],
            depth_stencil_attachment: Some(wgpu::RenderPassDepthStencilAttachment {
                view: &self.depth,
                depth_ops: Some(kept(clear, 1.0)),
                stencil_ops: None,
            }),
            occlusion_query_set,
            ..Default::default()
        });
        pass.set_pipeline(&self.pipelines[0]);
        pass.set_bind_group(0, &self.tints[0], &[]);
        pass.set_immediates(0, bytemuck::bytes_of(&self.transforms[0]));
        pass.set_vertex_buffer(0, self.meshes[0][0].slice(..));
        pass
    }

    fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    fn buffer(&self, size: u32, usage: BufferUsages) -> wgpu::Buffer {
        let (label, size) = (None, size.into());
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label,
            size,
            usage,
            mapped_at_creation: false,
        })
    }

    fn finish(&self, encoder: wgpu::CommandEncoder) -> Outcome {
        self.queue.submit([encoder.finish()]);
        self.wait()
    }

    /// Submits `encoder`, and gives what it copied to `buffer`.
    fn read(&self, encoder: wgpu::CommandEncoder, buffer: &wgpu::Buffer) -> Outcome<Vec<u8>> {
        self.queue.submit([encoder.finish()]);
        buffer.map_async(wgpu::MapMode::Read, .., drop);
        self.wait()?;
        Ok(buffer.get_mapped_range(..)?.to_vec())
    }
}

const READABLE: BufferUsages = BufferUsages::COPY_DST.union(BufferUsages::MAP_READ);

impl Contender for Wgpu {
    fn submit(&mut self, draws: Draws, count: u32) -> Outcome {
        let mut encoder = self.encoder();
        let mut pass = self.begin(&mut encoder, true, None);
        if draws == Draws::MeshAndState {
            // On GL, wgpu gives immediates only to the pipeline of the next draw, which keeps them.
            for pipeline in &self.pipelines {
                pass.set_pipeline(pipeline);
                pass.set_immediates(0, bytemuck::bytes_of(&self.transforms[0]));
                pass.draw(0..0, 0..1);
            }
        }
        let all = (0..count).map(|draw| (draw as usize, 3 * draw..3 * draw + 3));
        match draws {
            Draws::Bare => all.for_each(|(_, range)| pass.draw(range, 0..1)),
            Draws::Bindings => all.for_each(|(draw, range)| {
                pass.set_bind_group(0, &self.tints[draw % TINTS], &[]);
                pass.draw(range, 0..1);
            }),
            Draws::Constants => all.for_each(|(draw, range)| {
                pass.set_immediates(0, bytemuck::bytes_of(&self.transforms[draw]));
                pass.draw(range, 0..1);
            }),
            Draws::MeshAndState => all.for_each(|(draw, range)| {
                let [vertices, indices] = &self.meshes[draw % MESHES];
                pass.set_pipeline(&self.pipelines[draw % 2]);
                pass.set_vertex_buffer(0, vertices.slice(..));
                pass.set_index_buffer(indices.slice(..), wgpu::IndexFormat::Uint16);
                pass.draw_indexed(range, 0, 0..1);
            }),
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
        Ok(())
    }

    fn wait(&self) -> Outcome {
        Ok(self.device.poll(wgpu::PollType::wait_indefinitely()).map(drop)?)
    }

    fn pixels(&mut self) -> Outcome<Vec<u8>> {
        let (mut encoder, color) = (self.encoder(), self.color.texture());
        let buffer = &self.buffer(4 * SIZE[0] * SIZE[1], READABLE);
        let layout =
            wgpu::TexelCopyBufferLayout { bytes_per_row: Some(4 * SIZE[0]), ..Default::default() };
        let to = wgpu::TexelCopyBufferInfo { buffer, layout };
        encoder.copy_texture_to_buffer(color.as_image_copy(), to, color.size());
        self.read(encoder, buffer)
    }
}

impl Layer for Wgpu {
    fn passes(&mut self, count: u32) -> Outcome {
        let mut encoder = self.encoder();
        for draw in 0..count {
            self.begin(&mut encoder, draw == 0, None).draw(3 * draw..3 * draw + 3, 0..1);
        }
        self.finish(encoder)
    }

    fn queries(&mut self, count: u32) -> Outcome<usize> {
        let (mut encoder, half) = (self.encoder(), count / 2);
        let resolved = self.buffer(8 * half, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC);
        let results = self.buffer(8 * count, READABLE);
        for (first, set) in [0, half].into_iter().zip(&self.query_sets) {
            let mut pass = self.begin(&mut encoder, first == 0, Some(set));
            for draw in first..first + half {
                pass.begin_occlusion_query(draw - first);
                pass.draw(3 * draw..3 * draw + 3, 0..1);
                pass.end_occlusion_query();
            }
            drop(pass);
            encoder.resolve_query_set(set, 0..half, &resolved, 0);
            encoder.copy_buffer_to_buffer(&resolved, 0, &results, 8 * u64::from(first), None);
        }
        Ok(self.read(encoder, &results)?.as_chunks().0.iter().filter(|it| **it != [0; 8]).count())
    }

    fn resources(&mut self, count: u32) -> Outcome {
        let desc =
            texture(TextureFormat::Rgba8Unorm, [UPLOAD_SIDE; 2], TextureUsages::TEXTURE_BINDING);
        let make = |_| {
            let texture = self.device.create_texture_with_data(
                &self.queue,
                &desc,
                Default::default(),
                &UPLOAD,
            );
            (texture, filled(&self.device, BufferUsages::VERTEX, &UPLOAD))
        };
        let made: Vec<_> = (0..count).map(make).collect();
        self.finish(self.encoder())?;
        drop(made);
        self.wait()
    }
}

//! The workloads on OpenCSG, which gets vertex buffers, bounding boxes and true convexities.

use std::ffi::{CStr, c_void};

use bench_timing::Outcome;
use glam::{Mat4, Vec3};
use khronos_egl as egl;
use occulter::scene::{Bounds, Camera, Mesh};

use crate::gl::*;
use crate::ours::vertices;
use crate::workloads::{FAR, FOV, Kind, NEAR, Operand, SIZE, Workload, meshes};

/// The shading of `shade.wgsl`. The last column of `look` is the colour.
const SHADERS: [(u32, &CStr); 2] = [
    (
        VERTEX_SHADER,
        c"uniform mat4 look; varying vec3 normal;
        void main() { gl_Position = ftransform(); normal = (look * vec4(gl_Normal, 0.0)).xyz; }",
    ),
    (
        FRAGMENT_SHADER,
        c"uniform mat4 look; varying vec3 normal;
        void main() {
            gl_FragColor = look[3] * (0.3 + 0.7 * abs(dot(normalize(normal), vec3(0.36, 0.8, 0.48))));
        }",
    ),
];

/// Values of `OpenCSG::Algorithm` and `OpenCSG::DepthComplexityAlgorithm`.
#[derive(Clone, Copy)]
pub struct Setting(usize, usize);

impl Setting {
    pub const AUTOMATIC: Self = Self(0, 0);

    pub fn hand_picked() -> impl Iterator<Item = Self> {
        (1..3).flat_map(|algorithm| (0..3).map(move |sampling| Self(algorithm, sampling)))
    }
}

impl std::fmt::Display for Setting {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let algorithm = ["automatic", "Goldfeather", "SCS"][self.0];
        write!(f, "{algorithm}{}", ["", ", queries", ", sampling"][self.1])
    }
}

/// `Operand` of `bridge.cpp`.
#[repr(C)]
struct Bridged<'a> {
    shape: &'a Placed<'a>,
    draw: extern "C" fn(&Placed),
    bounds: [[f32; 3]; 2],
    convexity: u32,
    subtracted: bool,
}

unsafe extern "C" {
    fn render_product(operands: *const c_void, count: usize, algorithm: i32, sampling: i32);
}

struct Geometry {
    /// Vertex arrays: of welded positions alone, and with normals.
    arrays: [u32; 2],
    index_count: i32,
    bounds: Bounds,
}

struct Placed<'a>(&'a Geometry, &'a Operand);

impl Placed<'_> {
    fn draw(&self, array: usize) {
        glPushMatrix();
        glMultMatrixf(self.1.transform.as_ref());
        glBindVertexArray(self.0.arrays[array]);
        // SAFETY: the array has buffers with that many indices, all of them in range.
        unsafe { glDrawElements(TRIANGLES, self.0.index_count, UNSIGNED_INT, 0) };
        glPopMatrix();
    }
}

extern "C" fn draw_positions(placed: &Placed) {
    placed.draw(0);
    glBindVertexArray(0);
}

fn upload(vertices: &[u8], stride: i32, triangles: &[[u32; 3]]) -> u32 {
    let (mut array, mut buffers) = (0, [0; 2]);
    // SAFETY: GL writes as many names as there is room for, and reads only the slices.
    unsafe {
        glGenVertexArrays(1, &mut array);
        glGenBuffers(2, buffers.as_mut_ptr());
        glBindVertexArray(array);
        for (at, (target, bytes)) in
            [(ARRAY_BUFFER, vertices), (ELEMENT_ARRAY_BUFFER, bytemuck::cast_slice(triangles))]
                .into_iter()
                .enumerate()
        {
            glBindBuffer(target, buffers[at]);
            glBufferData(target, bytes.len() as isize, bytes.as_ptr().cast(), STATIC_DRAW);
        }
        glEnableClientState(VERTEX_ARRAY);
        glVertexPointer(3, FLOAT, stride, 0);
        if stride > 12 {
            glEnableClientState(NORMAL_ARRAY);
            glNormalPointer(FLOAT, stride, 12);
        }
    }
    glBindVertexArray(0);
    glBindBuffer(ARRAY_BUFFER, 0);
    array
}

impl Geometry {
    fn new(mesh: &Mesh) -> Self {
        let weld = mesh.weld_map();
        let welded: Vec<_> =
            mesh.triangles().iter().map(|it| it.map(|vertex| weld[vertex as usize])).collect();
        let arrays = [
            upload(bytemuck::cast_slice(mesh.positions()), 12, &welded),
            upload(bytemuck::cast_slice(&vertices(mesh)), 24, mesh.triangles()),
        ];
        Self { arrays, index_count: 3 * welded.len() as i32, bounds: mesh.bounds() }
    }
}

pub struct Peer {
    egl: egl::DynamicInstance<egl::EGL1_5>,
    display: egl::Display,
    surface: egl::Surface,
    context: egl::Context,
    geometries: Vec<Geometry>,
    program: u32,
    pub renderer: String,
}

impl Peer {
    pub fn new() -> Outcome<Self> {
        const SURFACELESS: u32 = 0x31dd;
        // SAFETY: the library is the system's EGL, and this platform takes the default display.
        let (egl, display) = unsafe {
            let egl = egl::DynamicInstance::<egl::EGL1_5>::load_required()?;
            let display =
                egl.get_platform_display(SURFACELESS, egl::DEFAULT_DISPLAY, &[egl::ATTRIB_NONE])?;
            (egl, display)
        };
        egl.initialize(display)?;
        egl.bind_api(egl::OPENGL_API)?;
        let wanted = [
            [egl::SURFACE_TYPE, egl::PBUFFER_BIT],
            [egl::RENDERABLE_TYPE, egl::OPENGL_BIT],
            [egl::ALPHA_SIZE, 8],
            [egl::DEPTH_SIZE, 24],
            [egl::STENCIL_SIZE, 8],
            [egl::NONE; 2],
        ];
        let config = egl
            .choose_first_config(display, wanted.as_flattened())?
            .ok_or("EGL has no fitting pbuffer")?;
        let size = [egl::WIDTH, SIZE[0] as i32, egl::HEIGHT, SIZE[1] as i32, egl::NONE];
        let surface = egl.create_pbuffer_surface(display, config, &size)?;
        let context = egl.create_context(display, config, None, &[egl::NONE])?;
        let mut peer = Self {
            egl,
            display,
            surface,
            context,
            geometries: Vec::new(),
            program: 0,
            renderer: String::new(),
        };
        (peer.geometries, peer.program, peer.renderer) = peer.within(|| {
            start_glew();
            let program = glCreateProgram();
            for (stage, source) in SHADERS {
                let shader = glCreateShader(stage);
                // SAFETY: there is one text, and it ends in a zero.
                unsafe { glShaderSource(shader, 1, &source.as_ptr(), std::ptr::null()) };
                glCompileShader(shader);
                glAttachShader(program, shader);
            }
            glLinkProgram(program);
            // SAFETY: a current context has a name, which ends in a zero.
            let renderer =
                unsafe { CStr::from_ptr(glGetString(RENDERER)) }.to_string_lossy().into();
            (meshes().iter().map(Geometry::new).collect(), program, renderer)
        })?;
        Ok(peer)
    }

    fn within<T>(&self, work: impl FnOnce() -> T) -> Outcome<T> {
        self.egl.make_current(
            self.display,
            Some(self.surface),
            Some(self.surface),
            Some(self.context),
        )?;
        let result = work();
        self.egl.make_current(self.display, None, None, None)?;
        Ok(result)
    }

    /// Draws a frame, and waits until it is done.
    pub fn draw(&self, workload: &Workload, camera: &Camera, setting: Setting) -> Outcome {
        let (view, focal) = (Mat4::from_cols_array_2d(&camera.view()), 1.0 / (FOV / 2.0).tan());
        let (slope, offset) = ((FAR + NEAR) / (NEAR - FAR), 2.0 * FAR * NEAR / (NEAR - FAR));
        let columns = [
            [focal, 0.0, 0.0, 0.0],
            [0.0, focal, 0.0, 0.0],
            [0.0, 0.0, slope, -1.0],
            [0.0, 0.0, offset, 0.0],
        ];
        let projection = Mat4::from_cols_array_2d(&columns);
        self.within(|| {
            glMatrixMode(PROJECTION);
            glLoadMatrixf(projection.as_ref());
            glMatrixMode(MODELVIEW);
            glLoadMatrixf(view.as_ref());
            glEnable(DEPTH_TEST);
            glClear(ALL_BUFFER_BITS);
            let products = workload.products.iter().map(|product| {
                product.iter().map(|it| Placed(&self.geometries[it.kind as usize], it)).collect()
            });
            let products: Vec<Vec<_>> = products.collect();
            products.iter().for_each(|it| find_depth(it, projection * view, setting));
            self.shade(products.iter().flatten());
            glFinish();
        })
    }

    fn shade<'a>(&self, all: impl Iterator<Item = &'a Placed<'a>>) {
        glDepthFunc(EQUAL);
        glEnable(CULL_FACE);
        glUseProgram(self.program);
        for placed in all {
            let Mat4 { x_axis, y_axis, z_axis, .. } = placed.1.transform;
            let look = Mat4::from_cols(x_axis, y_axis, z_axis, placed.1.color().into());
            // SAFETY: GL reads one matrix, into the program's only uniform.
            unsafe { glUniformMatrix4fv(0, 1, 0, look.as_ref()) };
            glCullFace(if placed.1.subtracted { FRONT } else { BACK });
            placed.draw(1);
        }
        glBindVertexArray(0);
        glUseProgram(0);
        glDisable(CULL_FACE);
        glDepthFunc(LESS);
    }

    /// The top row comes first.
    pub fn picture(&self) -> Outcome<Vec<[u8; 4]>> {
        let [width, height] = SIZE.map(|it| it as i32);
        let mut pixels = vec![[0u8; 4]; (width * height) as usize];
        // SAFETY: there is room for all pixels.
        self.within(|| unsafe {
            glReadPixels(0, 0, width, height, RGBA, UNSIGNED_BYTE, pixels.as_mut_ptr().cast())
        })?;
        Ok(pixels.chunks(width as usize).rev().flatten().copied().collect())
    }
}

/// Debian's OpenCSG links GLEW, and leaves it to its caller to start that.
fn start_glew() {
    // SAFETY: this is the signature of `glewInit`. It loads OpenGL before it misses GLX.
    unsafe {
        let start = libc::dlsym(libc::RTLD_DEFAULT, c"glewInit".as_ptr());
        std::mem::transmute::<*mut c_void, Option<extern "C" fn() -> u32>>(start).map(|it| it());
    }
}

fn find_depth(product: &[Placed], clip_from_world: Mat4, Setting(algorithm, sampling): Setting) {
    let operands = product.iter().map(|shape| {
        let (Placed(geometry, operand), clip_from_object) =
            (shape, clip_from_world * shape.1.transform);
        let corners = geometry
            .bounds
            .corners()
            .map(|it| clip_from_object.project_point3(Vec3::from(it)).into());
        let (Bounds { min, max }, convexity) =
            (Bounds::around(corners), 1 + u32::from(operand.kind == Kind::Torus));
        Bridged {
            shape,
            draw: draw_positions,
            bounds: [min, max],
            convexity,
            subtracted: operand.subtracted,
        }
    });
    let operands: Vec<_> = operands.collect();
    // SAFETY: the operands have the layout that the bridge declares, and outlive the call.
    unsafe {
        render_product(operands.as_ptr().cast(), operands.len(), algorithm as i32, sampling as i32)
    };
}

//! The part of compatibility OpenGL that OpenCSG's callers need, and that `glow` lacks.

use std::ffi::{c_char, c_void};

pub const TRIANGLES: u32 = 0x4;
pub const LESS: u32 = 0x201;
pub const EQUAL: u32 = 0x202;
pub const FRONT: u32 = 0x404;
pub const BACK: u32 = 0x405;
pub const CULL_FACE: u32 = 0xb44;
pub const DEPTH_TEST: u32 = 0xb71;
pub const UNSIGNED_BYTE: u32 = 0x1401;
pub const UNSIGNED_INT: u32 = 0x1405;
pub const FLOAT: u32 = 0x1406;
pub const MODELVIEW: u32 = 0x1700;
pub const PROJECTION: u32 = 0x1701;
pub const RGBA: u32 = 0x1908;
pub const RENDERER: u32 = 0x1f01;
pub const ALL_BUFFER_BITS: u32 = 0x4500;
pub const VERTEX_ARRAY: u32 = 0x8074;
pub const NORMAL_ARRAY: u32 = 0x8075;
pub const ARRAY_BUFFER: u32 = 0x8892;
pub const ELEMENT_ARRAY_BUFFER: u32 = 0x8893;
pub const STATIC_DRAW: u32 = 0x88e4;
pub const FRAGMENT_SHADER: u32 = 0x8b30;
pub const VERTEX_SHADER: u32 = 0x8b31;

// Without a current context, these do nothing.
unsafe extern "C" {
    pub safe fn glAttachShader(program: u32, shader: u32);
    pub safe fn glBindBuffer(target: u32, buffer: u32);
    pub safe fn glBindVertexArray(array: u32);
    pub fn glBufferData(target: u32, size: isize, data: *const c_void, usage: u32);
    pub safe fn glClear(mask: u32);
    pub safe fn glCompileShader(shader: u32);
    pub safe fn glCreateProgram() -> u32;
    pub safe fn glCreateShader(stage: u32) -> u32;
    pub safe fn glCullFace(face: u32);
    pub safe fn glDepthFunc(function: u32);
    pub safe fn glDisable(state: u32);
    pub fn glDrawElements(mode: u32, count: i32, kind: u32, offset: usize);
    pub safe fn glEnable(state: u32);
    pub safe fn glEnableClientState(array: u32);
    pub safe fn glFinish();
    pub fn glGenBuffers(count: i32, buffers: *mut u32);
    pub fn glGenVertexArrays(count: i32, arrays: *mut u32);
    pub safe fn glGetString(name: u32) -> *const c_char;
    pub safe fn glLinkProgram(program: u32);
    pub safe fn glLoadMatrixf(matrix: &[f32; 16]);
    pub safe fn glMatrixMode(mode: u32);
    pub safe fn glMultMatrixf(matrix: &[f32; 16]);
    pub fn glNormalPointer(kind: u32, stride: i32, offset: usize);
    pub safe fn glPopMatrix();
    pub safe fn glPushMatrix();
    pub fn glReadPixels(
        x: i32,
        y: i32,
        width: i32,
        height: i32,
        format: u32,
        kind: u32,
        pixels: *mut c_void,
    );
    pub fn glShaderSource(shader: u32, count: i32, texts: &*const c_char, lengths: *const i32);
    pub fn glUniformMatrix4fv(location: i32, count: i32, transpose: u8, matrix: &[f32; 16]);
    pub safe fn glUseProgram(program: u32);
    pub fn glVertexPointer(size: i32, kind: u32, stride: i32, offset: usize);
}

//! A wavy sheet of any size, in each format.

use std::io::{Result, Write};

/// Writes a model of about this many triangles.
pub type Writer = fn(&mut dyn Write, usize) -> Result<()>;

struct Sheet {
    side: usize,
}

impl Sheet {
    fn of(triangles: usize) -> Self {
        Self { side: (triangles as f64 / 2.0).sqrt().ceil() as usize }
    }

    fn point(&self, index: usize) -> [f32; 3] {
        let [x, y] = [index % (self.side + 1), index / (self.side + 1)].map(|it| it as f32 / 7.0);
        [x, y, 1.0 + x.sin() * y.cos()]
    }

    fn points(&self) -> impl ExactSizeIterator<Item = [f32; 3]> {
        (0..(self.side + 1).pow(2)).map(|index| self.point(index))
    }

    fn triangles(&self) -> impl ExactSizeIterator<Item = [usize; 3]> {
        (0..2 * self.side * self.side).map(|index| {
            let near = index / 2 + index / 2 / self.side;
            let far = near + self.side + 2;
            if index % 2 == 0 { [near, near + 1, far] } else { [near, far, far - 1] }
        })
    }

    fn write_points(&self, out: &mut dyn Write) -> Result<()> {
        self.points().try_for_each(|it| out.write_all(it.map(f32::to_le_bytes).as_flattened()))
    }

    /// Each triangle's indices, after `prefix`.
    fn write_triangles(&self, out: &mut dyn Write, prefix: &[u8]) -> Result<()> {
        self.triangles().try_for_each(|it| {
            out.write_all(prefix)?;
            out.write_all(it.map(|it| (it as u32).to_le_bytes()).as_flattened())
        })
    }

    fn write_ply_header(&self, out: &mut dyn Write, format: &str) -> Result<()> {
        writeln!(out, "ply\nformat {format} 1.0\nelement vertex {}", self.points().len())?;
        writeln!(out, "property float x\nproperty float y\nproperty float z")?;
        writeln!(out, "element face {}", self.triangles().len())?;
        writeln!(out, "property list uchar int vertex_indices\nend_header")
    }
}

pub fn binary_stl(out: &mut dyn Write, triangles: usize) -> Result<()> {
    let sheet = Sheet::of(triangles);
    out.write_all(&[b' '; 80])?;
    out.write_all(&(sheet.triangles().len() as u32).to_le_bytes())?;
    sheet.triangles().try_for_each(|triangle| {
        let corners = triangle.map(|it| sheet.point(it).map(f32::to_le_bytes));
        out.write_all(&[&[0; 12], corners.as_flattened().as_flattened(), &[0; 2]].concat())
    })
}

pub fn text_stl(out: &mut dyn Write, triangles: usize) -> Result<()> {
    let sheet = Sheet::of(triangles);
    writeln!(out, "solid sheet")?;
    for triangle in sheet.triangles() {
        writeln!(out, "facet normal 0 0 1\nouter loop")?;
        for [x, y, z] in triangle.map(|it| sheet.point(it)) {
            writeln!(out, "vertex {x} {y} {z}")?;
        }
        writeln!(out, "endloop\nendfacet")?;
    }
    writeln!(out, "endsolid sheet")
}

pub fn binary_ply(out: &mut dyn Write, triangles: usize) -> Result<()> {
    let sheet = Sheet::of(triangles);
    sheet.write_ply_header(out, "binary_little_endian")?;
    sheet.write_points(out)?;
    sheet.write_triangles(out, &[3])
}

pub fn text_ply(out: &mut dyn Write, triangles: usize) -> Result<()> {
    let sheet = Sheet::of(triangles);
    sheet.write_ply_header(out, "ascii")?;
    sheet.points().try_for_each(|[x, y, z]| writeln!(out, "{x} {y} {z}"))?;
    sheet.triangles().try_for_each(|[a, b, c]| writeln!(out, "3 {a} {b} {c}"))
}

pub fn obj(out: &mut dyn Write, triangles: usize) -> Result<()> {
    let sheet = Sheet::of(triangles);
    sheet.points().try_for_each(|[x, y, z]| writeln!(out, "v {x} {y} {z}"))?;
    sheet.triangles().try_for_each(|[a, b, c]| writeln!(out, "f {} {} {}", a + 1, b + 1, c + 1))
}

pub fn glb(out: &mut dyn Write, triangles: usize) -> Result<()> {
    let sheet = Sheet::of(triangles);
    let (points, corners) = (sheet.points().len(), 3 * sheet.triangles().len());
    let (start, length) = (12 * points, 12 * points + 4 * corners);
    let json = format!(
        r#"{{"asset": {{"version": "2.0"}}, "nodes": [{{"mesh": 0}}],
        "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0, "NORMAL": 0}}, "indices": 1}}]}}],
        "accessors": [{{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": {points}}},
        {{"bufferView": 0, "byteOffset": {start}, "componentType": 5125, "type": "SCALAR", "count": {corners}}}],
        "bufferViews": [{{"buffer": 0, "byteLength": {length}}}], "buffers": [{{"byteLength": {length}}}]}}"#
    );
    let word = |value: usize| (value as u32).to_le_bytes();
    out.write_all(
        [*b"glTF", word(2), word(28 + 1024 + length), word(1024), *b"JSON"].as_flattened(),
    )?;
    write!(out, "{json:1024}")?;
    out.write_all([word(length), *b"BIN\0"].as_flattened())?;
    sheet.write_points(out)?;
    sheet.write_triangles(out, &[])
}

/// A plate with holes that all differ, of 100 triangles each.
pub fn csg(out: &mut dyn Write, triangles: usize) -> Result<()> {
    writeln!(out, "difference() {{\ncube(size = [{triangles}, 10, 1], center = false);")?;
    for hole in 0..triangles / 100 {
        writeln!(
            out,
            "multmatrix([[1, 0, 0, {hole}], [0, 1, 0, 5], [0, 0, 1, 0], [0, 0, 0, 1]]) {{"
        )?;
        writeln!(
            out,
            "cylinder($fn = 26, h = {}, r1 = 0.4, r2 = 0.4, center = true);\n}}",
            hole + 3
        )?;
    }
    writeln!(out, "}}")
}

//! How load time grows with the size of a model, and the memory that a large one takes.

mod files;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use bench_timing::{Outcome, Table, interleaved};
use files::Writer;

const USUAL: usize = 100_000;
const LARGE: usize = 5_000_000;
const ROUNDS: usize = 5;

const FORMATS: [(&str, &str, Writer); 7] = [
    ("binary STL", "stl", files::binary_stl),
    ("binary PLY", "ply", files::binary_ply),
    ("ASCII STL", "stl", files::text_stl),
    ("ASCII PLY", "ply", files::text_ply),
    ("OBJ", "obj", files::obj),
    ("GLB", "glb", files::glb),
    ("CSG", "csg", files::csg),
];

fn main() -> Outcome {
    if let Some(path) = std::env::args_os().nth(1) {
        return print_memory(path.as_ref());
    }
    let folder = tempfile::tempdir()?;
    let write = |extension, writer: Writer, triangles: usize| -> Outcome<PathBuf> {
        let path = folder.path().join(format!("{triangles}.{extension}"));
        let mut out = BufWriter::new(File::create(&path)?);
        writer(&mut out, triangles)?;
        Ok(out.flush().map(|()| path)?)
    };

    println!(
        "CPU time to load 100,000 triangles, and for more as a multiple; medians of {ROUNDS}."
    );
    let table = Table::new(&["Format    ", "100,000 ", "300,000", "1,000,000"]);
    for (name, extension, writer) in FORMATS {
        let paths = [1, 3, 10].map(|times| write(extension, writer, times * USUAL));
        let paths = paths.into_iter().collect::<Outcome<Vec<_>>>()?;
        let load = |size: usize, _| Ok(occulter_formats::load(&paths[size]).map(drop)?);
        let times = interleaved(paths.len(), ROUNDS, load)?;
        let ratio = |size: usize| format!("{:.1}x", times[size].cpu / times[0].cpu);
        table.row(&[name.into(), format!("{:.1} ms", 1e3 * times[0].cpu), ratio(1), ratio(2)]);
    }

    println!("\nPeak resident memory of a process that loads 5,000,000 triangles.");
    let table = Table::new(&["Format    ", "File   ", "Mesh   ", "Peak   ", "Peak / mesh"]);
    for &(name, extension, writer) in &FORMATS[..2] {
        let path = write(extension, writer, LARGE)?;
        let output = Command::new(std::env::current_exe()?).arg(&path).output()?;
        let output = String::from_utf8([output.stdout, output.stderr].concat())?;
        let sizes: Result<Vec<f64>, _> = output.split_whitespace().map(str::parse).collect();
        let Ok(&[mesh, peak]) = sizes.as_deref() else { return Err(output.into()) };
        let sizes = [path.metadata()?.len() as f64, mesh, peak];
        let [file, mesh_size, peak_size] = sizes.map(|it| format!("{:.0} MB", it / 1e6));
        table.row(&[name.into(), file, mesh_size, peak_size, format!("{:.2}", peak / mesh)]);
    }
    Ok(())
}

/// Loads `path`, and prints the bytes of its mesh and the most that this process has held.
fn print_memory(path: &Path) -> Outcome {
    let mesh = &occulter_formats::load(path)?.model.meshes[0];
    let status = std::fs::read_to_string("/proc/self/status")?;
    let peak = status.lines().find_map(|it| it.strip_prefix("VmHWM:")).ok_or("no VmHWM")?;
    let peak = 1024 * peak.trim().trim_end_matches(" kB").parse::<usize>()?;
    println!("{} {peak}", size_of_val(mesh.positions()) + size_of_val(mesh.triangles()));
    Ok(())
}

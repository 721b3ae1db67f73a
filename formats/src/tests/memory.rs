//! A large binary file loads in at most twice the memory of its mesh.

#![cfg(target_os = "linux")]

use std::process::Command;

use super::*;

/// Names the file to load, in a process that does nothing else and whose peak can be read.
const FILE: &str = "OCCULTER_MEASURED_FILE";

fn resident_bytes(field: &str) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|it| it.strip_prefix(field)).unwrap();
    1024 * line.trim().trim_end_matches(" kB").parse::<usize>().unwrap()
}

#[test]
fn a_large_file_takes_at_most_twice_its_mesh() {
    if let Some(path) = std::env::var_os(FILE) {
        let before = resident_bytes("RssAnon:") + resident_bytes("RssFile:");
        let mesh = &load(path).unwrap().model.meshes[0];
        let size = size_of_val(mesh.positions()) + size_of_val(mesh.triangles());
        let peak = resident_bytes("VmHWM:") - before;
        assert_eq!(mesh.triangles().len(), 2 * SIDE * SIDE);
        assert!(peak <= 2 * size, "{peak} bytes for a mesh of {size}");
        return;
    }
    const SIDE: usize = 700;
    let point = |at: usize| [(at % (SIDE + 1)) as f64 / 3.0, (at / (SIDE + 1)) as f64, 0.0];
    let points: Vec<_> = (0..(SIDE + 1).pow(2)).map(point).collect();
    let corners = (0..SIDE * SIDE).map(|it| it + it / SIDE);
    let faces: Vec<_> = corners
        .flat_map(|it| [vec![it, it + 1, it + SIDE + 2], vec![it, it + SIDE + 2, it + SIDE + 1]])
        .collect();
    let triangles: Vec<_> =
        faces.iter().map(|it| [0, 1, 2].map(|corner| points[it[corner]])).collect();
    let ply = ply::write(ply::FORMATS[1], &[ply::vertices(&points), ply::faces(&faces)]);
    let folder = Folder::new();
    for path in [folder.write("a.stl", stl::binary("", &triangles)), folder.write("a.ply", ply)] {
        let mut command = Command::new(std::env::current_exe().unwrap());
        let output = command
            .arg("a_large_file_takes_at_most_twice_its_mesh")
            .env(FILE, &path)
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        assert!(text.contains("1 passed"), "{path:?}: {text}");
    }
}

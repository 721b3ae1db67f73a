//! Readers for glTF, OBJ, STL, PLY and OpenSCAD's CSG export.

#![forbid(unsafe_code)]

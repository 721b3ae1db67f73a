//! Boolean solids and sections through `render`.

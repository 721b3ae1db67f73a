//! Makes the code in the README and the manual a part of the documentation tests.

macro_rules! pages {
    ($($page:ident: $file:literal,)*) => {
        $(#[doc = include_str!(concat!("../", $file))] mod $page {})*

        #[test]
        fn no_page_with_code_is_left_out() {
            for page in std::fs::read_dir("docs").unwrap().map(|it| it.unwrap().path()) {
                let has_code = std::fs::read_to_string(&page).is_ok_and(|it| it.contains("```rust"));
                let is_listed = [$($file),*].iter().any(|it| page == std::path::Path::new(it));
                assert!(is_listed || !has_code, "{page:?}");
            }
        }
    };
}

pages! {
    readme: "README.md",
    backends: "docs/backends.md",
    capabilities: "docs/capabilities.md",
    depth_peeling: "docs/depth-peeling.md",
    file_formats: "docs/file-formats.md",
    getting_started: "docs/getting-started.md",
    porting: "docs/porting.md",
    shadow_maps: "docs/shadow-maps.md",
    windows: "docs/windows.md",
}

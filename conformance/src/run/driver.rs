//! The drivers that the suite knows by name, and how a process is made to use one.

use std::env;
use std::ffi::OsString;
use std::path::PathBuf;
use std::process::Command;

use occulter_core::{Api, DeviceInfo, Options};

use super::Error;
use crate::report::DeviceReport;

/// A rasteriser on the CPU that any Linux machine can install.
#[derive(Debug, PartialEq)]
struct TestDriver {
    name: &'static str,
    api: Api,
    /// How the name of its Vulkan manifest starts.
    manifest: Option<&'static str>,
    /// Its Gallium driver.
    gallium: Option<&'static str>,
    /// Whether it is cut down to the weakest device that Occulter supports.
    floor: bool,
    /// How its device's name starts.
    device: &'static str,
    /// The Debian packages that hold it.
    packages: &'static str,
}

const LAVAPIPE: TestDriver = TestDriver {
    name: "lavapipe",
    api: Api::Vulkan,
    manifest: Some("lvp_icd."),
    gallium: None,
    floor: false,
    device: "llvmpipe",
    packages: "libvulkan1 mesa-vulkan-drivers",
};

const fn mesa(name: &'static str, api: Api, gallium: &'static str) -> TestDriver {
    let (device, packages) = (gallium, "libegl1 libgl1-mesa-dri libgles2");
    TestDriver { name, api, manifest: None, gallium: Some(gallium), floor: false, device, packages }
}

static TEST_DRIVERS: [TestDriver; 7] = [
    LAVAPIPE,
    TestDriver {
        name: "swiftshader",
        manifest: Some("vk_swiftshader_icd."),
        device: "SwiftShader",
        packages: "libvulkan1 chromium-common",
        ..LAVAPIPE
    },
    mesa("llvmpipe-gl", Api::Gl, "llvmpipe"),
    mesa("llvmpipe-gles", Api::Gles, "llvmpipe"),
    mesa("softpipe-gl", Api::Gl, "softpipe"),
    TestDriver {
        manifest: LAVAPIPE.manifest,
        packages: "libegl1 libgl1-mesa-dri libvulkan1 mesa-vulkan-drivers",
        ..mesa("zink-gl", Api::Gl, "zink")
    },
    TestDriver { floor: true, ..mesa("gles30-floor", Api::Gles, "llvmpipe") },
];

/// Hides the extensions that the GL backend would use on top of OpenGL ES 3.0.
const FLOOR_EXTENSIONS: &str = "\
    -GL_EXT_depth_clamp -GL_EXT_clip_control -GL_EXT_color_buffer_half_float -GL_EXT_float_blend \
    -GL_OES_texture_float_linear -GL_OES_copy_image -GL_EXT_copy_image \
    -GL_EXT_disjoint_timer_query -GL_OES_draw_buffers_indexed -GL_EXT_draw_buffers_indexed \
    -GL_OES_draw_elements_base_vertex -GL_EXT_draw_elements_base_vertex \
    -GL_EXT_texture_filter_anisotropic -GL_NV_conditional_render \
    -GL_KHR_robust_buffer_access_behavior";

/// Inherited variables that would select another driver, or change what a test driver offers.
const SELECTORS: [&str; 16] = [
    "DRI_PRIME",
    "GALLIUM_DRIVER",
    "LIBGL_ALWAYS_SOFTWARE",
    "MESA_EXTENSION_OVERRIDE",
    "MESA_GLES_VERSION_OVERRIDE",
    "MESA_GLSL_VERSION_OVERRIDE",
    "MESA_GL_VERSION_OVERRIDE",
    "MESA_LOADER_DRIVER_OVERRIDE",
    "MESA_VK_DEVICE_SELECT",
    "MESA_VK_VERSION_OVERRIDE",
    "VK_ADD_DRIVER_FILES",
    "VK_DRIVER_FILES",
    "VK_ICD_FILENAMES",
    "VK_LOADER_DRIVERS_DISABLE",
    "VK_LOADER_DRIVERS_SELECT",
    "__EGL_VENDOR_LIBRARY_FILENAMES",
];

/// An API, and the environment in which it leads to one device.
///
/// Drivers read the environment once, so a driver is selected for a whole process:
///
/// ```no_run
/// # use occulter_conformance::run::Driver;
/// let driver = Driver::test_driver("softpipe-gl").unwrap();
/// driver.select(&mut std::process::Command::new("occulter")).arg("devices").status()?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Driver {
    name: String,
    api: Api,
    pub(super) adapter: usize,
    test: Option<&'static TestDriver>,
}

impl Driver {
    /// The seven test drivers, whether or not they are installed.
    pub fn test_drivers() -> Vec<Self> {
        let driver =
            |it: &'static TestDriver| Self { test: Some(it), ..Self::new(it.name, it.api) };
        TEST_DRIVERS.iter().map(driver).collect()
    }

    /// The test driver called `name`.
    pub fn test_driver(name: &str) -> Option<Self> {
        Self::test_drivers().into_iter().find(|driver| driver.name == name)
    }

    /// The best device of `api` in the environment as it is.
    pub fn new(name: impl Into<String>, api: Api) -> Self {
        Self { name: name.into(), api, adapter: 0, test: None }
    }

    pub(super) fn gpu(api: Api, adapter: usize) -> Self {
        Self { adapter, ..Self::new(api.to_string(), api) }
    }

    /// Adds a device's name to the driver's, and a number if the result is `taken`. What follows a
    /// slash or stands in brackets is left out: it holds versions, which would change the name.
    pub(super) fn named_after(self, device: &str, taken: impl Fn(&str) -> bool) -> Self {
        let (mut kept, mut depth) = (format!("{} ", self.name), 0);
        for letter in device.chars() {
            depth += i32::from(letter == '(') - i32::from(letter == ')');
            match letter {
                '/' if depth == 0 => break,
                _ if depth == 0 && letter.is_ascii_alphanumeric() => kept.push(letter),
                _ => kept.push(' '),
            }
        }
        let stem = kept.to_lowercase().split_whitespace().collect::<Vec<_>>().join("-");
        let mut name = stem.clone();
        for number in 2.. {
            if !taken(&name) {
                break;
            }
            name = format!("{stem}-{number}");
        }
        Self { name, ..self }
    }

    /// The name that reports, baselines and `--driver` use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The API.
    pub fn api(&self) -> Api {
        self.api
    }

    /// What opens the driver in a process for which it was [selected](Self::select).
    pub fn options(&self) -> Options {
        Options::new().api(self.api).adapter(self.adapter)
    }

    /// Gives `command` the driver's environment, `OCCULTER_BACKEND` included.
    pub fn select<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        command.env("OCCULTER_BACKEND", self.api.to_string());
        let Some(test) = self.test else { return command };
        for name in SELECTORS {
            command.env_remove(name);
        }
        if let Some(manifests) = test.manifest.map(manifests) {
            // Loaders before 1.3.207 know only the second name.
            command.env("VK_DRIVER_FILES", &manifests).env("VK_ICD_FILENAMES", &manifests);
            // Mesa's layer for choosing among devices would look for a display.
            command.env("NODEVICE_SELECT", "1");
        }
        if let Some(gallium) = test.gallium {
            command.env("GALLIUM_DRIVER", gallium).env("LIBGL_ALWAYS_SOFTWARE", "1");
        }
        if test.floor {
            command.env("MESA_GLES_VERSION_OVERRIDE", "3.0");
            command.env("MESA_EXTENSION_OVERRIDE", FLOOR_EXTENSIONS);
        }
        command
    }

    /// Checks that `info` is of this driver. Loaders fall back on another without a word.
    pub fn verify(&self, info: &DeviceInfo) -> Result<(), Error> {
        self.mismatch(&info.into()).map_or(Ok(()), |cause| Err(self.absent(&cause)))
    }

    pub(super) fn mismatch(&self, device: &DeviceReport) -> Option<String> {
        let DeviceReport { api, name, version, .. } = device;
        let fits = |test: &TestDriver| {
            name.starts_with(test.device) && (!test.floor || version.contains("ES 3.0"))
        };
        (*api != self.api.to_string() || !self.test.is_none_or(fits))
            .then(|| format!("{name:?} ({api}, {version:?}) opened in its place"))
    }

    pub(super) fn absent(&self, cause: &str) -> Error {
        let mut reason = crate::report::text::visible(cause);
        reason.extend(self.test.map(|it| format!(" (on Debian it needs {})", it.packages)));
        Error::Absent { driver: self.name.clone(), reason }
    }
}

/// The Vulkan manifests called `stem` and then anything, in the first usual place that has one.
///
/// A manifest's name may carry an architecture, which distributions spell in several ways. If none
/// is spelt as Rust does, the loader is given them all, and skips those that it cannot load.
fn manifests(stem: &str) -> OsString {
    let data = env::var_os("XDG_DATA_DIRS").unwrap_or_default();
    let data = env::split_paths(&data).filter(|it| it.is_absolute());
    let data = data.chain(["/etc", "/usr/local/share", "/usr/share"].map(PathBuf::from));
    let browsers = [
        "/usr/lib/chromium",
        "/usr/lib/chromium-browser",
        "/usr/lib64/chromium-browser",
        "/opt/google/chrome",
    ];
    for folder in data.map(|it| it.join("vulkan/icd.d")).chain(browsers.map(PathBuf::from)) {
        let native = folder.join(format!("{stem}{}.json", env::consts::ARCH));
        if native.is_file() {
            return native.into();
        }
        let files = folder.read_dir().into_iter().flatten().flatten();
        let files = files.filter(|file| {
            file.file_name()
                .to_str()
                .is_some_and(|it| it.starts_with(stem) && it.ends_with(".json"))
        });
        match env::join_paths(files.map(|file| file.path())) {
            Ok(list) if !list.is_empty() => return list,
            _ => {}
        }
    }
    // An empty list would make the loader use every driver.
    format!("{stem}json").into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gpu_keeps_its_name_when_its_driver_is_updated() {
        let name = |api, device| Driver::gpu(api, 0).named_after(device, |_| false).name;
        let radeon = "AMD Radeon RX 6800 (navi21, LLVM 15.0.6, DRM 3.49, 6.1.0)";
        assert_eq!(name(Api::Gl, radeon), "gl-amd-radeon-rx-6800");
        assert_eq!(name(Api::Gles, "NVIDIA RTX A2000/PCIe/SSE2"), "gles-nvidia-rtx-a2000");
        assert_eq!(name(Api::Vulkan, "Intel(R) Arc(tm) A770 (DG2)"), "vulkan-intel-arc-a770");
        let twin = Driver::gpu(Api::Gl, 1).named_after("X", |name| name == "gl-x");
        assert_eq!(twin.name, "gl-x-2");
    }

    #[test]
    fn a_stand_in_is_not_the_driver() {
        let mut info = DeviceInfo::new(Api::Gles, "llvmpipe (LLVM 15.0.6, 256 bits)");
        info.driver = "OpenGL ES 3.2 Mesa 22.3.6".into();
        let fitting = Driver::test_drivers().into_iter().filter(|it| it.verify(&info).is_ok());
        assert_eq!(fitting.map(|it| it.name).collect::<Vec<_>>(), ["llvmpipe-gles"]);
    }
}

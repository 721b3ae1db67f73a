//! Choices made when a device is opened.

use std::path::PathBuf;

use crate::{Api, Capability, Result, Window};

/// Which device to open, and how.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The API to use. By default, the one with the best device.
    pub api: Option<Api>,
    /// Which of the API's devices to use, counted from the best.
    pub adapter: usize,
    /// Capabilities to hide. Those that the layer can emulate become emulated; the rest, missing.
    pub masked: Vec<Capability>,
    /// Whether the driver checks the layer's calls: Vulkan's validation layer with synchronisation
    /// checks, or GL's debug output. See [`Device::driver_messages`](crate::Device::driver_messages).
    pub validation: bool,
    /// The folder that keeps compiled pipelines between runs. A damaged one is ignored.
    pub cache: Option<PathBuf>,
    /// A window that the device must be able to present to.
    pub window: Option<Window>,
    /// The file that the device's work is [captured](crate::capture) to.
    #[cfg(feature = "capture")]
    pub capture: Option<PathBuf>,
}

impl Options {
    /// The best device with everything it has. Nothing is written to disk.
    pub fn new() -> Self {
        Self::default()
    }

    /// The options that the environment asks for:
    ///
    /// | Variable | Value |
    /// |---|---|
    /// | `OCCULTER_BACKEND` | `vulkan`, `gl` or `gles` |
    /// | `OCCULTER_WITHOUT` | capability names, separated by commas |
    /// | `OCCULTER_VALIDATION` | `1` to turn the driver's checks on |
    /// | `OCCULTER_CACHE` | the pipeline cache's folder, or `off`; by default `occulter` in the user's cache |
    /// | `OCCULTER_CAPTURE` | a file to record the device's work to |
    pub fn from_env() -> Result<Self> {
        let var = |name| {
            let value = std::env::var_os(name)?.to_string_lossy().trim().to_owned();
            (!value.is_empty()).then_some(value)
        };
        let masked = var("OCCULTER_WITHOUT").unwrap_or_default();
        let masked = masked.split(',').map(str::trim).filter(|name| !name.is_empty());
        let capture = std::env::var_os("OCCULTER_CAPTURE").filter(|path| !path.is_empty());
        if capture.is_some() && !cfg!(feature = "capture") {
            let reason = "OCCULTER_CAPTURE is set, but this build lacks the feature `capture`";
            return Err(crate::Error::Capture { reason: reason.into() });
        }
        Ok(Self {
            #[cfg(feature = "capture")]
            capture: capture.map(PathBuf::from),
            api: var("OCCULTER_BACKEND").map(|name| name.parse()).transpose()?,
            adapter: 0,
            window: None,
            cache: cache_folder(),
            masked: masked.map(str::parse).collect::<Result<_>>()?,
            validation: var("OCCULTER_VALIDATION").is_some_and(|value| value != "0"),
        })
    }

    /// Uses `api`.
    pub fn api(mut self, api: Api) -> Self {
        self.api = Some(api);
        self
    }

    /// Uses the API's device number `index`, counted from the best.
    pub fn adapter(mut self, index: usize) -> Self {
        self.adapter = index;
        self
    }

    /// Chooses among the devices that can present to `window`. [`Device::surface`](crate::Device::surface)
    /// then takes it, or any other window on its display.
    pub fn window(mut self, window: impl Into<Window>) -> Self {
        self.window = Some(window.into());
        self
    }

    /// Hides `capability`, to try a fallback on a capable driver.
    pub fn without(mut self, capability: Capability) -> Self {
        self.masked.push(capability);
        self
    }

    /// Records the device's work to `path`, which is replaced at the first submission and is whole
    /// after each. Later devices of the process that are given `name.ext` write `name.2.ext` and so
    /// on. If the file cannot be written, submitting fails.
    #[cfg(feature = "capture")]
    pub fn capture(mut self, path: impl Into<PathBuf>) -> Self {
        self.capture = Some(path.into());
        self
    }

    /// Keeps compiled pipelines in `folder`, which is made if it must be.
    pub fn cache(mut self, folder: impl Into<PathBuf>) -> Self {
        self.cache = Some(folder.into());
        self
    }

    /// Turns the driver's checks on.
    pub fn validated(mut self) -> Self {
        self.validation = true;
        self
    }
}

fn cache_folder() -> Option<PathBuf> {
    let var = |name| std::env::var_os(name).filter(|it| !it.is_empty()).map(PathBuf::from);
    if let Some(folder) = var("OCCULTER_CACHE") {
        return (folder.as_os_str() != "off").then_some(folder);
    }
    let caches = match std::env::consts::OS {
        "windows" => var("LOCALAPPDATA"),
        "macos" => var("HOME").map(|home| home.join("Library/Caches")),
        _ => var("XDG_CACHE_HOME").or_else(|| var("HOME").map(|home| home.join(".cache"))),
    };
    caches.filter(|it| it.is_absolute()).map(|it| it.join("occulter"))
}

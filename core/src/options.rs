//! Choices made when a device is opened.

use crate::{Api, Capability, Result};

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
}

impl Options {
    /// The best device with everything it has.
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
    pub fn from_env() -> Result<Self> {
        let var = |name| {
            let value = std::env::var_os(name)?.to_string_lossy().trim().to_owned();
            (!value.is_empty()).then_some(value)
        };
        let masked = var("OCCULTER_WITHOUT").unwrap_or_default();
        let masked = masked.split(',').map(str::trim).filter(|name| !name.is_empty());
        Ok(Self {
            api: var("OCCULTER_BACKEND").map(|name| name.parse()).transpose()?,
            adapter: 0,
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

    /// Hides `capability`, to try a fallback on a capable driver.
    pub fn without(mut self, capability: Capability) -> Self {
        self.masked.push(capability);
        self
    }

    /// Turns the driver's checks on.
    pub fn validated(mut self) -> Self {
        self.validation = true;
        self
    }
}

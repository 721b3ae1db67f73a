//! `occulter devices`, and opening the device that a command is to use.

use std::fmt::Write;

use occulter::{Api, Capability, Device, DeviceInfo, Format, Options, Support};
use serde_json::{Map, Value, json};

use crate::failure::{Failure, Outcome};
use crate::output::print;

/// The flags of `devices`.
#[derive(clap::Args)]
pub struct Args {
    /// Print JSON, with formats and limits too
    #[arg(long)]
    json: bool,
}

/// The flags that choose a device.
#[derive(Clone, Default, clap::Args)]
pub struct Choice {
    /// vulkan, gl or gles [default: OCCULTER_BACKEND, else the best device]
    #[arg(long, value_name = "API")]
    pub backend: Option<Api>,
    /// Which of the backend's devices to use, as `occulter devices` numbers them
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub adapter: usize,
}

impl Choice {
    /// What the flags and the environment ask for.
    pub fn options(&self) -> Outcome<Options> {
        let mut options = Options::from_env()?.adapter(self.adapter);
        options.api = self.backend.or(options.api);
        Ok(options)
    }
}

/// Fails if the driver's own checks, which `OCCULTER_VALIDATION` turns on, had anything to say.
pub fn check_silence(device: &Device) -> Outcome {
    device.wait_idle()?;
    match &device.driver_messages()[..] {
        [] => Ok(()),
        messages => Err(Failure::check(format!("the driver reports:\n{}", messages.join("\n")))),
    }
}

/// One device of a backend, or why there is none.
struct Entry {
    api: Api,
    adapter: usize,
    info: occulter::Result<DeviceInfo>,
}

pub fn run(args: &Args) -> Outcome {
    let (options, mut entries) = (Options::from_env()?, Vec::new());
    for &api in occulter::apis() {
        for adapter in 0.. {
            let device = occulter::open_with(&options.clone().api(api).adapter(adapter));
            let past_last = matches!(device, Err(occulter::Error::NoDriver { .. }));
            if adapter == 0 || !past_last {
                entries.push(Entry { api, adapter, info: device.map(|it| it.info().clone()) });
            }
            if past_last {
                break;
            }
        }
    }
    match args.json {
        true => print(format_args!("{:#}\n", entries.iter().map(Entry::json).collect::<Value>())),
        false => print(entries.iter().map(Entry::text).collect::<Vec<_>>().join("\n")),
    }?;
    let any = entries.iter().any(|entry| entry.info.is_ok());
    any.then_some(()).ok_or_else(|| Failure::driver("no driver can be opened"))
}

impl Entry {
    fn text(&self) -> String {
        let info = match &self.info {
            Ok(info) => info,
            Err(error) => return format!("{} {}: {error}\n", self.api, self.adapter),
        };
        let mut text = format!("{} {}: {}\n", self.api, self.adapter, info.name);
        let _ = writeln!(text, "  driver    {} ({})", info.driver, kind(info));
        for support in [Support::Native, Support::Emulated, Support::Missing] {
            let names = Capability::ALL.iter().filter(|it| info.support(**it) == support);
            let names: Vec<_> = names.map(|it| it.name()).collect();
            for (row, names) in names.chunks(5).enumerate() {
                let heading = if row == 0 { support.name() } else { "" };
                let _ = writeln!(text, "  {heading:<8}  {}", names.join(", "));
            }
        }
        text
    }

    fn json(&self) -> Value {
        let backend = self.api.to_string();
        let info = match &self.info {
            Ok(info) => info,
            Err(error) => {
                let error = error.to_string();
                return json!({ "backend": backend, "adapter": self.adapter, "error": error });
            }
        };
        let capability = |it: &Capability| (it.to_string(), info.support(*it).name().into());
        let format = |it: &Format| {
            let can = info.format(*it);
            let samples: Vec<_> = (0..7).map(|n| 1 << n).filter(|&n| can.renders(n)).collect();
            let uses = json!({
                "sample": can.sample, "filter": can.filter, "render": can.render,
                "blend": can.blend, "storage": can.storage, "samples": samples,
            });
            (format!("{it:?}"), uses)
        };
        let limits = &info.limits;
        json!({
            "backend": backend,
            "adapter": self.adapter,
            "name": info.name,
            "driver": info.driver,
            "kind": kind(info),
            "capabilities": Capability::ALL.iter().map(capability).collect::<Map<_, _>>(),
            "formats": Format::ALL.iter().map(format).collect::<Map<_, _>>(),
            "limits": {
                "texture_size": limits.texture_size,
                "texture_layers": limits.texture_layers,
                "resource_bytes": limits.resource_bytes,
                "color_targets": limits.color_targets,
                "subpixel_bits": limits.subpixel_bits,
            },
        })
    }
}

fn kind(info: &DeviceInfo) -> String {
    format!("{:?}", info.kind).to_lowercase()
}

//! `occulter demo`: every technique on built-in scenes, on each backend found.

mod page;

use std::path::PathBuf;

use clap::Parser;
use occulter::{Api, Device, Options};

use crate::devices::check_silence;
use crate::failure::{Failure, Outcome, warn};
use crate::output::{Outputs, print};
use crate::render::encode::Picture;
use crate::render::flags::Flags;
use crate::render::stage::Stage;
use crate::render::{still, values};

/// The flags of `demo`.
#[derive(clap::Args)]
pub struct Args {
    /// The folder for the pictures and their page
    #[arg(long, value_name = "DIR", default_value = "demo")]
    out: PathBuf,
    /// The pictures' width and height
    #[arg(long, value_name = "WxH", default_value = "800x600", value_parser = values::size)]
    size: [u32; 2],
}

/// One picture of the demo.
struct Exhibit {
    name: &'static str,
    caption: &'static str,
    /// The arguments of `render` that draw it.
    line: &'static str,
}

const EXHIBITS: &[Exhibit] = &[
    Exhibit {
        name: "shadow-volumes",
        caption: "Stencil shadow volumes from a lamp, exact to the sample.",
        line: "builtin:pavilion --ground --shadows volumes --light point:-4,7,3.5",
    },
    Exhibit {
        name: "shadow-maps",
        caption: "Cascaded shadow maps under a low sun, with no setting touched.",
        line: "builtin:pavilion --ground --shadows maps --light sun:-5,2.6,4",
    },
    Exhibit {
        name: "depth-peeling",
        caption: "Glass that passes through glass, blended in exact order by depth peeling.",
        line: "builtin:glass --background 1c222b",
    },
    Exhibit {
        name: "csg",
        caption: "A pipe minus a bore and two helices, cut open. No mesh of the result exists.",
        line: "builtin:csg-helix --section 0.75,1,0.35,0.75 --ground --shadows maps",
    },
    Exhibit {
        name: "culling",
        caption: "A city of 20,000 objects, of which only the few hundred that matter are drawn.",
        line: "builtin:city --culling hiz --shadows maps --fov 55 --light sun:-0.6,0.75,0.3",
    },
];

/// An exhibit as one backend drew it.
struct Shot {
    api: Api,
    file: String,
    /// From the first backend's.
    difference: Option<Difference>,
}

/// How far two pictures are apart.
struct Difference {
    /// The share of pixels with a channel that differs by more than [`Self::ROUNDING`].
    share: f64,
    largest: u8,
}

impl Difference {
    const ROUNDING: u8 = 2;

    fn between(one: &Picture, other: &Picture) -> Self {
        let gap = |(a, b): (&[u8; 4], &[u8; 4])| (0..4).map(|it| a[it].abs_diff(b[it])).max();
        let gaps = one.pixels.iter().zip(&other.pixels).filter_map(gap);
        let differing = gaps.clone().filter(|&gap| gap > Self::ROUNDING).count();
        Self { share: differing as f64 / one.pixels.len() as f64, largest: gaps.max().unwrap_or(0) }
    }
}

impl std::fmt::Display for Difference {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let (percent, rounding) = (100.0 * self.share, Self::ROUNDING);
        write!(f, "{percent:.3}% of pixels differ by over {rounding}/255, at most {}", self.largest)
    }
}

pub fn run(args: &Args) -> Outcome {
    let devices = devices()?;
    let is_new = !args.out.exists();
    std::fs::create_dir_all(&args.out).map_err(|error| Failure::file(&args.out, error))?;
    write(args, &devices).inspect_err(|_| {
        if is_new {
            // It is empty, and the first failure is the one to tell.
            let _ = std::fs::remove_dir(&args.out);
        }
    })
}

fn write(args: &Args, devices: &[Device]) -> Outcome {
    let (mut outputs, mut rows) = (Outputs::default(), Vec::new());
    for exhibit in EXHIBITS {
        let flags = Flags { size: args.size, ..exhibit.flags()? };
        let (stage, mut first, mut shots) = (Stage::load(&flags, false)?, None, Vec::new());
        for device in devices {
            let (api, picture) = (device.info().api, still(device, &stage, &flags)?);
            check_silence(device)?;
            let file = format!("{}-{api}.png", exhibit.name);
            outputs.add(&args.out.join(&file), &picture.png()?)?;
            let difference = first.as_ref().map(|first| Difference::between(first, &picture));
            match &difference {
                None => print(format_args!("{file}\n")),
                Some(difference) => print(format_args!("{file:<30} {difference}\n")),
            }?;
            shots.push(Shot { api, file, difference });
            first.get_or_insert(picture);
        }
        rows.push((exhibit, shots));
    }
    let index = args.out.join("index.html");
    outputs.add(&index, page::html(devices, &rows).as_bytes())?;
    outputs.commit()?;
    print(format_args!("Open {}\n", index.display()))
}

/// The best device of each backend that works.
fn devices() -> Outcome<Vec<Device>> {
    let (options, mut devices, mut reasons) = (Options::from_env()?, Vec::new(), Vec::new());
    for &api in occulter::apis() {
        match occulter::open_with(&options.clone().api(api)) {
            Ok(device) => devices.push(device),
            Err(error) => reasons.push(format!("{api}: {error}")),
        }
    }
    if devices.is_empty() {
        return Err(Failure::driver(reasons.join("\n")));
    }
    reasons.iter().for_each(warn);
    Ok(devices)
}

impl Exhibit {
    fn flags(&self) -> Outcome<Flags> {
        #[derive(Parser)]
        #[command(no_binary_name = true)]
        struct Line {
            #[command(flatten)]
            flags: Flags,
        }
        Ok(Line::try_parse_from(self.line.split(' ')).map_err(Failure::input)?.flags)
    }
}

//! `occulter replay`.

mod compare;
mod plane;
mod side;

use std::path::{Path, PathBuf};

use occulter::Device;
use occulter::capture::{Capture, Replay};
use occulter_conformance::Fault;

use self::plane::Plane;
use self::side::Side;
use crate::conform::{bare_backend, fault_named};
use crate::devices::{Choice, check_silence};
use crate::failure::{Failure, Outcome, warn};
use crate::output::{Outputs, print};

/// The flags of `replay`.
#[derive(clap::Args)]
pub struct Args {
    /// A file from `render --capture`, or from any program run with OCCULTER_CAPTURE=FILE
    capture: PathBuf,
    /// Write the last frame's picture; with --compare, both images and where they differ
    #[arg(short, long, value_name = "OUT.png")]
    output: Option<PathBuf>,
    /// Take the picture from the texture with this label
    #[arg(long, value_name = "LABEL", conflicts_with_all = ["compare", "list"])]
    texture: Option<String>,
    /// Find the first command after which two drivers differ. Each is a driver of `conform`, or
    /// vulkan, gl or gles
    #[arg(long, value_name = "DRIVER,DRIVER", value_parser = pair)]
    #[arg(conflicts_with_all = ["backend", "adapter"])]
    compare: Option<[String; 2]>,
    /// Replay on a driver of `conform`
    #[arg(long, value_name = "NAME", conflicts_with_all = ["backend", "adapter", "compare"])]
    driver: Option<String>,
    /// Inject this bug; with --compare, into the second driver
    #[arg(long, value_name = "NAME", value_parser = fault_named)]
    fault: Option<Fault>,
    /// Print the commands with their numbers, and run nothing
    #[arg(long, conflicts_with_all = ["output", "compare", "driver", "fault"])]
    list: bool,
    #[command(flatten)]
    device: Choice,
    /// Be the child process that holds one driver
    #[arg(long, hide = true)]
    serve: bool,
}

fn pair(text: &str) -> Result<[String; 2], &'static str> {
    let names: Vec<String> = text.split(',').map(|name| name.trim().into()).collect();
    names.try_into().map_err(|_| "two drivers are needed, such as lavapipe,llvmpipe-gl")
}

pub fn run(args: &Args) -> Outcome {
    let path = &args.capture;
    let bytes = std::fs::read(path).map_err(|error| Failure::file(path, error))?;
    let capture = Capture::read(&bytes).map_err(|error| Failure::file(path, error))?;
    drop(bytes);
    if args.list {
        let line = |at| format!("{at:>6}  {}\n", capture.describe(at));
        return print(String::from_iter((0..capture.kinds().len()).map(line)));
    }
    if args.serve {
        return side::serve(args, &capture);
    }
    let mut outputs = Outputs::default();
    outputs.protect(path);
    args.output.iter().try_for_each(|output| outputs.check_picture(output))?;

    let (picture, verdict) = match (&args.compare, &args.driver) {
        (Some([first, second]), _) => {
            let sides = [Side::start(args, first, None)?, Side::start(args, second, args.fault)?];
            compare::run(&capture, sides)?
        }
        (None, Some(driver)) => {
            let plane = Side::start(args, driver, args.fault)?.finish(args.output.is_some())?;
            (plane.map(|it| it.picture()), Ok(()))
        }
        (None, None) => {
            let plane = args.finish(&args.open()?, &capture, args.output.is_some())?;
            (plane.map(|it| it.picture()), Ok(()))
        }
    };
    if let (Some(output), Some(picture)) = (&args.output, picture) {
        outputs.add(output, &picture.png()?)?;
    }
    outputs.commit().and(verdict)
}

impl Args {
    fn open(&self) -> Outcome<Device> {
        let mut options = self.device.options()?;
        // The variable that made the capture may still be set, and name this very file.
        options.capture = None;
        let backend = self.fault.iter().fold(bare_backend(&options)?, |it, fault| fault.inject(it));
        Ok(Device::new(backend, &options))
    }

    /// Runs the whole capture.
    fn finish(&self, device: &Device, capture: &Capture, picture: bool) -> Outcome<Option<Plane>> {
        let mut replay = Replay::new(device, capture);
        let ran = match picture {
            true => replay.picture(self.texture.as_deref()).map(|image| Some(image.into())),
            false => replay.run_to(usize::MAX).map(|()| None),
        };
        replay.notes().iter().for_each(warn);
        let plane = ran.map_err(|error| blame(&self.capture, capture, &replay, error))?;
        check_silence(device).map(|()| plane)
    }
}

/// Names the file, and the command if the replay stopped at one.
fn blame(path: &Path, capture: &Capture, replay: &Replay, error: occulter::Error) -> Failure {
    let (at, path) = (replay.position(), path.display());
    let no_command = at == 0 && matches!(error, occulter::Error::Capture { .. });
    Failure::from(error).within(match capture.describe(at) {
        command if command.is_empty() || no_command => path.to_string(),
        command => format!("{path}: command {at} ({command})"),
    })
}

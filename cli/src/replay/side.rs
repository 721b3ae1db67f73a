//! One driver of a replay, in a process of its own, since drivers are chosen by the environment.
//!
//! The parent writes a [`Request`] a line. The child answers with a marked line that lists planes,
//! and then their bytes. Its errors go straight to standard error, and its exit code is passed on.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use occulter::capture::{Capture, Replay};
use occulter_conformance::Fault;
use occulter_conformance::run::Driver;
use serde::{Deserialize, Serialize};

use super::plane::Plane;
use super::{Args, blame};
use crate::devices::check_silence;
use crate::failure::{Failure, Outcome, warn};

/// Drivers print to standard output too.
const MARK: &str = "occulter-planes ";

#[derive(Serialize, Deserialize)]
enum Request {
    /// The images after this command, of a replay with this nudge.
    Images { after: usize, nudge: usize },
    /// A plain replay of everything.
    Finish { picture: bool },
}

pub struct Side {
    /// The driver, and any fault.
    pub name: String,
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Side {
    pub fn start(args: &Args, name: &str, fault: Option<Fault>) -> Outcome<Self> {
        let driver = match name.parse() {
            Ok(api) => Driver::new(name, api),
            Err(_) => crate::conform::runner()?.find(name)?.driver().clone(),
        };
        let mut command = Command::new(std::env::current_exe().map_err(Failure::driver)?);
        driver.select(&mut command).args(["replay", "--serve"]);
        command.arg(format!("--adapter={}", driver.options().adapter));
        command.args(fault.map(|fault| format!("--fault={}", fault.name())));
        command.args(args.texture.iter().map(|label| format!("--texture={label}")));
        command.arg("--").arg(&args.capture).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().map_err(Failure::driver)?;
        let answers = BufReader::new(child.stdout.take().expect("it is piped"));
        let name = fault.map_or(name.into(), |fault| format!("{name} with {}", fault.name()));
        Ok(Self { name, child, answers })
    }

    /// Asks both sides before it waits for either, so that they work at once.
    pub fn images(sides: &mut [Self; 2], after: usize, nudge: usize) -> Outcome<[Vec<Plane>; 2]> {
        sides.iter_mut().for_each(|side| side.ask(&Request::Images { after, nudge }));
        let place = format!("by command {after}");
        Ok([sides[0].answer(&place)?, sides[1].answer(&place)?])
    }

    pub fn finish(mut self, picture: bool) -> Outcome<Option<Plane>> {
        self.ask(&Request::Finish { picture });
        Ok(self.answer("before the end")?.pop())
    }

    fn ask(&mut self, request: &Request) {
        // This fails only if the child is gone, which reading its answer finds out.
        let _ =
            self.child.stdin.as_mut().map(|pipe| writeln!(pipe, "{}", serde_json::json!(request)));
    }

    fn answer(&mut self, place: &str) -> Outcome<Vec<Plane>> {
        self.read().map_err(|_| {
            drop(self.child.stdin.take());
            let (name, status) = (&self.name, self.child.wait());
            match status.as_ref().map(|it| it.code()) {
                Ok(Some(1)) => Failure::check(format!("the replay on {name} failed a check")),
                Ok(Some(2)) => Failure::input(format!("the capture does not replay on {name}")),
                _ => {
                    let how = status.map_or_else(|error| error.to_string(), |it| it.to_string());
                    Failure::driver(format!("the replay on {name} stopped {place} ({how})"))
                }
            }
        })
    }

    fn read(&mut self) -> io::Result<Vec<Plane>> {
        let mut lines = self.answers.by_ref().split(b'\n').map_while(Result::ok);
        let list =
            lines.find_map(|it| Some(String::from_utf8_lossy(&it).split_once(MARK)?.1.to_owned()));
        let mut planes: Vec<Plane> = serde_json::from_str(&list.unwrap_or_default())?;
        for plane in &mut planes {
            plane.bytes = vec![0; plane.texels() * plane.texel_bytes()];
            self.answers.read_exact(&mut plane.bytes)?;
        }
        Ok(planes)
    }
}

impl Drop for Side {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// The whole life of the child.
pub fn serve(args: &Args, capture: &Capture) -> Outcome {
    let (device, mut replays, mut told) = (args.open()?, BTreeMap::new(), 0);
    for line in io::stdin().lines().map_while(Result::ok) {
        let planes = match serde_json::from_str(&line).map_err(Failure::input)? {
            Request::Finish { picture } => Vec::from_iter(args.finish(&device, capture, picture)?),
            Request::Images { after, nudge } => {
                replays.retain(|_, replay: &mut Replay| replay.position() <= after);
                let replay = replays.entry(nudge);
                let replay =
                    replay.or_insert_with(|| Replay::for_comparison(&device, capture, nudge));
                let images = replay.run_to(after + 1).and_then(|()| replay.images());
                replay.notes().iter().skip(told).for_each(warn);
                told = told.max(replay.notes().len());
                let images =
                    images.map_err(|error| blame(&args.capture, capture, replay, error))?;
                check_silence(&device)?;
                images.into_iter().map(Plane::from).collect()
            }
        };
        let mut out = io::stdout().lock();
        writeln!(out, "{MARK}{}", serde_json::json!(planes))
            .and_then(|()| planes.iter().try_for_each(|plane| out.write_all(&plane.bytes)))
            .and_then(|()| out.flush())
            .map_err(Failure::driver)?;
    }
    Ok(())
}

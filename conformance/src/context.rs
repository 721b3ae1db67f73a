//! Running a case: the driver under test, and what a case's body is given.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use occulter_core::{
    Capability, ComputeProgram, Device, Options, Program, ProgramDesc, Result, Shader,
};

use crate::{Case, Check, Failure, Need};

type Open = dyn Fn(&Options) -> Result<Device>;

/// How a case ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outcome {
    /// The device agrees with the reference, and the driver's checks were silent.
    Pass,
    /// The device does not meet a need that the case declares.
    Unsupported(Need),
    /// Anything else.
    Fail(Failure),
}

/// The driver or backend under test. It keeps a device open for each set of masked capabilities.
pub struct Subject {
    open: Rc<Open>,
    contexts: Vec<Context>,
}

impl Subject {
    /// Tests the devices that `open` gives. It must honour the masks and the validation flag of the
    /// options that it is given, and may add its own API and adapter.
    pub fn new(open: impl Fn(&Options) -> Result<Device> + 'static) -> Self {
        Self { open: Rc::new(open), contexts: Vec::new() }
    }

    /// The device with nothing masked, which this opens if it must.
    pub fn device(&mut self) -> Result<&Device> {
        self.context(&[]).map(|context| &context.device)
    }

    /// Runs one case. A panic is a failure, and a lost device is opened again for the next case.
    pub fn run(&mut self, case: &Case) -> Outcome {
        let context = match self.context(&case.masked) {
            Ok(context) => context,
            Err(error) => return Outcome::Fail(error.into()),
        };
        if let Some(&need) = case.needs.iter().find(|it| !it.is_met(context.device.info())) {
            return Outcome::Unsupported(need);
        }
        let ran = catch_unwind(AssertUnwindSafe(|| ((case.body)(context), context.settle())));
        let (checked, settled) = ran.unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
            (Ok(()), Err(Failure::new(format!("panicked: {text}"))))
        });
        if settled.is_err() {
            self.contexts.retain(|it| it.options.masked != case.masked);
        }
        match (checked, settled) {
            (Ok(()), Ok(())) => Outcome::Pass,
            (Err(failure), Ok(())) | (Ok(()), Err(failure)) => Outcome::Fail(failure),
            (Err(mut failure), Err(other)) => {
                failure.message += &format!("\n{other}");
                Outcome::Fail(failure)
            }
        }
    }

    fn context(&mut self, masked: &[Capability]) -> Result<&Context> {
        /// Few, because each holds a driver's threads and memory.
        const KEPT: usize = 6;
        let context = match self.contexts.iter().position(|it| it.options.masked == masked) {
            Some(at) => self.contexts.remove(at),
            None => {
                let options = masked.iter().copied().fold(Options::new(), Options::without);
                let (options, open) = (options.validated(), self.open.clone());
                Context {
                    device: open(&options)?,
                    options,
                    open,
                    programs: RefCell::default(),
                    compute_programs: RefCell::default(),
                }
            }
        };
        self.contexts.truncate(KEPT - 1);
        Ok(self.contexts.insert_mut(0, context))
    }
}

impl std::fmt::Debug for Subject {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Subject").finish_non_exhaustive()
    }
}

/// What the body of a case works with.
pub struct Context {
    /// The device under test.
    pub device: Device,
    options: Options,
    open: Rc<Open>,
    programs: RefCell<Vec<(ProgramDesc, Program)>>,
    compute_programs: RefCell<Vec<(Shader, ComputeProgram)>>,
}

impl Context {
    /// Compiles a program once for all cases on this device, since compiling takes most of a run.
    pub fn program(&self, desc: impl Into<ProgramDesc>) -> Result<Program> {
        compiled(&self.programs, desc.into(), |desc| self.device.program(desc))
    }

    /// Like [`program`](Self::program), for a compute shader.
    pub fn compute_program(&self, shader: Shader) -> Result<ComputeProgram> {
        compiled(&self.compute_programs, shader, |shader| self.device.compute_program(shader))
    }

    /// The [`program`](Self::program) of some WGSL.
    pub fn wgsl(&self, source: &str) -> Result<Program> {
        self.program(Shader::wgsl(source.to_owned()))
    }

    /// Opens a second device like the first.
    pub fn another_device(&self) -> Result<Device> {
        (self.open)(&self.options)
    }

    /// Lets a case's work finish, so that what the driver says of it is not blamed on the next.
    fn settle(&self) -> Check {
        self.device.wait_idle()?;
        match self.device.driver_messages()[..] {
            [] => Ok(()),
            ref messages => {
                let first = messages[..messages.len().min(4)].join("\n");
                Err(Failure::new(format!("{} driver messages:\n{first}", messages.len())))
            }
        }
    }
}

/// What `source` compiles to, from `known` if it is there.
fn compiled<S: Clone + PartialEq, P: Clone>(
    known: &RefCell<Vec<(S, P)>>,
    source: S,
    compile: impl FnOnce(S) -> Result<P>,
) -> Result<P> {
    if let Some((_, program)) = known.borrow().iter().find(|it| it.0 == source) {
        return Ok(program.clone());
    }
    compile(source.clone()).inspect(|program| known.borrow_mut().push((source, program.clone())))
}

impl std::fmt::Debug for Context {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Context").field("device", &self.device).finish_non_exhaustive()
    }
}

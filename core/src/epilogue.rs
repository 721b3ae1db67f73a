//! Epilogues: code of a pass that runs after the fragment shader of whatever is drawn.
//!
//! An epilogue is compiled like a program that has only a fragment stage and only group 0. Linking
//! moves that group into the core's own, behind the texture of the second depth test.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use crate::backend::{BindingsId, Resource};
use crate::device::lock;
use crate::error::Named;
use crate::lifetime::Owner;
use crate::pipeline::{own_layout, second_depth_binding};
use crate::program::Compiled;
use crate::shader::Code;
use crate::{Binding, Bindings, BindingsBuilder, Device, Error, Result, Shader, Stage, Texture};

/// Code that turns the colours of any program into those that reach the targets. With it a technique
/// changes what a caller's shaders write, without editing them. Clones share one object.
///
/// It is a fragment entry point with these differences:
///
/// - An input at a location is the program's colour at that location, as four channels.
/// - The z of its position is the fragment's final depth, also where the program writes that.
/// - It returns only colours, and may discard.
/// - Its resources are in a group 0 of its own, and it has no constants.
///
/// If it takes the sample index, the program too runs once for each sample.
///
/// ```no_run
/// # use occulter_core::{Device, RenderPass, Result, Shader};
/// # fn example(device: &Device, pass: &mut RenderPass) -> Result<()> {
/// let premultiply = device.epilogue(Shader::wgsl(
///     "@fragment fn main(@location(0) color: vec4f) -> @location(0) vec4f {
///         return vec4f(color.rgb * color.a, color.a);
///     }",
/// ))?;
/// pass.set_epilogue(Some(&premultiply));
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Epilogue(pub(crate) Arc<EpilogueInner>);

pub(crate) struct EpilogueInner {
    /// The core's group as it was last used: with the texture of a second depth test, or with none.
    joined: Mutex<VecDeque<(Owner, Option<Texture>)>>,
    pub compiled: Compiled,
    pub bindings: Option<Bindings>,
}

impl Device {
    /// Compiles the fragment entry point of `shader` as an epilogue.
    pub fn epilogue(&self, shader: Shader) -> Result<Epilogue> {
        // Programs keep a pipeline for each epilogue's code, so equal sources must share theirs.
        let mut known = lock(&self.0.epilogues);
        known.retain(|(_, code)| code.strong_count() > 0);
        let mut same = known.iter().filter(|(source, _)| *source == shader);
        let code = match same.find_map(|(_, code)| code.upgrade()) {
            Some(code) => code,
            None => {
                let object = Named("epilogue", &shader.label).to_string();
                let entry = shader.parse()?.required(Stage::Fragment)?;
                let code = Arc::new(Code::new(object, entry, None, self.info())?);
                code.check_as_epilogue()?;
                known.push((shader.clone(), Arc::downgrade(&code)));
                code
            }
        };
        Ok(Epilogue::new(Compiled::of(self, &shader.label, code), None))
    }
}

impl Epilogue {
    fn new(compiled: Compiled, bindings: Option<Bindings>) -> Self {
        Self(Arc::new(EpilogueInner { joined: Mutex::default(), compiled, bindings }))
    }

    /// The same code with `resources` bound by name. They must be all that it declares.
    pub fn bind<'a>(
        &'a self,
        resources: impl IntoIterator<Item = (&'a str, impl Into<Binding<'a>>)>,
    ) -> Result<Self> {
        let compiled = &self.0.compiled;
        let builder = BindingsBuilder::new(compiled);
        let builder = resources.into_iter().fold(builder, |all, (name, it)| all.set(name, it));
        let bindings = builder.build()?;
        compiled.check_filtering(&[bindings.0.group])?;
        Ok(Self::new(compiled.clone(), Some(bindings)))
    }

    /// The core's group for this epilogue and the texture of a second depth test, unless the
    /// epilogue has no resources.
    pub(crate) fn join(&self, second: Option<&Texture>) -> Result<Option<BindingsId>> {
        /// Enough for textures that take turns, and few enough not to hoard dropped ones.
        const KEPT: usize = 4;
        let EpilogueInner { joined, compiled, bindings } = &*self.0;
        let Some(Bindings(bindings)) = bindings else {
            let declared = &compiled.groups[0].shared;
            return match declared.entries[..] {
                [] => Ok(None),
                _ => Err(Error::missing(compiled.object(), declared.names())),
            };
        };

        let mut joined = lock(joined);
        let id = |texture: Option<&Texture>| texture.map(|it| it.0.id);
        let (owner, _) = match joined.iter().position(|it| id(it.1.as_ref()) == id(second)) {
            Some(at) => &joined[at],
            None => {
                let layout = own_layout(second.map(Texture::samples), Some(&compiled.code));
                let (entry, used) = second.map(second_depth_binding).unzip();
                let (_, owner) = compiled.device.bind(
                    &compiled.device.intern(layout),
                    entry.into_iter().chain(bindings.entries.iter().cloned()).collect(),
                    used.into_iter().chain(bindings.uses.iter().copied()).collect(),
                )?;
                joined.truncate(KEPT - 1);
                joined.push_front((owner, second.cloned()));
                &joined[0]
            }
        };
        let Resource::Bindings(id) = owner.resource else { unreachable!("`bind` makes bindings") };
        Ok(Some(id))
    }
}

impl std::fmt::Debug for Epilogue {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.0.compiled.object())
    }
}

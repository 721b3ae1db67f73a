//! Looking at the textures of a replay.

use super::op::{Object, Op, Pass, Region, Slice};
use super::{Capture, Replay, refusal};
use crate::{Aspect, Format, Readback, Result, Targets, TextureDesc};

/// One aspect of one 2D image of a texture. Of several samples it has the mean for colour, and one
/// for integers, depth and stencil.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// The texture, and the mip and layer if it has several. It is the same on every device.
    pub name: String,
    /// The aspect.
    pub aspect: Aspect,
    /// The texture's format on this device.
    pub format: Format,
    /// Width and height.
    pub size: [u32; 2],
    /// The texels, as a [`Readback`] gives them.
    pub bytes: Vec<u8>,
}

impl Replay<'_> {
    /// The images that the last command may have changed or has read: a pass's targets, or those of
    /// a transfer. Formats that the device cannot read back are left out.
    pub fn images(&mut self) -> Result<Vec<Image>> {
        let before = &self.player.capture.ops[..self.player.next];
        let layers = |Region { first, layers, .. }: Region| {
            (0..layers).map(|at| Slice { layer: first.layer + at, ..first }).collect()
        };
        let slices: Vec<_> = match (&self.pass, before.last()) {
            (Some(pass), _) => pass.targets.targets().map(|(slice, _)| slice).collect(),
            (_, Some(Op::EndPass)) => {
                let targets = passes(before).next_back().into_iter().flat_map(Pass::targets);
                targets.flat_map(|(slice, resolve)| [slice].into_iter().chain(resolve)).collect()
            }
            (_, Some(&Op::GenerateMipmaps(texture))) => {
                let desc = self.player.objects.texture(texture)?.desc();
                let of = |mip| {
                    (0..desc.mip_size(mip)[2]).map(move |layer| Slice { texture, mip, layer })
                };
                (1..desc.mips).flat_map(of).collect()
            }
            (_, op) => op.and_then(Op::region).map_or(Vec::new(), layers),
        };
        self.read(&slices)
    }

    /// Runs to the end, and gives the texture called `label` as it is then.
    ///
    /// Without a label that is the last frame's picture: the last texture of 8-bit RGBA that the
    /// program read back, or else the last colour target, or else the last depth target.
    pub fn picture(&mut self, label: Option<&str>) -> Result<Image> {
        let slice = self.player.capture.picture(label)?;
        self.player.kept = Some(slice.texture);
        self.run_to(usize::MAX)?;
        let first = self.read(&[slice])?.into_iter().next();
        first.ok_or_else(|| refusal("this device cannot read the picture's format back"))
    }

    fn read(&mut self, slices: &[Slice]) -> Result<Vec<Image>> {
        let (objects, mut reads) = (&self.player.objects, Vec::<(Image, Readback)>::new());
        for &slice in slices {
            let view = objects.slice(slice)?;
            let (format, size) = (view.texture().format(), view.size());
            if !objects.device.info().format(format).render {
                continue;
            }
            let resolved = (view.texture().samples() > 1)
                .then(|| objects.device.texture(TextureDesc::new(format, size).target_only()))
                .transpose()?;
            if let Some(resolved) = &resolved {
                let targets = match format.has_depth() {
                    true => Targets::depth_only(view).resolve_depth(resolved),
                    false => Targets::new(view).resolve(resolved),
                };
                self.commands.render(targets)?.end()?;
            }
            let view = resolved.as_ref().map_or(view, Into::into);
            for &aspect in format.aspects() {
                let name = self.player.capture.slice_name(slice);
                let image = Image { name, aspect, format, size, bytes: Vec::new() };
                reads.push((image, self.commands.read_texture(view.aspect(aspect))?));
            }
        }
        self.commands.flush()?;
        reads.into_iter().map(|(image, read)| Ok(Image { bytes: read.wait()?, ..image })).collect()
    }
}

fn passes(ops: &[Op]) -> impl DoubleEndedIterator<Item = &Pass> {
    ops.iter().filter_map(|op| if let Op::BeginPass(pass) = op { Some(&**pass) } else { None })
}

impl Op {
    /// The texels that a transfer writes, or hands to a buffer or the CPU.
    fn region(&self) -> Option<Region> {
        match *self {
            Self::WriteTexture { to: it, .. }
            | Self::CopyTexture { to: it, .. }
            | Self::BufferToTexture { to: it, .. }
            | Self::TextureToBuffer { from: it, .. }
            | Self::ReadTexture(it) => Some(it),
            _ => None,
        }
    }
}

impl Capture {
    fn picture(&self, label: Option<&str>) -> Result<Slice> {
        let textures = self.ops.iter().filter_map(|op| match op {
            Op::Create { number, object } => match &**object {
                Object::Texture(desc) => Some((*number, desc)),
                _ => None,
            },
            _ => None,
        });
        if let Some(label) = label {
            let found = textures.clone().rfind(|(_, desc)| desc.label == label);
            return found.map(|(texture, _)| Slice { texture, mip: 0, layer: 0 }).ok_or_else(
                || {
                    let labels = textures.map(|(_, desc)| desc.label.as_str());
                    let labels: std::collections::BTreeSet<_> = labels.collect();
                    refusal(format!("no texture is labelled {label:?}; the labels are {labels:?}"))
                },
            );
        }
        let is_picture = |slice: &Slice| {
            let format = self.texture(slice.texture).map(|desc| desc.format);
            matches!(format, Some(Format::Rgba8Unorm | Format::Rgba8Srgb))
        };
        let read = self.ops.iter().rev().find_map(|op| match op {
            Op::ReadTexture(region) => Some(region.first).filter(is_picture),
            _ => None,
        });
        let first_target = |pass: &Pass| pass.targets().next().map(|(it, to)| to.unwrap_or(it));
        let drawn = passes(&self.ops).rfind(|pass| !pass.colors.is_empty());
        let drawn = drawn.or(passes(&self.ops).next_back()).and_then(first_target);
        read.or(drawn).ok_or_else(|| refusal("the capture draws no picture"))
    }
}

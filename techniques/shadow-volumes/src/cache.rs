//! Keeps outlines on the device while light and caster stand still, and reuses their buffers.

use std::collections::HashMap;

use occulter_core::{Buffer, BufferDesc, Commands, Fence, Result};

use crate::Caster;
use crate::silhouette::Lighting;

/// A spare buffer is freed after this many lights have gone by.
const SPARE_LIFETIME: u64 = 256;

/// The indices of a volume: the near cap, then the sides.
#[derive(Clone)]
pub(crate) struct Outline {
    pub indices: Buffer,
    pub cap_end: u32,
    pub sides_end: u32,
}

struct Entry {
    outline: Outline,
    last_used: u64,
    /// Until the upload is known to have happened.
    upload: Option<Fence>,
}

/// Instances that see a light alike, such as moved copies under a sun, share an entry.
#[derive(Default)]
pub(crate) struct Cache {
    /// Counts lights.
    clock: u64,
    entries: HashMap<(u64, [u32; 4], [i8; 2]), Entry>,
    /// Each with the time when it became spare. Sizes are powers of two.
    spares: Vec<(Buffer, u64)>,
    weights: Vec<i8>,
    indices: Vec<[u32; 3]>,
}

impl Cache {
    /// Moves on to the next light, and forgets what none of the last `kept` has used.
    pub fn advance(&mut self, kept: u32) {
        self.clock += 1;
        let now = self.clock;
        let stale = self.entries.extract_if(|_, entry| {
            let upload = entry.upload.as_ref().map(Fence::poll);
            if upload == Some(Ok(true)) {
                entry.upload = None;
            }
            // An error means that the list with the upload was discarded.
            now - entry.last_used > kept.into() || matches!(upload, Some(Err(_)))
        });
        self.spares.extend(stale.map(|(_, entry)| (entry.outline.indices, now)));
        self.spares.retain(|(_, since)| now - since < SPARE_LIFETIME);
    }

    /// The outline of `caster` under `lighting`. `misses` grows if it has to be found.
    pub fn outline(
        &mut self,
        commands: &mut Commands,
        caster: &Caster,
        lighting: Lighting,
        misses: &mut u32,
    ) -> Result<Outline> {
        let key =
            (caster.version, lighting.source.map(|it| (it + 0.0).to_bits()), lighting.weights);
        if let Some(entry) = self.entries.get_mut(&key) {
            entry.last_used = self.clock;
            return Ok(entry.outline.clone());
        }
        *misses += 1;
        let cap = caster.shape.outline(lighting, &mut self.weights, &mut self.indices);
        let size = size_of_val(&self.indices[..]).next_power_of_two() as u64;
        let indices = match self.spares.iter().rposition(|(buffer, _)| buffer.size() == size) {
            Some(at) => self.spares.swap_remove(at).0,
            None => commands.device().buffer(BufferDesc::new(size).label("shadow volume"))?,
        };
        commands.write_buffer(&indices, &self.indices)?;
        let outline =
            Outline { indices, cap_end: 3 * cap as u32, sides_end: 3 * self.indices.len() as u32 };
        let upload = Some(commands.fence());
        self.entries.insert(key, Entry { outline: outline.clone(), last_used: self.clock, upload });
        Ok(outline)
    }
}

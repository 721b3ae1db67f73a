//! Placing objects at double precision, until the model's origin is known.

use glam::{DMat4, DVec3, Vec3};
use occulter_scene::{Model, Object};

use crate::error::{Error, Result};
use crate::limits;
use crate::points::origin_for;

/// A model whose objects still lack their translations.
#[derive(Default)]
pub(crate) struct Layout {
    pub model: Model,
    translations: Vec<DVec3>,
}

impl Layout {
    /// Adds `object` under an affine `transform`, and returns its index.
    pub fn place(&mut self, mut object: Object, transform: DMat4) -> Result<usize> {
        limits::check(self.translations.len() as u64 + 1, limits::OBJECTS, "objects")?;
        if !transform.as_mat4().is_finite() {
            return Err(Error::broken("its transform is too large for 32-bit numbers"));
        }
        let columns = [0, 1, 2].map(|it| transform.col(it).as_vec4().with_w(0.0).to_array());
        object.transform = [columns[0], columns[1], columns[2], [0.0, 0.0, 0.0, 1.0]];
        self.translations.push(transform.w_axis.truncate());
        self.model.objects.push(object);
        Ok(self.translations.len() - 1)
    }

    pub fn finish(self) -> Result<Model> {
        let Self { mut model, translations } = self;
        let boxes = model.objects.iter().map(|it| model.bounds_of(it)).zip(&translations);
        let corners = boxes.flat_map(|(bounds, &translation)| {
            [bounds.min, bounds.max].map(|it| Vec3::from(it).as_dvec3() + translation)
        });
        let origin = origin_for(corners);
        for (object, translation) in model.objects.iter_mut().zip(translations) {
            object.transform[3] = (translation - origin).as_vec3().extend(1.0).into();
        }
        model.origin = origin.into();
        model.check().map_err(Error::broken)?;
        Ok(model)
    }
}

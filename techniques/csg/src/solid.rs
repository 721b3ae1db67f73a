//! A solid, as plain data on the CPU.

use occulter_core::{Error, Result};
use occulter_scene::{Bounds, Model, Object};

use crate::{Operation, Tree};

/// A Boolean [`Tree`] over the objects of a [`Model`].
///
/// The objects that the tree names are its primitives, and their meshes must be closed. Other
/// objects are no part of the solid, and may be anything.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Solid {
    /// The primitives, with their meshes and materials.
    pub model: Model,
    /// How they are combined.
    pub tree: Tree,
}

impl Solid {
    /// Joins the two, if they pass [`check`](Self::check).
    pub fn new(model: Model, tree: Tree) -> Result<Self> {
        let solid = Self { model, tree };
        solid.check().map(|()| solid)
    }

    /// The union of all objects of `model`.
    pub fn union_of(model: Model) -> Result<Self> {
        let tree = Tree::union((0..model.objects.len()).map(Tree::object));
        Self::new(model, tree)
    }

    /// Checks the model, and that every primitive exists and is closed.
    pub fn check(&self) -> Result<()> {
        let Model { meshes, objects, .. } = &self.model;
        self.model.check()?;
        let mut checked = vec![false; meshes.len()];
        for index in self.tree.objects() {
            let Some(object) = objects.get(index) else {
                let expected = format!("one of the model's {} objects", objects.len());
                return Err(Error::mismatch("the tree of a solid", expected, index));
            };
            if std::mem::replace(&mut checked[object.mesh], true) {
                continue;
            }
            if let open @ 1.. = meshes[object.mesh].open_edges() {
                let reason = format!("its mesh has {open} open edges, so it has no inside");
                return Err(Error::invalid(primitive_name(index, object), reason));
            }
        }
        Ok(())
    }

    /// A box around the solid. Cutters do not enlarge it.
    pub fn bounds(&self) -> Bounds {
        let of_object = |index: usize| {
            self.model.objects.get(index).map_or(Bounds::EMPTY, |it| self.model.bounds_of(it))
        };
        self.tree.fold(of_object, |operation, mut operands| {
            let bounds = match operation {
                Operation::Union => operands.reduce(Bounds::union),
                Operation::Intersection => operands.reduce(Bounds::intersection),
                Operation::Difference => operands.next(),
            };
            bounds.unwrap_or(Bounds::EMPTY)
        })
    }

    /// The objects that the tree does not name.
    pub fn loose_objects(&self) -> impl Iterator<Item = usize> + use<> {
        let mut loose = vec![true; self.model.objects.len()];
        for index in self.tree.objects() {
            if let Some(loose) = loose.get_mut(index) {
                *loose = false;
            }
        }
        (0..loose.len()).filter(move |&index| loose[index])
    }
}

/// How errors name a primitive.
pub(crate) fn primitive_name(index: usize, object: &Object) -> String {
    match object.name.as_str() {
        "" => format!("primitive {index}"),
        name => format!("the primitive {name:?}"),
    }
}

#[cfg(test)]
mod tests {
    use occulter_scene::{IDENTITY, Material, Mesh, placed};

    use super::*;

    fn model() -> Model {
        let mut model = Model::new();
        model.add(Mesh::cube(), Material::default(), IDENTITY);
        model.add(Mesh::cube(), Material::default(), placed([1.0; 3], [1.0; 3]));
        model.add(Mesh::quad(), Material::default(), IDENTITY);
        model.objects[2].name = "lid".into();
        model
    }

    #[test]
    fn open_and_missing_primitives_are_named() {
        let error = Solid::union_of(model()).unwrap_err().to_string();
        assert!(error.contains("\"lid\"") && error.contains("4 open edges"), "{error}");
        let error = Solid::new(model(), Tree::object(7)).unwrap_err().to_string();
        assert!(error.contains("3 objects") && error.contains('7'), "{error}");
    }

    #[test]
    fn bounds_follow_the_tree() {
        let [a, b] = [0, 1].map(Tree::object);
        let bounds = |tree| Solid::new(model(), tree).unwrap().bounds();
        assert_eq!(bounds(a.clone() - b.clone()), Bounds { min: [-1.0; 3], max: [1.0; 3] });
        assert_eq!(bounds(a & b), Bounds { min: [0.0; 3], max: [1.0; 3] });
        assert!(bounds(Tree::empty()).is_empty());
    }
}

//! Meshes, materials and their instances, as plain data on the CPU.

use occulter_core::{Address, Error, Result};

use crate::{Bounds, Matrix, Mesh, check_transform};

/// What the alpha of a material means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Alpha {
    /// Nothing.
    #[default]
    Opaque,
    /// The surface has holes where alpha is below this value.
    Mask(f32),
    /// Its opacity.
    Blend,
}

/// How a surface looks. Its colour, its image and the mesh's vertex colours are multiplied.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Material {
    /// Colour and alpha.
    pub color: [f32; 4],
    /// An index into [`Model::images`].
    pub image: Option<usize>,
    /// What alpha means.
    pub alpha: Alpha,
    /// Whether back faces show.
    pub two_sided: bool,
}

impl Material {
    /// An opaque, two-sided material.
    pub fn new([red, green, blue]: [f32; 3]) -> Self {
        Self { color: [red, green, blue, 1.0], image: None, alpha: Alpha::Opaque, two_sided: true }
    }

    /// Makes it transparent, or opaque for an opacity of one.
    pub fn with_opacity(mut self, opacity: f32) -> Self {
        self.color[3] = opacity;
        self.alpha = if opacity < 1.0 { Alpha::Blend } else { Alpha::Opaque };
        self
    }
}

/// A light grey.
impl Default for Material {
    fn default() -> Self {
        Self::new([0.7; 3])
    }
}

/// The texels of a texture.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// Width and height.
    pub size: [u32; 2],
    /// sRGB colour and straight alpha, top row first.
    pub texels: Vec<[u8; 4]>,
    /// What lies outside 0..1, along u and v.
    pub address: [Address; 2],
}

impl Image {
    /// An image that repeats.
    pub fn new(size: [u32; 2], texels: Vec<[u8; 4]>) -> Self {
        Self { size, texels, address: [Address::Repeat; 2] }
    }
}

/// One instance of a mesh.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// Its name in messages; may be empty.
    pub name: String,
    /// An index into [`Model::meshes`].
    pub mesh: usize,
    /// An index into [`Model::materials`].
    pub material: usize,
    /// From the mesh's space to the model's. It may mirror.
    pub transform: Matrix,
}

impl Object {
    /// An object without a name.
    pub fn new(mesh: usize, material: usize, transform: Matrix) -> Self {
        Self { name: String::new(), mesh, material, transform }
    }
}

/// Objects, and what they share.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Model {
    /// The shapes.
    pub meshes: Vec<Mesh>,
    /// The looks.
    pub materials: Vec<Material>,
    /// The textures.
    pub images: Vec<Image>,
    /// The instances.
    pub objects: Vec<Object>,
    /// Where the model's zero lies in the coordinates of its file. A model far from the origin keeps
    /// that distance here, so that its `f32` coordinates keep their precision.
    pub origin: [f64; 3],
}

impl Model {
    /// A model of nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an object with a mesh and a material of its own, and returns its index.
    pub fn add(&mut self, mesh: Mesh, material: Material, transform: Matrix) -> usize {
        self.objects.push(Object::new(self.meshes.len(), self.materials.len(), transform));
        self.meshes.push(mesh);
        self.materials.push(material);
        self.objects.len() - 1
    }

    /// Adds all of `other`, where its file has it.
    pub fn append(&mut self, mut other: Self) {
        if self.objects.is_empty() {
            self.origin = other.origin;
        }
        other.set_origin(self.origin);
        for object in &mut other.objects {
            object.mesh = object.mesh.saturating_add(self.meshes.len());
            object.material = object.material.saturating_add(self.materials.len());
        }
        for image in other.materials.iter_mut().filter_map(|it| it.image.as_mut()) {
            *image = image.saturating_add(self.images.len());
        }
        self.meshes.append(&mut other.meshes);
        self.materials.append(&mut other.materials);
        self.images.append(&mut other.images);
        self.objects.append(&mut other.objects);
    }

    /// Measures from another point of the file's coordinates, in which nothing moves.
    pub fn set_origin(&mut self, origin: [f64; 3]) {
        for object in &mut self.objects {
            for (axis, offset) in object.transform[3].iter_mut().take(3).enumerate() {
                *offset = (f64::from(*offset) + (self.origin[axis] - origin[axis])) as f32;
            }
        }
        self.origin = origin;
    }

    /// The box around one object.
    pub fn bounds_of(&self, object: &Object) -> Bounds {
        let mesh = self.meshes.get(object.mesh);
        mesh.map_or(Bounds::EMPTY, |mesh| mesh.bounds().transformed(&object.transform))
    }

    /// A box around all objects.
    pub fn bounds(&self) -> Bounds {
        self.objects.iter().map(|object| self.bounds_of(object)).fold(Bounds::EMPTY, Bounds::union)
    }

    /// The number of triangles, with each instance counted.
    pub fn triangles(&self) -> u64 {
        let meshes = self.objects.iter().filter_map(|object| self.meshes.get(object.mesh));
        meshes.map(|mesh| mesh.triangles().len() as u64).sum()
    }

    /// Checks every index and transform.
    pub fn check(&self) -> Result<()> {
        let within = |object: &dyn Fn() -> String, what, index: usize, count: usize| {
            let error = || Error::mismatch(object(), format!("one of the {count} {what}"), index);
            (index < count).then_some(()).ok_or_else(error)
        };
        for (at, object) in self.objects.iter().enumerate() {
            let name = || format!("object {at} {:?}", object.name);
            within(&name, "meshes", object.mesh, self.meshes.len())?;
            within(&name, "materials", object.material, self.materials.len())?;
            check_transform(name(), &object.transform)?;
        }
        for (at, image) in
            self.materials.iter().enumerate().filter_map(|(at, it)| Some((at, it.image?)))
        {
            within(&|| format!("material {at}"), "images", image, self.images.len())?;
        }
        Ok(())
    }
}

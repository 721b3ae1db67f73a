//! The names by which the core and a backend refer to objects.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A small number that names a live object of one kind. Numbers are dense and are reused.
pub trait Id: Copy {
    /// The number.
    fn index(self) -> usize;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident, $variant:ident;)*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub struct $id(pub(crate) u32);

            impl Id for $id {
                #[inline]
                fn index(self) -> usize {
                    self.0 as usize
                }
            }
        )*

        /// An object of any kind.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Resource { $($(#[$doc])* $variant($id),)* }
    };
}

ids! {
    /// Names a buffer.
    BufferId, Buffer;
    /// Names a texture.
    TextureId, Texture;
    /// Names a sampler.
    SamplerId, Sampler;
    /// Names a group of bindings.
    BindingsId, Bindings;
    /// Names a render or compute pipeline.
    PipelineId, Pipeline;
    /// Names a window's surface.
    SurfaceId, Surface;
}

/// A table of objects by id. Indexing with an id that is not in it panics.
#[derive(Debug)]
pub struct Slots<I, T>(Vec<Option<T>>, PhantomData<I>);

impl<I, T> Default for Slots<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I: Id, T> Slots<I, T> {
    /// Stores `value` under `id`.
    pub fn insert(&mut self, id: I, value: T) {
        if self.0.len() <= id.index() {
            self.0.resize_with(id.index() + 1, || None);
        }
        self.0[id.index()] = Some(value);
    }

    /// Takes out what is stored under `id`.
    pub fn remove(&mut self, id: I) -> Option<T> {
        self.0.get_mut(id.index())?.take()
    }

    /// Takes out everything.
    pub fn drain(&mut self) -> impl Iterator<Item = T> + use<I, T> {
        std::mem::take(&mut self.0).into_iter().flatten()
    }
}

impl<I: Id, T> Index<I> for Slots<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        self.0[id.index()].as_ref().expect("the core names only live objects")
    }
}

impl<I: Id, T> IndexMut<I> for Slots<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        self.0[id.index()].as_mut().expect("the core names only live objects")
    }
}

//! Typed arrays in glTF's buffers.

use super::container::Container;
use super::entry;
use super::schema::{self, Sparse, SparsePart, Whole};
use crate::error::{Error, Result};
use crate::limits;
use crate::text::{finite, quote};

/// The type of each number.
#[derive(Clone, Copy, PartialEq)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn coded(code: Whole) -> Result<Self> {
        Ok(match code.0 {
            5120 => Self::I8,
            5121 => Self::U8,
            5122 => Self::I16,
            5123 => Self::U16,
            5125 => Self::U32,
            5126 => Self::F32,
            code => return Err(Error::broken(format!("{code} is no componentType"))),
        })
    }

    fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::U32 | Self::F32 => 4,
        }
    }

    fn read(self, bytes: &[u8], normalized: bool) -> f64 {
        let (value, full) = match self {
            Self::I8 => (f64::from(bytes[0] as i8), 127.0),
            Self::U8 => (bytes[0].into(), 255.0),
            Self::I16 => (i16::from_le_bytes(bytes.as_chunks().0[0]).into(), 32767.0),
            Self::U16 => (u16::from_le_bytes(bytes.as_chunks().0[0]).into(), 65535.0),
            Self::U32 => (u32::from_le_bytes(bytes.as_chunks().0[0]).into(), u32::MAX.into()),
            Self::F32 => return f32::from_le_bytes(bytes.as_chunks().0[0]).into(),
        };
        if normalized { (value / full).max(-1.0) } else { value }
    }
}

/// An array whose elements are known to lie within their buffers.
pub(super) struct Accessor<'a> {
    index: usize,
    pub count: usize,
    width: usize,
    component: Component,
    normalized: bool,
    /// The elements and the distance between them; without, all are zero.
    dense: Option<(&'a [u8], usize)>,
    /// The elements that are replaced, in order, each with its bytes.
    sparse: Vec<(usize, &'a [u8])>,
}

impl<'a> Accessor<'a> {
    /// The accessor at `index`, whose type must be one of `shapes`.
    pub fn new(container: &'a Container, index: Whole, shapes: &[&str]) -> Result<Self> {
        let accessor = index.of(&container.document.accessors, "accessors")?;
        Self::checked(container, index.0, accessor, shapes).map_err(entry("accessors", index.0))
    }

    fn checked(
        container: &'a Container,
        index: usize,
        accessor: &schema::Accessor,
        shapes: &[&str],
    ) -> Result<Self> {
        let width = match &*accessor.shape {
            shape if !shapes.contains(&shape) => {
                let cause =
                    format!("its type must be {}, not {}", shapes.join(" or "), quote(shape));
                return Err(Error::broken(cause));
            }
            "SCALAR" => 1,
            "VEC2" => 2,
            "VEC3" => 3,
            "VEC4" => 4,
            _ => 16,
        };
        let (component, count) = (Component::coded(accessor.component_type)?, accessor.count.0);
        let size = width * component.size();
        let dense = accessor.buffer_view.map(|view| {
            let (bytes, stride) = container.view(view)?;
            let stride = if stride == 0 { size } else { stride };
            if stride < size {
                return Err(Error::broken(format!(
                    "elements of {size} bytes have a stride of {stride}"
                )));
            }
            Ok((span(bytes, accessor.byte_offset, count, size, stride)?, stride))
        });
        let dense = dense.transpose()?;
        if count > container.size.max(1 << 16) {
            return Err(Error::broken(format!("its count of {count} is larger than the file")));
        }
        limits::check(count as u64, limits::VERTICES, "elements")?;
        let sparse = accessor.sparse.as_ref().map(|it| replacements(container, it, count, size));
        let sparse = sparse.transpose()?.unwrap_or_default();
        Ok(Self { index, count, width, component, normalized: accessor.normalized, dense, sparse })
    }

    /// Reads integers as fractions even if the file forgets to say so, as colours must be.
    pub fn normalized(self) -> Self {
        Self { normalized: true, ..self }
    }

    /// Refuses a length other than that of its fellows.
    pub fn with_count(self, count: usize) -> Result<Self> {
        if self.count == count {
            return Ok(self);
        }
        Err(self.error(Error::broken(format!(
            "it has {} elements, but its fellows {count}",
            self.count
        ))))
    }

    /// The element at `at`, below [`count`](Self::count), with ones for any components it lacks.
    pub fn get<const N: usize>(&self, at: usize) -> Result<[f64; N]> {
        let bytes = match self.sparse.binary_search_by_key(&at, |it| it.0) {
            Ok(found) => self.sparse[found].1,
            Err(_) => self.dense.map_or(&[0; 64][..], |(bytes, stride)| &bytes[at * stride..]),
        };
        let mut values = [1.0; N];
        for (value, bytes) in
            values.iter_mut().zip(bytes.chunks(self.component.size())).take(self.width)
        {
            *value = finite(self.component.read(bytes, self.normalized)).map_err(|error| {
                self.error(Error::broken(format!("element {at}: {}", error.cause)))
            })?;
        }
        Ok(values)
    }

    /// The elements at `places`.
    pub fn gather<const N: usize>(&self, places: &[u32]) -> Result<Vec<[f32; N]>> {
        places.iter().map(|&at| Ok(self.get(at as usize)?.map(|it| it as f32))).collect()
    }

    /// All elements, as indices into `count` vertices.
    pub fn indices(&self, count: usize) -> Result<Vec<u32>> {
        let index = |at| match self.get(at)? {
            [index] if index >= 0.0 && index < count as f64 && index.fract() == 0.0 => {
                Ok(index as u32)
            }
            [index] => Err(self.error(Error::broken(format!(
                "element {at}: vertex index {index} is out of range: there are {count}"
            )))),
        };
        (0..self.count).map(index).collect()
    }

    fn error(&self, error: Error) -> Error {
        entry("accessors", self.index)(error)
    }
}

/// The bytes of `count` elements from `offset` on.
fn span(bytes: &[u8], offset: Whole, count: usize, size: usize, stride: usize) -> Result<&[u8]> {
    let length =
        count.checked_sub(1).map_or(0, |it| it.saturating_mul(stride).saturating_add(size));
    bytes.get(offset.0..offset.0.saturating_add(length)).ok_or_else(|| {
        let (start, held) = (offset.0, bytes.len());
        Error::broken(format!(
            "its count of {count}, from byte {start} on, does not fit in a view of {held} bytes"
        ))
    })
}

fn replacements<'a>(
    container: &'a Container,
    sparse: &Sparse,
    count: usize,
    size: usize,
) -> Result<Vec<(usize, &'a [u8])>> {
    let elements = |part: &SparsePart, size| {
        let (bytes, _) = container.view(part.buffer_view)?;
        span(bytes, part.byte_offset, sparse.count.0, size, size).map(|it| it.chunks(size))
    };
    let component = Component::coded(sparse.indices.component_type)?;
    let indices = elements(&sparse.indices, component.size())?;
    let indices = indices.map(|bytes| component.read(bytes, false) as usize);
    let mut pairs: Vec<_> = indices.zip(elements(&sparse.values, size)?).collect();
    pairs.sort_by_key(|it| it.0);
    match pairs.last() {
        Some((last, _)) if *last >= count => {
            Err(Error::broken(format!("sparse index {last} is out of range: there are {count}")))
        }
        _ => Ok(pairs),
    }
}

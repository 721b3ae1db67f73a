//! Reading what `render` saves.

use crate::sandbox::Sandbox;

impl Sandbox {
    /// The values of a NumPy file, which must have the type `kind` and the shape of `size`.
    fn words(&self, name: &str, kind: &str, [width, height]: [u32; 2]) -> Vec<u32> {
        let bytes = self.read(name);
        assert_eq!(&bytes[..8], b"\x93NUMPY\x01\x00");
        let start = 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
        let header = std::str::from_utf8(&bytes[10..start]).unwrap();
        let shape = format!("'shape': ({height}, {width})");
        assert!(header.contains(kind) && header.contains(&shape), "{header}");
        assert_eq!((start % 64, bytes.len() - start), (0, 4 * (width * height) as usize));
        bytes[start..].as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
    }

    /// A `depth` or `lit` plane.
    pub fn floats(&self, name: &str, size: [u32; 2]) -> Vec<f32> {
        self.words(name, "'<f4'", size).into_iter().map(f32::from_bits).collect()
    }

    /// An `id` or `layers` plane.
    pub fn counts(&self, name: &str, size: [u32; 2]) -> Vec<u32> {
        self.words(name, "'<u4'", size)
    }

    /// The pixels of a PNG file.
    pub fn pixels(&self, name: &str) -> Vec<[u8; 4]> {
        let decoder = png::Decoder::new(std::io::Cursor::new(self.read(name)));
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        assert_eq!(reader.next_frame(&mut bytes).unwrap().color_type, png::ColorType::Rgba);
        bytes.as_chunks().0.to_vec()
    }
}

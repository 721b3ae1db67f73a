//! Buffers, and transfers between them.

use occulter_core::BufferDesc;

use crate::case::Cases;
use crate::compare::equal_lists;

pub fn add(cases: &mut Cases) {
    table!(size in [1u64, 7, 4096] => {
        cases.add(name!("buffer.zeroed", size), "A new buffer reads as zeros", move |cx| {
            let buffer = cx.device.buffer(BufferDesc::new(size))?;
            let mut commands = cx.device.commands();
            let read = commands.read_buffer(&buffer)?;
            cx.device.submit(commands)?;
            equal_lists("the bytes", &vec![0u8; size as usize], &read.wait()?)
        });
    });
}

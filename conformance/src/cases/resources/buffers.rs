//! Buffers, and transfers between them.

use occulter_core::{Buffer, BufferDesc, Result};

use super::submit;
use crate::Context;
use crate::case::Cases;
use crate::compare::equal_lists;

/// Bytes that are never zero, and repeat at no power of two.
fn bytes(count: u64, seed: u64) -> Vec<u8> {
    (0..count).map(|at| ((at * 7 + seed * 100) % 251 + 1) as u8).collect()
}

/// All that a buffer holds.
pub fn contents<T: bytemuck::Pod>(cx: &Context, buffer: &Buffer) -> Result<Vec<T>> {
    submit(cx, |commands| commands.read_buffer(buffer))?.wait()
}

/// Starts and lengths within 100 bytes, aligned and not.
const RANGES: [(u64, u64); 6] = [(0, 100), (0, 1), (99, 1), (16, 32), (3, 6), (33, 67)];

pub fn add(cases: &mut Cases) {
    for size in [1u64, 7, 4096, (1 << 20) + 5] {
        let about = "A new buffer reads as zeros, even in memory that another has used";
        cases.add(name!("buffer.zeroed", size), about, move |cx| {
            drop(cx.device.buffer_with("before", &bytes(size, 0))?);
            cx.device.wait_idle()?;
            cx.device.wait_idle()?;
            let buffer = cx.device.buffer(BufferDesc::new(size))?;
            equal_lists("the bytes", &vec![0u8; size as usize], &contents(cx, &buffer)?)
        });
        cases.add(
            name!("buffer.filled", size),
            "A buffer holds what it was made with",
            move |cx| {
                let buffer = cx.device.buffer_with("filled", &bytes(size, 0))?;
                equal_lists("the bytes", &bytes(size, 0), &contents(cx, &buffer)?)
            },
        );
    }
    for (start, length) in RANGES {
        let (range, places) = (start..start + length, start as usize..(start + length) as usize);
        let with = move |new: &[u8]| {
            let mut all = bytes(100, 0);
            all[start as usize..][..new.len()].copy_from_slice(new);
            all
        };
        let about = "An upload changes its range and nothing else";
        cases.add(name!("buffer.write", start, length), about, move |cx| {
            let buffer = cx.device.buffer_with("written", &bytes(100, 0))?;
            submit(cx, |it| it.write_buffer(buffer.slice(start..), &bytes(length, 1)))?;
            equal_lists("the bytes", &with(&bytes(length, 1)), &contents(cx, &buffer)?)
        });
        let about = "A copy changes its range and nothing else";
        cases.add(name!("buffer.copy", start, length), about, move |cx| {
            let from = cx.device.buffer_with("source", &bytes(length + 5, 1))?;
            let to = cx.device.buffer_with("target", &bytes(100, 0))?;
            submit(cx, |it| it.copy_buffer(from.slice(5..), to.slice(start..)))?;
            equal_lists("the bytes", &with(&bytes(length + 5, 1)[5..]), &contents(cx, &to)?)
        });
        cases.add(name!("buffer.read", start, length), "A range reads back alone", move |cx| {
            let buffer = cx.device.buffer_with("read", &bytes(100, 0))?;
            let read = submit(cx, |it| it.read_buffer(buffer.slice(range.clone())))?;
            equal_lists("the bytes", &bytes(100, 0)[places.clone()], &read.wait()?)
        });
    }
    for (from, to) in [(0usize, 10usize), (51, 2)] {
        let about = "One range of a buffer is copied to another";
        cases.add(name!("buffer.copy_within", from, to), about, move |cx| {
            let mut expected = bytes(100, 0);
            let buffer = cx.device.buffer_with("both", &expected)?;
            let source = buffer.slice(from as u64..from as u64 + 10);
            submit(cx, |it| it.copy_buffer(source, buffer.slice(to as u64..)))?;
            expected.copy_within(from..from + 10, to);
            equal_lists("the bytes", &expected, &contents(cx, &buffer)?)
        });
    }
    cases.add("buffer.empty", "Empty buffers, uploads and copies do nothing", |cx| {
        let empty = cx.device.buffer(BufferDesc::new(0))?;
        let buffer = cx.device.buffer_with("kept", &bytes(16, 0))?;
        submit(cx, |commands| {
            commands.write_buffer::<u8>(&empty, &[])?;
            commands.write_buffer::<u8>(buffer.slice(16..), &[])?;
            commands.copy_buffer(&empty, &buffer)
        })?;
        equal_lists("the bytes", &bytes(16, 0), &contents(cx, &buffer)?)
    });
    cases.add("buffer.reads_in_order", "Each read of a list sees the uploads before it", |cx| {
        let buffer = cx.device.buffer(BufferDesc::new(50))?;
        let reads: Vec<_> = submit(cx, |commands| {
            let round = |length| {
                commands.write_buffer(&buffer, &bytes(length, length))?;
                commands.read_buffer(buffer.slice(..length))
            };
            (1..=50).map(round).collect()
        })?;
        (1..).zip(reads).try_for_each(|(length, read)| {
            equal_lists(&format!("read {length}"), &bytes(length, length), &read.wait()?)
        })
    });
}

//! The errors that only a driver can cause.

use occulter_core::backend::Transfer;
use occulter_core::{BufferDesc, Error, Filter, Format, SamplerDesc, TextureDesc};

use crate::stub;

fn out_of_memory() -> Error {
    Error::OutOfMemory { object: "a test".into() }
}

#[test]
fn a_resource_that_the_driver_refuses_can_be_asked_for_again() {
    let (device, state) = stub::open();
    let calls: [&dyn Fn() -> Option<Error>; 3] = [
        &|| device.buffer(BufferDesc::new(4)).err(),
        &|| device.texture(TextureDesc::new(Format::R8Unorm, [1, 1])).err(),
        &|| device.sampler(SamplerDesc::new(Filter::Linear)).err(),
    ];
    for call in calls {
        for error in [out_of_memory(), Error::Driver { message: "refused".into() }] {
            state.lock().unwrap().failure = Some(error.clone());
            assert_eq!(call(), Some(error));
            assert_eq!(call(), None);
        }
    }
}

#[test]
fn a_failed_submission_loses_no_new_resource() {
    let (device, state) = stub::open();
    let buffer = device.buffer_with("kept", &[7u8; 16]).unwrap();
    let mut commands = device.commands();
    let read = commands.read_buffer(&buffer).unwrap();
    state.lock().unwrap().failure = Some(out_of_memory());
    assert_eq!(device.submit(commands).err(), Some(out_of_memory()));
    assert!(matches!(read.wait::<u8>(), Err(Error::NotSubmitted { .. })));

    device.submit(device.commands()).unwrap().wait().unwrap();
    let first = &state.lock().unwrap().lists[0];
    assert!(matches!(first.transfers[..], [Transfer::WriteBuffer { .. }]));
    assert_eq!(first.data, [7; 16]);
}

#[test]
fn a_lost_device_says_so_from_then_on() {
    let (device, state) = stub::open();
    state.lock().unwrap().failure = Some(Error::DeviceLost);
    assert_eq!(device.submit(device.commands()).err(), Some(Error::DeviceLost));
    assert_eq!(device.submit(device.commands()).err(), Some(Error::DeviceLost));
    assert_eq!(device.buffer(BufferDesc::new(4)).err(), Some(Error::DeviceLost));
    assert_eq!(device.wait_idle(), Err(Error::DeviceLost));
}

#[test]
fn a_result_that_the_backend_forgets_is_its_error() {
    let (device, _) = stub::open();
    let mut commands = device.commands();
    let read = commands.read_buffer(&device.buffer(BufferDesc::new(4)).unwrap()).unwrap();
    device.submit(commands).unwrap();
    assert!(matches!(read.wait::<u8>(), Err(Error::Driver { .. })));
}

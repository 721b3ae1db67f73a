//! The library's surfaces, in a real window. They are here because the X server's harness is.

use std::ptr::NonNull;
use std::sync::Arc;

use occulter::{Api, Device, Error, Format, Options, Result, Surface, Texture, TextureDesc, Vsync};
use raw_window_handle::{
    DisplayHandle, HandleError, HasDisplayHandle, HasWindowHandle, WindowHandle, XcbDisplayHandle,
    XcbWindowHandle,
};
use x11rb::connection::Connection;
use x11rb::protocol::xproto::{ConfigureWindowAux, ConnectionExt, WindowClass};

use crate::display::{Display, eventually};
use crate::sandbox::Sandbox;

/// From the top left, row by row. Their alpha must not show.
const QUARTERS: [[u8; 4]; 4] =
    [[200, 10, 0, 255], [0, 128, 64, 255], [3, 50, 250, 0], [90, 90, 90, 99]];

struct Window {
    display: Arc<Display>,
    id: u32,
}

impl HasDisplayHandle for Window {
    fn display_handle(&self) -> Result<DisplayHandle<'_>, HandleError> {
        let connection = NonNull::new(self.display.connection.get_raw_xcb_connection());
        // SAFETY: `self` keeps the connection.
        Ok(unsafe { DisplayHandle::borrow_raw(XcbDisplayHandle::new(connection, 0).into()) })
    }
}

impl HasWindowHandle for Window {
    fn window_handle(&self) -> Result<WindowHandle<'_>, HandleError> {
        // SAFETY: a window of X11 is only a number.
        Ok(unsafe {
            WindowHandle::borrow_raw(XcbWindowHandle::new(self.id.try_into().unwrap()).into())
        })
    }
}

impl Window {
    fn open(display: &Arc<Display>, x: i16) -> Arc<Self> {
        let (server, class) = (&display.connection, WindowClass::INPUT_OUTPUT);
        let (id, root) = (server.generate_id().unwrap(), server.setup().roots[0].root);
        server.create_window(0, id, root, x, 0, 64, 48, 0, class, 0, &Default::default()).unwrap();
        server.map_window(id).unwrap().check().unwrap();
        Arc::new(Self { display: display.clone(), id })
    }

    fn resize(&self, [width, height]: [u32; 2]) {
        let size = ConfigureWindowAux::new().width(width).height(height);
        self.display.connection.configure_window(self.id, &size).unwrap().check().unwrap();
    }

    /// Waits until its corners have the colours that [`present`] gave them.
    #[track_caller]
    fn shows(&self, turn: usize, api: Api) {
        eventually(&format!("{api} shows turn {turn}"), || {
            let shot = self.display.screenshot(self.id)?;
            let [x, y] = shot.size.map(|it| it - 1);
            let corners = [shot.at(0, 0), shot.at(x, 0), shot.at(0, y), shot.at(x, y)];
            let is_right = |at: usize| corners[at] == QUARTERS[(at + turn) % 4][..3];
            (0..4).all(is_right).then_some(())
        });
    }
}

fn picture(device: &Device) -> Result<Texture> {
    device.texture(TextureDesc::new(Format::Rgba8Srgb, [2, 2]))
}

fn present(device: &Device, surface: &mut Surface, turn: usize) -> Result<occulter::Fence> {
    let (picture, mut commands) = (picture(device)?, device.commands());
    commands.write_texture(&picture, &[0, 1, 2, 3].map(|at| QUARTERS[(at + turn) % 4]))?;
    surface.present(commands, &picture)
}

fn on_each_backend(test: impl Fn(&Device, &Arc<Window>) -> Result<()>) {
    let display = Arc::new(Display::start());
    for &api in occulter::apis() {
        let window = Window::open(&display, 0);
        let options = Options::new().api(api).validated().window(window.clone());
        let device = occulter::open_with(&options).unwrap();
        test(&device, &window)
            .and_then(|()| device.wait_idle())
            .unwrap_or_else(|it| panic!("{api}: {it}"));
        assert_eq!(device.driver_messages(), [""; 0], "{api}");
    }
}

#[test]
fn a_picture_is_shown_upright_in_its_own_colours_at_any_size() {
    on_each_backend(|device, window| {
        let (mut surface, api) = (device.surface(window.clone(), [64, 48])?, device.info().api);
        for (turn, size) in [[64, 48], [200, 31], [17, 90]].into_iter().enumerate() {
            window.resize(size);
            // The window system outdates the surface before the program hears of the new size.
            present(device, &mut surface, turn + 2)?;
            surface.resize(size);
            present(device, &mut surface, turn)?.wait()?;
            window.shows(turn, api);
        }

        surface.resize([0, 0]);
        present(device, &mut surface, 3)?.wait()?;
        window.shows(2, api);
        surface.resize([17, 90]);
        present(device, &mut surface, 3)?.wait()?;
        window.shows(3, api);
        Ok(())
    });
}

#[test]
fn every_mode_presents_and_frames_in_flight_are_bounded() {
    on_each_backend(|device, window| {
        let mut surface = device.surface(window.clone(), [64, 48])?;
        let modes = surface.vsync_modes().to_vec();
        assert!(modes.contains(&surface.vsync()));
        for (turn, mode) in
            [Vsync::Off, Vsync::Newest, Vsync::Adaptive, Vsync::On].into_iter().enumerate()
        {
            assert_eq!(surface.set_vsync(mode).is_ok(), modes.contains(&mode));
            surface.set_frames_in_flight(turn + 1)?;
            let fences =
                (0..8).map(|_| present(device, &mut surface, turn)).collect::<Result<Vec<_>>>()?;
            assert!(fences[6 - turn].poll()?);
            fences[7].wait()?;
            window.shows(turn, device.info().api);
        }
        assert!(surface.set_frames_in_flight(0).is_err());
        Ok(())
    });
}

#[test]
fn a_lost_window_is_an_error_and_the_others_go_on() {
    on_each_backend(|device, window| {
        let other = Window::open(&window.display, 300);
        let [lost, kept] = [window, &other].map(|it| device.surface(it.clone(), [64, 48]));
        let (mut lost, mut kept) = (lost?, kept?);
        present(device, &mut lost, 0)?.wait()?;
        window.display.connection.destroy_window(window.id).unwrap().check().unwrap();
        // Not every driver notices.
        for size in 60..66 {
            lost.resize([size; 2]);
            let outcome = present(device, &mut lost, 0).map(drop);
            assert!(matches!(outcome, Ok(()) | Err(Error::Window { .. })), "{outcome:?}");
        }
        present(device, &mut kept, 1)?.wait()?;
        other.shows(1, device.info().api);
        Ok(())
    });
}

#[test]
fn what_cannot_be_presented_says_why() {
    on_each_backend(|device, window| {
        let headless = occulter::open_with(&Options::new().api(device.info().api))?;
        let refusal = headless.surface(window.clone(), [64, 48]).unwrap_err().to_string();
        assert!(refusal.contains("Options::window"), "{refusal}");

        let mut surface = device.surface(window.clone(), [64, 48])?;
        let linear = device.texture(TextureDesc::new(Format::Rgba8Unorm, [2, 2]))?;
        let outcomes =
            [linear, picture(&headless)?].map(|it| surface.present(device.commands(), &it));
        assert!(matches!(
            outcomes,
            [Err(Error::Mismatch { .. }), Err(Error::ForeignResource { .. })]
        ));
        Ok(())
    });
}

#[test]
fn a_presented_frame_replays_on_the_other_backend() -> Result<()> {
    let (sandbox, window) = (Sandbox::new(), Window::open(&Arc::new(Display::start()), 0));
    for (api, other) in [(Api::Vulkan, Api::Gl), (Api::Gl, Api::Vulkan)] {
        let options = Options::new().api(api).window(window.clone());
        let device = occulter::open_with(&options.capture(sandbox.path(&api.to_string())))?;
        present(&device, &mut device.surface(window.clone(), [64, 48])?, 0)?;
        sandbox.run(&format!("replay {api} --backend {other} -o {other}.png")).done();
        assert_eq!(sandbox.pixels(&format!("{other}.png"))[..2], QUARTERS[..2]);
    }
    Ok(())
}

//! The demo's HTML page.

use occulter::Device;

use super::{Exhibit, Shot};

const HEAD: &str = "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width\">\n<title>Occulter demo</title>\n";

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

/// A section for each exhibit, with a picture for each of `devices`.
pub fn html(devices: &[Device], rows: &[(&Exhibit, Vec<Shot>)]) -> String {
    let device = |device: &Device| {
        let info = device.info();
        format!(
            "<li><b>{}</b> {} ({})</li>\n",
            info.api,
            escaped(&info.name),
            escaped(&info.driver)
        )
    };
    let devices: String = devices.iter().map(device).collect();
    let sections: String = rows.iter().map(|(exhibit, shots)| section(exhibit, shots)).collect();
    format!(
        "{HEAD}<style>\n{}</style>\n<h1>Occulter demo</h1>\n\
         <p>Each technique is written once, and drawn here by every backend found.</p>\n\
         <ul>\n{devices}</ul>\n{sections}</html>\n",
        include_str!("page.css"),
    )
}

fn section(Exhibit { name, caption, line }: &Exhibit, shots: &[Shot]) -> String {
    let figure = |Shot { api, file, difference }: &Shot| {
        let note = difference.as_ref().map(|it| format!("against {}: {it}", shots[0].api));
        format!(
            "<figure><a href=\"{file}\"><img src=\"{file}\" alt=\"{name} on {api}\"></a>\
             <figcaption><b>{api}</b> {}</figcaption></figure>\n",
            note.unwrap_or_default(),
        )
    };
    let figures: String = shots.iter().map(figure).collect();
    format!(
        "<h2>{name}</h2>\n<p>{caption}</p>\n<pre>occulter render {line} -o {name}.png</pre>\n\
         <div>\n{figures}</div>\n"
    )
}

//! Drawing one figure into either format.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::Result;
use crate::error::error;
use crate::io::output::{Format, write_atomically};

pub(super) const FONT: &str = "sans-serif";

pub(super) type Drawn<B> =
    std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

pub(super) trait Figure {
    fn size(&self) -> (u32, u32);
    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B>;
}

/// Text without the control characters that XML forbids. The SVG backend escapes the rest.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

fn render<B: DrawingBackend>(figure: &impl Figure, backend: B) -> Result<()> {
    let area = backend.into_drawing_area();
    let drawn = area.fill(&WHITE).and_then(|()| figure.draw(&area)).and_then(|()| area.present());
    drawn.map_err(|cause| error!(Io, "the figure cannot be drawn: {cause}"))
}

pub(super) fn write(path: &Path, figure: &impl Figure) -> Result<()> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| error!(Io, "the built-in font cannot be loaded"))?;
    let (width, height) = figure.size();
    if Format::of(path, Format::FIGURES)? == Format::Svg {
        let mut svg = String::new();
        render(figure, SVGBackend::with_string(&mut svg, (width, height)))?;
        return write_atomically(Some(path), |out| out.write_all(svg.as_bytes()));
    }
    let mut pixels = vec![0; 3 * (width * height) as usize];
    render(figure, BitMapBackend::with_buffer(&mut pixels, (width, height)))?;
    write_atomically(Some(path), |out| {
        let mut encoder = png::Encoder::new(out, width, height);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        Ok(writer.finish()?)
    })
}

//! Drawing one figure into either format.

use std::path::Path;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::Result;
use crate::error::error;
use crate::io::atomic::write_atomically;
use crate::io::output::Format;

pub(super) const FONT: &str = "sans-serif";

pub(super) type Drawn<B> =
    std::result::Result<(), DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

pub(super) trait Figure {
    fn size(&self) -> (u32, u32);
    fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>) -> Drawn<B>;

    /// A picture to lay beneath what is drawn.
    fn raster(&self) -> Option<Raster<'_>> {
        None
    }
}

/// Rows of RGB pixels, and where their top left corner goes.
pub(super) struct Raster<'a> {
    pub corner: (u32, u32),
    pub size: (u32, u32),
    pub pixels: &'a [u8],
}

/// Text without the control characters that XML forbids. The SVG backend escapes the rest.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { ' ' } else { c }).collect()
}

fn render<B: DrawingBackend>(figure: &impl Figure, backend: B) -> Result<()> {
    let area = backend.into_drawing_area();
    let drawn = figure.draw(&area).and_then(|()| area.present());
    drawn.map_err(|cause| error!(Io, "the figure cannot be drawn: {cause}"))
}

pub(super) fn write(path: &Path, figure: &impl Figure) -> Result<()> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| error!(Io, "the built-in font cannot be loaded"))?;
    let bytes =
        if Format::of(path, Format::FIGURES)? == Format::Svg { svg(figure)? } else { png(figure)? };
    write_atomically(Some(path), |out| out.write_all(&bytes))
}

fn svg(figure: &impl Figure) -> Result<Vec<u8>> {
    let mut svg = String::new();
    render(figure, SVGBackend::with_string(&mut svg, figure.size()))?;

    let mut background = String::from(r##"<rect width="100%" height="100%" fill="#FFFFFF"/>"##);
    if let Some(raster) = figure.raster() {
        let Raster { corner: (x, y), size: (width, height), pixels } = raster;
        let data = BASE64_STANDARD.encode(encode_png(pixels, raster.size)?);
        background += &format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" href="data:image/png;base64,{data}"/>"#
        );
    }

    let after_opening_tag = svg.find('>').map_or(0, |end| end + 1);
    svg.insert_str(after_opening_tag, &format!("\n{background}"));
    Ok(svg.into_bytes())
}

fn png(figure: &impl Figure) -> Result<Vec<u8>> {
    let (width, height) = figure.size();
    let mut all = vec![u8::MAX; 3 * (width * height) as usize];
    if let Some(Raster { corner: (x, y), size, pixels }) = figure.raster() {
        for (row, pixels) in (y..).zip(pixels.chunks(3 * size.0 as usize)) {
            all[3 * (row * width + x) as usize..][..pixels.len()].copy_from_slice(pixels);
        }
    }

    render(figure, BitMapBackend::with_buffer(&mut all, (width, height)))?;
    encode_png(&all, (width, height))
}

fn encode_png(pixels: &[u8], (width, height): (u32, u32)) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let written = encoder
        .write_header()
        .and_then(|mut writer| writer.write_image_data(pixels).and_then(|()| writer.finish()));
    written.map_err(|cause| error!(Io, "the figure cannot be encoded: {cause}"))?;
    Ok(bytes)
}

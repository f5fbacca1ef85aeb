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

    /// A picture to lay over what is drawn.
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
    let drawn = area.fill(&WHITE).and_then(|()| figure.draw(&area)).and_then(|()| area.present());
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
    if let (Some(raster), Some(end)) = (figure.raster(), svg.rfind("</svg>")) {
        let Raster { corner: (x, y), size: (width, height), pixels } = raster;
        let data = BASE64_STANDARD.encode(encode_png(pixels, raster.size)?);
        let image = format!(
            r#"<image x="{x}" y="{y}" width="{width}" height="{height}" href="data:image/png;base64,{data}"/>"#
        );
        svg.insert_str(end, &(image + "\n"));
    }
    Ok(svg.into_bytes())
}

fn png(figure: &impl Figure) -> Result<Vec<u8>> {
    let (width, height) = figure.size();
    let mut all = vec![0; 3 * (width * height) as usize];
    render(figure, BitMapBackend::with_buffer(&mut all, (width, height)))?;
    if let Some(Raster { corner: (x, y), size, pixels }) = figure.raster() {
        for (row, pixels) in (y..).zip(pixels.chunks(3 * size.0 as usize)) {
            all[3 * (row * width + x) as usize..][..pixels.len()].copy_from_slice(pixels);
        }
    }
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

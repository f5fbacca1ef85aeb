//! Speed and memory, as ratios of measurements from one run. Names on the command line pick parts:
//!
//!     cargo bench --bench ratios -- rivals operator

mod kernels;
mod layouts;
mod measure;
mod methods;
mod mira;
mod remap;
mod scale;
mod series;
mod transport;

fn main() {
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    let parts: [(&str, fn()); _] = [
        ("rivals", methods::rivals),
        ("operator", methods::operator),
        ("exact", methods::exact),
        ("figure", methods::figure),
        ("threads", scale::threads),
        ("scale", scale::size),
        ("uneven", scale::uneven),
        ("gaps", layouts::gaps),
        ("layouts", layouts::accuracy),
        ("remap", remap::errors),
        ("mira", mira::round_trips),
        ("bounds", mira::cost),
        ("series", series::speed),
        ("transport", transport::steps),
        ("command", scale::command),
        ("kernels", kernels::streaming),
        ("flops", kernels::flops),
    ];
    if wanted == [scale::CHILD] {
        return scale::child();
    }

    parts
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
        .for_each(|(_, part)| part());
}

//! What a column's name says of it.

use crate::io::terms::Angles;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    X,
    Y,
    Z,
    Lon,
    Lat,
    Azimuth,
    Elevation,
    Colatitude,
    RightAscension,
    Declination,
    GalacticLon,
    GalacticLat,
    Phi,
    Theta,
}

/// The sets of columns that place a node, the likeliest first. Whatever else is there is data.
pub(super) const SYSTEMS: [&[Role]; 13] = {
    use Role::*;
    [
        &[Lon, Lat],
        &[Lon, Colatitude],
        &[Lon, Elevation],
        &[Azimuth, Lat],
        &[Azimuth, Colatitude],
        &[Azimuth, Elevation],
        &[X, Y, Z],
        &[RightAscension, Declination],
        &[GalacticLon, GalacticLat],
        &[Phi, Theta],
        &[Azimuth, Theta],
        &[Phi, Colatitude],
        &[Phi, Elevation],
    ]
};

/// The unit that a name states for its angles.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Unit {
    Angles(Angles),
    Hours,
}

fn words(name: &str) -> Vec<String> {
    let name = name.to_lowercase().replace(['°', 'º'], " deg ");
    let name = name.replace("hh:mm:ss", "hms").replace("h:m:s", "hms");
    let name = name.replace("dd:mm:ss", "dms").replace("d:m:s", "dms");
    name.split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(String::from)
        .collect()
}

/// A name's role and unit, if every word of it is understood: `lat_error` is data.
pub(super) fn role(name: &str) -> Option<(Role, Option<Unit>)> {
    let mut role = None;
    let mut unit = None;
    let words = words(name);
    let is_galactic = words.iter().any(|word| word == "galactic" || word == "gal");

    for word in &words {
        if let Some(stated) = self::unit(word) {
            unit = Some(stated);
        } else if !is_filler(word) && role.replace(word_role(word, is_galactic)?).is_some() {
            return None;
        }
    }
    role.filter(|&role| unit != Some(Unit::Hours) || role == Role::RightAscension)
        .map(|role| (role, unit))
}

fn word_role(word: &str, is_galactic: bool) -> Option<Role> {
    Some(match word {
        "glon" => Role::GalacticLon,
        "glat" => Role::GalacticLat,
        "l" | "lon" | "longitude" if is_galactic => Role::GalacticLon,
        "b" | "lat" | "latitude" if is_galactic => Role::GalacticLat,
        "x" => Role::X,
        "y" => Role::Y,
        "z" => Role::Z,
        "lon" | "long" | "lng" | "lons" | "longitude" | "decimallongitude" => Role::Lon,
        "lat" | "lats" | "latitude" | "decimallatitude" => Role::Lat,
        "azimuth" | "azi" | "az" => Role::Azimuth,
        "elevation" | "elev" | "ele" | "el" => Role::Elevation,
        "colatitude" | "colat" | "zenith" => Role::Colatitude,
        "ra" | "raj2000" | "radeg" | "ascension" => Role::RightAscension,
        "dec" | "de" | "decl" | "dej2000" | "decj2000" | "dedeg" | "declination" => {
            Role::Declination
        }
        "phi" | "φ" | "ϕ" => Role::Phi,
        "theta" | "θ" => Role::Theta,
        _ => return None,
    })
}

fn unit(word: &str) -> Option<Unit> {
    match word {
        "deg" | "degree" | "degrees" | "dd" | "dms" | "ddm" => Some(Unit::Angles(Angles::Degrees)),
        "rad" | "radian" | "radians" => Some(Unit::Angles(Angles::Radians)),
        "h" | "hr" | "hour" | "hours" | "hms" => Some(Unit::Hours),
        _ => None,
    }
}

fn is_filler(word: &str) -> bool {
    let fillers = [
        "north", "east", "n", "e", "m", "km", "in", "decimal", "angle", "coord", "wgs84", "right",
        "j2000", "icrs", "galactic", "gal",
    ];
    fillers.contains(&word)
}

pub(in crate::io) fn is_coordinate(name: &str) -> bool {
    role(name).is_some()
}

/// Whether a name could hardly be that of data, as `theta` and `elevation` can.
pub(super) fn is_only_a_coordinate(name: &str) -> bool {
    role(name).is_some_and(|(role, _)| {
        matches!(role, Role::X | Role::Y | Role::Z | Role::Lon | Role::Lat | Role::Colatitude)
    })
}

/// Whether a name is that of a distance from the centre.
pub(in crate::io) fn is_radius(name: &str) -> bool {
    let words = words(name);
    let is_unit = |word: &String| {
        ["m", "km", "cm", "mm", "metre", "meter", "metres", "meters"].contains(&&**word)
    };
    words.split_first().is_some_and(|(first, rest)| {
        ["r", "radius", "distance"].contains(&&**first) && rest.iter().all(is_unit)
    })
}

/// Whether a name or some units say decibels: dB, dBi, dBm, dBZ and the like.
pub(in crate::io) fn is_decibels(name: &str) -> bool {
    let scales = ["", "i", "ic", "d", "m", "w", "v", "uv", "a", "c", "z", "sm", "fs", "spl"];
    words(name).iter().any(|word| {
        word.starts_with("decibel")
            || word.strip_prefix("db").is_some_and(|scale| scales.contains(&scale))
    })
}

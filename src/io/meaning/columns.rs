//! What a table's columns mean: coordinates, triangles or data.

use std::f64::consts::{PI, TAU};
use std::path::Path;

use crate::error::{ensure, error};
use crate::io::formats::npy;
use crate::io::formats::table::Table;
use crate::io::terms::Angles;
use crate::io::text::{decode, quoted, read_bytes};
use crate::{Error, Mesh, Nodes, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    X,
    Y,
    Z,
    Lon,
    Lat,
    Elevation,
    Colatitude,
}

/// A name's role and angular unit, if every word of it is understood: `lat_error` is data.
fn role(name: &str) -> Option<(Role, Option<Angles>)> {
    let name = name.to_lowercase().replace(['°', 'º'], " deg ");
    let (mut role, mut angles) = (None, None);
    for word in name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        let found = match word {
            "x" => Role::X,
            "y" => Role::Y,
            "z" => Role::Z,
            "lon" | "long" | "lng" | "lons" | "longitude" | "decimallongitude" | "azimuth"
            | "azi" | "az" => Role::Lon,
            "lat" | "lats" | "latitude" | "decimallatitude" => Role::Lat,
            "elevation" | "elev" | "ele" | "el" => Role::Elevation,
            "colatitude" | "colat" | "zenith" => Role::Colatitude,
            "deg" | "degree" | "degrees" | "dd" => {
                angles = Some(Angles::Degrees);
                continue;
            }
            "rad" | "radian" | "radians" => {
                angles = Some(Angles::Radians);
                continue;
            }
            "north" | "east" | "n" | "e" | "m" | "km" | "in" | "decimal" | "angle" | "coord"
            | "wgs84" => continue,
            _ => return None,
        };
        if role.replace(found).is_some() {
            return None;
        }
    }
    Some((role?, angles))
}

pub(in crate::io) fn is_coordinate(name: &str) -> bool {
    role(name).is_some()
}

const NAME_THEM: &str = "name the columns with `--columns`, as in `--columns lat,lon,value`";

/// A table of text, or a `.npy` array.
pub(in crate::io) fn read_table(path: &Path, one_column_expected: bool) -> Result<Table> {
    parse_table(&read_bytes(path)?, one_column_expected)
}

pub(in crate::io) fn parse_table(bytes: &[u8], one_column_expected: bool) -> Result<Table> {
    if bytes.starts_with(npy::MAGIC) {
        npy::read(bytes)
    } else {
        Table::parse(&decode(bytes)?, one_column_expected, is_coordinate)
    }
}

/// Each column's role and angular unit, if it has any.
struct Roles(Vec<Option<(Role, Option<Angles>)>>);

impl Roles {
    /// The one column that has a role.
    fn find(&self, wanted: Role) -> Result<Option<usize>> {
        let mut found = (0..self.0.len()).filter(|&column| self.is(column, wanted));
        match (found.next(), found.next()) {
            (Some(a), Some(b)) => Err(error!(
                Input,
                "columns {} and {} name the same coordinate; {NAME_THEM}",
                a + 1,
                b + 1
            )),
            (first, _) => Ok(first),
        }
    }

    fn is(&self, column: usize, wanted: Role) -> bool {
        self.0[column].is_some_and(|role| role.0 == wanted)
    }

    /// The column that says how far north a node is.
    fn latitude(&self) -> Result<Option<usize>> {
        let roles = [Role::Lat, Role::Colatitude, Role::Elevation].into_iter();
        roles.filter_map(|role| self.find(role).transpose()).next().transpose()
    }
}

/// Whether no value is larger than a bound, but for rounding.
fn within(values: &[f64], bound: f64) -> bool {
    values.iter().all(|value| value.abs() <= bound * 1.001)
}

impl Table {
    /// Gives the first columns new names. The others keep theirs, unless those are coordinates'.
    pub fn rename(&mut self, names: &[String]) -> Result<()> {
        let width = self.columns.len();
        ensure!(
            names.len() <= width,
            Input,
            "`--columns` names {} columns, but the table has {width}",
            names.len()
        );
        self.names.resize(width, String::new());
        self.names.iter_mut().filter(|name| is_coordinate(name)).for_each(String::clear);
        self.names[..names.len()].clone_from_slice(names);
        Ok(())
    }

    /// The columns that may be data: all, if one is to be picked by name, and else all but the coordinates.
    pub fn data_columns(&self, is_named: bool) -> Vec<usize> {
        (0..self.columns.len())
            .filter(|&column| is_named || !is_coordinate(&self.label(column)))
            .collect()
    }

    /// Its rows and columns, if all are numbers.
    pub fn as_array(&self) -> Option<npy::Array> {
        let columns: Vec<&[f64]> =
            self.columns.iter().map(|column| column.as_deref().ok()).collect::<Option<_>>()?;
        let rows = columns.first()?.len();
        let values = (0..rows).flat_map(|row| columns.iter().map(move |column| column[row]));
        Some(npy::Array::new(vec![rows, columns.len()], values.collect()))
    }

    /// The nodes, and which columns they came from. `angles` is the unit, if the user has said.
    pub fn nodes(&self, angles: Option<Angles>) -> Result<(Nodes, Vec<usize>)> {
        let width = self.columns.len();
        ensure!(
            width >= 2,
            Input,
            "it has one column, and nodes need x y z or longitude and latitude"
        );
        let bare: &[&str] = if width == 2 { &["lon", "lat"] } else { &["x", "y", "z"] };
        let names = self.names.iter().map(String::as_str);
        let roles = Roles(if self.names.is_empty() {
            bare.iter().copied().map(role).collect()
        } else {
            names.map(role).collect()
        });

        if let (Some(lat), Some(lon)) = (roles.latitude()?, roles.find(Role::Lon)?) {
            return Ok((self.angular_nodes([lon, lat], &roles, angles)?, vec![lon, lat]));
        }
        match (roles.find(Role::X)?, roles.find(Role::Y)?, roles.find(Role::Z)?) {
            (Some(x), Some(y), Some(z)) => Ok((self.cartesian_nodes([x, y, z])?, vec![x, y, z])),
            _ => Err(error!(
                Input,
                "the header {} names neither x, y and z nor a longitude and a latitude; {NAME_THEM}",
                quoted(&self.names.join(", "))
            )),
        }
    }

    fn angular_nodes(
        &self,
        [lon, lat]: [usize; 2],
        roles: &Roles,
        angles: Option<Angles>,
    ) -> Result<Nodes> {
        let (lons, lats, is_bare) =
            (self.coordinates(lon)?, self.coordinates(lat)?, self.names.is_empty());
        let stated = [lon, lat].map(|column| angles.or(roles.0[column].and_then(|role| role.1)));
        let may_be_radians = within(lons, TAU) && within(lats, if is_bare { TAU } else { PI });
        ensure!(
            stated != [None; 2] || !may_be_radians,
            Input,
            "every angle is within the range of radians, so the unit is unclear; pass `--angles radians` or `--angles degrees`"
        );

        let degrees = |values: &[f64], unit: Option<Angles>| -> Vec<f64> {
            values.iter().map(|&value| unit.unwrap_or(Angles::Degrees).to_degrees(value)).collect()
        };
        let (lons, mut lats) =
            (degrees(lons, stated[0].or(stated[1])), degrees(lats, stated[1].or(stated[0])));
        if roles.is(lat, Role::Colatitude) {
            lats.iter_mut().for_each(|lat| *lat = 90.0 - *lat);
        }
        if stated.contains(&Some(Angles::Radians)) {
            // π/2 rounded to a few decimals lies just past the pole.
            lats.iter_mut()
                .filter(|lat| lat.abs() < 90.02)
                .for_each(|lat| *lat = lat.clamp(-90.0, 90.0));
        }

        let advice = match (within(&lons, 90.0), is_bare) {
            (true, _) => "; if the columns are swapped, pass `--columns lat,lon`",
            (false, true) => "; if it is a colatitude, pass `--columns lon,colatitude`",
            (false, false) => "",
        };
        Nodes::from_lonlat(&lons, &lats).map_err(|error| self.located(error, advice))
    }

    fn cartesian_nodes(&self, [x, y, z]: [usize; 3]) -> Result<Nodes> {
        let (xs, ys, zs) = (self.coordinates(x)?, self.coordinates(y)?, self.coordinates(z)?);
        let nodes = Nodes::from_vec((0..xs.len()).map(|row| [xs[row], ys[row], zs[row]]).collect());
        let advice = if self.names.is_empty() {
            format!(" (if these are not x y z, {NAME_THEM})")
        } else {
            String::new()
        };
        nodes.map_err(|error| self.located(error, &advice))
    }

    /// Names the line in an error about a node.
    fn located(&self, error: Error, advice: &str) -> Error {
        match error.node() {
            Some(row) => error!(Input, "{}: {}{advice}", self.place(row), error.text()),
            None => error,
        }
    }

    fn coordinates(&self, column: usize) -> Result<&[f64]> {
        let values = self.column(column)?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(row) => Err(error!(
                Input,
                "{}, column {}: the coordinate is missing or not finite ({})",
                self.place(row),
                column + 1,
                values[row]
            )),
            None => Ok(values),
        }
    }

    /// The triangles on `nodes` that the rows list, counted from `base` if that is known.
    pub fn triangles(&self, nodes: &Nodes, base: Option<usize>) -> Result<Mesh> {
        ensure!(
            self.columns.len() == 3,
            Input,
            "a table of triangles has 3 columns, not {}",
            self.columns.len()
        );
        let columns = [self.column(0)?, self.column(1)?, self.column(2)?];
        let count = nodes.len() as f64;
        let has = |index: f64| columns.iter().any(|column| column.contains(&index));
        let is_in_range =
            columns.iter().all(|column| column.iter().all(|index| (0.0..=count).contains(index)));
        let base = base
            .map(|base| base as f64)
            .or(has(0.0).then_some(0.0))
            .or((has(count) || !is_in_range).then_some(1.0));
        let base = base.ok_or_else(|| error!(Input, "neither 0 nor {count} occurs, so it is unclear where the indices start; pass `--index-base 0` or `--index-base 1`"))?;
        let mut builder = Mesh::builder(nodes);
        for row in 0..columns[0].len() {
            let corners = columns.map(|column| column[row] - base);
            if let Some(bad) =
                corners.iter().find(|index| index.fract() != 0.0 || !(0.0..count).contains(*index))
            {
                return Err(error!(
                    Input,
                    "{}: index {} is out of range for {count} nodes counted from {base}",
                    self.place(row),
                    bad + base
                ));
            }
            builder
                .cell(&corners.map(|index| index as usize))
                .map_err(|error| error.within(self.place(row)))?;
        }
        Ok(builder.build())
    }
}

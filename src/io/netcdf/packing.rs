//! From stored numbers to values, as the NetCDF guide and the CF conventions have it.

use netcdf_reader::NcType;

use crate::support::simd::vectorized;

/// Values that pass through all of the steps together, and so stay in the first-level cache.
pub(super) const PIECE: usize = 1024;

/// A real fill value often passed through single precision on its way into the attribute or the data.
const SINGLE_ROUNDING: f64 = 1e-7;

/// What a variable's attributes say of its numbers.
#[derive(Debug, Default)]
pub(super) struct Attributes {
    pub fill: Option<f64>,
    pub missing: Vec<f64>,
    pub least: Option<f64>,
    pub most: Option<f64>,
    /// Whether those two are real numbers, and not integers.
    pub has_real_limits: bool,
    pub is_unsigned: bool,
    pub scale: Option<f64>,
    pub offset: Option<f64>,
    /// Whether both of those that are there are in single precision.
    pub is_single_scaling: bool,
}

/// The steps that turn a variable's numbers into values, with NaN for the missing ones.
#[derive(Debug, Clone)]
pub(in crate::io) struct Packing {
    /// What is added to a negative number, if the type is meant as unsigned.
    turn: f64,
    /// Each number that means "missing", and how near to it is as good.
    fills: Vec<[f64; 2]>,
    /// The valid range, before and after scaling.
    limits: [Option<[f64; 2]>; 2],
    scaling: Option<[f64; 2]>,
    /// Whether the scaling is in single precision. CF 8.1 gives the values the type of `scale_factor`,
    /// and only then does a value that was packed at a limit come back within it.
    is_single: bool,
    /// Whether the stored numbers are integers.
    is_whole: bool,
}

/// A type's default fill value, which bytes have none of, and its count of values if it is signed.
fn defaults(dtype: &NcType) -> (Option<f64>, f64) {
    match dtype {
        NcType::Float | NcType::Double => (Some(super::DEFAULT_FILL), 0.0),
        NcType::Byte => (None, 256.0),
        NcType::Short => (Some(-32_767.0), 65_536.0),
        NcType::Int => (Some(-2_147_483_647.0), 4_294_967_296.0),
        NcType::Int64 => (Some((i64::MIN + 2) as f64), 0.0),
        NcType::UShort => (Some(65_535.0), 0.0),
        NcType::UInt => (Some(4_294_967_295.0), 0.0),
        NcType::UInt64 => (Some((u64::MAX - 1) as f64), 0.0),
        _ => (None, 0.0),
    }
}

impl Packing {
    pub(super) fn new(dtype: &NcType, stated: &Attributes) -> Self {
        let (default_fill, count) = defaults(dtype);
        let is_real = matches!(dtype, NcType::Float | NcType::Double);
        let is_scaled = stated.scale.or(stated.offset).is_some();
        // Limits are in packed units, unless they are real numbers on packed integers.
        let limits_are_scaled = !is_real && is_scaled && stated.has_real_limits;
        // A range that only fits an unsigned type declares one. Held in the signed type, it is upside down.
        let least = stated.least.unwrap_or(0.0);
        let implies_unsigned = |most: f64| {
            let is_wrapped = most < 0.0 && stated.least.is_some();
            !limits_are_scaled
                && least >= 0.0
                && (is_wrapped || (0.5 * count..count).contains(&most))
        };
        let is_unsigned = stated.is_unsigned || stated.most.is_some_and(implies_unsigned);
        let turn = if is_unsigned { count } else { 0.0 };

        let as_stored = |value: f64| match dtype {
            NcType::Float => f64::from(value as f32),
            _ if value < 0.0 => value + turn,
            _ => value,
        };
        let slack = |fill: f64| {
            let is_rounded =
                is_real && fill.is_finite() && (fill.fract() != 0.0 || fill.abs() > 1e7);
            if is_rounded { SINGLE_ROUNDING * fill.abs() } else { 0.0 }
        };
        let fills = stated.fill.or(default_fill).into_iter().chain(stated.missing.iter().copied());
        let mut fills: Vec<_> = fills.map(|fill| [as_stored(fill), slack(fill)]).collect();
        fills.dedup();

        let limits = |convert: &dyn Fn(f64) -> f64| {
            stated.least.or(stated.most)?;
            let least = stated.least.map_or(f64::NEG_INFINITY, convert);
            Some([least, stated.most.map_or(f64::INFINITY, convert)])
        };
        Self {
            turn,
            is_whole: !is_real,
            fills,
            limits: if limits_are_scaled {
                [None, limits(&|limit| limit)]
            } else {
                [limits(&as_stored), None]
            },
            is_single: stated.is_single_scaling && dtype.size().is_ok_and(|bytes| bytes <= 2),
            scaling: is_scaled.then(|| [stated.scale.unwrap_or(1.0), stated.offset.unwrap_or(0.0)]),
        }
    }

    /// The same, with every value within the valid range.
    pub(super) fn unlimited(self) -> Self {
        Self { limits: [None; 2], ..self }
    }

    /// Puts the values of some `stored` numbers in `values`.
    pub(super) fn unpack<T: Copy>(
        &self,
        stored: &[T],
        widen: impl Fn(T) -> f64,
        values: &mut Vec<f64>,
    ) {
        values.resize(stored.len(), 0.0);
        vectorized(
            #[inline(always)]
            || {
                for (stored, values) in stored.chunks(PIECE).zip(values.chunks_mut(PIECE)) {
                    for (value, &stored) in values.iter_mut().zip(stored) {
                        *value = widen(stored);
                    }
                    self.unpack_widened(values);
                }
            },
        );
    }

    /// Makes NaN those of some `values` that are missing, after another program has scaled them.
    pub(in crate::io) fn mask_unpacked(&self, values: &mut [f64]) {
        let [scale, offset] = self.scaling.unwrap_or([1.0, 0.0]);
        let mut again = Vec::new();
        for values in values.chunks_mut(PIECE) {
            again.clear();
            again.extend(values.iter().map(|value| (value - offset) / scale));
            if self.is_whole {
                change(&mut again, f64::round);
            }

            self.unpack_widened(&mut again);
            for (value, again) in values.iter_mut().zip(&again) {
                *value = if again.is_nan() { f64::NAN } else { *value };
            }
        }
    }

    #[inline(always)]
    pub(in crate::io) fn unpack_widened(&self, values: &mut [f64]) {
        if self.turn != 0.0 {
            change(values, |value| if value < 0.0 { value + self.turn } else { value });
        }
        for &[fill, slack] in &self.fills {
            let range = fill - slack..=fill + slack;
            change(values, |value| if range.contains(&value) { f64::NAN } else { value });
        }
        keep_within(values, self.limits[0]);
        match self.scaling {
            Some([scale, offset]) if self.is_single => {
                change(values, |value| f64::from(value as f32 * scale as f32 + offset as f32));
            }
            Some([scale, offset]) => change(values, |value| value * scale + offset),
            None => {}
        }
        keep_within(values, self.limits[1]);
    }
}

#[inline(always)]
fn change(values: &mut [f64], changed: impl Fn(f64) -> f64) {
    for value in values {
        *value = changed(*value);
    }
}

#[inline(always)]
fn keep_within(values: &mut [f64], limits: Option<[f64; 2]>) {
    if let Some([least, most]) = limits {
        change(values, |value| if (least..=most).contains(&value) { value } else { f64::NAN });
    }
}

"""Which of a `DataArray`'s values are missing, by the rules that the command has for files.

xarray applies `_FillValue`, `missing_value` and the packing. It leaves the valid range, and the
default fill value of a variable that states none.
"""

from typing import Any

import numpy as np

_PACKING = ("_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned")

# By the type that was stored. Bytes have none.
_DEFAULT_FILLS = {
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
    "i2": -32767,
    "i4": -2147483647,
    "i8": -9223372036854775806,
    "u2": 65535,
    "u4": 4294967295,
    "u8": 18446744073709551614,
}


def with_missing(array: Any) -> Any:
    """The array, unpacked, and with NaN for all that is missing."""
    array = _unpacked(array)
    stored = np.dtype(array.encoding.get("dtype", array.dtype))
    least, most = _valid_range(array, stored)
    fill = _default_fill(array, stored)

    if np.isfinite(least) or np.isfinite(most):
        array = array.where((array >= least) & (array <= most))
    if fill is not None:
        array = array.where(~((array >= min(fill)) & (array <= max(fill))))
    return array


def _unpacked(array: Any) -> Any:
    """As xarray opens it by default."""
    import xarray as xr

    if not any(key in array.attrs for key in _PACKING):
        return array
    held = xr.Dataset({"v": array.variable})
    plain = xr.decode_cf(held, decode_times=False, decode_coords=False, decode_timedelta=False).v
    array = array.copy(data=plain.data)
    array.encoding = plain.encoding
    return array


def _scaled(array: Any, stored: float) -> np.float64:
    scale, offset = array.encoding.get("scale_factor", 1), array.encoding.get("add_offset", 0)
    return np.float64(stored * float(scale) + float(offset))


def _is_packed(array: Any) -> bool:
    return "scale_factor" in array.encoding or "add_offset" in array.encoding


def _valid_range(array: Any, stored: np.dtype[Any]) -> tuple[np.float64, np.float64]:
    """In the units of the unpacked values."""
    both = np.ravel(array.attrs.get("valid_range", []))
    stated = [array.attrs.get(key) for key in ("valid_min", "valid_max")]
    stated = [both[k] if own is None and k < len(both) else own for k, own in enumerate(stated)]
    least = -np.inf if stated[0] is None else float(np.ravel(stated[0])[0])
    most = np.inf if stated[1] is None else float(np.ravel(stated[1])[0])

    # Limits are in packed units, unless they are real numbers on packed integers.
    are_real = any(np.asarray(own).dtype.kind == "f" for own in stated if own is not None)
    if stored.kind == "f":
        least, most = (float(stored.type(limit)) for limit in (least, most))
    elif _is_packed(array) and are_real:
        return np.float64(least), np.float64(most)
    else:
        if "_Unsigned" in array.encoding and most < 0:
            most += 256**stored.itemsize
        # Half a step, so that the rounding of the unpacking cannot matter.
        least, most = np.ceil(least) - 0.5, np.floor(most) + 0.5

    low, high = sorted([_scaled(array, least), _scaled(array, most)])
    return low, high


def _default_fill(array: Any, stored: np.dtype[Any]) -> list[np.float64] | None:
    """The ends of the range that the default fill value was unpacked into, if that applies."""
    fill = _DEFAULT_FILLS.get(stored.str[1:])
    if fill is None or array.encoding.get("_FillValue") is not None:
        return None
    slack = 1e-7 * fill if stored.kind == "f" else 0.5
    return [_scaled(array, fill - slack), _scaled(array, fill + slack)]

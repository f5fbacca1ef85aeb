//! Two real rows round the sphere, as the real and imaginary parts of one Fourier transform.

use rustfft::num_complex::Complex64;

/// Writes the spectrum of two rows from each order's values on them. A row is `Re Σ value eⁱᵐᵠ`.
pub(super) fn pack(orders: impl Iterator<Item = [Complex64; 2]>, spectrum: &mut [Complex64]) {
    let size = spectrum.len();
    spectrum.fill(Complex64::ZERO);
    for (m, [first, second]) in orders.enumerate() {
        let first = first * 0.5;
        let second = times_i(second) * 0.5;
        spectrum[m] = first + second;
        spectrum[if m == 0 { 0 } else { size - m }] += (first - second).conj();
    }
}

/// The adjoint of that, from order 0 on.
pub(super) fn unpack(spectrum: &[Complex64]) -> impl Iterator<Item = [Complex64; 2]> {
    let opposites = spectrum[..1].iter().chain(spectrum.iter().rev()).map(Complex64::conj);
    (spectrum.iter().zip(opposites))
        .map(|(own, opposite)| [own + opposite, times_i(opposite - own)].map(|row| row * 0.5))
}

fn times_i(z: Complex64) -> Complex64 {
    Complex64::new(-z.im, z.re)
}

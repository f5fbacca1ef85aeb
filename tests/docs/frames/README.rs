fn main() -> sphquad::Result<()> {
    let lon: Vec<f64> = (0..300).map(|k| 137.5 * f64::from(k) % 360.0).collect();
    let lat: Vec<f64> = (0..300).map(|k| (f64::from(k) / 150.0 - 0.995).asin().to_degrees()).collect();
    let temperature = vec![15.0; 300];

    // EXAMPLE

    assert!((mean - 15.0).abs() < 1e-12);
    Ok(())
}

use crate::support::*;

#[test]
fn every_dialect_gives_the_same_weights() {
    let desk = Desk::new();
    desk.write("plain.csv", plain_table(80));
    let expected = desk.ok("weights plain.csv").out;
    let with = |header: &str, row: fn([f64; 3]) -> String| table(header, 80, row).into_bytes();
    let utf16 = |text: String| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let dialects = [
        with("", |[lon, lat, _]| format!("  {lon}   {lat}\n")),
        with("80\n", |[lon, lat, _]| format!("{lon:e} {lat:e} # a remark\r").replace("e1", "D+01")),
        with(
            "sep=;\r\nSurvey 7, 2024;;\r\n;;\r\nLatitude (°);Longitude (°);\r\n",
            |[lon, lat, _]| format!("{lat};{lon};\r\n").replace('.', ","),
        ),
        with("\u{feff}\"name\",\"LAT\",\"Long\"\n", |[lon, lat, _]| {
            format!("\"St. \"\"A\"\", 3\nnorth\",\"{lat}\",{lon}\n\n")
        }),
        with("# lat lon\n", |[lon, lat, _]| format!("{lat}\t\t{lon}\n")),
        with("name\tlat\tlon\televation\n\tdeg\tdeg\tm\n", |[lon, lat, t]| {
            format!("Site 12\t{lat}\t{lon}\t{t}\n")
        }),
        with("azimuth [deg] elevation [deg]\n", |[lon, lat, _]| {
            format!("{lon} {lat}\n").replace('-', "\u{2212}")
        }),
        with(",lon,lat\n", |[lon, lat, _]| {
            format!("7,{lon}, {}{}\n", lat.abs(), if lat < 0.0 { 'S' } else { 'N' })
        }),
        utf16(format!("\u{feff}{}", plain_table(80))),
        utf16(plain_table(80) + "Total,1,2\n"),
        [b"lon\xb0,lat\xb0,t\n", &plain_table(80).as_bytes()[10..]].concat(),
    ];
    for (index, bytes) in dialects.iter().enumerate() {
        desk.write("table.dat", bytes);
        assert_eq!(desk.ok("weights table.dat").out, expected, "dialect {index}");
    }
}

#[test]
fn units_come_from_the_header_or_a_flag() {
    let desk = Desk::new();
    let radians = |header| {
        table(header, 400, |[lon, lat, t]| {
            format!("{},{},{t}\n", (90.0 - lat).to_radians(), lon.to_radians())
        })
    };
    desk.write("named.csv", radians("colatitude_rad,lon_rad,t\n"));
    desk.write("bare.csv", radians(""));
    assert_close(desk.ok("integrate named.csv --mean").numbers()[0], 15.0, 1e-8);
    desk.refused("integrate bare.csv", &["not on one sphere", "--columns"]);
    desk.refused("integrate bare.csv --columns colat,lon,t", &["--angles"]);
    assert_close(
        desk.ok("integrate bare.csv --columns colat,lon,t --angles radians --mean").numbers()[0],
        15.0,
        1e-8,
    );
}

#[test]
fn faults_are_refused_with_their_place() {
    let desk = Desk::new();
    let good = "1 0 0\n0 1 0\n0 0 1\n-0.6 -0.8 0\n";
    let cases: [(String, &[&str]); 12] = [
        (String::new(), &["empty"]),
        ("x y z\n".into(), &["no rows"]),
        (format!("{good}0 inf 1\n"), &["line 5", "column 2"]),
        (format!("{good}\n0 0 0\n"), &["line 6", "zero vector"]),
        (format!("{good}0 1\n"), &["line 5", "2 fields"]),
        (format!("0 1\n{good}"), &["line 1", "2 fields"]),
        (format!("0 1x 0\n{good}"), &["line 1", "`1x`"]),
        (format!("{good}#DIV/0! 1 0\n"), &["line 5", "not a number"]),
        (format!("{good}0 0 -1.04\n"), &["line 5", "1.04"]),
        ("lon,lat\n120,10\n30,91\n".into(), &["line 3", "latitude 91"]),
        ("10 120\n-30 50\n".into(), &["line 1", "--columns lat,lon"]),
        ("lon;lat\n10,5;1.234\n30,25;2.345\n".into(), &["line 2", "decimal mark"]),
    ];
    for (text, causes) in cases {
        desk.write("bad.txt", text);
        desk.refused("weights bad.txt", &[causes, &["bad.txt"]].concat());
    }
    desk.refused("weights absent.txt", &["absent.txt"]);
    assert_eq!(desk.run("weights").status, Some(2));
}

#[test]
fn triangles_and_obj_files_describe_the_same_cells() {
    let desk = Desk::new();
    desk.write("nodes.txt", "2 0 0\n0 2 0\n0 0 2\n0 -2 0\n");
    desk.write("zero.txt", "0 1 2\n0 2 3\n");
    desk.write("one.csv", "a,b,c\n1,2,3\n4,3,1\n");
    desk.write(
        "mesh.obj",
        "v 2 0 0\nv 0 2 0\nv 0 0 2\nvn 0 0 1\nf 1//1 2//1 3//1\nv 0 -2 0\nf 1 -2 \\\n -1\n",
    );
    for words in [
        "areas nodes.txt --triangles zero.txt",
        "areas nodes.txt --triangles one.csv",
        "areas mesh.obj",
    ] {
        assert_eq!(desk.ok(words).numbers(), [SPHERE / 2.0; 2]);
    }
    desk.write("either.txt", "1 2 3\n");
    desk.refused("areas nodes.txt --triangles either.txt", &["--index-base"]);
    assert_eq!(
        desk.ok("areas nodes.txt --triangles either.txt --index-base 1 --radius 1").numbers(),
        [SPHERE / 8.0]
    );
    desk.write("far.txt", "0 1 2\n0 2 4\n");
    desk.refused("areas nodes.txt --triangles far.txt", &["far.txt", "line 2", "index 4"]);
    desk.write("far.obj", "v 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 2 4\n");
    desk.refused("areas far.obj", &["line 4", "index 4"]);
}

#[test]
fn a_format_that_is_not_read_is_named_with_a_way_out() {
    let desk = Desk::new();
    let cases: [(&[u8], &str, &str); 7] = [
        (b"GRIB\0\0\0\x02\0\0", "GRIB", "cdo"),
        (b"HTXA50 ECMF\r\r\nGRIB\0\x01\x02\x01", "GRIB", "cdo"),
        (b"\0\0\x01\0\0\0\x07\xd0", "PP", "iris"),
        (b"PAR1\x15\x04", "Parquet", "pandas"),
        (b"MATLAB 5.0 MAT-file, Platform", "MATLAB", "loadmat"),
        (b"\0\0\x27\x0a\0\0", "shapefile", "ogr2ogr"),
        (b"SIMPLE  =                    T", "FITS", "astropy"),
    ];
    desk.write("good.csv", plain_table(30));
    for (bytes, name, tool) in cases {
        desk.write("file", bytes);
        for words in ["weights file", "integrate good.csv file", "weights good.csv --region file"] {
            desk.refused(words, &[name, tool]);
        }
    }

    std::fs::create_dir(desk.path("store")).unwrap();
    desk.write("store/.zgroup", "{}");
    desk.refused("integrate store", &["Zarr", "open_zarr"]);
}

#[test]
fn directions_in_one_hemisphere_are_pointed_to_their_antipodes() {
    let desk = Desk::new();
    desk.write("half.bvec", "0.6 -0.6 0 0 0\n0 0 0.6 -0.6 0\n0.8 0.8 0.8 0.8 1\n");
    desk.refused("weights half.bvec", &["--antipodal"]);
    assert_close(sum(desk.ok("weights half.bvec --antipodal").numbers()), SPHERE, 1e-13);
}

/// An angle's whole units, minutes and seconds, without its sign.
fn sexagesimal(angle: f64) -> (u64, u64, f64) {
    let tenths = (36_000.0 * angle.abs()).round() as u64;
    (tenths / 36_000, tenths / 600 % 60, (tenths % 600) as f64 / 10.0)
}

#[test]
fn angles_in_minutes_and_seconds_place_the_same_nodes() {
    let lettered = |angle: f64, letters: [char; 2], [a, b, c]: [&str; 3]| {
        let (whole, minutes, seconds) = sexagesimal(angle);
        format!("{whole}{a}{minutes:02}{b}{seconds:04.1}{c}{}", letters[usize::from(angle < 0.0)])
    };
    let signed = |angle: f64, [a, b, c]: [&str; 3]| {
        let (whole, minutes, seconds) = sexagesimal(angle);
        let sign = if angle < 0.0 { "-" } else { "+" };
        format!("{sign}{whole:02}{a}{minutes:02}{b}{seconds:04.1}{c}")
    };
    let on_earth = |header: &str, marks: [&str; 3], between: &str| {
        table(header, 60, |[lon, lat, t]| {
            let row = [lettered(lat, ['N', 'S'], marks), lettered(lon, ['E', 'W'], marks)];
            format!("{}{between}{t}\n", row.join(between))
        })
    };
    let in_sky = |header: &str, marks: [[&str; 3]; 2], between: &str| {
        table(header, 60, |[lon, lat, t]| {
            let row = [signed(lon.rem_euclid(360.0) / 15.0, marks[0]), signed(lat, marks[1])];
            format!("{}{between}{t}\n", row.join(between).trim_start_matches('+'))
        })
    };

    let desk = Desk::new();
    let words = "integrate a.txt --region cap:40,20,50";
    desk.write("a.txt", plain_table(60));
    let expected = desk.ok(words).numbers()[0];
    for text in [
        on_earth("lat,lon,t\n", ["°", "′", "″"], ","),
        on_earth("lat;lon;t\n", ["° ", "' ", "\" "], ";"),
        on_earth("", ["d", "m", "s"], " "),
        in_sky("ra dec t\n", [[":", ":", ""]; 2], " "),
        in_sky("RA (h:m:s),Dec (d:m:s),t\n", [[" ", " ", ""]; 2], ","),
        in_sky("# ra dec t\n", [["h", "m", "s"], ["d", "m", "s"]], "\t"),
    ] {
        desk.write("a.txt", &text);
        assert_close(desk.ok(words).numbers()[0], expected, 1e-5);
    }

    desk.write("a.txt", on_earth("lon,lat,t\n", ["°", "′", "″"], ","));
    desk.refused("weights a.txt", &["line 2", "--columns"]);
    desk.write("a.txt", "lat,lon\n10:00:00,20:00:00\n10:70:00,20:00:00\n");
    desk.refused("weights a.txt", &["line 3", "not an angle"]);
    desk.write("a.txt", "10:00:00 20:00:00\n11:00:00 -30:00:00\n");
    desk.refused("weights a.txt", &["hours or degrees"]);
}

#[test]
fn a_row_with_no_position_is_left_out_and_counted() {
    let desk = Desk::new();
    desk.write("plain.csv", plain_table(60));
    desk.write("more.csv", plain_table(60) + ",,1000\n20,NA,1000\n-999,-999,1000\n");
    let ran = desk.ok("integrate more.csv");
    assert_close(ran.numbers()[0], desk.ok("integrate plain.csv").numbers()[0], 1e-14);
    assert!(ran.err.contains("no position, which are left out: 3, the first being line 62"));
    assert_eq!(desk.ok("weights more.csv").numbers()[60..], [0.0; 3]);
}

#[test]
fn geojson_points_are_nodes_and_their_properties_data() {
    let feature = |[lon, lat, t]: [f64; 3]| {
        let geometry = serde_json::json!({"type": "Point", "coordinates": [lon, lat, 12.0]});
        let properties = serde_json::json!({"name": "a", "lat": lat, "t": t});
        serde_json::json!({"type": "Feature", "geometry": geometry, "properties": properties})
    };
    let mut features: Vec<_> = stations(60).into_iter().map(feature).collect();
    features.push(serde_json::json!({"type": "Feature", "geometry": null, "properties": null}));
    let collection = serde_json::json!({"type": "FeatureCollection", "features": features});

    let desk = Desk::new();
    desk.write("points.geojson", format!("{collection:#}"));
    let ran = desk.ok("integrate points.geojson --mean");
    assert_close(ran.numbers()[0], 15.0, 1e-9);
    assert!(ran.err.contains("no position"), "{}", ran.err);

    desk.write("area.json", r#"{"type": "Polygon", "coordinates": [[[0, 0], [9, 0], [0, 9]]]}"#);
    desk.refused("weights area.json", &["Polygon", "--region"]);
}

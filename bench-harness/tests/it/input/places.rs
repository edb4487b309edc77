//! Latitudes and longitudes.

use bench_harness::input::Kind::{Place, Text};

use crate::reading::{reads, refuses};

const TWO: &str = "48.5 2.25 | -33.75 -70.5";

#[test]
fn places_in_every_spelling() {
    for places in [
        "lat,lon\n48.5° N,2.25° E\n33.75S,70.5 W\n",
        "lat;lon\nN 48,5;E 2,25\n−33,75;-70,5\n",
        "lat,lon\n48°30'00\"N,2°15′E\n-33°45',70°30'0''W\n",
        "lat\tlon\n48 30 N\t2:15:00\n33d45m00sS\t-70.5\n",
        "lat,lon\n４８．５,2.25\nS33.75,W70.5\n",
        "2.25E,48.5N\n70.5W,33.75S\n",
        "48.5 N 2.25 E\n33.75 S 70.5 W\n",
        "lat,ns,lon,ew\n48.5,N,2.25,E\n33.75,S,70.5,W\n",
        "gpslon,gpslat,flat\n2.25,48.5,1\n-70.5,-33.75,2\n",
        "pickupLng,pickupLat\n2.25,48.5\n-70.5,-33.75\n",
        ",0,1\n0,48.5,2.25\n1,-33.75,-70.5\n",
        "name,where\na,\"48.5, 2.25\"\nb,\"(-33.75, -70.5)\"\n",
        "a;48.5,2.25\nb;-33.75,-70.5\n",
        "name,lon_lat\na,\"2.25,48.5\"\nb,-70.5 -33.75\n",
        "id,wkt\n1,POINT (2.25 48.5)\n2,SRID=4326;Point Z(-70.5 -33.75 9)\n",
        "POINT (2.25 48.5)\nPOINT (-70.5 -33.75)\n",
        "(48.5, 2.25)\n(-33.75, -70.5)\n",
        "[[48.5, 2.25], [-33.75, -70.5]]",
        r#"{"at": {"lng": 2.25, "lat": 48.5}} {"at": {"lat": -33.75, "lng": -70.5}}"#,
        r#"{"type": "Point", "coordinates": [2.25, 48.5]}
           {"type": "Point", "coordinates": [-70.5, -33.75, 520]}"#,
    ] {
        reads("a", Place, places, TWO);
    }
    refuses("a.csv", Place, "lat,lon\n1,2\n48°75'N,2\n", "line 3: column 1");
    refuses("a.csv", Place, "lat,lon\n1N,2S\n", "the same axis");
    let bare = r#"{"coordinates": [2.25, 48.5]}"#;
    refuses("a", Place, bare, "--format geojson");
    reads("a --format geojson", Place, bare, "48.5 2.25");
}

#[test]
fn geojson_gives_its_points_and_properties() {
    let feature = |name: &str, kind: &str, position: &str| {
        format!(
            r#"{{"type": "Feature", "id": 7, "properties": {{"name": "{name}", "lat": 1, "lon": 2}},
                "geometry": {{"type": "{kind}", "coordinates": {position}}}}}"#
        )
    };
    let collection = |before: &str, second: &str| {
        let first = feature("a", "Point", "[2.25, 48.5]");
        format!(
            r#"{{{before}"features": [{first}, {second}], "type": "FeatureCollection", "bbox": [0]}}"#
        )
    };
    let second = feature("b", "Point", "[-70.5, -33.75]");
    let sites = collection("", &second);
    for text in [sites.clone(), sites.replace('\n', "")] {
        let reading = reads("a --keep name,id", Place, text, TWO);
        assert_eq!(reading.fields, r#"{"id":7,"name":"a"} | {"id":7,"name":"b"}"#);
    }
    reads("a.geojson", Text, &sites, "a | b");
    refuses("a", Place, &sites[..sites.len() - 1], "cut short");
    let line = feature("b", "LineString", "[[0, 0], [1, 1]]");
    refuses("a", Place, collection("", &line), "line 2: the geometry is a \"LineString\"");
    let mercator = r#""crs": {"properties": {"name": "EPSG:3857"}}, "#;
    refuses("a", Place, collection(mercator, &second), "EPSG:4326");
}

#[test]
fn a_query_is_typed_in_any_of_those_ways() {
    let index = reads("a.csv", Place, "name,lon,lat\na,2,1\n", "1 2");
    for query in [
        "48.5,-2.25",
        "(48.5, -2.25)",
        "48.5 -2.25",
        "48,5; -2,25",
        "48°30'N 2°15'W",
        "2.25 W, 48.5 N",
        "POINT(-2.25 48.5)",
    ] {
        assert_eq!(index.query(query).as_deref(), Ok("48.5 -2.25"), "{query}");
    }
    assert!(index.query("1,2,3").is_err());
}

#[test]
fn any_system_of_degrees_is_read_and_no_projection() {
    let features =
        r#""features":[{"type":"Feature","geometry":{"type":"Point","coordinates":[2,1]}}]"#;
    for (name, is_degrees) in [
        ("EPSG:4283", true),
        ("urn:ogc:def:crs:EPSG::7844", true),
        ("urn:ogc:def:crs:EPSG:6.6:4612", true),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", true),
        ("EPSG:3857", false),
        ("EPSG:4087", false),
        ("EPSG:4807", false),
        ("EPSG:24326", false),
    ] {
        let system = format!(r#""crs":{{"type":"name","properties":{{"name":"{name}"}}}}"#);
        for file in [format!("{{{system},{features}}}"), format!("{{{features},{system}}}")] {
            if is_degrees {
                reads("a.geojson", Place, file, "1 2");
            } else {
                refuses("a.geojson", Place, file, "is not degrees");
            }
        }
    }
    reads("a.csv", Place, "hq_lat,hq_lon,geometry\n5,6,SRID=4283;POINT (2 1)\n", "1 2");
}

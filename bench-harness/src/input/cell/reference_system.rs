//! Whether a coordinate reference system is in degrees of longitude and latitude.
//!
//! The datums of such systems differ by a few hundred meters at most, and alike for nearby places.

use serde_json::Value;

pub(crate) const NOT_DEGREES: &str =
    "the \"crs\" is not degrees of longitude and latitude; convert the file to EPSG:4326";

/// The codes of the geographic systems in degrees, from version 11.022 of the EPSG dataset. No
/// range holds a projection.
const EPSG_DEGREES: &str = "\
    3819-3824 3888-3889 3906 4001-4025 4027-4036 4040-4047 4052-4055 4074-4081 4120-4216 \
    4218-4388 4463-4466 4469-4470 4472 4475-4483 4490 4555-4558 4600-4646 4657-4765 4801-4806 \
    4808-4809 4813-4815 4817-4818 4820 4823-4824 4883-4900 4903-5013 5132 5228-5233 5245-5246 \
    5251-5252 5263-5264 5323-5324 5340-5342 5353-5354 5359-5360 5364-5365 5370-5381 5392-5393 \
    5451 5464 5467 5488-5489 5524-5527 5545-5546 5560-5561 5592-5593 5681 5830 5885-5886 \
    6134-6135 6207 6310-6311 6318-6325 6364-6365 6667-6668 6705-6706 6782-6783 6881-6883 6892 \
    6894 6979-6983 6986-6990 7034-7042 7072-7073 7084-7088 7133-7139 7372-7373 7657-7686 \
    7797-7798 7816 7843-7844 7880-7881 7885-7886 7900-7931 8042-8043 8085-8086 8231-8255 8351 \
    8399-8431 8449 8542-8545 8684-8685 8694-8699 8817-8818 8860-8902 8906-8907 8916-8949 \
    8972-9019 9053-9075 9139-9140 9147-9148 9152-9153 9183-9184 9248 9251 9253 9267 9293-9294 \
    9299 9308-9309 9332-9333 9364 9372 9379-9384 9403 9453 9469-9470 9474-9475 9546-9547 \
    9695-9696 9701-9702 9739 9754-9758 9763 9776-9784 9866 9871 9893 9939 9964 9969 9974 \
    9989-9990 10158 10175-10178 10185 10191 10196 10204 10209 10214 10219 10224 10229 10237 \
    10249 10252 10256 10260 10265 10268 10272 10277 10283-10284 10298-10305 10307-10312 \
    10327-10328 10345-10346 10413-10414 10468 10474-10475 10570-10571 10605-10606 10623 10628 \
    10670-10673 20033 20040-20041 20045-20046";

pub(crate) fn is_code_of_degrees(code: &str) -> bool {
    let Ok(code) = code.parse::<u32>() else { return false };
    EPSG_DEGREES.split(' ').any(|range| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        first.parse().is_ok_and(|first| code >= first)
            && last.parse().is_ok_and(|last| code <= last)
    })
}

/// Judges a name such as `EPSG:4283`, well-known text, PROJJSON, or the `crs` of GeoJSON.
pub(crate) fn is_degrees(description: &str) -> bool {
    match serde_json::from_str(description) {
        Ok(json) => is_json_of_degrees(&json),
        Err(_) => is_text_of_degrees(description),
    }
}

/// A system that is not stated is taken for degrees.
pub(crate) fn is_json_of_degrees(system: &Value) -> bool {
    match (system, system["type"].as_str().unwrap_or_default()) {
        (Value::Null, _) => true,
        (Value::String(text), _) => is_degrees(text),
        (Value::Number(code), _) => is_code_of_degrees(&code.to_string()),
        (_, "BoundCRS") => system.get("source_crs").is_some_and(is_json_of_degrees),
        (_, "CompoundCRS") => system["components"].get(0).is_some_and(is_json_of_degrees),
        (_, "GeographicCRS" | "GeodeticCRS") => {
            let unit = &system["coordinate_system"]["axis"][0]["unit"];
            let name = unit.as_str().or(unit["name"].as_str());
            name.is_none_or(|name| name.to_lowercase().starts_with("degree"))
        }
        (_, "ProjectedCRS" | "EngineeringCRS") => false,
        _ => [
            "/properties/name",
            "/properties/code",
            "/properties/urn",
            "/properties/href",
            "/id/code",
        ]
        .iter()
        .find_map(|path| system.pointer(path))
        .is_some_and(is_json_of_degrees),
    }
}

fn is_text_of_degrees(text: &str) -> bool {
    let text = text.trim().to_ascii_uppercase();
    if text.contains('[') {
        return text.starts_with("GEO") && text.contains("\"DEGREE") && !text.contains("\"GRAD");
    }
    // A system of heights may follow, as in `EPSG:4326+5773` and `urn:ogc:def:crs,crs:EPSG::4326,..`.
    let mut words = text.split([':', '/', '+', ',', '#']);
    let code = words.find(|word| word.len() >= 4 && word.bytes().all(|c| c.is_ascii_digit()));
    ["CRS84", "CRS83", "CRS27", "CRS:84", "+PROJ=LONGLAT"].iter().any(|name| text.contains(name))
        || code.is_some_and(is_code_of_degrees)
}

use rstest::rstest;
use smtree::Options;

#[rstest]
#[case("min-fill=0.6", "`min-fill` must be from 0 to 0.5")]
#[case("underflow=NaN", "`underflow` must be from 0 to 0.5")]
#[case("underflow=-0.1", "`underflow` must be from 0 to 0.5")]
#[case("fan-out=3", "from 4 to 65536")]
#[case("fan-out=65537", "from 4 to 65536")]
#[case("sample=1", "`sample` must be 2 or more")]
#[case("promotion=best", "`minmax` or `sampled`")]
fn a_bad_setting_is_named(#[case] settings: &str, #[case] expected: &str) {
    let message = settings.parse::<Options>().unwrap_err().to_string();
    assert!(message.contains(expected), "{message}");
}

#[rstest]
fn settings_survive_being_written(
    #[values(Options::default(), Options::paper())] options: Options,
) {
    assert_eq!(options.to_string().parse::<Options>().unwrap(), options);
}

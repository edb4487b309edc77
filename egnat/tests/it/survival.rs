pager::survives!(tuned, egnat::EgnatFamily, "");
pager::survives!(with_log, egnat::EgnatFamily);
pager::survives!(paper, egnat::EgnatFamily, "paper");

pager::keeps_records!(egnat::Egnat);

#[test]
fn a_large_load_survives() {
    pager::testing::survive::<egnat::EgnatFamily>("", pager::testing::Suite::Bulk);
}

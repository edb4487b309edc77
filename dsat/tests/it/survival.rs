pager::survives!(tuned, dsat::DsatFamily, "");
pager::survives!(with_log, dsat::DsatFamily);
pager::survives!(paper, dsat::DsatFamily, "paper");

pager::keeps_records!(dsat::Dsat);

#[test]
fn a_large_load_survives() {
    pager::testing::survive::<dsat::DsatFamily>("", pager::testing::Suite::Bulk);
}

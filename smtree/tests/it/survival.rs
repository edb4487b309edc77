pager::survives!(tuned, smtree::SmTreeFamily, "");
pager::survives!(with_log, smtree::SmTreeFamily);
pager::survives!(paper, smtree::SmTreeFamily, "paper");
pager::survives!(classic, smtree::MTreeFamily, "route=tree");
pager::survives!(classic_paper, smtree::MTreeFamily, "paper");

pager::keeps_records!(smtree::SmTree);

#[test]
fn a_large_load_survives() {
    pager::testing::survive::<smtree::SmTreeFamily>("", pager::testing::Suite::Bulk);
}

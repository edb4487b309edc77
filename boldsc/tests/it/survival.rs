pager::survives!(tuned, boldsc::BoldscFamily, "");
pager::survives!(with_log, boldsc::BoldscFamily);
pager::survives!(paper, boldsc::BoldscFamily, "paper,buffer=2");
pager::survives!(by_tree, boldsc::BoldscFamily, "route=tree,buffer=2");
pager::survives!(dsc, boldsc::DscFamily, "");
pager::survives!(dsc_paper, boldsc::DscFamily, "paper");
pager::survives!(parts, boldsc::BoldscFamily, "filter=parts");
pager::survives!(counts, boldsc::BoldscFamily, "filter=counts");
pager::survives!(lists, boldsc::BoldscFamily, "filter=lists");

pager::keeps_records!(boldsc::Boldsc);

pager::survives!(tuned, boldsc::BoldscFamily, "");
pager::survives!(published, boldsc::BoldscFamily, "route=tree,buffer=2");
pager::survives!(dsc, boldsc::DscFamily, "");

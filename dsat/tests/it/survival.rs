pager::survives!(tuned, dsat::DsatFamily, "");
pager::survives!(paper, dsat::DsatFamily, "paper");

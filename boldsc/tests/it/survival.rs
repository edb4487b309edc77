pager::survives!(tuned, boldsc::BoldscFamily, "");

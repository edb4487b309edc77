import re
import subprocess
import sys

import pytest

from support import REPOSITORY


@pytest.mark.parametrize(
    "page", ["README.md", "python/README.md", "docs/python.md", "docs/matching.md"]
)
def test_the_examples_run(page):
    text = (REPOSITORY / page).read_text(encoding="utf-8")
    examples = re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert examples
    names = {}
    for example in examples:
        exec(compile(example, page, "exec"), names)


def test_the_package_needs_only_numpy():
    extras = "{'dask', 'pandas', 'scipy', 'sklearn'}"
    program = f"import sys, metric_index; assert not {extras} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)

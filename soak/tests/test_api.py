import re

import pytest

from soak import api


@pytest.mark.slow
def test_a_short_seeded_run_stores_records_and_no_route_fails(tmp_path):
    lines = []
    assert api.run(tmp_path, 2, 1, lines.append), "\n".join(lines)
    assert any(line.startswith("GET /api/v1/records/{uid}: ") for line in lines)
    assert re.match(r"[1-9]\d* generated records were taken. OK: ", lines[-1])

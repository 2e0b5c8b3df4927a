import pytest

import tnnafqa as tq
from tnnafqa.formats.schedules import read_schedule


def test_a_schedule_with_a_repeated_key_is_refused(tmp_path):
    path = tmp_path / "schedule.json"
    path.write_text('{"dt": 0.1, "beta": [0, 1], "rates": {"Y0": [0, -0.1], "Y1": [0, 0.2]}}')
    assert list(read_schedule(path).rates["Y1"]) == [0, 0.2]
    path.write_text(path.read_text().replace("Y1", "Y0"))
    with pytest.raises(tq.InputError, match="'Y0' twice"):
        read_schedule(path)

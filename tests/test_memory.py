"""The memory check, on control groups laid out as Linux lays them out."""

import pytest

from ucev.memory import _control_group_room

NO_LIMIT = 9223372036854771712  # as version 1 writes it
JOB = "slurm/uid_1/job_7"


@pytest.mark.parametrize(
    ("groups", "limits", "room"),
    [
        (f"0::/{JOB}/step_0", {JOB: 1000, f"{JOB}/step_0": "max"}, 900),
        ("0::/", {"": 500}, 400),
        (
            f"5:cpu,cpuacct:/\n4:memory:/{JOB}/step_0\n1:name=systemd:/x\n0::/x",
            {"memory": NO_LIMIT, f"memory/{JOB}": 1000, f"memory/{JOB}/step_0": NO_LIMIT},
            900,
        ),
        ("4:memory:/docker/abc", {"memory": 700}, 600),
        ("4:cpuset,memory:/a", {"cpuset,memory/a": 50}, 0),
        ("4:memory:/a\n0::/a", {}, None),
    ],
    ids=["v2 job", "v2 container", "v1 job", "v1 container", "v1 joined and full", "no limit"],
)
def test_the_tightest_limit_above_the_process_counts(tmp_path, groups, limits, room):
    (tmp_path / "cgroup").write_text(groups + "\n")
    for name, limit in limits.items():
        folder, old = tmp_path / name, "memory" in name
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ("memory.limit_in_bytes" if old else "memory.max")).write_text(f"{limit}\n")
        (folder / "memory.stat").write_text("rss 1\ntotal_rss 100\n" if old else "anon 100\n")
    assert min(_control_group_room(tmp_path / "cgroup", tmp_path), default=None) == room

import pytest

from tests.support.processes import command, environment


@pytest.mark.parametrize("own", ["flows/__init__.py", "flows.py", "tasks.py"])
def test_a_users_own_module_that_hides_ours_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("raise RuntimeError('imported')")
    entry_point = "import sys, tsallis_water; sys.exit(tsallis_water.main())"
    done = command("python", "-c", entry_point, "--help", env=environment(tmp_path), cwd=tmp_path)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert own.removesuffix("/__init__.py") + " hides the package" in done.stderr

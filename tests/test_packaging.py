import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
SETUPTOOLS = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["setuptools"]


def test_every_source_and_resource_file_would_be_in_the_wheel():
    shipped = set()
    for package in SETUPTOOLS["packages"]:
        folder = ROOT.joinpath(*package.split(".")[1:])
        patterns = ["*.py", *SETUPTOOLS["package-data"].get(package, [])]
        shipped |= {path for pattern in patterns for path in folder.glob(pattern)}
    present = {path for name in ("app", "core", "resources") for path in (ROOT / name).rglob("*.*")}
    assert {path for path in present if "__pycache__" not in path.parts and path.name[0] != "."} == shipped

"""Set up whatever is missing and run every check: python3 scripts/check.py [PYTEST OPTIONS]"""

import os
import shutil
import subprocess
import sys

from environment import BIN, QT, ROOT, SOUND, TESTING, provide_environment, provide_system_packages

TYPES = ROOT / "build" / "types"


def mirror_package() -> None:
    """mypy and import-linter know nothing of setuptools' `package-dir`, so give them the installed layout."""
    shutil.rmtree(TYPES, ignore_errors=True)
    for folder in ("app", "core"):
        shutil.copytree(ROOT / folder, TYPES / "notelift" / folder, ignore=shutil.ignore_patterns("__pycache__"))


def main() -> int:
    provide_system_packages(QT + SOUND + TESTING)
    provide_environment("dev")
    mirror_package()
    checks = [
        (["ruff", "check", "."], {}),
        (["ruff", "format", "--check", "."], {}),
        (["mypy", "-p", "notelift"], {"MYPYPATH": str(TYPES)}),
        (["lint-imports"], {"PYTHONPATH": str(TYPES)}),
        (["pytest", "--numprocesses=2", "--dist=worksteal", *sys.argv[1:]], {}),
    ]
    failed = []
    for (tool, *arguments), variables in checks:
        print(f"== {tool} {' '.join(arguments)}", flush=True)
        if subprocess.run([BIN / tool, *arguments], cwd=ROOT, env=os.environ | variables, check=False).returncode:
            failed.append(tool)
    if failed:
        print(f"Failed: {', '.join(failed)}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())

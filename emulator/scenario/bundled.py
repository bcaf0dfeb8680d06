"""The scenarios that come with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel holds them inside the package, and a clone beside it.
FOLDER = _PACKAGE / "scenarios" if (_PACKAGE / "scenarios").is_dir() else _PACKAGE.parent / "scenarios"


def bundled_files() -> dict[str, Path]:
    """Each file by its name, which for one in a subfolder is like `papers/x`."""
    files = {
        file.relative_to(FOLDER).as_posix().removesuffix(".yaml"): file for file in FOLDER.rglob("*.yaml")
    }
    return dict(sorted(files.items(), key=lambda item: ("/" in item[0], item[0])))


def bundled_scenarios() -> dict[str, str]:
    """Each name with its description: the comment on the file's first line."""
    first_lines = {name: file.read_text("utf-8").partition("\n")[0] for name, file in bundled_files().items()}
    return {name: line.lstrip("# ") if line.startswith("#") else "" for name, line in first_lines.items()}

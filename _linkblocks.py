"""Starts the linkblocks command. It stands outside `blocks` and `systems`, since a user's own file may hide either."""

from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path

#: Each package, and a file by which another copy of it, as in a clone, is known.
_PACKAGES = {"blocks": "core/version.py", "systems": "catalogue/recipe.py"}


def hidden_packages(folder: Path | None = None) -> list[str]:
    """A message for each package that is hidden from a script in that folder, or by default from this process."""
    specs = (PathFinder.find_spec(name, [str(folder)]) if folder else find_spec(name) for name in _PACKAGES)
    return [
        f"{path} hides the package {spec.name!r} from Python. Rename it, to my_{path.name} for example"
        for spec in specs
        if spec and (path := _users_path(spec))
    ]


def _users_path(spec: ModuleSpec) -> Path | None:
    if not spec.origin:  # a folder without __init__.py hides nothing
        return None
    path = Path(spec.origin).parent if spec.submodule_search_locations else Path(spec.origin)
    is_ours = path == Path(__file__).with_name(spec.name) or (path / _PACKAGES[spec.name]).is_file()
    return None if is_ours else path


def require_packages(is_command: bool) -> None:
    """Stop before a user's file is run in place of a package. The command stops with one line."""
    if messages := ". ".join(hidden_packages()):
        raise SystemExit(f"linkblocks: {messages}") if is_command else ImportError(messages)


def main() -> int:
    require_packages(is_command=True)
    from systems import cli

    return cli.main()

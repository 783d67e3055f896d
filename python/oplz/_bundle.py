"""A model's files, packed for a machine that shares no disk with this one."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

# The files that may name others.
TEXTS = (".mod", ".dat", ".js", ".ops")
NAME = re.compile(rb"""["']([^"'\n]{0,200}\.[A-Za-z]\w{0,7})["']""")


@dataclass(frozen=True)
class Bundle:
    """Files and folders, by their paths from `root`."""

    root: Path
    files: dict[str, bytes]
    folders: set[str]

    @classmethod
    def of(cls, given: Iterable[Path], allowed: Iterable[Path], named: Iterable[str]) -> "Bundle":
        """The given files and folders, of which the first is the model, and each file that they or `named` name.

        A model reaches only the folders of its files and those that are `allowed`, so nothing else is packed.
        """
        given = [absolute(path) for path in given]
        homes = [path if path.is_dir() else path.parent for path in given]
        reach = [folder.resolve() for folder in [*homes, *map(absolute, allowed)]]
        pending = [file for path in given for file in (within(path) if path.is_dir() else [path])]
        files: dict[Path, bytes] = {}
        folders = {*homes, *map(absolute, allowed)}

        def look_for(names: Iterable[str], beside: Iterable[Path]) -> None:
            for path in (absolute(folder / name) for name in names if "\0" not in name for folder in beside):
                if os.path.isdir(path.parent) and any(path.resolve().is_relative_to(folder) for folder in reach):
                    # A file that is not there yet may be one that the model writes.
                    folders.add(path.parent)
                    pending.extend([path] if os.path.isfile(path) else [])

        look_for(named, homes)
        while pending:
            if (file := pending.pop()) not in files:
                files[file] = file.read_bytes()
                names = set(NAME.findall(files[file])) if file.suffix.lower() in TEXTS else set()
                look_for((os.fsdecode(name).replace("\\\\", "/") for name in names), {file.parent, homes[0]})
        root = Path(os.path.commonpath(folders))
        return cls(
            root,
            {os.path.relpath(file, root): content for file, content in files.items()},
            {os.path.relpath(folder, root) for folder in folders},
        )

    def place(self, path: str | os.PathLike[str]) -> str:
        """The path of one of its files from the folder that it is unpacked into."""
        return os.path.relpath(absolute(path), self.root)

    def unpack(self, folder: Path) -> None:
        for name in self.folders | {os.path.dirname(name) for name in self.files}:
            (folder / name).mkdir(parents=True, exist_ok=True)
        for name, content in self.files.items():
            (folder / name).write_bytes(content)

    def changes(self, folder: Path, home: Path) -> dict[str, bytes]:
        """The files that are new or changed since it was unpacked, by their paths from `home`."""
        contents = {file: file.read_bytes() for file in within(folder)}
        return {
            os.path.relpath(file, home): content
            for file, content in contents.items()
            if self.files.get(os.path.relpath(file, folder)) != content
        }


def absolute(path: str | os.PathLike[str]) -> Path:
    return Path(os.path.abspath(path))


def within(folder: Path) -> Iterator[Path]:
    """The files under a folder, but for hidden folders, such as git's."""
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith(".")]
        yield from (path for name in names if (path := Path(parent, name)).is_file())

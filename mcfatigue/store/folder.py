"""The files of a store, on a disk or behind an fsspec URL. Keys are paths with `/`."""

import os
import shutil
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path

from mcfatigue.errors import InputError

Location = str | os.PathLike[str]
_BATCH = 64


class LocalFolder:
    """Files are replaced in one step, so a reader never sees half of one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.location = str(path)

    def entries(self) -> list[str]:
        try:
            return [entry.name for entry in self.path.iterdir()]
        except FileNotFoundError:
            return []

    def read(self, key: str) -> bytes | None:
        try:
            with open(f"{self.location}/{key}", "rb") as file:  # noqa: PTH123
                return file.read()
        except (FileNotFoundError, NotADirectoryError):
            return None

    def read_many(self, keys: Iterable[str]) -> Iterator[bytes | None]:
        return map(self.read, keys)

    def write(self, files: Mapping[str, bytes], *, durable: bool = False) -> None:
        """In order. With `durable`, each is on the disk before the next is begun."""
        for key, content in files.items():
            # Plain strings: pathlib would cost as much as the write.
            target = f"{self.location}/{key}"
            try:
                _replace(target, content, durable)
            except FileNotFoundError:
                Path(target).parent.mkdir(parents=True, exist_ok=True)
                _replace(target, content, durable)
            if durable:
                _sync(Path(target).parent)

    def remove(self, keys: Iterable[str]) -> None:
        """Files or folders, for good, if they are there."""
        parents = set()
        for key in keys:
            path = self.path / key
            with suppress(FileNotFoundError):
                shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
                parents.add(path.parent)
        for parent in parents:
            _sync(parent)

    def flush(self, keys: Iterable[str]) -> None:
        """Return when these files, and the folders that name them, are on the disk."""
        parents = {self.path}
        # Threads let the file system commit many files at once.
        with ThreadPoolExecutor(16) as threads:
            for batch in _batches(keys):
                paths = [self.path / key for key in batch]
                list(threads.map(_sync, paths))
                parents.update(path.parent for path in paths)
        for parent in parents | {parent.parent for parent in parents}:
            _sync(parent)


class RemoteFolder:
    """Object stores replace an object in one step, and have kept it when the request returns."""

    def __init__(self, url: str) -> None:
        from fsspec.core import url_to_fs

        self.location = url.rstrip("/")
        try:
            self._files, self._root = url_to_fs(self.location)
        except (ImportError, ValueError) as error:
            raise InputError(
                f"Cannot use {url}: {error}. Check the URL, and install the fsspec package for it."
            ) from None

    def entries(self) -> list[str]:
        self._files.invalidate_cache()
        if self._files.isfile(self._root):
            raise NotADirectoryError(self.location)
        try:
            listed = self._files.ls(self._root, detail=False)
        except FileNotFoundError:
            return []
        return [name.rstrip("/").rpartition("/")[2] for name in listed]

    def read(self, key: str) -> bytes | None:
        return next(self.read_many([key]))

    def read_many(self, keys: Iterable[str]) -> Iterator[bytes | None]:
        for batch in _batches(keys):
            # Unlike `cat`, this does not take a [ or * in the path for a pattern.
            paths, whole = [f"{self._root}/{key}" for key in batch], [None] * len(batch)
            for content in self._files.cat_ranges(paths, whole, whole, on_error="return"):
                if isinstance(content, FileNotFoundError):
                    yield None
                elif isinstance(content, Exception):
                    raise content
                else:
                    yield content

    def write(self, files: Mapping[str, bytes], *, durable: bool = False) -> None:
        paths = {f"{self._root}/{key}": content for key, content in files.items()}
        if not self._files.async_impl:
            for parent in {path.rpartition("/")[0] for path in paths}:
                self._files.makedirs(parent, exist_ok=True)
        if durable:
            for path, content in paths.items():
                self._files.pipe_file(path, content)
        elif paths:
            self._files.pipe(paths)

    def remove(self, keys: Iterable[str]) -> None:
        self._files.invalidate_cache()
        for key in keys:
            for path in self._files.find(f"{self._root}/{key}"):
                self._files.rm_file(path)

    def flush(self, keys: Iterable[str]) -> None:
        pass

    def discard(self) -> None:
        with suppress(FileNotFoundError):
            self._files.rm(self._root, recursive=True)


Folder = LocalFolder | RemoteFolder


def locate(location: Location) -> Folder:
    text = os.fspath(location).removeprefix("file://")
    if not text:
        raise InputError("The name of the store is empty. Give one, such as result.zarr.")
    return RemoteFolder(text) if "://" in text else LocalFolder(Path(text).expanduser().absolute())


def _batches(keys: Iterable[str]) -> Iterator[list[str]]:
    remaining = iter(keys)
    while batch := list(islice(remaining, _BATCH)):
        yield batch


def _replace(target: str, content: bytes, durable: bool) -> None:
    draft = f"{target}.partial"
    with open(draft, "wb") as file:  # noqa: PTH123
        file.write(content)
        if durable:
            file.flush()
            os.fsync(file.fileno())
    os.replace(draft, target)  # noqa: PTH105


def _sync(path: Path) -> None:
    if path.is_dir():
        # Windows and some network file systems cannot sync a folder.
        with suppress(OSError):
            _fsync(path, os.O_RDONLY)
    else:
        _fsync(path, os.O_RDWR if os.name == "nt" else os.O_RDONLY)


def _fsync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)

"""What a store holds, kept twice so that one damaged file loses nothing."""

import json
from dataclasses import asdict, dataclass, field
from typing import Any
from zlib import crc32

from mcfatigue.errors import InputError
from mcfatigue.store.encoding import json_bytes
from mcfatigue.store.folder import Folder
from mcfatigue.store.parts import StageParts

FORMAT_VERSION = 1
# Holds all that is not a result: the manifest, and the state of the run.
PRIVATE = ".mcfatigue"
_COPIES = (f"{PRIVATE}/manifest.json", f"{PRIVATE}/manifest-copy.json")


@dataclass(frozen=True)
class Manifest:
    # See `store.identity`.
    identity: dict[str, Any]
    sizes: dict[str, int]
    versions: dict[str, str]
    stages: list[StageParts]
    # Stage -> the stages whose outputs its function was made from.
    sources: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    complete: bool = False
    # Once complete, the CRC-32 of every file that is not a part.
    checksums: dict[str, int] = field(default_factory=dict)

    def files(self) -> dict[str, bytes]:
        body = asdict(self)
        document = {"format_version": FORMAT_VERSION, "body": body, "crc32": _checksum(body)}
        return dict.fromkeys(_COPIES, json_bytes(document))


def read_manifest(folder: Folder) -> Manifest | None:
    """None if there is no store yet; `InputError` if something else is in its place."""
    if not set(require_ours(folder)) - {PRIVATE} and not any(folder.read_many(_COPIES)):
        return None
    formats = set()
    for content in folder.read_many(_COPIES):
        try:
            document = json.loads(content or b"")
            body = document["body"]
            if document["crc32"] != _checksum(body):
                continue
            if document["format_version"] == FORMAT_VERSION:
                return Manifest(**body | {"stages": [*map(StageParts.from_json, body["stages"])]})
            formats.add(document["format_version"])
        except (ValueError, LookupError, TypeError):
            continue
    if formats:
        raise InputError(
            f"{folder.location} has store format {formats.pop()}, and this mcfatigue reads format "
            f"{FORMAT_VERSION}. Upgrade mcfatigue."
        )
    raise InputError(
        f"{folder.location} has lost both copies of its manifest, so nothing in it can be "
        "verified. Restore it from a backup, or run the study again with --overwrite."
    )


def require_manifest(folder: Folder) -> Manifest:
    if (manifest := read_manifest(folder)) is None:
        raise InputError(
            f"There is no store at {folder.location}. Check the name, or make one with "
            "`mcfatigue run`."
        )
    return manifest


def require_ours(folder: Folder) -> list[str]:
    """The entries of a folder that is a store, empty or absent."""
    try:
        entries = folder.entries()
    except NotADirectoryError:
        raise InputError(
            f"{folder.location} is a file, or inside one, and a store is a folder. Name a .zarr "
            "folder."
        ) from None
    except OSError as error:
        raise InputError(f"Cannot read {folder.location}: {error.strerror or error}.") from None
    if entries and PRIVATE not in entries:
        raise InputError(
            f"{folder.location} holds files, and is not a mcfatigue store. It was left as it is. "
            "Name another folder."
        )
    return entries


def _checksum(body: Any) -> int:
    return crc32(json.dumps(body).encode())

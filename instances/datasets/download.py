"""Fetching pinned files, and keeping the country that is made of them."""

import contextlib
import hashlib
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from regionopt.instances.reading.readers import read_country
from regionopt.instances.writing import replacing, write_country
from regionopt.model.country import Country
from regionopt.support.errors import InputError

# How long a server may stay silent.
_TIMEOUT_SECONDS = 30
# The wait before each retry.
_RETRY_DELAYS_SECONDS = (0.5, 1, 3)

BASE_URL = "https://raw.githubusercontent.com"
URL_SETTING, CACHE_SETTING = "REGIONOPT_DATA_URL", "REGIONOPT_CACHE"
# Raise this when a conversion changes, so that countries converted earlier are not used.
_CONVERSION = 2
_CHECKSUM_FILE = "contents.sha256"


class Pinned(NamedTuple):
    """A file at one commit of a repository (``owner/name/commit``), and its SHA-256 digest."""

    repository: str
    path: str
    sha256: str


@dataclass(frozen=True)
class DataSet:
    """A real country: its publishers' files, how to convert them, and whom to credit."""

    name: str
    files: Mapping[str, Pinned]
    convert: Callable[[Mapping[str, Path]], Country]
    credit: str

    def load(self, base_url: str | None, cache: str | os.PathLike[str] | None) -> Country:
        """The country, from the cache if it is whole there. Prints the credit to standard error."""
        from platformdirs import user_cache_dir

        home = Path(cache or os.environ.get(CACHE_SETTING) or user_cache_dir("regionopt")).expanduser()
        pins = hashlib.sha256(repr((_CONVERSION, self.files)).encode()).hexdigest()
        converted = home / f"{self.name.lower().replace(' ', '_')}-{pins[:12]}"
        if not _is_intact(converted):
            print(f"Fetching and converting the {self.name} into {home}; this is done once.", file=sys.stderr)
            base = (base_url or os.environ.get(URL_SETTING) or BASE_URL).rstrip("/")
            paths = {key: _fetch(file, base, home / "downloads") for key, file in self.files.items()}
            _keep(replace(self.convert(paths), name=self.name, credit=self.credit), converted)
        print(self.credit, file=sys.stderr)
        return read_country(converted)


def _fetch(file: Pinned, base: str, folder: Path) -> Path:
    import pooch

    url = f"{base}/{file.repository}/{quote(file.path)}"
    # The file's own name is what the readers' notes show.
    place = folder / file.sha256[:12]

    def retrieve() -> Path:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=1 << 16)
        return Path(pooch.retrieve(url, f"sha256:{file.sha256}", Path(file.path).name, place, downloader=downloader))

    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        place.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use the cache {folder.parent}: {error.strerror}; set {CACHE_SETTING}") from None
    try:
        for pause in _RETRY_DELAYS_SECONDS:
            try:
                return retrieve()
            except (OSError, ValueError) as error:
                if not _may_pass(error):
                    raise
                time.sleep(pause)
        return retrieve()
    except OSError as error:  # The errors of requests are among these.
        raise InputError(f"cannot download {url}: {_reason(error)}. {URL_SETTING} sets the address") from error
    except ValueError as error:
        raise InputError(f"{url} does not match its checksum, so it was discarded; try again later") from error
    finally:
        logger.setLevel(level)
        with contextlib.suppress(OSError):
            place.rmdir()


def _may_pass(error: Exception) -> bool:
    """A busy server, a lost connection or a wrong checksum (from a cut transfer) may; a missing file will not."""
    response = getattr(error, "response", None)
    return response is None or response.status_code >= 500 or response.status_code in (408, 429)


def _reason(error: OSError) -> str:
    if (response := getattr(error, "response", None)) is not None:
        return f"the server answered {response.status_code} {response.reason}"
    reasons = {
        "ChunkedEncodingError": "the transfer broke off",
        "ConnectionError": "there is no connection; are you offline?",
        "Timeout": f"there was no answer for {_TIMEOUT_SECONDS:g} seconds",
    }
    known = (reasons[kind.__name__] for kind in type(error).__mro__ if kind.__name__ in reasons)
    return next(known, str(error)).removesuffix(".")


def _keep(country: Country, folder: Path) -> None:
    try:
        with replacing(folder) as partial:
            write_country(country, partial)
            (partial / _CHECKSUM_FILE).write_text(_digest(partial))
            if not _is_intact(folder):
                shutil.rmtree(folder, ignore_errors=True)
    except InputError:
        if not _is_intact(folder):  # Else another process finished first.
            raise


def _is_intact(folder: Path) -> bool:
    try:
        return (folder / _CHECKSUM_FILE).read_bytes() == _digest(folder).encode()
    except OSError:
        return False


def _digest(folder: Path) -> str:
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("[!.]*.*")):
        if path.name != _CHECKSUM_FILE:
            digest.update(path.name.encode() + path.read_bytes())
    return digest.hexdigest()

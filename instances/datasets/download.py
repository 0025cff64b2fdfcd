"""Downloading pinned files, and caching the country that is converted from them."""

import contextlib
import hashlib
import logging
import os
import shutil
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

from regionopt.instances.reading.readers import read_country
from regionopt.instances.writing import replacing, write_country
from regionopt.model.country import Country
from regionopt.support.errors import InputError

BASE_URL = "https://raw.githubusercontent.com"
# The environment variables that replace that address, and the folder of the cache.
URL_SETTING = "REGIONOPT_DATA_URL"
CACHE_SETTING = "REGIONOPT_CACHE"

# Raise this when a conversion changes, so that countries converted earlier are not used.
_CONVERSION_VERSION = 3
_CHECKSUM_FILE = "contents.sha256"
# The number of a digest's hexadecimal digits in a folder's name.
_SHORT_DIGEST_LENGTH = 12

# How long a server may stay silent.
_TIMEOUT_SECONDS = 30
# The wait before each retry.
_RETRY_DELAYS_SECONDS = (0.5, 1, 3)
_CHUNK_BYTES = 2**16
# Worth a retry, like all errors of the server.
_TRANSIENT_CLIENT_ERRORS = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
# By the name of the error's class, since ``requests`` is imported only for a download.
_FAILURE_REASONS = {
    "ChunkedEncodingError": "the transfer broke off",
    "ConnectionError": "there is no connection; are you offline?",
    "Timeout": f"there was no answer for {_TIMEOUT_SECONDS:g} seconds",
}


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
        """The country, from the cache if it is intact there. Prints the credit to standard error."""
        from platformdirs import user_cache_dir

        cache_folder = Path(cache or os.environ.get(CACHE_SETTING) or user_cache_dir("regionopt")).expanduser()
        converted = cache_folder / self._folder_name()
        if not _is_intact(converted):
            print(f"Fetching and converting the {self.name} into {cache_folder}; this is done once.", file=sys.stderr)
            base_url = base_url or os.environ.get(URL_SETTING) or BASE_URL
            paths = {key: _fetch(file, base_url, cache_folder) for key, file in self.files.items()}
            country = replace(self.convert(paths), name=self.name, credit=self.credit)
            _store(country, converted)
        print(self.credit, file=sys.stderr)
        return read_country(converted)

    def _folder_name(self) -> str:
        """A name that changes with the files and with the version of the conversion."""
        inputs = repr((_CONVERSION_VERSION, self.files))
        digest = hashlib.sha256(inputs.encode()).hexdigest()
        slug = self.name.lower().replace(" ", "_")
        return f"{slug}-{digest[:_SHORT_DIGEST_LENGTH]}"


def _fetch(file: Pinned, base_url: str, cache_folder: Path) -> Path:
    """The path of a verified copy of a file, which is downloaded unless the cache has it."""
    url = f"{base_url.rstrip('/')}/{file.repository}/{quote(file.path)}"
    # Each file has a folder of its own, so that it can keep its name, which the readers' notes show.
    folder = cache_folder / "downloads" / file.sha256[:_SHORT_DIGEST_LENGTH]
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot use the cache {cache_folder}: {error.strerror}; set {CACHE_SETTING}") from None
    try:
        return _download_with_retries(url, file, folder)
    except OSError as error:  # The errors of requests are among these.
        raise InputError(f"cannot download {url}: {_failure_reason(error)}. {URL_SETTING} sets the address") from error
    except ValueError as error:
        raise InputError(f"{url} does not match its checksum, so it was discarded; try again later") from error
    finally:
        with contextlib.suppress(OSError):
            folder.rmdir()  # Succeeds only if a failure left it empty.


def _download_with_retries(url: str, file: Pinned, folder: Path) -> Path:
    for delay in _RETRY_DELAYS_SECONDS:
        try:
            return _download(url, file, folder)
        except (OSError, ValueError) as error:
            if not _is_transient(error):
                raise
            time.sleep(delay)
    return _download(url, file, folder)


def _download(url: str, file: Pinned, folder: Path) -> Path:
    import pooch

    downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS, chunk_size=_CHUNK_BYTES)
    with _only_warnings(pooch.get_logger()):
        return Path(pooch.retrieve(url, f"sha256:{file.sha256}", Path(file.path).name, folder, downloader=downloader))


@contextlib.contextmanager
def _only_warnings(logger: logging.Logger) -> Iterator[None]:
    level = logger.level
    logger.setLevel(logging.WARNING)
    try:
        yield
    finally:
        logger.setLevel(level)


def _is_transient(error: Exception) -> bool:
    """Whether a retry may help: for a busy server, a lost connection or a wrong checksum, but not a missing file."""
    response = getattr(error, "response", None)
    if response is None:
        return True
    status: int = response.status_code
    return status >= HTTPStatus.INTERNAL_SERVER_ERROR or status in _TRANSIENT_CLIENT_ERRORS


def _failure_reason(error: OSError) -> str:
    response = getattr(error, "response", None)
    if response is not None:
        return f"the server answered {response.status_code} {response.reason}"
    for error_class in type(error).__mro__:
        if error_class.__name__ in _FAILURE_REASONS:
            return _FAILURE_REASONS[error_class.__name__]
    return str(error).removesuffix(".")


def _store(country: Country, folder: Path) -> None:
    """Write a country with its checksum, in place of a damaged copy if there is one."""
    try:
        with replacing(folder) as partial:
            write_country(country, partial)
            (partial / _CHECKSUM_FILE).write_text(_digest(partial))
            if not _is_intact(folder):
                shutil.rmtree(folder, ignore_errors=True)
    except InputError:
        # An intact folder means that another process finished first.
        if not _is_intact(folder):
            raise


def _is_intact(folder: Path) -> bool:
    try:
        return (folder / _CHECKSUM_FILE).read_bytes() == _digest(folder).encode()
    except OSError:
        return False


def _digest(folder: Path) -> str:
    """The SHA-256 digest of the names and contents of a folder's files, other than hidden ones and the checksum."""
    digest = hashlib.sha256()
    for path in sorted(folder.rglob("[!.]*.*")):
        if path.name != _CHECKSUM_FILE:
            digest.update(path.name.encode())
            digest.update(path.read_bytes())
    return digest.hexdigest()

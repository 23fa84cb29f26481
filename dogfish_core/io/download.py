"""The agencies' public survey files, fetched from fixed commits and checked."""

import hashlib
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path

import pooch
import requests

from dogfish_core.errors import DogfishError

BASE_URL = "https://raw.githubusercontent.com"
MAX_WAIT_S = 60  # a server that asks for longer is left alone
_WORTH_REPEATING = (408, 425, 429)  # and every 5xx
_DFO = "PopulationEcologyDivision/RVSurveyData/af02138d51c91f6e340ea9c1f7604b76b9640cdf/data"
_KEYRUN = "NOAA-EDAB/ms-keyrun/10210a9fc29681798c353551aa597eeaee7bc8c9/data-raw/data"
_REQUESTS = "NOAA-EDAB/data-requests/aed1b552e90c95d9a277a793bb06d8f3b82cf80f"


@dataclass(frozen=True)
class Remote:
    """A file's path below the base URL, and its SHA-256 or, where only that is known, its git blob id."""

    path: str
    checksum: str

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    def matches(self, file: Path) -> bool:
        """Whether a local file is this one."""
        content = file.read_bytes()
        blob_id = hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()
        return self.checksum in (hashlib.sha256(content).hexdigest(), blob_id)


SURVEY_FILES = (
    Remote(f"{_DFO}/GSINF.rda", "279642b93b57ab3f180fddde6eeb3f7dd5604f585c225c510e55ef56e6d61cca"),
    Remote(f"{_DFO}/GSCAT.rda", "cd17d40741598ffa0837c12d886e0807a6fe688ae89f38c2261b8b6d1253444f"),
    Remote(f"{_DFO}/GSMISSIONS.rda", "c3793c7de387588beba1e10780dd9752634a20f8cacc1d7733d0a799e719f35c"),
    Remote(f"{_DFO}/GSSTRATUM.rda", "f95553a76b7e8204d00a29e3c602ad312bb020499159b1fe34b1bea9ce3faf00"),
    Remote(f"{_DFO}/dataLF.rda", "5426e0730e47018e98646f5005899d177e5e8532c96b65a5e15fd939edf06d44"),
    Remote(
        f"{_REQUESTS}/GMRI/DiFiore_survey/survdat.rds",
        "7fda0e5f9c1ea3433e17c8902f43315d8b470cc695c6a6e06545c916deb329df",
    ),
    Remote(f"{_KEYRUN}/survdat_Bigelow.RData", "f1977f7405a538b7c00cdf4b43afb4ed66ad1dc9dd7c028aa2cfda8403e85010"),
)
# Untried. NOAA's script pulls it as it does the Bigelow file, but for 1968-2008 and with calibrated totals.
EARLY_LENGTHS = Remote(f"{_KEYRUN}/survdat_Albatross.RData", "bba20421404b62bcc5f9296c0bfca05ac06c0c62")


@dataclass(frozen=True)
class _Failure:
    cause: str
    remedy: str = "check the network and run again"
    final: bool = False  # another try would end the same way
    wait_s: float = 0.0  # what the server asked for


def fetch(remote: Remote, folder: Path, base_url: str = BASE_URL, retries: int = 3) -> bool:
    """Put a checked copy in `folder`; False if it was already there. A failure leaves no file, not even a part."""
    target, url = folder / remote.name, f"{base_url.rstrip('/')}/{remote.path}"
    if target.exists():
        if not remote.matches(target):
            raise DogfishError(
                f"{target}: is there already, but is not the public file; move it, or choose another folder"
            )
        return False
    tries = 1
    while failure := _try(remote, url, target):
        if failure.final or tries > retries:
            raise DogfishError(
                f"could not get {url}{f' in {tries} tries' if tries > 1 else ''} ({failure.cause}); {failure.remedy}, "
                f"or save the file in {folder} by hand. Files already fetched are kept"
            )
        time.sleep(max(failure.wait_s, min(tries, 10)))
        tries += 1
    return True


def _try(remote: Remote, url: str, target: Path) -> _Failure | None:
    partial = target.with_name(f".{uuid.uuid4().hex}.part")  # not from tempfile, whose files only their owner can read
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        pooch.HTTPDownloader(progressbar=True, timeout=30, chunk_size=1 << 16)(url, str(partial), None)
        if not remote.matches(partial):
            return _Failure("its checksum is wrong")
        partial.replace(target)
    except requests.RequestException as error:
        return _diagnosed(error)
    except OSError as error:
        raise DogfishError(f"cannot write {target} ({error.strerror}); make room, or choose another folder") from None
    finally:
        with suppress(OSError):
            partial.unlink()
    return None


def _diagnosed(error: requests.RequestException) -> _Failure:
    if isinstance(error, requests.HTTPError) and error.response is not None:
        return _answered(error.response)
    if isinstance(error, requests.exceptions.SSLError):  # a kind of ConnectionError, so it comes first
        remedy = "check the clock; behind a proxy that inspects TLS, set REQUESTS_CA_BUNDLE to its certificate"
        reason = getattr(error.args[0], "reason", error) if error.args else error
        return _Failure(f"TLS failed: {reason}", remedy, final="EOF" not in str(error))
    if isinstance(error, requests.exceptions.ProxyError):
        return _Failure("no connection through the proxy", "check HTTPS_PROXY and run again")
    if isinstance(error, requests.Timeout) or "timed out" in str(error):
        return _Failure("the server did not answer in time")
    if isinstance(error, ValueError):
        return _Failure(str(error), "check --base-url", final=True)
    return _Failure("no connection" if isinstance(error, requests.ConnectionError) else str(error))


def _answered(response: requests.Response) -> _Failure:
    status, wait_s = response.status_code, _retry_after_s(response.headers.get("Retry-After", "").strip())
    cause = f"the server answered {status} {response.reason}"
    if status < 500 and status not in _WORTH_REPEATING and not (status == 403 and wait_s):  # GitHub's rate limit
        return _Failure(cause, "check --base-url if you gave one", final=True)
    if wait_s > MAX_WAIT_S:
        return _Failure(f"{cause}, and asks for a wait of {wait_s:,.0f} s", "run again after that", final=True)
    return _Failure(cause, "run again later", wait_s=wait_s)


def _retry_after_s(header: str) -> float:
    """The header holds seconds or a date (RFC 9110, section 10.2.3)."""
    if header.isdecimal():
        return float(header)
    with suppress(ValueError, OverflowError):
        if date := parsedate_tz(header):
            return max(mktime_tz(date) - time.time(), 0.0)
    return 0.0

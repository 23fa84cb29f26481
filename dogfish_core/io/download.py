"""The agencies' public survey and catch files, fetched from fixed commits and checked."""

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
DFO_2025 = "dfo_2025"
_DFO_2025 = "Maritimes/RVSurveyData/eb332ce07e0f749858263a8598247ef0b89755d9/data"
_FAO = "cran/fishstat/992510e16f49626cd15b9021550810673c72363f/data"
_KEYRUN = "NOAA-EDAB/ms-keyrun/10210a9fc29681798c353551aa597eeaee7bc8c9/data-raw/data"
_REQUESTS = "NOAA-EDAB/data-requests/aed1b552e90c95d9a277a793bb06d8f3b82cf80f"
_FISHGLOB = "sformel-usgs/FishGlob_data"


@dataclass(frozen=True)
class Remote:
    """A file's path below the base URL, and its SHA-256 or, where only that is known, its git blob id."""

    path: str
    checksum: str
    subfolder: str = ""  # for a file whose name another edition has, or says too little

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
MORE_FILES = (
    Remote(f"{_DFO_2025}/GSINF.rda", "c5b817276899067626da2248b3f53194dd40b3b35d08dfb1def1afe12f622bb8", DFO_2025),
    Remote(f"{_DFO_2025}/GSCAT.rda", "f5f93c13793fbcf6657d852d6d46a4a59c362cec22f1a2065b24a503ba81bc8b", DFO_2025),
    Remote(f"{_DFO_2025}/GSMISSIONS.rda", "9c1880f086b2e7592da8d6b315d7fbb5d184316475aef19f4a5615ee5cb86d8c", DFO_2025),
    Remote(f"{_DFO_2025}/GSSTRATUM.rda", "a9df9e30591053a6bd783019468466072d1af166a4b41436f1e297809865c72d", DFO_2025),
    Remote(f"{_DFO_2025}/dataLF.rda", "f2448c6f10c0e7da8b42c5e884a251039aa8bdc24d56a5e96144481dd06c7b0b", DFO_2025),
    Remote(f"{_FAO}/capture.RData", "2e87eb64fbf325e52502dbe3da63790e2aac84a2c2ae3852855898f00d84bee7", "fao"),
    Remote(f"{_FAO}/species.RData", "17af9a1593b4b5271546500385667c6d0e826b8f663b9e67e868112703754ddc", "fao"),
    Remote(f"{_FAO}/country.RData", "bd11e3321142c6bd6a7dd9e968b8d53d36b87da8919eff0764ec2d561e58cb47", "fao"),
    Remote(
        "afredston/mid_atlantic_forecasts/d41ebcab6ec5fc3350a3a92de5cf410dc1b8c31c/processed-data/dogfish_prepped_data.zip",
        "0ed0a9b54170dc6e3661c75ed736aaa31d77303199d4846dbff8e720f8da9763",
    ),
    Remote(
        "NOAA-EDAB/stocksmart/92edaacd3dc32ac563046f932692ab8c39d064a6/data/stock_assessment_data.rda",
        "235d57e637d06cc3f0d3a9081a5f2c1daf2a992af4e507daa7d282864cbaa4d8",
    ),
    Remote(
        "NOAA-EDAB/ms-keyrun/10210a9fc29681798c353551aa597eeaee7bc8c9/data/realFisheryLencomp.rda",
        "a079be6c8eac75e6b00f4566dda54818faabc972a551c6146d4f2e36f49d4c98",
    ),
    Remote(
        f"{_REQUESTS}/NYBight-XYang/NYBstrata_lengths.rds",
        "700a28989271d1c065748a6ed95285086a69c49ecac90e1513941f244beae8d1",
    ),
)
MORE_RECORDS = (
    Remote(
        f"{_FISHGLOB}/3b279a1564f51998247baca95bc487a26c6ff2ce/modified_by_SF/raw_data/neus/"
        "22563_NEFSCWinterFisheriesIndependentBottomTrawlSurveyData.zip",
        "512cf16e38971c83a21e6d5d91c02fc02efd2f0c5a32559d3706e630062e6386",
    ),
    Remote(
        f"{_FISHGLOB}/4e098c3ffde98066cce2839537facf0e10b81cf6/outputs/Cleaned_data/GSL-S_clean.RData",
        "da214a907a2d1f48520a8c21b0192c6835188c7e098c98ccde2f5545ba458a79",
    ),
    Remote(
        "NOAA-EDAB/tech-doc/31bb0b6a45038b5bb4720967dd8e3278c0263f39/data/comland_meatwt_deflated.RData",
        "0f250a481a1d1ca21029b6d9ad26824e89cf624e2aa13d13901161dd0f43311a",
    ),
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
    target, url = folder / remote.subfolder / remote.name, f"{base_url.rstrip('/')}/{remote.path}"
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
                f"or save the file in {target.parent} by hand. Files already fetched are kept"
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

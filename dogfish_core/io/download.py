"""The agencies' public survey files, fetched from fixed commits and checked."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import pooch
import requests

from dogfish_core.errors import DogfishError

BASE_URL = "https://raw.githubusercontent.com"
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
# Untried: it is presumed to hold NEFSC's lengths for 1963-2008, laid out as the Bigelow file is.
EARLY_LENGTHS = Remote(f"{_KEYRUN}/survdat_Albatross.RData", "bba20421404b62bcc5f9296c0bfca05ac06c0c62")


def fetch(remote: Remote, folder: Path, base_url: str = BASE_URL, retries: int = 3) -> bool:
    """Put a checked copy in `folder`; False if it was already there. A failure leaves no file, not even a part."""
    target, url = folder / remote.name, f"{base_url.rstrip('/')}/{remote.path}"
    if target.exists():
        if not remote.matches(target):
            raise DogfishError(
                f"{target}: is there already, but is not the public file; move it, or choose another folder"
            )
        return False

    def download_and_check(url: str, partial: str, owner: pooch.Pooch) -> None:
        pooch.HTTPDownloader(progressbar=True, timeout=30, chunk_size=1 << 16)(url, partial, owner)
        if not remote.matches(Path(partial)):
            raise ValueError("its checksum is wrong")  # pooch tries again on this

    pooch.get_logger().setLevel("WARNING")
    source = pooch.Pooch(folder, "", {remote.name: None}, {remote.name: url}, retry_if_failed=retries)
    try:
        source.fetch(remote.name, downloader=download_and_check)
    except (ValueError, requests.RequestException) as error:
        cause = "no connection" if isinstance(error, requests.ConnectionError) else error
        raise DogfishError(
            f"could not get {url} in {retries + 1} tries ({cause}); check the network and run again, "
            f"or save the file in {folder} by hand. Files already fetched are kept"
        ) from None
    return True

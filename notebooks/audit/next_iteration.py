"""The next iteration beside the Canadian document, which recommends four of its changes and prints no result."""

from dogfish_core.pipeline import EarlierFits
from dogfish_core.report import Checks
from dogfish_core.studies.canada import Bridge

RECOMMENDED = ("two_areas", "sex_catchability", "tow_sample_sizes", "length_spread")


def audit(check: Checks, bridge: Bridge, earlier: EarlierFits) -> None:
    if not earlier.canadian:
        return check.do_not_apply()
    for change in RECOMMENDED:
        check.aside(
            change, basis="survey", done="Carried out here" if change in bridge.fits else "Not made in this run"
        )

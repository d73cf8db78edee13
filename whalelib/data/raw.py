"""Finding and fetching the plankton survey, which is not ours to ship."""

import os
from pathlib import Path

import pooch

from whalelib.files import cache_folder

SURVEY_FILE = "zooplankton_combined.csv"
SURVEY_URL = (
    "https://raw.githubusercontent.com/adamkemberling/CPR_Web_Explorer/"
    f"74d54cd839f344d5686b1cfe07b625efa86d2965/Data/{SURVEY_FILE}"
)
SURVEY_SHA256 = "af202092fe4fb83eed8dc2c83cf89998a9648868978398941e93cae04dfbc53d"


def local_file(name: str) -> Path | None:
    """The file of that name in the folder that ``WHALELIB_DATA`` names, if there is one."""
    folder = os.environ.get("WHALELIB_DATA")
    if not folder:
        return None
    if not Path(folder).is_dir():
        raise ValueError(f"WHALELIB_DATA names {folder}, which is not a folder")
    path = Path(folder).resolve() / name
    return path if path.is_file() else None


def find_survey() -> Path | None:
    """The survey file, from ``WHALELIB_DATA`` or an earlier download. This never downloads."""
    path = local_file(SURVEY_FILE) or cache_folder() / SURVEY_FILE
    if not path.is_file():
        return None
    if pooch.file_hash(str(path)) != SURVEY_SHA256:
        raise ValueError(
            f"{path} is not the pinned survey file: its checksum differs. "
            "Remove it and run `whalelib data download`"
        )
    return path


def download_survey(url: str = SURVEY_URL, sha256: str = SURVEY_SHA256) -> Path:
    """Fetch the survey into the cache, unless it is there. A damaged download is not kept."""
    pooch.get_logger().setLevel("WARNING")
    try:
        return Path(pooch.retrieve(url, sha256, SURVEY_FILE, cache_folder()))
    except ValueError:
        raise ValueError(f"the download from {url} is damaged: its checksum differs") from None
    except OSError as error:
        raise OSError(f"the download from {url} failed ({type(error).__name__}: {error})") from None

"""Formats that fogkit does not read: what each is, and what to export in its place."""

import re
from typing import NamedTuple

from fogkit.errors import DataError
from fogkit.io.formats.export import Start, WrongExportError
from fogkit.io.text.tables import NotAnExportError

_AS_TABLE = "save the samples as CSV or Parquet, with a column for each axis"
_UNPACK = "unpack it first"


class _Unread(NamedTuple):
    name: str
    advice: str
    first_bytes: bytes = b"(?!)"  # a regular expression; this one matches nothing
    suffixes: tuple[str, ...] = ()
    may_be_text: bool = False  # if not, a text that starts or is named like it is something else


_UNREAD = (
    _Unread(
        "a Git LFS pointer to the real file",
        "fetch the file itself with git lfs pull",
        rb"version https://git-lfs",
        may_be_text=True,
    ),
    _Unread(
        "an Avro file, such as an Empatica EmbracePlus writes",
        _AS_TABLE,
        b"Obj\x01",
        may_be_text=True,
    ),
    _Unread(
        "an Empatica E4's acceleration",  # each column starts with the time, and then the rate
        "replace its first two rows by the header acc_x,acc_y,acc_z, divide the values by 64 to "
        "get g, and give --rate-hz 32",
        rb"\W*(\d[\d:. -]{9,})([,;] ?\1){2}\s+(32(\.0+)?[,;\s]+){3}",
        may_be_text=True,
    ),
    _Unread(
        "an Axivity recording that was exported as WAV",
        "use the .cwa file",
        rb"(?s)RIFF.{4}WAVE.*Accel-X",
    ),
    _Unread(
        "an ActiGraph .agd file of counts in epochs",
        "use the .gt3x file, or export it as raw CSV from ActiLife",
        suffixes=(".agd",),
    ),
    _Unread("an SQLite database", _AS_TABLE, b"SQLite format 3"),
    _Unread(
        "an Xsens MT Manager log",
        "export it from MT Manager as text, with Acc_X to Acc_Z",
        b"\xfa\xff",
        (".mtb",),
    ),
    _Unread(
        "an Xsens MVN recording",
        "export each sensor's acceleration, with gravity in it, as CSV",
        rb"(?s).{0,400}<mvnx",
        (".mvn", ".mvnx"),
        may_be_text=True,
    ),
    _Unread(
        "a Delsys recording",
        "export it as CSV from Trigno Discover or the Delsys File Utility",
        suffixes=(".hpf", ".shpf", ".delsys"),
    ),
    _Unread(
        "an activPAL recording",
        "export the uncompressed acceleration, in g, as CSV from PALanalysis",
        suffixes=(".datx",),
    ),
    _Unread(
        "a raw APDM Opal log",
        "import it in Motion Studio, which writes an .h5 file",
        suffixes=(".apdm",),
    ),
    _Unread(
        "a McRoberts recording",
        "export the raw acceleration as CSV from the maker's software",
        suffixes=(".omx",),
    ),
    _Unread("a Parmay Matrix recording", _AS_TABLE, rb"(?s).{512}MDTC"),
    _Unread("a C3D motion-capture file", _AS_TABLE, rb"[\x02-\x05]\x50", (".c3d",)),
    _Unread("a Lab Streaming Layer file (XDF)", _AS_TABLE, b"XDF:"),
    _Unread("a Garmin FIT file", _AS_TABLE, rb"(?s).{8}\.FIT"),
    _Unread("a LabVIEW TDMS file", _AS_TABLE, b"TDSm"),
    _Unread("a BioSemi BDF file", "convert it to EDF", b"\xffBIOSEMI"),
    _Unread("a NumPy file", _AS_TABLE, b"\x93NUMPY", (".npz",)),
    _Unread("a Python pickle, which is unsafe to open", _AS_TABLE, rb"\x80[\x02-\x05]"),
    _Unread("an Arrow or Feather file", _AS_TABLE, b"ARROW1|FEA1"),
    _Unread("an R data file", _AS_TABLE, rb"RD[XA][23]\n|X\n\0\0\0"),
    _Unread("an SPSS file", _AS_TABLE, rb"\$FL[23]"),
    _Unread("an old MATLAB file", "save it again with save -v7", suffixes=(".mat",)),
    _Unread("a zip", "unpack it, or give it a name that ends in .zip", b"PK\x03\x04"),
    _Unread("a compressed archive", _UNPACK, rb"7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd"),
    _Unread("a tar archive", _UNPACK, rb"(?s).{257}ustar"),
)
_NO_SAMPLES = {
    "a video or a sound recording": rb"(?s).{4}ftyp|RIFF|\x1aE\xdf\xa3",
    "a picture": rb"\x89PNG|\xff\xd8\xff|GIF8",
    "a PDF document": rb"%PDF",
}
_STRUCTURED_TEXT = {
    "an ELAN file": r"(?s)\s*<.{0,500}ANNOTATION_DOCUMENT",
    "XML or HTML": r"\s*<[?!a-zA-Z]",
    "JSON": r'\s*(\{\s*"|\[\s*[\[{])',
}


def refusal(start: Start, *, is_text: bool) -> DataError | None:
    """Why a file that no format knows cannot be read, or None if it may be a plain table."""
    file = start.file
    for name, advice, first_bytes, suffixes, may_be_text in _UNREAD:
        named = file.name.lower().endswith(suffixes)
        if (named or re.match(first_bytes, start.raw)) and (may_be_text or not is_text):
            return WrongExportError(f"{file} appears to be {name}, which is not read; {advice}")
    for name, first_bytes in _NO_SAMPLES.items():
        if re.match(first_bytes, start.raw):
            return NotAnExportError(f"{file} is {name}; give the sensor's own file")
    if not is_text:
        return NotAnExportError(
            f"{file} is not text, nor a binary format that fogkit knows; export it from the "
            "device's software as CSV, with raw acceleration in a column for each axis"
        )
    for name, form in _STRUCTURED_TEXT.items():
        if re.match(form, start.text):
            advice = "give the sensor's file beside it" if "ELAN" in name else _AS_TABLE
            return NotAnExportError(f"{file} is {name}, and not a table of samples; {advice}")
    return None

"""Formats that fogkit does not read: what each is, and what to export in its place."""

import re

from fogkit.errors import DataError
from fogkit.io.formats.export import Start, WrongExportError
from fogkit.io.text.tables import NotAnExportError

_AS_TABLE = "save the samples as CSV or Parquet, with a column for each axis"
_MT_LOG = ("an Xsens MT Manager log", "export it from MT Manager as text, with Acc_X to Acc_Z")
_MVN = ("an Xsens MVN recording", "export each sensor's acceleration, with gravity in it, as CSV")
_C3D = ("a C3D motion-capture file", _AS_TABLE)
_NUMPY = ("a NumPy file", _AS_TABLE)

# Each table goes from a regular expression to the format's name and the advice.
_ANY_FILE_BY_START = {
    rb"version https://git-lfs": (
        "a Git LFS pointer to the real file",
        "fetch the file itself with git lfs pull",
    ),
    rb"Obj\x01": ("an Avro file, such as an Empatica EmbracePlus writes", _AS_TABLE),
    # Each column starts with the time, and then the rate.
    rb"\W*(\d[\d:. -]{9,})([,;] ?\1){2}\s+(32(\.0+)?[,;\s]+){3}": (
        "an Empatica E4's acceleration",
        "replace its first two rows by the header acc_x,acc_y,acc_z, divide the values by 64 to "
        "get g, and give --rate-hz 32",
    ),
    rb"(?s).{0,400}<mvnx": _MVN,
}
_BINARY_BY_SUFFIX = {
    "agd": (
        "an ActiGraph .agd file of counts in epochs",
        "use the .gt3x file, or export it as raw CSV from ActiLife",
    ),
    "s?hpf|delsys": (
        "a Delsys recording",
        "export it as CSV from Trigno Discover or the Delsys File Utility",
    ),
    "datx": (
        "an activPAL recording",
        "export the uncompressed acceleration, in g, as CSV from PALanalysis",
    ),
    "apdm": ("a raw APDM Opal log", "import it in Motion Studio, which writes an .h5 file"),
    "omx": (
        "a McRoberts recording",
        "export the raw acceleration as CSV from the maker's software",
    ),
    "mat": ("an old MATLAB file", "save it again with save -v7"),
    "mtb": _MT_LOG,
    "mvnx?": _MVN,
    "c3d": _C3D,
    "npz": _NUMPY,
}
_BINARY_BY_START = {
    rb"(?s)RIFF.{4}WAVE.*Accel-X": ("an Axivity recording saved as WAV", "use the .cwa file"),
    rb"SQLite format 3": ("an SQLite database", _AS_TABLE),
    rb"\xfa\xff": _MT_LOG,
    rb"(?s).{512}MDTC": ("a Parmay Matrix recording", _AS_TABLE),
    rb"[\x02-\x05]\x50": _C3D,
    rb"XDF:": ("a Lab Streaming Layer file (XDF)", _AS_TABLE),
    rb"(?s).{8}\.FIT": ("a Garmin FIT file", _AS_TABLE),
    rb"TDSm": ("a LabVIEW TDMS file", _AS_TABLE),
    rb"\xffBIOSEMI": ("a BioSemi BDF file", "convert it to EDF"),
    rb"\x93NUMPY": _NUMPY,
    rb"\x80[\x02-\x05]": ("a Python pickle, which is unsafe to open", _AS_TABLE),
    rb"ARROW1|FEA1": ("an Arrow or Feather file", _AS_TABLE),
    rb"RD[XA][23]\n|X\n\0\0\0": ("an R data file", _AS_TABLE),
    rb"\$FL[23]": ("an SPSS file", _AS_TABLE),
    rb"PK\x03\x04": ("a zip", "unpack it, or give it a name that ends in .zip"),
    rb"7z\xbc\xaf|Rar!|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd": (
        "a compressed archive",
        "unpack it first",
    ),
    rb"(?s).{257}ustar": ("a tar archive", "unpack it first"),
}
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
    kinds = [kind for form, kind in _ANY_FILE_BY_START.items() if re.match(form, start.raw)]
    if not is_text:  # a text that starts or is named like one of these is something else
        suffix = file.location.suffix[1:].lower()
        kinds += [kind for form, kind in _BINARY_BY_SUFFIX.items() if re.fullmatch(form, suffix)]
        kinds += [kind for form, kind in _BINARY_BY_START.items() if re.match(form, start.raw)]
    if kinds:
        name, advice = kinds[0]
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

"""What each public dataset adds to its files' columns: subjects, times, labels and metadata."""

from fogkit.io.publishers import daphnet, fogstar, hapt, mjff, stanford, turning, uschad

READERS = {
    "daphnet": daphnet.read,
    "fogstar": fogstar.read,
    "hapt": hapt.read,
    "mjff": mjff.read,
    "stanford": stanford.read,
    "turning": turning.read,
    "uschad": uschad.read,
}
# In these layouts every person's folder has the same file names.
REPEATS_FILE_NAMES = {"uschad"}

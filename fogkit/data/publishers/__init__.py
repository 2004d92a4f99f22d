"""What each public dataset adds to its files' columns: subjects, times, labels and metadata."""

from fogkit.data.publishers import daphnet, fogstar, mjff, stanford, turning

READERS = {
    "daphnet": daphnet.read,
    "fogstar": fogstar.read,
    "mjff": mjff.read,
    "stanford": stanford.read,
    "turning": turning.read,
}

"""One reader for each publisher's layout. A reader yields trials; ``assemble`` does the rest."""

from fogkit.data.readers import daphnet, fogstar, mjff, stanford, turning

READERS = {
    "daphnet": daphnet.read,
    "fogstar": fogstar.read,
    "mjff": mjff.read,
    "stanford": stanford.read,
    "turning": turning.read,
}

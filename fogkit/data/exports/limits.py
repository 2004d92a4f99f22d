"""The sizes past which a file is refused before it is read. The manual lists them."""

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 19, 4100  # 20 Hz and 4 kHz, with room for a drifting clock
MOST_FILE_BYTES = 100 * 10**9
MOST_WORKBOOK_BYTES = 200 * 10**6  # a workbook cannot be read in parts
MOST_ANNOTATION_BYTES = 100 * 10**6
MOST_LINE_BYTES = 100_000
MOST_DAYS = 100
MOST_VALUES_IN_MEMORY = 2 * 10**9  # samples × channels for chapters and training: 8 GB

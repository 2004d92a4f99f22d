# The people whom each fold of the benchmark tests: subject_folds(recordings, 4, seed=0).
format_version: 1
folds:
  tdcsfog:
    - ["082f01", "31d269", "364459", "48fd62", "54ee6e", "6a3e93", "7688c1", "79011a", "8db7dd", "9f85da", "af82b2", "c8e721", "eeaff0", "f2c8aa", "f62eec", "f686f0"]
    - ["02bc69", "194d1d", "231c3b", "2c98f7", "301ada", "4bb5d0", "4ca9b3", "4dc2f8", "51574c", "66341b", "93f49f", "a80ae4", "c85fdf", "e8919c", "e9fc55"]
    - ["19ea47", "24a59d", "251738", "2a39f8", "2d57c2", "4b39ac", "4ba1d3", "4f13b4", "516a67", "59f492", "743f4e", "87174c", "b19f77", "c7fee4", "d8836b"]
    - ["07285e", "220a17", "242a3e", "312788", "3b2403", "3b2b7a", "5c0b8a", "69cc45", "7eb666", "7fcee9", "a03db7", "bc3908", "c95ab0", "d9312a", "e39bc5", "fa8764"]
  daphnet:
    - ["S08"]
    - ["S02", "S06"]
    - ["S01", "S05"]
    - ["S03", "S07"]
  turning:
    - ["SUB03", "SUB12", "SUB13", "SUB16", "SUB19", "SUB24", "SUB28", "SUB30", "SUB31"]
    - ["SUB01", "SUB08", "SUB09", "SUB15", "SUB21", "SUB22", "SUB29", "SUB32", "SUB35"]
    - ["SUB04", "SUB06", "SUB07", "SUB11", "SUB14", "SUB17", "SUB20", "SUB34"]
    - ["SUB02", "SUB05", "SUB10", "SUB18", "SUB23", "SUB25", "SUB26", "SUB27", "SUB33"]

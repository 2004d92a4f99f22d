# The people whom each fold of the benchmark tests. They were dealt once, by frozen time.
format_version: 1
folds:
  tdcsfog:
    - ["P009ee11563", "P02e8454f57", "P03c9d8dbfa", "P052a913d06", "P08cb8d3129", "P099362b821", "P0df04e8431", "P1254c50add", "P12b66cf8f7", "P12d7397379", "P1475b8af0f", "P1e5f843874", "P2719e6273a", "P2d481ad987", "P382f4dc088", "P6e22817d93"]
    - ["P003f117e14", "P011322847a", "P024ba3ebd5", "P0330ea6680", "P0494003044", "P04b449020a", "P05e892544d", "P07bd2e7fbc", "P09575b5dae", "P0c98e4bfe5", "P0cbb7f4ed9", "P12f93693fe", "P1620f0ce71", "P1c9f1bb280", "Pbe2740b333"]
    - ["P06228cf84a", "P0727c3a6a8", "P08d6702e8a", "P08db3a6ad8", "P0b36680dd2", "P122a562d6a", "P150e8227fc", "P166bc81085", "P1bd0e597d5", "P1dd4eef29f", "P2cff5b9873", "P2d4c5f6c17", "P45b805c13d", "P59ba5bdf07", "P7f12b7cea1"]
    - ["P024418ba39", "P02edc527c0", "P0383be6b43", "P03bb0c0c46", "P03e7159bcc", "P0526a6a0fd", "P0561a4912c", "P06422a906e", "P066f785ce0", "P08e8e06116", "P08fbe142f9", "P0a89f859b5", "P0ee65f094c", "P2c90026a46", "P375beaf4dc", "P7a01af7b19"]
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

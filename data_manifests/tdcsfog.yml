format_version: 5
name: tdcsfog
title: Freezing-provoking walks in the laboratory (MJFF contest data)
reader: mjff
files: [train/tdcsfog/*.csv]
metadata_file: tdcsfog_metadata.csv
rate_hz: 128
units: {acc: m/s^2}
channels:
  lumbar_acc_v: -AccV # the file reads -1 g upright
  lumbar_acc_ml: AccML
  lumbar_acc_ap: -AccAP # the file reads positive when the wearer leans forward, so it points back
source:
  citation: Salomon et al. 2024, Nature Communications, doi:10.1038/s41467-024-49027-0
  url: https://doi.org/10.5281/zenodo.10959560
  licence: CC BY 4.0
  labelled_by: the study's clinicians, from video
  published: 833 trials, 62 people, 15.32 h
  unverified: >-
    The licence, the archive's name and address, and Kaggle's rules come from third parties and
    have not been checked against the publisher. The download has not been tried on Zenodo itself.
  downloads:
    - url: https://zenodo.org/records/10959560/files/Competition%20Dataset.zip?download=1
      file: tdcsfog.zip
      members: [train/tdcsfog/*.csv, tdcsfog_metadata.csv, events.csv]
  instructions: >-
    Download "Competition Dataset.zip" from https://doi.org/10.5281/zenodo.10959560,
    or the data of the Kaggle contest tlvmc-parkinsons-freezing-gait-prediction, whose rules
    forbid passing that copy on. Only train/tdcsfog,
    tdcsfog_metadata.csv and events.csv are needed.
book_subset:
  exclude: ["10e83d6550", "76c7edf878", "9a7a5e1df2", "a68f95a17d", "bfe8fee128", "ff92d9244d"]
  decimals: {acc: 4}
  counts:
    files: 827
    subjects: 62
    labelled_samples: 6576086
    frozen_samples: 1720334
    episodes: 1120
notes: >-
  The book's subset lacks the six longest trials, which hold 21% of all frozen time.
  Copies differ in their ids for the same people, so the subset names each person after their first
  trial, as in P003f117e14. The subset "all" has the ids of the copy that is read.

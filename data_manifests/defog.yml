format_version: 1
name: defog
title: Freezing-provoking tasks at home (MJFF contest data)
reader: mjff
files: [train/defog/*.csv, train/notype/*.csv]
metadata_file: defog_metadata.csv
rate_hz: 100
units: {acc: g}
channels:
  lumbar_acc_v: -AccV # the file reads -1 g upright
  lumbar_acc_ml: AccML
  lumbar_acc_ap: AccAP # the reverse of tdcsfog; see the notes
source:
  citation: Salomon et al. 2024, Nature Communications, doi:10.1038/s41467-024-49027-0
  url: https://doi.org/10.5281/zenodo.10959560
  licence: CC BY 4.0
  labelled_by: the study's clinicians, from video
  unverified: >-
    The licence, the archive's name and Kaggle's rules come from third parties and have not been
    checked against the publisher. So do the means of AccAP over the whole of each dataset.
    The reader has not been run on the real files.
  instructions: >-
    Download "Competition Dataset.zip" from https://doi.org/10.5281/zenodo.10959560,
    or the data of the Kaggle contest tlvmc-parkinsons-freezing-gait-prediction, whose rules
    forbid passing that copy on. Only train/defog,
    train/notype, defog_metadata.csv and events.csv are needed.
notes: >-
  A sample is labelled only where both Valid and Task are true. The notype files are labelled from
  events.csv, because in Zenodo's copy their Event column takes seconds for row numbers. The
  recorded edition does not use this dataset.
  The forward axis is inferred, and not documented by the publisher. People with Parkinson's disease
  lean forward, so an axis that points forward reads below zero on average. The mean of AccAP is
  about +0.18 g in tdcsfog, but -0.20 g in defog, and -0.13 g in the one real defog file that we saw.
  The sign of the sideways axis is not known.

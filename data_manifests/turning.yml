format_version: 5
name: turning
title: Turning in place for two minutes
reader: turning
files: ["SUB[0-9][0-9]_*.txt"]
metadata_file: PDFEinfo.csv # optional
rate_hz: 128
units: {acc: g, gyro: deg/s}
channels:
  shank_acc_v: ACC SI [g]
  shank_acc_ml: ACC ML [g]
  shank_acc_ap: ACC AP [g]
  shank_gyro_v: GYR SI [deg/s]
  shank_gyro_ml: GYR ML [deg/s]
  shank_gyro_ap: GYR AP [deg/s]
source:
  citation: Ribeiro De Souza et al. 2022, Front. Neurosci., doi:10.3389/fnins.2022.832463
  url: https://doi.org/10.6084/m9.figshare.14984667
  licence: CC BY 4.0
  labelled_by: the study's clinicians
  published: 71 turning trials, 35 people, and unlabelled standing trials
  unverified: >-
    The licence, address and checksum, the sensor's side and the filtering come from third parties
    and have not been checked against the publisher.
  downloads:
    - url: https://ndownloader.figshare.com/files/33413717
      file: IMU.zip
      checksum: md5:3b3ed59f0043b99bddcebb771be7599b
book_subset:
  exclude: ["*_standing"]
  without_metadata_file: true # the download probably lacks it
  decimals: {acc: 5, gyro: 3}
  counts:
    files: 71
    subjects: 35
    labelled_samples: 1090560
    frozen_samples: 206334
    episodes: 173
notes: >-
  One IMU on the more affected shank. The publisher's filtering is not causal, so these signals
  cannot show how early a live detector would react.

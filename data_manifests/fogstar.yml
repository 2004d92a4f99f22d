format_version: 1
name: fogstar
title: FoG-STAR, with manifestation and activity labels
reader: fogstar
files: [sensor_data.csv]
rate_hz: 60
units: {acc: g, gyro: deg/s}
orient_by_gravity: true # how x, y and z lie on the body is not known to us
channels:
  lumbar_acc_v: back_acc_x
  lumbar_acc_ml: back_acc_y
  lumbar_acc_ap: back_acc_z
  lumbar_gyro_v: back_gyro_x
  lumbar_gyro_ml: back_gyro_y
  lumbar_gyro_ap: back_gyro_z
  ankle_l_acc_v: ankleL_acc_x
  ankle_l_acc_ml: ankleL_acc_y
  ankle_l_acc_ap: ankleL_acc_z
  ankle_l_gyro_v: ankleL_gyro_x
  ankle_l_gyro_ml: ankleL_gyro_y
  ankle_l_gyro_ap: ankleL_gyro_z
  ankle_r_acc_v: ankleR_acc_x
  ankle_r_acc_ml: ankleR_acc_y
  ankle_r_acc_ap: ankleR_acc_z
  ankle_r_gyro_v: ankleR_gyro_x
  ankle_r_gyro_ml: ankleR_gyro_y
  ankle_r_gyro_ap: ankleR_gyro_z
  wrist_acc_v: wrist_acc_x
  wrist_acc_ml: wrist_acc_y
  wrist_acc_ap: wrist_acc_z
  wrist_gyro_v: wrist_gyro_x
  wrist_gyro_ml: wrist_gyro_y
  wrist_gyro_ap: wrist_gyro_z
source:
  citation: Borzì et al., Scientific Data, doi:10.1038/s41597-026-06645-1
  url: https://doi.org/10.5281/zenodo.16989602
  licence: CC BY 4.0
  labelled_by: the study's authors
  published: 22 people
  unverified: >-
    The address, the checksum and the unit of the time stamps come from third parties and have not
    been checked against the publisher. The reader has not met the real file.
  downloads:
    # The checksum is that of version 3, which is this record.
    - url: https://zenodo.org/records/17838806/files/sensor_data.csv?download=1
      file: sensor_data.csv
      checksum: md5:952a37ab147da35e6d4e7a1e9bac44cb
book_subset:
  counts: {subjects: 22}
notes: About 15% of the rows lack one or more sensors. The recorded edition does not use this dataset.

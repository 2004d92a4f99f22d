# Figures reported by Yang et al. (2023), Automatic detection and assessment of freezing of gait
# manifestations (preprint). Each key names its table or section. Its trembling stands under kinetic.
table_1: {not frozen: 85.38, frozen: 14.62, kinetic: 9.58, akinetic: 5.04} # percent of the time
table_2: # with windows of 4 s
  columns: [kinetic, akinetic, total]
  rows:
    XGBoost: [0.56, 0.81, 0.69]
    raw CNN: [0.33, 0.36, 0.34]
    scalogram CNN: [0.63, 0.77, 0.70]
    TCN: [0.74, 0.82, 0.78]
section_5_b:
  columns: [ICC, low, high]
  rows:
    "%TF": [0.96, 0.79, 0.99]
    "#FOG": [0.84, 0.55, 0.95]
    "%TF-T": [0.64, 0.16, 0.88]
    "%TF-A": [0.87, 0.63, 0.96]
section_5_c:
  recall: {not frozen: 0.94, kinetic: 0.42, akinetic: 0.71, stop: 0.63, sit: 0.86}

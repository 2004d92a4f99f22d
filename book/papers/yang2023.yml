# Figures reported by Yang et al. (2023), Automatic detection and assessment of freezing of gait
# manifestations (preprint). Each key names its table or section.
table_1: {people: 12, trembling: 9.58, akinetic: 5.04, never_akinetic: 4}
table_2:
  columns: [kinetic, akinetic, total] # the paper's first column is trembling
  rows:
    XGBoost, 1 s: [0.51, 0.82, 0.66]
    XGBoost, 2 s: [0.54, 0.81, 0.68]
    XGBoost, 4 s: [0.56, 0.81, 0.69]
    raw CNN, 1 s: [0.23, 0.21, 0.22]
    raw CNN, 2 s: [0.29, 0.27, 0.28]
    raw CNN, 4 s: [0.33, 0.36, 0.34]
    scalogram CNN, 1 s: [0.56, 0.79, 0.68]
    scalogram CNN, 2 s: [0.58, 0.58, 0.58]
    scalogram CNN, 4 s: [0.63, 0.77, 0.70]
    TCN, 1 s: [0.72, 0.83, 0.77]
    TCN, 2 s: [0.73, 0.82, 0.78]
    TCN, 4 s: [0.74, 0.82, 0.78]
section_5_a: {anova_p: 0.0002}
section_5_b:
  columns: [ICC, low, high, bias]
  rows:
    "%TF": [0.96, 0.79, 0.99, 2.42]
    "#FOG": [0.84, 0.55, 0.95, 5.83]
    "%TF-T": [0.64, 0.16, 0.88, 3.01]
    "%TF-A": [0.87, 0.63, 0.96, -0.59]
section_5_c:
  recall: {not frozen: 0.94, trembling: 0.42, akinetic: 0.71, stop: 0.63, sit: 0.86}
  stop_recall: {without freezing: 0.80, with freezing: 0.42}

# Figures reported by Wang et al. (2024), Prediction of freezing of gait in Parkinson's disease based
# on multi-channel time-series neural network. Each key names its table or section. All in percent.
table_1: {people: 10, episodes: 237}
table_2:
  columns: [accuracy, specificity, precision, recall, f1]
  rows:
    LDA: [95.81, 98.32, 79.64, 72.32, 75.33]
    PCA + KNN: [96.64, 98.72, 85.81, 78.53, 85.87]
    autoencoder: [96.07, 98.41, 77.53, 75.30, 79.63]
    LSTM: [95.78, 99.01, 85.36, 78.68, 84.65]
    MCT-Net: [97.26, 99.13, 87.34, 81.09, 87.12]
section_4_2:
  columns: [accuracy, precision, recall, f1]
  rows:
    pre-freeze: [96.21, 78.64, 72.31, 80.46]
    post-freeze: [96.38, 75.99, 70.24, 78.33]

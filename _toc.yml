format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/syllabus
      - file: book/teaching
      - file: book/scoreboard
  - caption: Foundations
    chapters:
      - file: book/foundations/symptom
      - file: book/foundations/recordings
      - file: book/foundations/freeze_index
      - file: book/foundations/evaluation
      - file: book/quizzes/foundations
  - caption: Methods
    chapters:
      - file: book/methods/selection
      - file: book/methods/convolutions
      - file: book/methods/training
      - file: book/methods/attention
      - file: book/methods/sample_labels
      - file: book/methods/episodes
      - file: book/methods/review
      - file: book/quizzes/methods
  - caption: Studies
    chapters:
      - file: book/studies/one_page
      - file: book/studies/borzi2025
        sections:
          - file: book/studies/borzi2025_ablations
          - file: book/studies/borzi2025_transfer
      - file: book/studies/device
      - file: book/studies/sigcha2022
        sections:
          - file: book/studies/sigcha2022_cohort
      - file: book/studies/hart2023
        sections:
          - file: book/studies/hart2023_sensors
      - file: book/studies/yang2023
      - file: book/studies/wang2024
      - file: book/quizzes/studies
  - caption: Beyond the papers
    chapters:
      - file: book/beyond/benchmark
      - file: book/beyond/detector
        sections:
          - file: book/beyond/detector_ablations
      - file: book/beyond/your_data
      - file: book/quizzes/beyond
      - file: book/beyond/project
  - caption: Manual
    chapters:
      - file: book/manual/install
      - file: book/manual/your_files
      - file: book/manual/labels
      - file: book/manual/detecting
      - file: book/manual/reviewing
      - file: book/manual/comparing
      - file: book/manual/exporting
      - file: book/manual/model_card
      - file: book/manual/data
      - file: book/manual/commands
      - file: book/manual/profiles
      - file: book/manual/performance
      - file: book/manual/core
      - file: book/manual/contributing
  - caption: Reference
    chapters:
      - file: book/glossary
      - file: book/bibliography
      - file: book/manual/api
        sections:
          - file: book/manual/api/data
          - file: book/manual/api/preprocessing
          - file: book/manual/api/features
          - file: book/manual/api/models
          - file: book/manual/api/evaluation
          - file: book/manual/api/plots
          - file: book/manual/api/io
          - file: book/manual/api/detection
          - file: book/manual/api/comparison
          - file: book/manual/api/device
          - file: book/manual/api/compute
          - file: book/manual/api/publishing

name: Check against the public datasets

on:
  schedule:
    - cron: "17 3 * * 1" # Mondays
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install the compiler and the emulator for the chapter on devices
        run: |
          sudo apt-get update -qq
          sudo apt-get install -y -qq --no-install-recommends gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm
      - run: make install
      # Nothing is kept from week to week, so a dead address or a changed file is noticed.
      - run: make data
      # Without `--data auto`, an absent dataset is an error and no chapter turns to the simulator.
      # These steps run even if a download failed, since it may be one that no chapter needs.
      - if: ${{ !cancelled() }}
        run: .venv/bin/fogkit run --profile quick
      - if: ${{ !cancelled() }}
        run: .venv/bin/fogkit check
      - if: ${{ !cancelled() }} # only here can the editions' data be compared as well
        run: .venv/bin/fogkit check --editions
      - if: ${{ !cancelled() }}
        uses: actions/upload-artifact@v7
        with:
          name: results
          path: |
            runs/*.json
            runs/*.log

  wheels:
    runs-on: ubuntu-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - run: make check-lock

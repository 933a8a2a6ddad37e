# Needs runners with sigproof installed that have the night's captures in $TRACES, and the JSON report of an accepted
# run, committed as baseline.json.
name: signalling
on:
  schedule:
    - cron: "0 5 * * *"
  workflow_dispatch:
env:
  TRACES: /srv/traces/latest

jobs:
  judge:
    runs-on: self-hosted
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2, 3, 4]
    env:
      SHARD: ${{ matrix.shard }}
    steps:
      - uses: actions/checkout@v4
      # A shard only has to leave its results; the report job gives the verdict.
      - run: sigproof check "$TRACES" --shard "$SHARD/4" --evidence evidence --json "shard-$SHARD.json" || test -s "shard-$SHARD.json"
      - uses: actions/upload-artifact@v4
        with:
          name: shard-${{ matrix.shard }}
          path: |
            shard-*.json
            evidence

  report:
    needs: judge
    if: ${{ !cancelled() }}
    runs-on: self-hosted
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          merge-multiple: true
      - run: sigproof report shard-*.json --baseline baseline.json --junit junit.xml --html report.html --json results.json
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: report
          path: |
            junit.xml
            report.html
            results.json
            evidence

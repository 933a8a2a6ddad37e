# Needs an image with sigproof installed, an earlier job that leaves captures in traces/ as an artifact, and the JSON
# report of an accepted run, committed as baseline.json.
judge:
  stage: test
  parallel: 4
  script:
    # A shard only has to leave its results; the report job gives the verdict.
    - sigproof check traces --shard "$CI_NODE_INDEX/$CI_NODE_TOTAL" --evidence evidence --json "shard-$CI_NODE_INDEX.json" || test -s "shard-$CI_NODE_INDEX.json"
  artifacts:
    paths: [shard-*.json, evidence]

report:
  stage: test
  needs: [judge]
  script:
    - sigproof report shard-*.json --baseline baseline.json --junit junit.xml --html report.html --json results.json
  artifacts:
    when: always
    paths: [report.html, results.json, evidence]
    reports:
      junit: junit.xml

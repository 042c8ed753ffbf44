# yaml-language-server: $schema=../node_modules/crosswatch/schemas/test.schema.json
cases:
  - name: learns for 25 hours, then fires on the second unusual check, and resolves
    checks:
      - times: 300
        rows: { now: [{ service: checkout, errors: 2 }, { service: search, errors: 30 }] }
      - times: 2
        logs:
          - { line: &error { service: checkout, level: error }, times: 40 }
          - { line: { service: search, level: ERROR }, times: 40 }
        expect: { event: firing, title: "checkout logged 40 errors in five minutes, against a usual 2" }
      - times: 2
        logs:
          - { line: { service: checkout, level: info }, times: 40 }
        expect: resolved

  # `rows` says what the rule remembers, so these need not play out the day.
  - name: allows more to a service whose errors come and go
    rows:
      usual: [{ service: checkout, mean: 10, spread: 25 }]
    checks:
      - times: 2
        logs: [{ line: *error, times: 110 }]
        expect: nothing
      - times: 2
        logs: [{ line: *error, times: 111 }]
        expect: firing

  - name: needs 20 from a service with no past
    rows: { usual: [] }
    checks:
      - times: 2
        logs: [{ line: *error, times: 19 }]
        expect: nothing
      - times: 2
        logs: [{ line: *error, times: 20 }]
        expect: { event: firing, title: { contains: against a usual 0 } }

# yaml-language-server: $schema=../node_modules/crosswatch/schemas/test.schema.json
cases:
  - name: learns for a day, then tells of a new error once, whatever its ids
    checks:
      - logs: |
          {"service":"checkout","level":"error","message":"Order 8812 of a@example.com not found after 30ms"}
          {"service":"checkout","level":"error","message":"Request 8f5c1e0a-77b2-4c1d-abcd-5e0f6a7b8c9d to 10.0.3.7:5432 failed\n  at query"}
          {"level":"error","message":"Disk is full"}
      - times: 287
        logs: []
      - logs: |
          {"service":"checkout","level":"ERROR","message":"Order 17 of b.c@example.org not found after 1.5s"}
          {"service":"checkout","level":"error","message":"Request deadbeef-face-4bad-beef-cafebabeface to 10.0.9.12:5432 failed\n  at retry"}
          {"level":"error","message":"Disk is full"}
        expect: nothing
      - logs:
          - line: { service: checkout, level: error, message: Card token tok_91xA has expired }
        expect:
          event: firing
          severity: low
          title: "New error in checkout: Card token * has expired"
          annotations: { description: { contains: tok_91xA } }
      - logs:
          - line: { service: checkout, level: error, message: Card token tok_7Bq has expired }
        expect: nothing

  # `rows` says what the rule remembers, so this need not play out the day.
  - name: is high for a flood, also of an error that another service has had
    rows:
      before: [{ service: checkout, signature: Pool is closed }]
    checks:
      - logs:
          - { line: { service: search, level: fatal, message: Pool is closed }, times: 50 }
          - { line: { service: checkout, level: error, message: Pool is closed }, times: 50 }
          - line: { service: search, level: info, message: No error found }
        expect: { event: firing, severity: high, group: { service: search } }

# yaml-language-server: $schema=../node_modules/crosswatch/schemas/test.schema.json
cases:
  - name: learns for a day, then tells of a new country once
    checks:
      - times: 3
        logs:
          - &home { line: { event: sign-in, outcome: success, user: u-17, country: DE, ip: 192.0.2.17 } }
      - times: 285
        logs: []
      - logs:
          - *home
          - &abroad { line: { event: sign-in, outcome: success, user: u-17, country: NZ, ip: 203.0.113.80 } }
        expect:
          event: firing
          title: u-17 signed in from NZ, which is new for them
          annotations: { description: { contains: 203.0.113.80 } }
      - logs: [*abroad]
        expect: nothing

  # `rows` says what the rule remembers, so these need not play out the day.
  - name: leaves a new user alone
    rows:
      places: [{ user: u-17, country: DE }]
      users: [{ user: u-17, checks: 2 }]
    checks:
      - logs:
          - *abroad
          - line: { event: sign-in, outcome: success, user: u-99, country: FR }
        expect: nothing

  - name: ignores a failed sign-in and an unknown country, but not another user's country
    rows:
      places: [{ user: u-17, country: DE }, { user: u-42, country: NZ }]
      users: [{ user: u-17, checks: 40 }, { user: u-42, checks: 40 }]
    checks:
      - logs:
          - line: { event: sign-in, outcome: failure, user: u-17, country: NZ }
          - line: { event: sign-in, outcome: success, user: u-17 }
        expect: nothing
      - logs: [*abroad]
        expect: { event: firing, group: { user: u-17, country: NZ } }

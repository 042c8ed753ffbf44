schedule: { every: 5m }
queries:
  - { name: now, logs: { groups: [/app], query: "stats count(*) as n by user, country" } }
  - name: before
    earlier: { of: now, by: [user, country] }
    range: { last: 30d }
    join: { type: left_exclude, on: $now.user == $before.user && $now.country == $before.country }
groupBy: [user, country]
triggers: [{ severity: high }]
sendResolved: false

schedule: { every: 5m }
queries:
  [{ logs: { groups: [/app], query: 'filter level="error" | fields @timestamp, msg' }, range: { late: 20m } }]
triggers: [{ severity: high }]
sendResolved: false
annotations: { title: "${msg}" }
groupBy: ["@timestamp", msg]

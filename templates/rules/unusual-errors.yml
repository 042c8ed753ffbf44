# yaml-language-server: $schema=../node_modules/crosswatch/schemas/rule.schema.json
#
# A service logs errors far faster than it did over the last week. Put your log groups under `groups`, and fit the
# fields to your lines. These are JSON: {"service":"checkout","level":"error"}.
# The rule remembers its own checks, so each byte is scanned once. It is quiet for 25 hours, while it learns.
name: An unusual rate of errors
schedule: { every: 5m }
queries:
  - name: now
    logs:
      groups: [/ecs/app]
      # Every line counts, not only errors. So a service that has had none has a past of zeros, and not no past.
      query: stats sum(level like /(?i)^(error|fatal|critical)$/) as errors by service
  - name: usual
    earlier: { of: now, by: [service], stats: { mean: avg(errors), spread: stddev(errors) }, fill: 0 }
    # The offset keeps the start of an incident out of its own baseline. One that fills 1/17 of the past becomes
    # usual, and resolves: after 11 hours, or sooner in the rule's first week.
    range: { last: 7d, offset: 1h }
    join:
      type: left
      # An absent field equals nothing, so without coalesce the lines with no service would have no past.
      on: coalesce($now.service, "") == coalesce($usual.service, "")
groupBy: [service]
triggers: # At least 20 and twice the mean, so that a small or a very steady count wakes nobody.
  - severity: high
    when: errors >= 20 && errors > 2 * coalesce(mean, 0) && errors > coalesce(mean, 0) + 4 * coalesce(spread, 0)
threshold: 2
resolveAfter: 2
annotations:
  title: ${coalesce(service, "The application")} logged ${errors} errors in five minutes, against a usual ${round(coalesce(mean, 0), 1)}

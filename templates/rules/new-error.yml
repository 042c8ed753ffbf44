# yaml-language-server: $schema=../node_modules/crosswatch/schemas/rule.schema.json
#
# A service logged an error that it has not logged in 30 days. Put your log groups under `groups`, and fit the fields
# to your lines. These are JSON: {"service":"checkout","level":"error","message":"Order 8812 not found"}.
# The rule remembers its own checks, so each byte is scanned once. It is quiet for its first day, while it learns.
name: A new error message
schedule: { every: 5m }
queries:
  - name: now
    logs:
      groups: [/ecs/app]
      # Two messages are the same error if their first lines start alike, once each email address and each word with
      # a digit (ids, numbers, times, IP addresses) is a *. If yours hold other values, add them to the second pattern.
      query: |
        filter level like /(?i)^(error|fatal|critical)$/ and not isblank(message)
        | parse message /^\s*(?<firstLine>.{1,500})/
        | fields substr(regexReplace(firstLine, "[^ ]+@[^ ]+|[A-Za-z0-9_.:+=-]*[0-9][A-Za-z0-9_.:+=-]*", "*"), 0, 120) as signature
        | stats count(*) as total, latest(firstLine) as example by service, signature
  - name: before
    earlier: { of: now, by: [service, signature] }
    range: { last: 30d }
    join:
      type: left_exclude
      # An absent field equals nothing, so without coalesce a line with no service would be new every time.
      on: coalesce($now.service, "") == coalesce($before.service, "") && $now.signature == $before.signature
groupBy: [service, signature]
triggers: # One that arrives in numbers is most likely a bad deployment.
  - { severity: high, when: total >= 50 }
  - { severity: low }
sendResolved: false # The next check knows the error. That is no recovery to announce.
annotations:
  title: 'New error in ${coalesce(service, "the logs")}: ${signature}'
  description: "${total} in five minutes, such as: ${example}"

# yaml-language-server: $schema=../node_modules/crosswatch/schemas/rule.schema.json
#
# A user signed in from a country that is new for them. Put your log group under `groups`, and fit the filter to your
# lines. These are JSON: {"event":"sign-in","outcome":"success","user":"u-17","country":"DE","ip":"192.0.2.17"}.
# The rule remembers its own checks, so each byte is scanned once. It is quiet for its first day, while it learns.
name: Sign-in from a new country
schedule: { every: 5m }
queries:
  - name: now
    logs:
      groups: [/app/auth]
      query: |
        filter event = "sign-in" and outcome = "success" and ispresent(user) and not isblank(country)
        | stats latest(ip) as address by user, country
  - name: places
    earlier: { of: now, by: [user, country] }
    range: { last: 90d }
    join: { type: left_exclude, on: $now.user == $places.user && $now.country == $places.country }
  - name: users
    earlier: { of: now, by: [user] }
    range: { last: 90d }
    join: { type: inner, on: $now.user == $users.user }
groupBy: [user, country]
triggers: # Every country is new for a new user, so it waits until they have signed in at three other times.
  - { severity: medium, when: $users.checks >= 3 }
sendResolved: false # The next check knows the country. That is no recovery to announce.
annotations:
  title: ${user} signed in from ${country}, which is new for them
  description: From ${coalesce(address, "an unknown address")}. They last signed in at about ${$users.last_seen}.

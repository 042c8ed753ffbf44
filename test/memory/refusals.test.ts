import { describe, expect, it } from 'vitest';
import { defineRule } from '../../lib/project/rules.ts';
import { expectOneError } from '../load/rules.ts';

const QUERY = 'stats count(*) as n by host';
const RANGE = '{ last: 15m, incremental: true }';
const SLIDING = `schedule: { every: 1m }
queries:
  - logs:
      groups: [/app]
      query: ${QUERY}
    range: ${RANGE}
triggers: [{ when: n > 1 }]
`;
const edited = (text, ...edits) => edits.reduce((rule, [from, to]) => rule.replace(from, () => to), text);

describe('incremental refuses, with the reason,', () => {
  it.each([
    ['stats ‸pct(ms, 99) as n', 'pct of the whole window cannot be worked out from that of its slices'],
    ['stats count(*) as n, ‸count_distinct(user) as users', 'count_distinct of the whole window cannot'],
    ['stats 2 * ‸median(ms) as n', 'median of the whole window cannot'],
    ['stats ‸stddev(ms) as n', 'but not stddev(ms).'],
    ['stats ‸latest(status) as n', 'but not latest(status).'],
    ['stats ‸sum(bad) / count(*) as n', 'do the arithmetic in the trigger'],
    ['stats ‸ceil(avg(ms)) as n', 'do the arithmetic in the trigger'],
    [`${QUERY} | sort n desc | ‸limit 5`, 'A row that limit drops from one slice may be needed'],
    [`${QUERY} | ‸filter n > 5`, "would test each slice's figures"],
    [`${QUERY} | ‸stats max(n) as n`, "A second stats needs the whole window's rows"],
    [`${QUERY} | ‸display n`, 'Only sort can follow stats'],
    [`${QUERY} | sort ‸n + 1`, 'only by the fields of stats'],
    [`‸dedup user | ${QUERY}`, 'dedup may look at other events of the window'],
    [`‸limit 100 | ${QUERY}`, 'limit may look at other events of the window'],
    [
      `filter toMillis(@timestamp) > ‸now() * 1000 - 60000 | ${QUERY}`,
      'now() would differ from slice to slice',
    ],
    ['‸fields n', 'this query has none'],
    ['stats count(*) as n, ‸sum(a + b)', 'Name sum(a + b) with as'],
    ['‸stats count(*) as n by crosswatch_sum_0', 'needs the name crosswatch_sum_0 for itself'],
  ])('%s', (query, message) => expectOneError(edited(SLIDING, [QUERY, query]), message));

  const MARKED = [RANGE, '{ last: 15m, ‸incremental: true }'];
  it.each([
    ['a cron', ['every: 1m', 'cron: "* * * * *"'], 'a schedule with every, not cron'],
    ['slices that do not fill the window', ['1m', '2m'], 'a multiple of that, such as 16m'],
    ['a frame', ['last: 15m', 'frame: 15m'], 'incremental goes with last'],
    ['SQL', [QUERY, 'SELECT count(*) AS n FROM `/app`\n      language: sql'], 'not SQL'],
    ['metrics', [/logs:.*by host/s, 'metrics: { query: SELECT SUM(n) FROM App }'], 'not metrics'],
  ])('%s', (_, edit, message) => expectOneError(edited(SLIDING, MARKED, edit), message));
});

describe('late refuses', () => {
  it.each([
    ['{ last: 15m, ‸late: 5m }', 'overlap by 14m. Add incremental: true'],
    ['{ frame: 5m, ‸late: 5m }', 'overlap by 5m. Remove the window'],
  ])('windows that overlap: %s', (range, message) =>
    expectOneError(edited(SLIDING, [RANGE, range]), message),
  );

  it('a query that would see the longer range that is scanned', () =>
    expectOneError(
      edited(SLIDING, [RANGE, '{ late: 5m }'], [QUERY, `fields ‸queryStartTime() as t | ${QUERY}`]),
      'would be that of the longer range',
    ));
});

const EARLIER = '{ of: now, by: [host] }';
const BASELINE = `schedule: { every: 5m }
queries:
  - { name: now, logs: { groups: [/app], query: "${QUERY}" } }
  - name: usual
    earlier: ${EARLIER}
    range: { last: 1d }
    join: { type: left, on: $now.host == $usual.host }
triggers: [{ when: n > 1 }]
`;

describe('earlier refuses', () => {
  const stats = (written) => `{ of: now, by: [host], stats: { ${written} } }`;
  it.each([
    ['of: now', 'of: ‸nov', 'There is no query "nov". Did you mean "now"?'],
    ['of: now', 'of: ‸usual', '"usual" is itself earlier'],
    ['by: [host]', 'by: ‸"host, path"', 'Put several fields in a list'],
    ['by: [host]', 'by: [host, ‸checks]', 'already have a field "checks"'],
    [EARLIER, stats('host: ‸avg(n)'), 'already have a field "host"'],
    [EARLIER, stats('p: ‸median(n)'), 'Only those can be kept exactly'],
    [EARLIER, stats('m: ‸mean(n)'), 'Did you mean "avg"?'],
    [EARLIER, stats('m: ‸count(*)'), 'The field checks says'],
    [EARLIER, stats('m: ‸avg(a / b)'), 'Work that out in the query'],
    ['by: [host]', 'by: [host], ‸fill: 0', 'fill is a value for stats, and there are none'],
    ['last: 1d', 'last: ‸1m', 'checks are 5m apart'],
    ['last: 1d', 'last: 1d, ‸late: 5m', 'Put it on the query that of names'],
    ['last: 1d', '‸frame: 1d', 'takes last and offset, not frame'],
    [/earlier.*\n.*/, `‸earlier: ${EARLIER}`, 'Say how far back to remember'],
    [/$/, 'noData: { of: [‸usual] }\n', 'has no rows at first'],
  ])('%s as %s', (from, to, message) => expectOneError(edited(BASELINE, [from, to]), message));
});

it.each([
  ['left_exclude', { when: 'n > 1' }, true],
  ['inner', { when: 'n > 1' }, true],
  ['left', { when: 'n > 1' }, false],
  ['left', { when: 'host == "a"' }, false],
  ['left', { count: '__count__ > 3' }, false],
  ['left', { when: 'n > 3 * mean' }, true],
  ['left', { when: 'isnull($usual.host)' }, true],
  ['left', { when: 'checks < 3' }, true],
  ['full', { when: 'n > 1' }, false],
  ['full', { when: 'coalesce(n, 0) < 1' }, true],
  ['full', { count: '__count__ > 3' }, true],
])('after a join of type %s, does %j wait while earlier learns? %s', (type, trigger, waits) => {
  const { triggers } = defineRule({
    id: 'r',
    schedule: { every: '5m' },
    queries: [
      { name: 'now', logs: { groups: ['/app'], query: QUERY } },
      {
        name: 'usual',
        earlier: { of: 'now', by: ['host'], stats: { mean: 'avg(n)' } },
        range: { last: '1d' },
        join: { type, on: '$now.host == $usual.host' },
      },
    ],
    triggers: [trigger],
  });
  expect(triggers[0].earlier ?? []).toEqual(waits ? ['usual'] : []);
});

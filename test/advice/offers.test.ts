import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { adviceOn, logs, written } from '../load/rules.ts';
import { crosswatch } from '../support/cli.ts';
import { enterFolder } from '../support/folder.ts';
import { seededRandom } from '../support/simulation.ts';

/** The rule with what its one warning says to write, pasted into the last query. */
function pasted(keys) {
  const rule = written(keys);
  const [message, ...others] = adviceOn(keys);
  expect(others).toEqual([]);
  const [, text, delay] = /write (.+? \})(?:, and delay: (\w+) in the schedule)?\. /.exec(message);
  const edit = parse(text.replaceAll('} and ', '}\n'));
  const { logs: source, ...query } = rule.queries.at(-1);
  const queries = [
    ...rule.queries.slice(0, -1),
    { ...query, ...(edit.earlier ? {} : { logs: source }), ...edit },
  ];
  const edited = { ...rule, queries, schedule: { ...rule.schedule, ...(delay && { delay }) } };
  expect(adviceOn(edited)).toEqual([]);
  return { message, edited };
}

describe('incremental', () => {
  const COUNT = 'stats count(*) as pv by host';
  const sliding = (range, { query = COUNT, groups = '/app', language, ...schedule } = {}) => ({
    schedule: { every: '1m', ...schedule },
    queries: [{ logs: { groups, query, language }, range }],
  });

  it.each([
    [
      sliding({ last: '15m' }),
      '15 times less scanning, write range: { last: 15m, incremental: true }. Each byte is then scanned once.',
    ],
    [sliding({ last: '2m' }, { delay: '3m' }), 'over 3m late can be missed'],
    [sliding({ from: '-1h', to: '-10m', offset: '1h' }), '{ last: 50m, offset: 1h10m, incremental: true }'],
    [sliding({ last: '15m' }, { delay: 0 }), 'incremental: true }, and delay: 1m in the schedule'],
    // 60 minutes, or 5 and 10 more.
    [
      sliding({ last: '1h' }, { groups: 'cloudtrail', every: '5m' }),
      '4 times less scanning, write range: { last: 1h, incremental: true, late: 10m }. Each byte is then scanned 3 times.',
    ],
    [sliding({ last: '1h' }, { groups: 'cloudtrail', delay: '10m' }), '{ last: 1h, incremental: true }. '],
    // With late: 15m, each byte would still be scanned 16 times.
    [
      sliding({ last: '20m' }, { groups: 'flow-logs' }),
      'incremental: true }, and delay: 15m in the schedule',
    ],
  ])('is offered to %j', (rule, text) => {
    expect(pasted(rule).message).toContain(text);
  });

  it.each([
    ...['stats pct(ms, 99) as pv', `${COUNT} | limit 5`, `${COUNT} | filter pv > 1`, 'fields pv'].map(
      (query) => sliding({ last: '15m' }, { query }),
    ),
    sliding({ last: '15m' }, { query: `filter a = "${'a'.repeat(9600)}" | ${COUNT}` }),
    sliding(
      { last: '15m' },
      { query: 'source=`/app` | stats count() as pv', language: 'ppl', groups: undefined },
    ),
    sliding({ last: '15m' }, { every: '2m' }),
    sliding({ last: '15m' }, { every: undefined, cron: '* * * * *' }),
    sliding({ frame: '15m' }),
  ])('is not offered where the loader would refuse it: %#', (rule) => {
    expect(adviceOn(rule)).toEqual([expect.stringContaining('Shorten the range, or check less often.')]);
  });
});

describe('earlier', () => {
  const SEEN = 'stats count(*) as n by user, country';
  const KEYS = '$now.user == $past.user && $now.country == $past.country';
  const pair = (now, past, range, join, rest = {}) => ({
    queries: [logs(now, { name: 'now' }), logs(past, { name: 'past', range, join })],
    triggers: [{}],
    ...rest,
  });
  const excluding = (now, past, range = { from: '-30d', to: '-5m' }, rest = {}) =>
    pair(now, past, range, { type: 'left_exclude', on: KEYS }, rest);
  const comparing = (now, past, range = { last: '6h', offset: '5m' }) =>
    pair(now, past, range, { type: 'left', on: '$now.api == $past.api' });
  const FIRST_SEEN = 'earlier: { of: now, by: [user, country] } and range: { last: 30d }';
  const OVER_BINS = 'stats count(*) as c by api, bin(5m) | stats avg(c) as mean, stddev(c) as sd by api';

  it.each([
    // 30 days hold 8,640 windows of five minutes.
    [excluding(SEEN, SEEN), `8640 times less. In place of this query's logs and range, write ${FIRST_SEEN}`],
    [
      excluding('fields user, country', `${SEEN} # all\n| sort n desc`, { last: '30d', offset: '5m' }),
      FIRST_SEEN,
    ],
    [excluding(SEEN, SEEN, undefined, { schedule: { cron: '*/5 * * * *' } }), FIRST_SEEN],
    [excluding(SEEN, SEEN, { from: '-2h', to: '-1h' }), 'range: { last: 1h, offset: 55m }'],
    [
      comparing(
        'stats count(*) as n, max(ms) by api, host',
        'stats COUNT(*) as total, max(ms) as worst by api',
      ),
      'by: [api], stats: { total: sum(n), worst: "max(`max(ms)`)" } } and range: { last: 6h }',
    ],
    [
      comparing('stats count(*) as n by api', OVER_BINS, { last: '1d' }),
      'sd: stddev(n) } } and range: { last: 1d }',
    ],
    [
      comparing('filter bad | stats count(*) as n by api', `filter bad | ${OVER_BINS}`),
      'stddev(n) }, fill: 0 }',
    ],
  ])('is offered to %j', (rule, text) => {
    expect(pasted(rule).message).toContain(text);
  });

  it.each([
    excluding(`filter ok | ${SEEN}`, SEEN),
    excluding(`${SEEN} | filter n > 5`, SEEN),
    excluding(`${SEEN} | limit 10`, SEEN),
    excluding(SEEN, 'stats count(*) as n by tolower(user) as user, country'),
    excluding(SEEN, SEEN, { last: '30d' }),
    excluding(SEEN, SEEN, undefined, { noData: { of: ['past'] } }),
    excluding(SEEN, SEEN, undefined, { schedule: { cron: '*/5 9-17 * * *' } }),
    comparing('stats avg(ms) as ms by api', 'stats avg(ms) as usual by api'),
    comparing('stats max(@timestamp) as t by api', 'stats max(@timestamp) as seen by api'),
    comparing('stats count(*) as n by api', 'stats count(*) as checks by api'),
    comparing('stats count(*) as n by api', 'stats count_distinct(user) as users by api'),
    comparing('stats count(*) as n by api', OVER_BINS.replace('5m', '1h')),
    comparing('stats count(*) as n by api, host', OVER_BINS),
    comparing(
      'filter bad | stats count(*) as n, max(ms) as ms by api',
      'filter bad | stats count(*) as n, max(ms) as ms by api, bin(5m) | stats avg(n) as a, avg(ms) as b by api',
    ),
  ])('is not offered where it would give other rows: %j', (rule) => {
    const overlaps = adviceOn(rule).filter((message) => message.endsWith('[overlap]'));
    expect(overlaps).toEqual([expect.not.stringContaining('earlier')]);
  });

  async function noticesOf(rule) {
    const random = seededRandom(1);
    const pick = (count) => Math.floor(random() * count);
    const lines = Array.from({ length: 240 }, (_, minute) => {
      const time = new Date(Date.UTC(2026, 0, 5, 12, minute, 30)).toISOString();
      return JSON.stringify({ time, user: pick(6), country: pick(3), api: pick(2), ms: pick(500) });
    });
    enterFolder({ 'r.json': JSON.stringify(rule), 'app.log': lines.join('\n') });
    const { stdout } = await crosswatch(['replay', 'r.json', '--logs', 'app.log', '--json']);
    return stdout.match(/"(checkedAt|title|status)": ?"[^"]*"/g);
  }

  it.each([
    { ...excluding(SEEN, SEEN, { from: '-1h', to: '-15m' }), groupBy: ['user', 'country'] },
    {
      ...comparing(
        'stats count(*) as n, max(ms) as ms by api',
        'stats count(*) as total, max(ms) as worst by api',
        { last: '30m', offset: '1h' },
      ),
      groupBy: ['api'],
      triggers: [{ when: 'n * 6 > coalesce(total, 0)' }],
      annotations: { title: '${api}: ${n} against ${total} and ${worst}' },
    },
  ])('gives the notices of the query that it replaces: %#', async (rule) => {
    const { edited } = pasted(rule);
    // Neither has a past before the log's first line.
    edited.queries[1].earlier.learn = '0s';
    const before = await noticesOf(written(rule));
    expect(before.length).toBeGreaterThan(60);
    expect(await noticesOf(edited)).toEqual(before);
  });

  it('does not hide that a threshold is never reached', () => {
    const rule = excluding(SEEN, SEEN, undefined, { threshold: 2, groupBy: ['user', 'country'] });
    expect(adviceOn({ ...rule, ignoreAdvice: 'overlap' })).toEqual([
      expect.stringContaining('can never fire'),
    ]);
  });
});

import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { DAY, HOUR, iso, MINUTE } from '../../lib/common/time.ts';
import { parseLogInput } from '../../lib/replay/logs/groups.ts';
import { loadLogs } from '../../lib/replay/logs/logs.ts';
import { logsInMemory } from '../../lib/replay/logs/memory.ts';
import { queryFiles } from '../../lib/replay/logs/query-files.ts';
import { folderOf, jsonLines, pipeOf } from '../log-files/support.ts';
import { hasShared, sharedPath } from '../support/shared.ts';

const time = (clock) => Date.parse(`2026-01-05T${clock}Z`);
const last = (size, offset = 0) => ({ type: 'relative', from: -size, to: 0, offset });

function ruleOf(queries, { schedule = { every: 5 * MINUTE }, maxRows = 10_000 } = {}) {
  return {
    id: 'r',
    maxRows,
    schedule: { timezone: 'UTC', delay: MINUTE, ...schedule },
    queries: queries.map(({ range = { type: 'sincePrevious', offset: 0 }, ...spec }, index) => ({
      name: `q${index}`,
      range,
      source: {
        kind: 'logs',
        spec: { query: 'stats count(*) as n', ...(!spec.prefixes && { groups: ['/app'] }), ...spec },
      },
    })),
  };
}

const load = (rule, lines, checks = { type: 'span' }) =>
  loadLogs({ rules: [rule], inputs: [{ path: '-' }], stdin: pipeOf(jsonLines(lines)), checks });
const linesAt = (...clocks) => clocks.map((clock) => ({ timestamp: time(clock) }));

/** For each check, its time and the count that each query gives. */
const countsOf = (logs, rule) =>
  logs
    .checksOf(rule)
    .map((at) =>
      [
        iso(at).slice(11, 19),
        ...rule.queries.map((query) => logs.query(rule, query, at).rows[0]?.n ?? '-'),
      ].join(' '),
    );

describe('checks and windows', () => {
  const rule = ruleOf([{}, { range: last(10 * MINUTE) }]);
  const lines = linesAt('12:15:00', '12:00:00', '12:04:59.999', '12:05:00');

  it.each([
    [{ type: 'span' }, ['12:05:00 2 2', '12:10:00 1 3', '12:15:00 - 1', '12:20:00 1 1']],
    [{ type: 'span', from: time('12:05:00'), to: time('12:15:00') }, ['12:10:00 1 3', '12:15:00 - 1']],
    [{ type: 'span', from: time('12:15:00') }, ['12:20:00 1 1']],
    [{ type: 'span', to: time('12:09:00') }, ['12:05:00 2 2']],
    [{ type: 'one' }, ['12:20:00 1 1']],
    [{ type: 'one', at: time('12:07:30') }, ['12:07:30 1 3']],
  ])('%j', async (checks, expected) => {
    const logs = await load(rule, lines, checks);
    expect(countsOf(logs, rule)).toEqual(expected);
    expect(logs.span).toEqual({ first: time('12:00:00'), last: time('12:15:00') });
  });

  it('answers as a scan of every event does, for any range and order, across changes of the clocks', async () => {
    const offset = fc.constantFrom(0, 90 * MINUTE, DAY);
    const range = fc.oneof(
      fc.record({ type: fc.constant('sincePrevious'), offset }),
      fc.record({ type: fc.constant('frame'), size: fc.constantFrom(7 * MINUTE, HOUR, DAY), offset }),
      fc.record({
        type: fc.constant('relative'),
        from: fc.constantFrom(-30 * MINUTE, -5 * HOUR, -2 * DAY),
        to: fc.constantFrom(0, -10_500),
        offset,
      }),
    );
    const schedule = fc.constantFrom(
      { every: 100 * MINUTE },
      { every: 3 * HOUR },
      { cron: '15,45 1-3 * * *' },
      { cron: '0 9 * * 1' },
    );
    const zone = fc.constantFrom('UTC', 'Europe/Berlin');
    const start = fc.constantFrom(Date.parse('2026-03-27'), Date.parse('2026-10-23'));
    const steps = fc.array(fc.tuple(fc.nat(4 * 96), fc.constantFrom(0, -1), fc.nat(2)), {
      minLength: 30,
      maxLength: 60,
    });
    let counted = 0;
    await fc.assert(
      fc.asyncProperty(
        range,
        schedule,
        zone,
        start,
        steps,
        fc.constantFrom('one', 'span', 'span'),
        async (range, schedule, timezone, start, steps, type) => {
          const rule = ruleOf([{ range }], { schedule: { ...schedule, timezone } });
          const events = steps.map(([quarter, nudge, lag]) => {
            const timestamp = start + quarter * 15 * MINUTE + nudge;
            return { timestamp, message: 'a', ingestionTime: timestamp + lag * 20 * MINUTE };
          });
          const logs = await load(rule, events, { type });
          const counts = countsOf(logs, rule);
          expect(counts).toEqual(countsOf({ ...logs, query: logsInMemory(events) }, rule));
          counted += counts.filter((line) => !line.endsWith('-')).length;
        },
      ),
      { seed: 1, numRuns: 80 },
    );
    expect(counted).toBeGreaterThan(300);
  });

  it('cuts at maxRows and says so, but not for a limit in the query', async () => {
    const queries = [
      'fields id, absent | sort id',
      'fields id | sort id | limit 2',
      'filter id > 1 | fields id | sort id',
    ];
    const rule = ruleOf(
      queries.map((query) => ({ query })),
      { maxRows: 2 },
    );
    const logs = await load(
      rule,
      [3, 1, 2].map((id) => ({ timestamp: time('12:00:00'), id })),
    );
    const answer = (truncated, ...ids) => ({ rows: ids.map((id) => ({ id })), columns: ['id'], truncated });
    expect(rule.queries.map((query) => logs.query(rule, query, time('12:05:00')))).toEqual([
      answer(true, '1', '2'),
      answer(false, '1', '2'),
      answer(false, '2', '3'),
    ]);
    expect(() => logs.query(rule, rule.queries[0], time('12:10:00'))).toThrow('were not read');
  });

  it('runs an empty log over a span that is given', async () => {
    const logs = await load(rule, [], { type: 'span', from: time('12:00:00'), to: time('12:05:00') });
    expect(countsOf(logs, rule)).toEqual(['12:05:00 - -']);
  });

  it.each([
    [[], { type: 'one' }, 'Pass --at.'],
    [[], { type: 'span' }, 'Pass --from and --to.'],
    [lines, { type: 'span', from: 2, to: 1 }, 'must be before --to'],
    [
      [{ time: '2001-01-01T00:00:00Z' }, ...lines],
      { type: 'span' },
      'more than 1,000,000 checks from 2001-01-01',
    ],
  ])('says what to pass', async (lines, checks, message) => {
    await expect(load(rule, lines, checks)).rejects.toThrow(message);
  });

  it.each([
    [
      { language: 'sql', query: 'SELECT 1' },
      /^Rule r, query q0: SQL does not run on local logs. Pass --live/,
    ],
    [{ query: 'pattern @message' }, /^Rule r, query q0: .*"pattern".*Pass --live/],
    [{ query: 'stats count(' }, /^Rule r, query q0: .*of the query\)\.$/],
  ])('refuses %j before it reads', async (spec, message) => {
    const request = { rules: [ruleOf([spec])], inputs: [{ path: 'missing.log' }], checks: { type: 'one' } };
    await expect(loadLogs(request)).rejects.toThrow(message);
  });
});

describe('log groups', () => {
  const arn = 'arn:aws:logs:eu-west-1:123456789012:log-group:/app';

  /** The file `1` has one event, `2` two, and so on, so a count tells which were read. */
  async function run(specs, flags) {
    const folder = folderOf(
      Object.fromEntries(
        [1, 2, 4].map((count) => [count, jsonLines(linesAt(...Array(count).fill('12:00:00')))]),
      ),
    );
    const inputs = flags.map(parseLogInput).map(({ group, path }) => ({ group, path: join(folder, path) }));
    const rule = ruleOf(specs);
    const logs = await loadLogs({ rules: [rule], inputs, checks: { type: 'one' } });
    const rows = rule.queries.map((query) => logs.query(rule, query, time('12:05:00')).rows);
    return { ...logs, rows, counts: rows.map(([row]) => Number(row?.n)) };
  }

  it.each([
    [
      [{}, { groups: ['/db'] }],
      ['/app=1', '/db=2'],
      [1, 2],
    ],
    [[{}], ['/app=1', '/app=2', '/app=2'], [3]],
    [
      [{}, { groups: ['/db'] }],
      ['/app=.', '/db=2'],
      [7, 2],
    ],
    [[{ groups: ['/app', '/db'] }, { prefixes: ['/aws/'] }], ['1'], [1, 1]],
    [
      [{}, { groups: ['/db'] }],
      ['1', '/db=2', '/db=1'],
      [1, 3],
    ],
    [
      [{ prefixes: ['/aws/'] }, {}],
      ['/aws/a=1', '/aws/b=2', '/app=4'],
      [3, 4],
    ],
    [
      [{ region: 'us-east-1' }, { groups: [arn] }, {}],
      ['us-east-1:/app=1', 'eu-west-1:/app=2', '/app=4'],
      [1, 2, 4],
    ],
    [
      [{ groups: [arn] }, { region: 'eu-west-1', roleArn: 'arn:aws:iam::210987654321:role/r' }],
      [`${arn}:*=1`, '/app=2'],
      [1, 2],
    ],
  ])('routes %j from %j', async (specs, flags, counts) => {
    expect((await run(specs, flags)).counts).toEqual(counts);
  });

  it('reads a file once for two groups, and sets @log', async () => {
    const { rows, reports } = await run(
      [{ groups: ['/a', '/b'], query: 'stats count(*) as n by @log' }],
      ['/a=2', '/b=2'],
    );
    expect(rows).toEqual([
      [
        { '@log': '/a', n: '2' },
        { '@log': '/b', n: '2' },
      ],
    ]);
    expect(reports).toMatchObject([{ events: 2 }]);
  });

  it.each([
    [{}, [], 'No file was given for the log group /app. Pass --logs /app=FILE, or --live'],
    [
      { groups: ['/app', '/nginx'] },
      ['/app=1', '/ngnix=2'],
      'the log group /nginx (there is one for /ngnix)',
    ],
    [{ groups: [arn] }, ['us-east-1:/app=1'], 'Pass --logs eu-west-1:/app=FILE'],
    [{ prefixes: ['/aws/'] }, ['/db=1'], 'a log group that starts with /aws/'],
  ])('says what to pass for %j', async (spec, flags, message) => {
    await expect(run([spec], flags)).rejects.toThrow(message);
  });

  it('warns of a group that no query reads', async () => {
    expect(await run([{}], ['1', '/ap=2'])).toMatchObject({
      counts: [1],
      warnings: ['No query reads the log group /ap, so its files were not read.'],
    });
  });

  it('tells a group from a path with an equals sign', () => {
    const path = join(folderOf({ 'year=2026/a.log': '' }), 'year=2026');
    expect(parseLogInput(path)).toEqual({ path });
    expect(parseLogInput(`/app=${path}`)).toEqual({ group: '/app', path });
    expect(() => parseLogInput('/app=')).toThrow('Write GROUP=FILE');
  });

  it('selects events in memory by group', () => {
    const rule = ruleOf([{}, { region: 'eu-west-1' }, { groups: ['/db'] }]);
    const events = ['/app', '/app', 'eu-west-1:/app', undefined].map((log) => ({
      timestamp: time('12:00:00'),
      message: 'a',
      log,
    }));
    expect(countsOf({ checksOf: () => [time('12:05:00')], query: logsInMemory(events) }, rule)).toEqual([
      '12:05:00 3 2 1',
    ]);
  });
});

describe('late logs', () => {
  const events = [
    ['12:04:00', '12:06:00'],
    ['12:04:10', '12:06:00.001'],
    ['12:04:20', '12:12:30'],
    ['12:09:00', '12:09:01'],
  ].map(([at, arrived]) => ({ timestamp: time(at), message: 'a', ingestionTime: time(arrived) }));
  const queries = [{}, { range: last(10 * MINUTE) }];

  it('hides what had not arrived, and counts each event once', async () => {
    const rule = ruleOf(queries);
    const logs = await load(rule, events);
    expect(countsOf(logs, rule)).toEqual(['12:05:00 1 1', '12:10:00 1 3']);
    expect(logs.late).toEqual([{ rule: 'r', missed: 2, checks: 2, delay: MINUTE, neededDelay: 8 * MINUTE }]);
    expect(logs.warnings).toEqual([
      'Rule r: 2 checks missed 2 events that arrived too late for a delay of 1m. A delay of 8m would have caught them. range.late counts late events without holding up the others.',
    ]);
  });

  it.each([
    [7, [1]],
    [8, []],
  ])('with a delay of %i minutes misses %j', async (minutes, missed) => {
    const logs = await load(
      ruleOf(queries, { schedule: { every: 5 * MINUTE, delay: minutes * MINUTE } }),
      events,
    );
    expect(logs.late.map((report) => report.missed)).toEqual(missed);
  });

  it('reports only on the check that was run', async () => {
    const logs = await load(ruleOf(queries), events, { type: 'one' });
    expect(logs.late).toMatchObject([{ missed: 1, checks: 1, neededDelay: 3 * MINUTE }]);
  });
});

it('queries files between two times', async () => {
  const stdin = pipeOf(`${jsonLines(linesAt('12:00:00', '12:01:00', '12:02:00', '12:03:00'))}hello\n`);
  const request = {
    inputs: [{ group: '/app', path: '-' }],
    stdin,
    from: time('12:01:00'),
    to: time('12:03:00'),
  };
  expect(await queryFiles({ ...request, query: 'fields @timestamp, @log', limit: 1 })).toMatchObject({
    rows: [{ '@timestamp': '2026-01-05 12:02:00.000', '@log': '/app' }],
    truncated: true,
    recordsScanned: 2,
    warnings: [expect.stringContaining('no time was found (line 5)')],
  });
});

describe.skipIf(!hasShared)('a real access log', () => {
  const inputs = [{ path: sharedPath('logs/apache_access.log') }];
  const parse = `parse @message '* - * [*] "*" * *' as ip, user, at, request, status, rest`;

  it('has the known count of each status', async () => {
    const { rows } = await queryFiles({
      inputs,
      query: `${parse} | stats count(*) as n by status | sort n desc, status`,
    });
    expect(rows.map(({ status, n }) => `${status}=${n}`).join(' ')).toBe(
      '200=9126 304=445 404=213 301=164 206=45 500=3 403=2 416=2',
    );
  });

  it('has a 500 in the known hours', async () => {
    const query = {
      query: `${parse} | filter status = 500`,
      range: { type: 'frame', size: HOUR, offset: 0 },
    };
    const rule = ruleOf([query], { schedule: { every: HOUR } });
    const logs = await loadLogs({ rules: [rule], inputs, checks: { type: 'span' } });
    const hits = logs.checksOf(rule).filter((at) => logs.query(rule, rule.queries[0], at).rows.length > 0);
    expect(hits.map((at) => iso(at).slice(0, 16))).toEqual([
      '2015-05-18T04:00',
      '2015-05-18T16:00',
      '2015-05-20T15:00',
    ]);
  });
});

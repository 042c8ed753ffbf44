import { describe, expect, it } from 'vitest';
import { defineRule } from '../../lib/project/rules.ts';
import { adviceOn, expectAdvice, logs, written } from '../load/rules.ts';

const ALL = 'stats count(*) as n, avg(ms) as ms by api';
const ERRORS = `filter status >= 500 | ${ALL}`;
const ON = '$now.api == $usual.api';
const MEAN = { mean: 'avg(n)' };

function remembering({ query = ALL, now = {}, earlier = {}, usual = {}, when = 'n > 5', ...rest } = {}) {
  return {
    queries: [
      logs(query, { name: 'now', ...now }),
      {
        name: 'usual',
        earlier: { of: 'now', by: ['api'], ...earlier },
        range: { last: '1d' },
        join: { type: 'left', on: ON },
        ...usual,
      },
    ],
    groupBy: ['api'],
    triggers: [{ when }],
    ...rest,
  };
}
/** The rule gets this one warning, and none once `fix` is applied. */
const expectOn = (name, keys, message, fix) =>
  expectAdvice(name, remembering(keys), message, remembering({ ...keys, ...fix }));

const EXCLUDE = { join: { type: 'left_exclude', on: ON } };
const BASELINE = { stats: { mean: 'avg(n)', spread: 'stddev(n)' }, fill: 0 };

it.each([
  { usual: EXCLUDE },
  { earlier: BASELINE, when: 'n > mean + 3 * spread' },
  { earlier: { stats: MEAN }, when: 'n > 3 * mean', now: { range: { offset: '10m' } } },
  { earlier: { stats: { slow: 'avg(ms)' } }, when: 'ms > 2 * slow', query: ERRORS },
  {
    earlier: { stats: { most: 'max(n)' } },
    when: 'n > most',
    now: { range: { last: '1h', incremental: true } },
  },
  { when: 'isnull(first_seen) || checks < 3' },
  { earlier: { by: ['@logStream', 'api'] }, query: 'fields api, n' },
])('has nothing to say of %j', (keys) => {
  expect(adviceOn(remembering(keys))).toEqual([]);
});

describe('the fields of earlier', () => {
  it.each([
    [{ earlier: { by: ['api', 'apj'] } }, '$now gives no field "apj". Did you mean "api"?'],
    [{ earlier: { stats: { mean: 'avg(mss)' } } }, '$now gives no field "mss". Did you mean "ms"?'],
    [{ earlier: { stats: MEAN }, when: 'n > 3 * maen' }, 'Did you mean "mean"?'],
    [{ when: '$usual.n > 3' }, '$usual gives no field "n".'],
    [{ earlier: { by: ['api', 'x'] }, now: { ifEmpty: { n: 0, x: 1 } } }, '$now gives no field "x".'],
  ])('are known in %j', (keys, message) => {
    expectAdvice('unknown-field', remembering(keys), message, remembering());
  });

  it('are left out by an exclude join', () => {
    expectOn('not-merged', { usual: EXCLUDE, when: 'checks > 1' }, 'comes from $usual', { when: 'n > 1' });
  });

  it('are not encoded twice in a URL', () => {
    const keys = {
      query: 'stats count(*) as n by urlencode(path) as api',
      annotations: { link: 'https://example.com/?q=${$usual.api}' },
    };
    expect(defineRule(written(remembering(keys)), 'r').queries[1].urlEncoded).toEqual(['api']);
  });

  it('do not make a key of the time', () => {
    const keys = { query: 'fields @timestamp, api, n', earlier: { by: ['api', '@timestamp'] } };
    expectOn('first-seen', keys, 'every key is new', { earlier: {} });
  });
});

describe('a first-seen rule', () => {
  it.each([
    [
      { usual: EXCLUDE },
      'only 1 check, after which $usual has it, so with threshold: 3 this rule can never fire',
    ],
    [{ when: 'n > 5 && isnull($usual.api)' }, 'offset: 10m in the range of $usual'],
    [{ usual: EXCLUDE, groupBy: [] }, 'fires only if 3 checks in a row each have a new key'],
    [{ usual: { ...EXCLUDE, range: { last: '1d', offset: '9m' } } }, 'only 2 checks'],
  ])('cannot reach its threshold with %j', (keys, message) => {
    const usual = { ...keys.usual, range: { last: '1d', offset: '10m' } };
    expectOn('first-seen', { ...keys, threshold: 3 }, message, { usual });
    expect(adviceOn(remembering(keys))).toEqual([]);
  });

  it('may come before the query that it remembers', () => {
    const [now, { join: _, ...usual }] = remembering().queries;
    const queries = [usual, { ...now, join: { type: 'right_exclude', on: ON } }];
    expectAdvice('first-seen', { ...remembering(), queries, threshold: 2 }, 'never fire', { threshold: 1 });
    expectAdvice('no-data', { ...remembering(), queries, noData: true }, 'of: [now]', {
      noData: { of: 'now' },
    });
  });

  it('is not one that also compares figures', () => {
    const join = { type: 'left_exclude', on: `${ON} && $now.n <= $usual.least` };
    const keys = { earlier: { stats: { least: 'min(n)' } }, usual: { join }, threshold: 2 };
    expect(adviceOn(remembering(keys))).toEqual([]);
  });
});

describe('a baseline', () => {
  const RISE = 'n > 3 * coalesce(mean, 0)';

  it('of errors needs fill', () => {
    const keys = { query: ERRORS, earlier: { stats: MEAN }, when: RISE };
    expectOn('earlier-stats', keys, 'Add fill: 0', { earlier: { stats: MEAN, fill: 0 } });
  });

  it('of durations must not have it', () => {
    const stats = { slow: 'avg(ms)' };
    expectOn('earlier-stats', { earlier: { stats, fill: 0 } }, 'also stands for ms', { earlier: { stats } });
  });

  it('does not add up windows that overlap', () => {
    const keys = { now: { range: { last: '1h', incremental: true } }, earlier: { stats: { all: 'sum(n)' } } };
    expectOn('earlier-stats', keys, 'counts each event 12 times', { earlier: { stats: MEAN } });
  });

  it('of errors is 0 for a key that had none', () => {
    const keys = { query: ERRORS, earlier: BASELINE, when: 'n > mean + 3 * spread' };
    const when = 'n > coalesce($usual.mean, 0) + 3 * coalesce($usual.spread, 0)';
    expectOn('baseline', keys, 'Write coalesce($usual.mean, 0). Do the same for spread.', { when });
  });

  it.each([
    { from: '-1h', to: '-5m' },
    { last: '55m', offset: '5m', incremental: true },
  ])('is one with the range %j', (range) => {
    const queries = [
      logs(ALL, { name: 'now', range: { last: '15m', incremental: true } }),
      logs('stats max(ms) as worst by api', { name: 'usual', range, join: { type: 'left', on: ON } }),
    ];
    expect(adviceOn({ queries, triggers: [{ when: 'ms > worst' }], ignoreAdvice: 'overlap' })).toEqual([
      expect.stringContaining('[baseline]'),
    ]);
  });

  it('has no checks for the rarest key of all', () => {
    expectOn('baseline', { when: 'checks < 3' }, 'coalesce($usual.checks, 0)', {
      when: 'coalesce(checks, 0) < 3',
    });
  });

  it('with no key needs a row for a quiet day', () => {
    const cross = { join: { type: 'cross' } };
    const keys = {
      query: 'filter status >= 500 | stats count(*) as n',
      now: { ifEmpty: { n: 0 } },
      earlier: { by: undefined, ...BASELINE },
      usual: cross,
      groupBy: [],
      when: 'n > mean + 3 * spread',
    };
    const usual = { ...cross, ifEmpty: { mean: 0, spread: 0 } };
    expectOn('if-empty', keys, 'Add ifEmpty: { mean: 0, spread: 0 }', { usual });
  });

  it('cannot show a group that has stopped', () => {
    const keys = { earlier: BASELINE, when: 'n < mean / 10' };
    expectOn('no-row', keys, 'a group that stops raises no alert', { noData: { perGroup: true } });
  });
});

describe('late logs', () => {
  const flow = (range, schedule = {}) => ({
    schedule: { every: '5m', ...schedule },
    queries: [{ logs: { groups: '/vpc/flow-logs', query: 'stats count(*) as pv' }, range }],
  });

  it('can have late in place of a delay, at its price', () => {
    const message = 'add late: 15m to its range: each byte is then scanned 4 times';
    expectAdvice('delay', flow(), message, flow({ late: '15m' }));
  });

  it('are not covered by late and the delay together', () => {
    const message = 'Write late: 15m, with which each byte is scanned 4 times';
    expectAdvice('delay', flow({ late: '5m' }, { delay: '15m' }), message, flow({ late: '15m' }));
  });

  it('still need a moment to be found', () => {
    expectAdvice('delay', flow({ late: '15m' }, { delay: 0 }), 'Set delay: 1m', flow({ late: '15m' }));
  });

  it('are not caught by the overlap of an incremental window', () => {
    const range = { last: '1h', incremental: true };
    expectAdvice('delay', flow(range), 'runs 1m after its slice ends', flow({ ...range, late: '15m' }));
  });

  it('are not offered late where it would be refused', () => {
    expect(adviceOn({ ...flow({ last: '10m' }), ignoreAdvice: 'overlap' })).toEqual([
      expect.stringContaining('Set delay: 15m in the schedule. [delay]'),
    ]);
  });

  it('keep late through the fix of a gap or a long window', () => {
    expectAdvice(
      'gap',
      flow({ last: '1m', late: '15m' }),
      'Write range: { late: 15m }',
      flow({ late: '15m' }),
    );
    const office = { every: undefined, cron: '*/5 9-17 * * *' };
    const fixed = flow({ last: '5m', late: '15m' }, office);
    expectAdvice('long-window', flow({ late: '15m' }, office), 'range: { last: 5m, late: 15m }', fixed);
  });
});

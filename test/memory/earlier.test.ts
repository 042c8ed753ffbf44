import { describe, expect, it } from 'vitest';
import { DAY, MINUTE } from '../../lib/common/time.ts';
import { LIMITS } from '../../lib/model/limits.ts';
import { ruleStatusOf } from '../../lib/operate/rule-status.ts';
import { createReplayer } from '../../lib/replay/replayer.ts';
import { inlineRows } from '../../lib/run/checks/query-runner.ts';
import { earlierRows, sameRows } from '../faults/memory/model.ts';
import { deploy, down, hosts, logs, minuteOf, ruleWith, timeOf } from '../run/harness.ts';
import { seededRandom } from '../support/simulation.ts';

const ON = '$errors.host == $before.host';
const before = (earlier, range, type = 'left_exclude') => ({
  name: 'before',
  earlier: { of: 'errors', by: ['host'], ...earlier },
  range,
  join: { type, ...(type !== 'none' && { on: ON }) },
});
const firstSeen = (earlier = {}, range = { last: '1h' }, keys = {}) => ({
  queries: [logs('errors'), before({ learn: '2m', ...earlier }, range)],
  triggers: [{ severity: 'high' }],
  sendResolved: false,
  ...keys,
});
const baseline = (earlier = {}, range = { last: '1h' }) => ({
  queries: [logs('errors'), before({ stats: { mean: 'avg(pv)' }, learn: '3m', ...earlier }, range, 'left')],
  triggers: [
    { severity: 'high', when: 'pv > 3 * mean' },
    { severity: 'low', when: 'pv > 1000' },
  ],
});
const named = (...names) => hosts(Object.fromEntries(names.map((name) => [name, 1])));

/** The rows of `before` at each check, with times as minutes. */
function watching(stack) {
  const seen = {};
  stack.observe = ({ at, answers }) => {
    seen[minuteOf(at)] = inMinutes(answers[1].rows);
  };
  return seen;
}
const inMinutes = (rows) =>
  rows.map((row) => ({ ...row, first_seen: minuteOf(row.first_seen), last_seen: minuteOf(row.last_seen) }));
const learning = async (stack) =>
  ruleStatusOf('errors', await stack.state(), [], stack.clock.now()).learning.map(({ until }) =>
    minuteOf(until),
  );

describe('the rows of earlier', () => {
  const stats = Object.fromEntries(
    ['count', 'sum', 'min', 'max', 'avg', 'stddev'].map((it) => [it, `${it}(pv)`]),
  );

  it('sum up the checks from T - last up to, but not including, T', async () => {
    const stack = deploy(baseline({ stats }, { last: '3m' }));
    const seen = watching(stack);
    await stack.runEach(...[100, 2, 4, 9, 50].map((a) => hosts({ a })));
    expect(seen[0]).toEqual([]);
    // One value has no spread.
    expect(seen[1][0]).not.toHaveProperty('stddev');
    const figures = { count: '3', sum: '15', min: '2', max: '9', avg: '5', stddev: String(Math.sqrt(13)) };
    expect(seen[4]).toEqual([{ host: 'a', first_seen: 1, last_seen: 3, checks: '3', ...figures }]);
  });

  it('fill the checks after a key was first seen, but not those that were cut or skipped', async () => {
    const stack = deploy({ ...baseline({ stats, fill: 0 }), schedule: { every: '1m', catchUp: 0 } });
    const seen = watching(stack);
    const cut = { rows: hosts({ b: 1 }), truncated: true };
    await stack.runEach([], hosts({ a: 6 }), [], cut, down.bind(null, true), hosts({ a: 3 }), []);
    expect(seen[6]).toMatchObject([
      { host: 'a', checks: '2', count: '3', avg: '3', min: '0' },
      { host: 'b', checks: '1', count: '2', avg: '0.5' },
    ]);
  });

  it('never put a steady value above its own mean', async () => {
    const stack = deploy({ ...baseline({ stats }), triggers: [{ when: 'pv > avg + 3 * stddev' }] });
    await stack.play(0, 20, hosts({ a: 0.1, b: 1e9 + 0.7 }));
    expect(stack.told()).toEqual([]);
  });

  it('are those of the query, whatever ifEmpty, a join or a mute make of them', async () => {
    const stack = deploy({
      queries: [
        logs('errors', { ifEmpty: { host: 'none' } }),
        {
          name: 'parked',
          table: { rows: [{ host: 'a' }] },
          join: { type: 'left_exclude', on: '$0.host == $1.host' },
        },
        before({}, { last: '1h' }, 'none'),
      ],
      mute: [{ from: '11:00', to: '13:00' }],
    });
    let rows = [];
    stack.observe = ({ answers }) => ({ rows } = answers[2]);
    await stack.runEach([], named('a'), []);
    expect(rows.map(({ host }) => host)).toEqual(['a']);
  });

  it('keep every text of a key as it was', async () => {
    const keys = [
      { a: 'x\ty', b: 'z' },
      { a: 'x', b: 'y\tz' },
      { a: '["x"', b: '' },
      { a: '' },
      { b: '' },
      {},
    ];
    const stack = deploy({ queries: [logs('errors'), before({ by: ['a', 'b'] }, { last: '1h' }, 'none')] });
    const seen = watching(stack);
    await stack.runEach(keys, []);
    expect(seen[1]).toEqual(keys.map((key) => ({ ...key, first_seen: 0, last_seen: 0, checks: '1' })));
  });

  it.each([
    { last: 120, offset: 0, step: 0 },
    { last: 60, offset: 60, step: 0 },
    { last: 240, offset: 0, step: 10 },
    { last: 144, offset: 150, step: 6 },
    { last: 240, offset: 3, step: 10 },
  ])(
    'of last $last and offset $offset are those of a plain list, within $step',
    async ({ last, offset, step }) => {
      const random = seededRandom(last + offset);
      const checks = Array.from({ length: 420 }, (_, at) => ({
        at,
        cut: random() < 0.05,
        rows: ['a', 'b', 'c', `new-${at >> 4}`]
          .filter((_, rank) => random() < 0.9 / (rank + 1) ** 2)
          .map((host) => ({ host, pv: Math.floor(random() * 50) })),
      }));
      const range = { last: `${last}m`, offset: `${offset}m` };
      const answer = (query, at) => {
        const { rows, cut } = checks[minuteOf(at)];
        return (
          inlineRows(query) ?? { rows: rows.map((row) => ({ ...row, pv: `${row.pv}` })), truncated: cut }
        );
      };
      const seen = [];
      const rule = ruleWith(baseline({ stats, fill: 0 }, range));
      const replayer = createReplayer(rule, answer, ({ answers }) => seen.push(inMinutes(answers[1].rows)));
      for (const { at } of checks) await replayer.run(timeOf(at));

      const spec = {
        by: ['host'],
        fill: 0,
        stats: Object.keys(stats).map((name) => ({ name, stat: name, field: 'pv' })),
      };
      const shifts = (most) => Array.from({ length: Math.floor(most) + 1 }, (_, shift) => shift);
      const nearStep = Math.min(step, offset / 24);
      for (let at = 1; at < checks.length; at += 13) {
        const isWith = (far, near) => {
          const [from, to] = [at - offset - last - far, at - offset - near].map((edge) => Math.max(0, edge));
          return sameRows(seen[at], earlierRows(checks.slice(from, to), spec), ['host']);
        };
        expect(
          shifts(step).some((far) => shifts(nearStep).some((near) => isWith(far, near))),
          `at ${at}`,
        ).toBe(true);
      }
    },
  );

  it('follow the clocks with an offset of whole days', async () => {
    const rule = ruleWith({
      ...baseline({}, { last: '1h', offset: '1d' }),
      schedule: { every: '1h', timezone: 'Europe/Berlin' },
    });
    const start = Date.parse('2026-10-24T00:00Z');
    const gaps = [];
    const answer = (query) => inlineRows(query) ?? { rows: named('a'), truncated: false };
    const replayer = createReplayer(rule, answer, ({ at, answers: [, { rows }] }) => {
      if (at > start + DAY) gaps.push((at - Date.parse(rows[0]?.last_seen)) / (60 * MINUTE));
    });
    for (let hour = 0; hour <= 52; hour++) await replayer.run(start + hour * 60 * MINUTE);
    // The clocks went back on the 25th, so for a day the hour before yesterday's is 26 hours ago.
    expect(gaps.slice(2)).toEqual([...Array(22).fill(26), 26, 25, 25, 25]);
  });
});

describe('learning', () => {
  it('lasts from the first check until learn has passed, and status shows it', async () => {
    const stack = deploy(firstSeen());
    await stack.runEach(named('a'), named('b'));
    expect(await learning(stack)).toEqual([2]);
    await stack.run(2, named('a', 'b', 'c'));
    expect(stack.told()).toEqual(['2 c firing new high']);
    expect(await learning(stack)).toEqual([]);
  });

  it('holds nothing back with learn: 0s', async () => {
    const stack = deploy(firstSeen({ learn: '0s' }));
    await stack.runEach(named('a'), named('a'));
    expect(stack.told()).toEqual(['0 a firing new high']);
  });

  it('lets a trigger that does not read it fire and resolve', async () => {
    const stack = deploy(baseline());
    await stack.runEach(hosts({ a: 1, b: 1 }), hosts({ a: 2000, b: 50 }), hosts({ a: 1, b: 1 }));
    expect(stack.told()).toEqual(['1 a firing new low', '2 a resolved recovered low']);
  });

  it('keeps an alert as it is until its trigger can be tested again', async () => {
    const stack = deploy(baseline());
    await stack.play(0, 3, (minute) => hosts({ a: minute < 3 ? 10 : 500 }));
    stack.rule = ruleWith(baseline({ by: ['host', 'zone'] }));
    // Not even the lesser trigger changes it.
    await stack.play(4, 7, (minute) => hosts({ a: minute === 5 ? 2000 : 10 }));
    expect(stack.told()).toEqual(['3 a firing new high', '7 a resolved rule_changed high']);
  });

  it('does not take an empty result for missing data, but still misses a silent host', async () => {
    const inner = {
      queries: [logs('errors'), before({ learn: '5m' }, { last: '1h', offset: '5m' }, 'inner')],
    };
    const ofResult = deploy({ ...inner, noData: true });
    await ofResult.play(0, 4, named('a'));
    expect(ofResult.told()).toEqual([]);
    const ofQuery = deploy({ ...inner, noData: { of: ['errors'], perGroup: true } });
    await ofQuery.runEach(named('a', 'b'), named('a'), named('a'));
    expect(ofQuery.told()).toEqual(['2 no_data:b firing new medium']);
  });

  it('starts again once all that was remembered has expired in an outage', async () => {
    const stack = deploy(firstSeen({}, { last: '5m' }, { schedule: { every: '1m', catchUp: 0 } }));
    await stack.play(0, 3, named('a'));
    await stack.play(31, 33, (minute) => named('a', `at-${minute}`));
    expect(stack.told()).toEqual(['33 at-33 firing new high']);
  });

  it('judges nothing by a range in which no check was made', async () => {
    const range = { last: '2m', offset: '10m' };
    const stack = deploy(firstSeen({ learn: undefined }, range, { schedule: { every: '1m', catchUp: 0 } }));
    await stack.play(0, 12, named('a'));
    await stack.play(18, 32, named('a'));
    expect(stack.told()).toEqual([]);
  });

  it('does not start again after a pause of the schedule', async () => {
    const stack = deploy(firstSeen({ learn: '3m' }, { last: '5m' }, { schedule: { cron: '0-4 * * * *' } }));
    await stack.play(0, 4, named('a'));
    await stack.play(60, 61, (minute) => named('a', `at-${minute}`));
    expect(stack.told()).toEqual(['61 at-61 firing new high']);
  });
});

describe('an edit', () => {
  const query = (text) => ({ name: 'errors', logs: { groups: ['/app'], query: text } });
  const withQuery = (first) => firstSeen({}, undefined, { queries: [first, firstSeen().queries[1]] });
  async function afterEdit(keys) {
    const stack = deploy(firstSeen());
    await stack.play(0, 2, named('a'));
    stack.rule = ruleWith(keys);
    await stack.run(3, named('a', 'b'));
    return stack;
  }

  it.each([
    ['a longer range', firstSeen({}, { last: '30d' })],
    ['a trigger', firstSeen({}, undefined, { triggers: [{ severity: 'high', when: 'pv > 0' }] })],
    ['the layout of the query', withQuery(query('# errors\nstats sum(status>=500) as pv\n  by host'))],
    ['late on the query', withQuery({ ...logs('errors'), range: { late: '5m' } })],
  ])('of %s keeps the memory', async (_, keys) => {
    expect((await afterEdit(keys)).told()).toEqual(['3 b firing new high']);
  });

  it.each([
    ['the query', withQuery(query('stats count(*) as pv by host'))],
    ['its window', withQuery({ ...logs('errors'), range: { last: '10m' } })],
    ['by', firstSeen({ by: ['host', 'pv'] })],
  ])('of %s starts it afresh', async (_, keys) => {
    const stack = await afterEdit(keys);
    expect([stack.told(), await learning(stack)]).toEqual([[], [5]]);
  });

  it('that adds an offset learns until the range holds checks', async () => {
    const stack = deploy(firstSeen({ learn: undefined }, { last: '3m' }));
    await stack.play(0, 20, named('a'));
    stack.rule = ruleWith(firstSeen({ learn: undefined }, { last: '3m', offset: '10m' }));
    await stack.run(21, named('a'));
    // The checks from 17 on were kept, and at 30 the range is from 17 to 20.
    expect([stack.told(), await learning(stack)]).toEqual([[], [30]]);
  });

  it('of the schedule does not compare a count of five minutes with those of one', async () => {
    const stack = deploy(baseline());
    await stack.play(0, 5, hosts({ a: 10 }));
    stack.rule = ruleWith({ ...baseline(), schedule: { every: '5m' } });
    const seen = watching(stack);
    await stack.play(6, 15, hosts({ a: 50 }));
    expect(stack.told()).toEqual([]);
    expect(seen[15]).toEqual([{ host: 'a', first_seen: 0, last_seen: 10, checks: '7', mean: '50' }]);
  });

  it('that switches the rule off and on keeps the memory', async () => {
    const stack = await afterEdit(firstSeen({}, undefined, { enabled: false }));
    stack.rule = ruleWith(firstSeen());
    await stack.run(10, named('a', 'c'));
    expect(stack.told()).toEqual(['10 c firing new high']);
  });
});

it('past its limit of keys, the longest unseen go, and health fires', async () => {
  const usual = LIMITS.keys;
  Object.assign(LIMITS, { keys: 3 });
  const stack = deploy(firstSeen({ learn: '4m' }, { last: '30d' }));
  await stack
    .runEach(named('a', 'b'), named('c'), named('a'), named('d'), named('a', 'b', 'c', 'd'))
    .finally(() => Object.assign(LIMITS, { keys: usual }));
  expect(stack.told()).toEqual(['4 b firing new high', '4 health firing new high']);
  expect(stack.notices()[1].annotations.title).toBe('The query "before" has forgotten part of what it saw');
});

it('has more rows than maxRows without being cut', async () => {
  const stack = deploy(firstSeen({ learn: '3m' }, undefined, { maxRows: 1 }));
  await stack.runEach(named('a'), named('b'), named('c'), named('a'), named('b'));
  expect(stack.told()).toEqual([]);
});

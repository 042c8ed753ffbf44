import { describe, expect, it } from 'vitest';
import { LIMITS } from '../../lib/model/limits.ts';
import { deploy, fromEvents, minuteOf, ruleWith, timeOf } from '../run/harness.ts';

const COUNT = 'stats count(*) as pv by host';
const sliding = (range = {}, query = COUNT, keys = {}) => ({
  queries: [
    { name: 'errors', logs: { groups: ['/app'], query }, range: { last: '5m', incremental: true, ...range } },
  ],
  triggers: [{ severity: 'high', when: 'pv >= 3' }],
  ...keys,
});
const event = (minute, fields = { host: 'a' }, arrival = minute) => ({
  timestamp: timeOf(minute),
  ingestionTime: timeOf(arrival),
  message: JSON.stringify(fields),
});

function start(keys, events) {
  const stack = deploy(keys);
  const [scanned, answers] = [[], {}];
  stack.observe = (evaluation) => {
    [answers[minuteOf(evaluation.at)]] = evaluation.answers;
  };
  const answer = fromEvents(stack, events, scanned);
  return { stack, scanned, answers, answer, play: (from, to) => stack.play(from, to, answer) };
}

describe('what is scanned', () => {
  it("is each check's own slice, and once the slices before the first", async () => {
    const { scanned, play, stack } = start(sliding(), [event(-3.5), event(-1), event(0.5)]);
    await play(0, 2);
    expect(scanned).toEqual([
      [-1, 0],
      [-5, -1],
      [0, 1],
      [1, 2],
    ]);
    expect(stack.told()).toEqual(['1 a firing new high', '2 a resolved recovered high']);
  });

  it('after skipped checks includes their slices, as far as the window holds them', async () => {
    const { scanned, play, answers } = start(sliding({}, COUNT, { schedule: { every: '1m', catchUp: 0 } }), [
      event(1.5),
    ]);
    await play(0, 0);
    await play(3, 3);
    await play(20, 20);
    expect(scanned.slice(2)).toEqual([
      [2, 3],
      [0, 2],
      [19, 20],
      [15, 19],
    ]);
    expect(answers[3].rows).toEqual([{ host: 'a', pv: '1' }]);
  });

  it.each([
    ['a longer window', sliding({ last: '8m' }), [[-7, -4]]],
    ['a shorter window', sliding({ last: '2m' }), []],
    ['a sort', sliding({}, `${COUNT} | sort pv desc`), []],
    ['a filter', sliding({}, `filter host = "a" | ${COUNT}`), [[-4, 0]]],
  ])('after an edit to %s is what is missing', async (_, keys, missing) => {
    const { scanned, play, stack } = start(sliding(), []);
    await play(0, 0);
    stack.rule = ruleWith(keys);
    await play(1, 1);
    expect(scanned.slice(3).map(([from, to]) => [from, Math.max(to, -4)])).toEqual(missing);
  });

  it('with late is that much more, and a late event counts in the slice in which it arrives', async () => {
    const events = [event(0.5, undefined, 3.5), event(0.5, { host: 'too late' }, 4.5)];
    const { scanned, play, answers } = start(sliding({ late: '3m', last: '2m' }), events);
    await play(1, 6);
    expect(scanned.slice(2, 4)).toEqual([
      [-2, 2],
      [-1, 3],
    ]);
    expect(Object.values(answers).map(({ rows }) => rows.map(({ host }) => host).join())).toEqual([
      '',
      '',
      '',
      'a',
      'a',
      '',
    ]);
  });
});

describe('merged rows', () => {
  async function bothWays(query, events) {
    const results = [];
    for (const incremental of [true, false]) {
      const { play, answers } = start(sliding({ incremental }, query), events);
      await play(0, 4);
      const { rows, columns } = answers[4];
      results.push({
        rows: rows.map(Object.entries),
        columns: columns.filter((name) => rows.some((row) => Object.hasOwn(row, name))),
      });
    }
    expect(results[0]).toEqual(results[1]);
    return results[0].rows.map(Object.fromEntries);
  }
  const events = [
    event(0.1, { host: 'web-10', ms: 1, status: 500 }),
    event(0.2, { host: 'web-10', ms: 2, status: 200 }),
    event(1.5, { host: 'web-10', ms: '-', status: 200 }),
    event(2.5, { host: 'web-10', ms: 9, status: 200 }),
    event(2.6, { host: 'web-9', ms: '-' }),
    event(3.5, { ms: 10 }),
  ];

  it('weigh an average by the numbers in each slice, and leave text out', async () => {
    const query =
      'stats avg(ms) as ms, count(ms), avg(status >= 500) as bad, min(ms) as low, max(ms) as high by host';
    expect(await bothWays(query, events)).toMatchObject([
      { ms: '10', 'count(ms)': '1' },
      { host: 'web-9', 'count(ms)': '1', low: '-', high: '-' },
      { host: 'web-10', ms: '4', 'count(ms)': '4', bad: '0.25', low: '1', high: '9' },
    ]);
  });

  it.each([
    'stats count(*) as pv',
    'stats count(*) as pv, count(nothing) as none by host | sort pv desc, host desc',
    'stats host, count(*) as pv by host | sort by count(*) asc',
    'stats count(*) as pv, max(@timestamp) as latest by bin(2m), host',
    'fields ms * 2 as `twice as long` # why\n| stats sum(`twice as long`) as `a b` by strlen(host) as `__proto__` # end',
  ])('are those of the whole window, in its order, for %s', async (query) => {
    expect((await bothWays(query, events)).length).toBeGreaterThan(0);
  });
});

describe('a cut', () => {
  it('slice makes every window that holds it cut, and resolves nothing', async () => {
    const crowd = ['x', 'y', 'z'].map((host) => event(1.5, { host }));
    const events = [...[0, 0.1, 0.2].map((minute) => event(minute, { host: 'zz' })), ...crowd];
    const { stack, play, answers } = start(sliding({ last: '2m' }, COUNT, { maxRows: 2 }), events);
    await play(1, 4);
    expect(Object.values(answers).map(({ truncated }) => truncated)).toEqual([false, true, true, false]);
    expect(stack.told()).toEqual([
      '1 zz firing new high',
      '2 health firing new high',
      '4 zz resolved recovered high',
      '4 health resolved recovered high',
    ]);
  });

  it('in reading the missing slices makes it read them as one, which is exact', async () => {
    const events = Array.from({ length: 24 }, (_, count) => event(-6 + count / 2, { host: 'ab'[count % 2] }));
    const { scanned, play, answers } = start(sliding({ last: '4m' }), events);
    const usual = LIMITS.keys;
    Object.assign(LIMITS, { keys: 5 });
    await play(0, 4).finally(() => Object.assign(LIMITS, { keys: usual }));
    for (const { rows, truncated } of Object.values(answers))
      expect([rows.map(({ pv }) => pv), truncated]).toEqual([['4', '4'], false]);
    expect(scanned.join(' ')).toBe('-1,0 -4,-1 -4,-1 0,1 -3,-1 1,2 -2,-1 2,3 3,4');
  });
});

it('a doubt about a slice stays while the window holds it, and a remark does not', async () => {
  const { stack, answers, answer } = start(sliding({ last: '2m' }), []);
  const warnings = ['partial', 'remark'].map((kind) => ({ kind, message: `A ${kind} answer.` }));
  await stack.play(0, 3, (minute, ...rest) => ({
    ...answer(minute, ...rest),
    ...(minute === 1 && { warnings }),
  }));
  expect(Object.values(answers).map((each) => each.warnings.map(({ kind }) => kind).join())).toEqual([
    '',
    'partial,remark',
    'partial',
    '',
  ]);
});

it('turning it on is no edit, so an alert that then ends has recovered', async () => {
  const { stack, play } = start(sliding({ incremental: false }), [event(-4.5), event(-1), event(-1)]);
  await play(0, 0);
  stack.rule = ruleWith(sliding());
  await play(1, 1);
  expect(stack.told()).toEqual(['0 a firing new high', '1 a resolved recovered high']);
});

it('a host is missing only once it has left the whole window', async () => {
  const keys = sliding({ last: '3m' }, COUNT, { noData: { of: ['errors'], perGroup: true, after: 1 } });
  const { stack, play } = start(keys, [
    event(0.5),
    ...[0, 2, 4].map((minute) => event(minute, { host: 'b' })),
  ]);
  await play(1, 5);
  expect(stack.told()).toEqual(['4 no_data:a firing new medium']);
});

import { writeFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { MINUTE } from '../../lib/common/time.ts';
import { memoryUseOf } from '../../lib/cost/memory.ts';
import { ruleWith } from '../run/harness.ts';
import { crosswatch } from '../support/cli.ts';
import { enterFolder } from '../support/folder.ts';
import { measure } from './measure.ts';

const near = (value) => expect.closeTo(value, 3);
const BY_HOST = 'stats count(*) as n by host';
const now = (range, query = BY_HOST) => ({ name: 'now', logs: { groups: ['/app'], query }, range });
const EXCLUDE = { type: 'left_exclude', on: '$now.host == $past.host' };
const past = (range, stats) => ({
  name: 'past',
  earlier: { of: 'now', by: 'host', stats },
  range,
  join: EXCLUDE,
});

it.each([
  {
    every: 1,
    keys: 400,
    slices: 8,
    queries: [now({ last: '8m', incremental: true }, 'stats count(*) as n, avg(ms) by host')],
  },
  { every: 60, keys: 150, slices: 24, queries: [now(), past({ last: '1d' }, { mean: 'avg(n)' })] },
  { every: 5, keys: 100, slices: 144, queries: [now(), past({ last: '12h' })] },
])('is within a third of what a check is measured to take: $keys keys in $slices checks', async (row) => {
  const { every, keys, slices, queries } = row;
  const written = { schedule: { every: `${every}m` }, queries };
  const measured = await measure(written, { keys, settle: slices, checks: 24, cold: every > 5 });
  const { readUnits, writeUnits, bytesStored } = memoryUseOf(
    ruleWith(written).queries.at(-1),
    keys,
    every * MINUTE,
  );
  const estimated = { reads: 1 + readUnits, writes: 1 + writeUnits, bytes: bytesStored };
  for (const [name, value] of Object.entries(estimated))
    expect(Math.abs(value / measured[name] - 1), name).toBeLessThan(1 / 3);
});

describe('crosswatch cost', () => {
  async function run(rules, flags = '') {
    enterFolder();
    for (const [id, queries] of Object.entries(rules))
      writeFileSync(`${id}.json`, JSON.stringify({ schedule: { every: '5m' }, queries, triggers: [{}] }));
    // A GB an hour, which costs 3.65 a month to scan once.
    return crosswatch(`cost --gb-per-day 24 ${flags}`.trim().split(' '), {
      clock: { now: () => Date.UTC(2026, 0, 1) },
    });
  }
  const json = async (rules, flags = '') => JSON.parse((await run(rules, `--json ${flags}`)).stdout);
  const SLICED = { last: '1h', incremental: true };

  it.each([
    [[now(SLICED)], 730],
    [[now({ late: '15m' })], 4 * 730],
    [[now({ ...SLICED, late: '10m' })], 3 * 730],
    [[now(), past({ last: '30d' })], 730],
  ])('counts what %j scans', async (queries, gb) => {
    expect((await json({ a: queries })).rules).toMatchObject([{ gbScanned: near(gb), notEstimated: [] }]);
  });

  it('says what late costs, and does not call it an overlap', async () => {
    const { stdout } = await run({ a: [now({ late: '15m' })] });
    expect(stdout).toContain('With late, each byte is scanned again: a/now 4 times, for $10.95 more.');
    expect(stdout).not.toMatch(/overlap|memory:/);
  });

  it('adds the memory to DynamoDB, by the keys of each rule', async () => {
    const rules = { a: [now(SLICED)], b: [now(SLICED)], c: [now(SLICED, 'stats count(*)')], plain: [now()] };
    const result = await json(rules, '--keys 1024 --keys b=50000 --price dynamoStorage=1000');
    const [a, b, c, plain] = result.rules.toSorted((x, y) => x.id.localeCompare(y.id));
    // A check has no more rows than maxRows, and only one with no "by".
    expect([b, c, plain].map(({ memory }) => memory[0]?.keys)).toEqual([10_000, 1, undefined]);
    // 8,760 checks, each of a unit and twice 14.5 KB.
    const [{ readUnits, writeUnits, gbStored }] = a.memory;
    expect(writeUnits).toBe(8760 * 30);
    expect(a.usd.dynamodb - plain.usd.dynamodb).toEqual(
      near(0.16425 + readUnits * 0.125e-6 + gbStored * 1000),
    );
    expect(result.assumptions.keys).toEqual({ named: { b: 50_000 }, rest: 1024 });
    expect((await run(rules)).stdout).toContain('the same keys in every check, 100 unless --keys');
  });

  it('says what an offer would save, which is what the edit then does save', async () => {
    const scan = { ...now({ from: '-30d', to: '-5m' }), name: 'past', join: EXCLUDE };
    const rules = { sliding: [now({ last: '1h' })], seen: [now(), scan] };
    const before = await json(rules);
    const after = await json({ sliding: [now(SLICED)], seen: [now(), past({ last: '30d' })] });
    expect(before.savings).toMatchObject([
      { rule: 'seen', query: 'past', key: 'earlier', gbScanned: 8639 * 730 },
      { rule: 'sliding', query: 'now', key: 'incremental', gbScanned: 11 * 730 },
    ]);
    expect(before.savings[0].usd + before.savings[1].usd).toEqual(near(before.total - after.total));
    expect(after.savings).toEqual([]);
    expect((await run(rules)).stdout).toMatch(
      /sliding\/now would save \$40\.1\d a month. Write:\n {2}range: { last: 1h, incremental: true }/,
    );
  });

  it('does not promise a saving that the memory eats up', async () => {
    const { stdout } = await run({ a: [now({ last: '10m' })] }, '--gb-per-day 0.1 --keys 5000');
    expect(stdout).toContain('a/now would save nothing with incremental');
  });

  it.each([
    ['--keys 0', 'not a whole number above 0'],
    ['--keys 10k', 'not a whole number above 0'],
    ['--keys slidin=5', 'Did you mean "sliding"?'],
  ])('refuses %s', async (flags, message) => {
    expect(await run({ sliding: [now()] }, flags)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(message),
    });
  });
});

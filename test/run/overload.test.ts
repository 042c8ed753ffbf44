import { beforeAll, describe, expect, it } from 'vitest';
import { figuresOf, simulate, timeOf } from '../bench/quota/simulate.ts';

// A fifth of an account: two starts a second serve 60 checks of two queries a minute.
const SMALL = { perSecond: 2 };
const MOST_A_MINUTE = 60;
const HOURLY = { schedule: { every: '1h' } };

describe('with a third more rules than the quota can check', () => {
  const stacks = [50, 25, { rules: [{}, {}, {}, {}, { schedule: { every: '10m' } }] }];
  let result = {};
  beforeAll(async () => {
    result = await simulate({ ...SMALL, stacks, minutes: 21 });
  });

  it('the account stays busy, and no rule of any stack starves', () => {
    const { aMinute, longestGap } = figuresOf(result, 10, 20);
    expect(aMinute).toBeGreaterThan(MOST_A_MINUTE / 2);
    expect(longestGap).toBeLessThanOrEqual(10);
    expect(result.functions.at(-1).log.checked.map(([at]) => at)).toEqual([timeOf(10), timeOf(20)]);
  });

  it('each check up to the last is made once or reported, and health names the quota', () => {
    for (const { log } of result.functions.slice(0, -1)) {
      const skips = log.history.filter(({ type }) => type === 'skipped');
      const skipped = skips.reduce((sum, { count }) => sum + count, 0);
      const made = log.checked.map(([at]) => at);
      expect(new Set(made).size).toBe(made.length);
      expect(timeOf(made.length + skipped)).toBe(Math.max(...made));
      expect(log.metrics.SkippedChecks).toBe(skipped);
      const health = log.notices.filter(({ kind }) => kind === 'health');
      const said = health.map(({ annotations }) => annotations.description).join();
      if (skipped > 0) expect(said).toContain("The account's Logs Insights quota is used up");
      expect(health.filter(({ status }) => status === 'resolved')).toEqual([]);
    }
  });
});

it('makes every check again once another stack has gone', async () => {
  const result = await simulate({ ...SMALL, stacks: [20, { rules: 70, until: 10 }], minutes: 40 });
  const kept = { ...result, functions: result.functions.slice(0, 20) };
  expect(figuresOf(kept, 5, 10).checks).toBeLessThan(20 * 5);
  expect(figuresOf(kept, 30, 40).checks).toBe(20 * 10);
});

it('loses no check and no alert while others use up the quota for two minutes', async () => {
  const isFull = (now) => timeOf(5) <= now && now < timeOf(7);
  const result = await simulate({ stacks: [10], minutes: 15, isFull });
  expect(result.counts.refusedStarts).toBeGreaterThan(10);
  expect(figuresOf(result, 0, 15)).toMatchObject({ checks: 150, published: 150 });
});

it('makes an hourly check that a full quota has held up for a quarter of an hour', async () => {
  const isFull = (now) => now < timeOf(75);
  const { functions } = await simulate({ stacks: [{ rules: [HOURLY] }], minutes: 120, isFull });
  expect(functions[0].log.checked.map(([at]) => at)).toEqual([timeOf(60), timeOf(120)]);
});

it('takes one read and one write for a quiet check within the quota', async () => {
  const { functions } = await simulate({ stacks: [20], minutes: 10, errorsAt: () => 0 });
  expect(functions.map(({ log }) => [log.reads, log.writes])).toEqual(Array(20).fill([10, 10]));
});

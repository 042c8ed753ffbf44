import { describe, expect, it } from 'vitest';
import { MINUTE, SECOND } from '../../lib/common/time.ts';
import { openInsights } from '../../lib/sources/logs/insights.ts';
import { slots } from '../../lib/sources/shared/pace.ts';
import { modelAccount } from '../bench/quota/account.ts';
import { figuresOf, simulate } from '../bench/quota/simulate.ts';
import { seededRandom, virtualClock } from '../support/simulation.ts';
import { failureOf, NOON, WINDOW } from './support.ts';

describe('rules of two queries, all due on the same second', () => {
  it('take turns in one stack, so that no start is refused', async () => {
    const result = await simulate({ stacks: [100], minutes: 2 });
    expect(figuresOf(result, 0, 2)).toMatchObject({ checks: 200, published: 200, failed: 0 });
    expect(result.counts).toMatchObject({ starts: 400, refusedStarts: 0 });
    expect(figuresOf(result, 0, 2).pollsPerQuery).toBeLessThanOrEqual(2.5);
  });

  it('are all checked in two stacks that take the same turns', async () => {
    const result = await simulate({ stacks: [100, 100], minutes: 2 });
    expect(figuresOf(result, 0, 2)).toMatchObject({ checks: 400, published: 400, failed: 0 });
    expect(result.counts.refusedStarts).toBeGreaterThan(100);
  });
});

describe('one process with many queries', () => {
  async function flood(count, duration, keys) {
    const clock = virtualClock(NOON);
    const random = seededRandom(1);
    const { api, counts } = modelAccount({ clock, random, answer: () => ({ duration, results: [[]] }) });
    const run = openInsights({ clock, random }, async () => api);
    const ask = () =>
      run(
        { groups: ['/app'], query: 'fields a', ...keys },
        { window: WINDOW, maxRows: 10, signal: clock.timeout(60 * MINUTE) },
      );
    const results = await clock.finish(Promise.all(Array.from({ length: count }, ask)));
    expect(results.filter(({ rows }) => rows.length === 1)).toHaveLength(count);
    return counts;
  }

  it('is never throttled', async () => {
    expect(await flood(150, SECOND)).toMatchObject({ starts: 150, refusedStarts: 0, refusedPolls: 0 });
  });

  it.each([
    [{ language: 'cwli' }, 30],
    [{ language: 'sql' }, 8],
    [{ groups: undefined, prefixes: ['/app'], class: ['infrequent_access'] }, 3],
  ])('runs slow queries of %j %d at a time', async (keys, mostRunning) => {
    expect(await flood(40, 20 * SECOND, keys)).toMatchObject({ mostRunning, refusedPolls: 0 });
  });

  it('loses no slot to a query that fails, or gives up waiting', async () => {
    const hold = slots(1);
    const [patient, impatient] = [new AbortController(), new AbortController()];
    const first = Promise.withResolvers();
    const failing = hold(patient.signal, () => first.promise);
    const leaving = failureOf(hold(impatient.signal, async () => 'ran'));
    const staying = hold(patient.signal, async () => 'ran');
    impatient.abort();
    expect(await leaving).toMatchObject({ retryable: true });
    first.reject(new Error('failed'));
    await expect(failing).rejects.toThrow('failed');
    expect([await staying, await hold(patient.signal, async () => 'ran')]).toEqual(['ran', 'ran']);
  });
});

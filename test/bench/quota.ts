import { figuresOf, simulate } from './quota/simulate.ts';

const LIMITERS = ['strict', 'bucket'];
const ARRIVALS = ['together', 'scattered'];

/**
 * Two-query rules every minute for a simulated hour, in one stack and in two, under two readings of Logs Insights'
 * quotas (see quota/account.ts). Delays are simulated seconds from due to published, so no figure depends on the machine.
 */
export async function benchQuota() {
  const figures = [];
  for (const stacks of [[100], [100, 100]]) {
    for (const limiter of LIMITERS) {
      for (const arrival of ARRIVALS) {
        const { checks, due, pollsPerQuery, delay } = figuresOf(
          await simulate({ stacks, limiter, arrival }),
          0,
          60,
        );
        const line = { checks: `${checks}/${due}`, 'polls a query': pollsPerQuery, ...delay };
        figures.push({ rules: stacks.join('+'), limiter, arrival, ...line, met: checks === due });
      }
    }
  }
  return figures;
}

/** Adds rules to two stacks until a check is lost. */
export async function benchCapacity() {
  const figures = [];
  for (const limiter of LIMITERS) {
    for (let each = 100, holds = true; holds; each += 10) {
      const { checks, due } = figuresOf(
        await simulate({ stacks: [each, each], limiter, minutes: 20 }),
        0,
        20,
      );
      holds = checks === due;
      figures.push({ limiter, rules: 2 * each, checks: `${checks}/${due}`, holds });
    }
  }
  return figures;
}

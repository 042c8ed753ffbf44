import { figuresOf, simulate } from './quota/simulate.ts';

// Two-query rules every minute, under two readings of Logs Insights' quotas (see quota/account.ts). All times are
// simulated, so no figure depends on the machine.

const LIMITERS = ['strict', 'bucket'];
const ARRIVALS = ['together', 'scattered'];
const SEEDS = [1, 2, 3];
const TARGETS = { polls: 2.5, median: 20, shareOfBest: 0.85 };

/** An hour of 100 rules in one stack, and of 200 in two. Delays are seconds from due to published. */
export async function benchQuota() {
  const figures = [];
  for (const stacks of [[100], [100, 100]]) {
    for (const limiter of LIMITERS) {
      for (const arrival of ARRIVALS) {
        const result = await simulate({ stacks, limiter, arrival });
        const { checks, due, pollsPerQuery, delay } = figuresOf(result, 0, 60);
        // Scattered events come half a minute late on average, before any code of ours runs.
        const timed = stacks.length === 1 && arrival === 'together';
        figures.push({
          rules: stacks.join('+'),
          limiter,
          arrival,
          checks: `${checks}/${due}`,
          'polls a query': pollsPerQuery,
          ...delay,
          met: checks === due && pollsPerQuery <= TARGETS.polls && (!timed || delay.median <= TARGETS.median),
        });
      }
    }
  }
  return figures;
}

/** Half an hour in two stacks, of which the last 20 minutes count. Each figure is that of the worst seed. */
async function underLoad(rules, options, seeds = SEEDS) {
  const runs = [];
  for (const seed of seeds) {
    const result = await simulate({ stacks: [rules / 2, rules / 2], minutes: 30, seed, ...options });
    runs.push(figuresOf(result, 10, 30));
  }
  const all = (figure) => runs.map((run) => run[figure]);
  return {
    best: Math.max(...all('aMinute')),
    'checks a minute': Math.min(...all('aMinute')),
    'least served': Math.min(...all('leastServed')),
    'longest gap': Math.max(...all('longestGap')),
  };
}

/** More and more rules under the strict reading. The best is that of any load and seed. */
export async function benchCapacity() {
  const loads = [];
  for (const rules of [200, 240, 280, 320, 400, 800]) {
    loads.push({ rules, ...(await underLoad(rules, {}, rules > 400 ? [1] : SEEDS)) });
  }
  const most = Math.max(...loads.map(({ best }) => best));
  return loads.map(({ best: _, ...load }) => {
    const share = load['checks a minute'] / most;
    const judged = load.rules === 400 && { met: share >= TARGETS.shareOfBest && load['least served'] > 0 };
    return { ...load, 'of the best': share, ...judged };
  });
}

/** What the figures rest on: how AWS counts, when events come, and how evenly calls arrive. */
export async function benchAssumptions() {
  const figures = [];
  for (const options of [
    { limiter: 'bucket' },
    { arrival: 'scattered' },
    { jitter: 300 },
    { jitter: 1000 },
  ]) {
    for (const rules of [200, 400]) {
      const { best: _, ...load } = await underLoad(rules, options, [1]);
      figures.push({ with: Object.entries(options).flat().join(' '), rules, ...load });
    }
  }
  return figures;
}

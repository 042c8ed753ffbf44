import { sumOf } from '../../../lib/common/sum.ts';
import { MINUTE, SECOND } from '../../../lib/common/time.ts';
import { checkTimes } from '../../../lib/engine/check/schedule.ts';
import { seededRandom, virtualClock } from '../../support/simulation.ts';
import { modelAccount } from './account.ts';
import { deployStack } from './stack.ts';

const START = Date.UTC(2026, 0, 5, 12);
export const timeOf = (minute) => START + minute * MINUTE;
/** A query takes its own typical time, give or take this share, and always from 1 s to `slowest`. */
const JITTER = 0.25;

/** Alerts fire and resolve by turns, so that every check has a notice whose delay can be measured. */
const byTurns = (minute) => (minute + 1) & 1;

function answers(random, slowest, errorsAt) {
  const typical = new Map();
  return ({ logGroupNames: [group], startTime }) => {
    if (!typical.has(group)) typical.set(group, SECOND + (slowest - SECOND) * random());
    const duration = typical.get(group) * (1 + JITTER * (2 * random() - 1));
    return {
      duration: Math.min(slowest, Math.max(SECOND, duration)),
      results: [[{ field: 'pv', value: String(errorsAt(startTime / 60 - START / MINUTE)) }]],
    };
  };
}

/**
 * Stacks in one account, run by the real run code and `logs` source from no state, for `minutes` of checks.
 *
 * - `stacks`: for each, its number of rules, or `{ rules, until }`, where `rules` may list each rule's own keys and
 *   `until` is the minute of its last check.
 * - `arrival`: Scheduler's events come 'together' at second 0, or 'scattered' at random over the minute.
 * - `errorsAt`: what a query counts in the window that starts at a minute.
 * - The rest are the account's: see account.ts.
 */
export async function simulate(options = {}) {
  const { stacks = [100], minutes = 60, seed = 1, arrival = 'together', ...rest } = options;
  const { slowest = 10 * SECOND, errorsAt = byTurns, ...account } = rest;
  const clock = virtualClock(START);
  const random = seededRandom(seed);
  const answer = answers(seededRandom(seed + 1000), slowest, errorsAt);
  const { api, counts } = modelAccount({ clock, random, answer, ...account });

  const functions = stacks.flatMap((stack, index) => {
    const { rules = stack, until = minutes } = stack;
    const keys = Array.isArray(rules) ? rules : Array(rules).fill({});
    const deployed = deployStack(`stack-${seed}-${index}`, keys, { clock, random, api, arrival });
    return deployed.map((each) => ({ ...each, until }));
  });
  await clock.finish(Promise.all(functions.map(({ play, until }) => play(timeOf(0), timeOf(until)))));
  return { functions, counts };
}

function secondsAt(durations, share) {
  const sorted = durations.toSorted((a, b) => a - b);
  return Math.round(sorted[Math.ceil(share * sorted.length) - 1] / 100) / 10;
}

/** What became of the checks after the minute `from`, up to `to`. Calls are those of the whole simulation. */
export function figuresOf({ functions, counts }, from, to) {
  const within = (at) => at > timeOf(from) && at <= timeOf(to);
  const rules = functions.map(({ rule, log, until }) => {
    const times = checkTimes(rule, timeOf(from), timeOf(Math.min(to, until)));
    const made = log.checked.map(([at]) => at).filter(within);
    const edges = [timeOf(from), ...made];
    const gaps = made.map((at, index) => at - edges[index]);
    gaps.push(Math.max(0, (times.at(-1) ?? 0) - edges.at(-1)));
    return { due: times.length, made: made.length, gap: Math.max(...gaps) };
  });
  const delays = functions.flatMap(({ rule, log }) =>
    log.notices
      .filter(({ kind, checkedAt }) => kind === 'threshold' && within(Date.parse(checkedAt)))
      .map(({ checkedAt, publishedAt }) => publishedAt - Date.parse(checkedAt) - rule.schedule.delay),
  );
  const checks = sumOf(rules, ({ made }) => made);
  const queries = 2 * sumOf(functions, ({ log }) => log.checked.length);
  return {
    due: sumOf(rules, ({ due }) => due),
    checks,
    aMinute: checks / (to - from),
    published: delays.length,
    failed: sumOf(functions, ({ log }) => log.metrics.FailedChecks ?? 0),
    leastServed: Math.min(...rules.filter(({ due }) => due > 0).map(({ made, due }) => made / due)),
    longestGap: Math.max(...rules.map(({ gap }) => gap)) / MINUTE,
    // Refused calls, and those of repeated queries, are all charged to the queries of the checks that were made.
    startsPerQuery: counts.starts / queries,
    pollsPerQuery: counts.polls / queries,
    delay: { median: secondsAt(delays, 0.5), p99: secondsAt(delays, 0.99), worst: secondsAt(delays, 1) },
  };
}

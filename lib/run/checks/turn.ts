import { shortDigest } from '../../common/digest.ts';
import { type Duration, type Instant, iso, MINUTE } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import type { Run } from '../context/run-context.ts';
import { isSkipping, spacingOf, spreadOf } from '../quota/backoff.ts';
import type { Turn } from '../quota/start-offsets.ts';
import { checksDue } from './due-checks.ts';
import type { QueryRunner } from './query-runner.ts';
import { expectedOf } from './too-slow.ts';

/** After this long, an earlier run may have died. */
const LONGEST_LEFT = 2 * MINUTE;

/** From 0 to 1. It differs between stacks that have the same rules, and is the same for the same `tick`. */
const lotOf = ({ stack, ruleId }: Run, tick?: Instant): number =>
  Buffer.from(shortDigest([stack, ruleId, tick]), 'base64url').readUInt32BE() / 2 ** 32;

/**
 * Waits for as long as the rule's backoff says. Gives the runner of its queries, which notes how the quota holds
 * them up, or nothing where this run is to make no check.
 */
export async function takeTurn(
  run: Run,
  compiled: CompiledRule,
  runQuery: QueryRunner,
  { startOffset, crowded }: Turn,
): Promise<QueryRunner | undefined> {
  const { stored, clock, tick, throttling } = run;
  const { calendar, rule } = compiled;
  const due = checksDue(compiled, stored.state, tick);
  const latest = due.at(-1)?.at;
  if (latest === undefined) return undefined;
  const interval = calendar.next(latest) - latest;
  const skipping = (): boolean => isSkipping(calendar, stored.state, latest);
  const sinceLastRun = (): Duration => tick - (stored.state.tick ?? 0);
  // The lot makes a spacing of one and a half intervals out of ones and twos, in other minutes for each rule.
  const isTooSoon = (): boolean =>
    skipping() && sinceLastRun() < spacingOf(stored.state) - interval * lotOf(run, tick);

  /** An earlier run's queries wait only for the quota. Taking them over would poll again those that have answered. */
  function isAttended(): boolean {
    const { backoff, started } = stored.state;
    const madeUp = skipping() ? Infinity : rule.schedule.catchUp * interval;
    const most = Math.min(LONGEST_LEFT, madeUp, run.deadline - clock.now() - MINUTE);
    const held = Boolean(backoff?.duration) && started.length > 0 && expectedOf(stored.state) < interval / 2;
    return held && sinceLastRun() > 0 && sinceLastRun() <= most;
  }

  const spread = isTooSoon() ? 0 : spreadOf(stored.state);
  // A rule keeps a turn that works, and draws again after one that was held up.
  const lot = spread && lotOf(run, stored.state.backoff?.heldAt);
  const wait = lot && lot * Math.min(spread, (run.deadline - clock.now()) / 2);
  if (wait > 0) {
    const overlaps = due.length > 1 || skipping();
    await clock.sleep(wait);
    if (overlaps || clock.now() >= tick + interval) await stored.refresh();
  }
  if (isTooSoon() || isAttended()) {
    run.log.info('Backing off', { at: iso(latest), ...stored.state.backoff });
    return undefined;
  }

  throttling.from = stored.state.backoff?.duration ?? 0;
  const place = {
    crowded: crowded || throttling.from > 0,
    waited: startOffset + wait,
    spacing: spacingOf(stored.state),
  };
  return (query, at, request) => {
    let held = 0;
    function throttled(service: string, pause: Duration): void {
      held += pause;
      throttling.held = Math.max(throttling.held, held);
      throttling.service = service;
    }
    return runQuery(query, at, { ...request, sharing: { ...place, throttled } });
  };
}

import { type Duration, type Instant, MINUTE, SECOND } from '../../common/time.ts';
import type { HealthCause } from '../../engine/alerts/health.ts';
import type { Calendar } from '../../engine/check/schedule.ts';
import { HEALTH_KEY } from '../../model/alert.ts';
import type { Backoff, RuleState } from '../../state/rule-state.ts';

// The rules of an account know nothing of each other, but a full quota holds them all up alike. So each keeps a
// backoff, which rises in a run that was held up and sinks in every run. A little of it moves the rule's turn within
// the minute, which is all it takes where rules merely collide. More of it spaces the rule's checks out, and those
// between are skipped. All rules come to about the same spacing, so those that are checked most often give way first.

/** What a quota has done to one run. */
export interface Throttling {
  /** The stored backoff when the run took its turn. */
  from: Duration;
  /** The longest that one query has paused for in all, after calls that were refused. */
  held: Duration;
  service?: string;
}

const KEPT = 0.9;
/** Less than the least is chance. The most keeps a throttle of two minutes from costing a check. */
const RISE = { least: 8 * SECOND, most: 40 * SECOND };
/** Between these, the range of the rule's turn grows to a minute. One rule that moved by chance would displace others. */
const SPREAD = { from: 15 * SECOND, to: 30 * SECOND };
/** The backoff beyond this is the time between checks. */
const SPACING_FROM = MINUTE;
const LONGEST_SPACING = 4 * MINUTE;
/** Near the quota, skips come and go, and the health alert must not. */
const REPORTED_FOR = 30 * MINUTE;

export const QUOTA = 'quota';

const durationOf = ({ backoff }: RuleState): Duration => backoff?.duration ?? 0;

/** How much later than usual the rule's turn may be. */
export function spreadOf(state: RuleState): Duration {
  return MINUTE * Math.min(1, Math.max(0, durationOf(state) - SPREAD.from) / (SPREAD.to - SPREAD.from));
}

/** The time that the rule leaves between its checks, on average. */
export const spacingOf = (state: RuleState): Duration => durationOf(state) - SPACING_FROM;

/** Whether the rule makes only its newest check, around the one at `at`. */
export function isSkipping(calendar: Calendar, state: RuleState, at: Instant): boolean {
  return state.backoff !== undefined && spacingOf(state) > calendar.next(at) - at;
}

/** What to store with a write for the check at `at`. A run may write many times, and counts once. */
export function nextBackoff(state: RuleState, throttling: Throttling, at: Instant): Backoff | undefined {
  const { backoff } = state;
  const { from, held, service = backoff?.service } = throttling;
  // Far past the quota a run comes seldom, and each must count for more.
  const rise = held < RISE.least ? 0 : Math.min(held, Math.max(RISE.most, from / 2));
  // A run that overlaps this one may have raised it meanwhile.
  const wanted = Math.max(from * KEPT + rise, rise && durationOf(state));
  const duration = wanted < SECOND ? 0 : Math.round(Math.min(wanted, SPACING_FROM + LONGEST_SPACING));
  const skippedAt = at - (backoff?.skippedAt ?? -Infinity) < REPORTED_FOR ? backoff?.skippedAt : undefined;
  const heldAt = rise > 0 ? at : backoff?.heldAt;
  return service && (duration || skippedAt) ? { duration, service, heldAt, skippedAt } : undefined;
}

export const usedUp = ({ service }: Backoff): string => `The account's ${service} quota is used up`;

/** The same words for every rule, so that `status` says them once. */
export function quotaCauses(state: RuleState): HealthCause[] {
  const { backoff, alertStates } = state;
  // Failed runs raise it too, and then it lasts while the rule is near to skipping.
  const lingers = spacingOf(state) > 0 && alertStates.alerts.get(HEALTH_KEY)?.causes?.includes(QUOTA);
  if (!backoff || !(backoff.skippedAt || lingers)) return [];
  const description =
    `${usedUp(backoff)}, so checks are late or skipped, and can miss an incident. crosswatch history lists those ` +
    'skipped. Check less often or merge queries, in any stack of this account and Region.';
  return [{ kind: QUOTA, title: usedUp(backoff), description }];
}

import { DAY, type Instant, iso, MINUTE } from '../../common/time.ts';
import type { HealthCause } from '../../engine/alerts/health.ts';
import { calendarOf, scheduleOf, signatureOf } from '../../engine/check/schedule.ts';
import type { Schedule } from '../../model/rule.ts';
import type { RuleState } from '../../state/rule-state.ts';
import { spacingOf, usedUp } from '../quota/backoff.ts';

/** Covers Scheduler's minute, Lambda's retries and a slow query. */
export const OVERDUE_AFTER = 10 * MINUTE;

/**
 * The oldest check that should have been counted by now, if there is one. The watchdog gives the `deployed`
 * schedule. `status` has only the state, and judges too, so that a stack whose watchdog has stopped does not look well.
 */
export function overdueCheck(state: RuleState, now: Instant, deployed?: Schedule): Instant | undefined {
  const { schedule, cursor = 0, tick } = state;
  if (schedule === undefined || (deployed && signatureOf(deployed) !== schedule.signature)) return undefined;
  // State format 1 did not store the delay, so the last run's own lag stands in for it.
  const lag = schedule.since === undefined && tick !== undefined ? tick - cursor : DAY;
  const delay = schedule.delay ?? deployed?.delay ?? lag;
  const due = calendarOf(scheduleOf(schedule.signature)).next(Math.max(cursor, schedule.since ?? 0));
  return due + delay + OVERDUE_AFTER <= now ? due : undefined;
}

/** The schedule is not at fault where the rule leaves its checks out on purpose. */
export function overdueCause(due: Instant, state: RuleState, now: Instant): HealthCause {
  const { lastCheck, backoff, tick = -Infinity } = state;
  const last = lastCheck === undefined ? 'No check has run yet.' : `The last check was at ${iso(lastCheck)}.`;
  const backedOff = backoff && spacingOf(state) > 0 && now - tick < OVERDUE_AFTER;
  const advice = backedOff
    ? `${usedUp(backoff)}, and the rule has backed off.`
    : "Look at the rule's schedule, its function's log and the dead-letter queue.";
  return {
    kind: 'overdue',
    title: 'Checks are overdue',
    description: `The check at ${iso(due)} has not run. ${last} ${advice}`,
  };
}

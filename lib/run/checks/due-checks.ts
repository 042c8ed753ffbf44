import { DAY, type Instant, MINUTE } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import { type Calendar, checksBetween, dueTimes, signatureOf } from '../../engine/check/schedule.ts';
import type { Schedule } from '../../model/rule.ts';
import type { Skipped } from '../../state/history.ts';
import type { RuleState, StoredSchedule } from '../../state/rule-state.ts';
import { isSkipping } from '../quota/backoff.ts';

// Which checks are due, also across an edit of the schedule. The cursor is the last check that was counted or skipped.

const MOST_COUNTED = 10_000;
/** For old state that does not say how far back catch-up went: enough for a monthly rule. */
const UNKNOWN_REACH = 32 * DAY;

/** A check that is due. `since` is the previous check's time, where an edit makes that differ from the calendar's. */
export interface DueCheck {
  at: Instant;
  since?: Instant;
}

/** What to store of the schedule once the check at `cursor` has been counted or skipped. */
export function storedScheduleAt(
  { calendar, rule: { schedule } }: CompiledRule,
  cursor: Instant,
): StoredSchedule {
  const { delay, catchUp } = schedule;
  return {
    signature: signatureOf(schedule),
    delay,
    reach: (catchUp + 1) * (calendar.next(cursor) - cursor) + delay,
  };
}

/** What to store of a new or edited schedule, which is held to its times only from `now` on. */
export function adoptSchedule(
  schedule: Schedule,
  { schedule: stored }: RuleState,
  now: Instant,
): Partial<RuleState> | undefined {
  const { delay } = schedule;
  const signature = signatureOf(schedule);
  if (stored?.signature !== signature) {
    return { schedule: { ...stored, signature, delay, since: now }, started: [], retired: undefined };
  }
  if (stored.delay === delay) return undefined;
  // A shorter delay makes many checks due at once, and none of them was missed.
  const since = delay < (stored.delay ?? 0) ? now - delay : stored.since;
  return { schedule: { ...stored, delay, since } };
}

function isEdited({ rule }: CompiledRule, { schedule: stored }: RuleState): boolean {
  return stored?.since !== undefined || stored?.signature !== signatureOf(rule.schedule);
}

/** The first check after an edit reads on from the last one before it, but no further back than catch-up went. */
function sinceOf(compiled: CompiledRule, state: RuleState, at: Instant): Instant | undefined {
  const { cursor, schedule: stored } = state;
  // State format 1 marked a first check that had failed by a cursor just before it, which is no check time.
  if (cursor === undefined || cursor % MINUTE !== 0 || !isEdited(compiled, state)) return undefined;
  const previous = compiled.calendar.previous(at);
  const since = Math.max(cursor, Math.min(previous, at - (stored?.reach ?? UNKNOWN_REACH)));
  return since === previous ? undefined : since;
}

/** Oldest first. One whose queries have started stays due however old it gets, or a slow rule would finish none. */
export function checksDue(compiled: CompiledRule, state: RuleState, tick: Instant): DueCheck[] {
  const all = dueTimes(compiled.calendar, compiled.rule.schedule, state.cursor, tick);
  // Past a quota, making up an old check would only cost a new one.
  const times = all.filter((at) => at === all.at(-1) || !isSkipping(compiled.calendar, state, at));
  const older = state.started
    .map(({ at }) => at)
    // A run of the schedule before an edit may have started checks that this one does not have.
    .filter((at) => at < (times[0] ?? -Infinity) && compiled.calendar.previous(at + 1) === at);
  return [...older, ...times].map((at, index) =>
    index > 0 ? { at } : { at, since: sinceOf(compiled, state, at) },
  );
}

/** `first` always counts, though after an edit of the schedule it may not be one of the calendar's times. */
function countChecks(calendar: Calendar, first: Instant, last: Instant): number {
  let count = 1;
  for (const _ of checksBetween(calendar, first, last)) if (++count === MOST_COUNTED) break;
  return count;
}

/** The checks between the cursor and this one, which `catchUp` did not reach. */
export function gapBefore(
  { calendar, rule }: CompiledRule,
  state: RuleState,
  { at, since }: DueCheck,
): Skipped | undefined {
  const last = since ?? calendar.previous(at);
  if (state.cursor === undefined || state.cursor >= last) return undefined;
  const first = Math.min(last, calendar.next(state.cursor));
  const reach = `More checks were missed than catchUp (${rule.schedule.catchUp}) allows.`;
  const cause = state.failure ? `${reach} The last error: ${state.failure.cause}` : reach;
  return { type: 'skipped', at: last, first, count: countChecks(calendar, first, last), cause };
}

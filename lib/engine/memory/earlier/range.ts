import { type Duration, HOUR, type Instant, type Window } from '../../../common/time.ts';
import { lengthOf, type Range } from '../../../model/rule.ts';
import type { Calendar } from '../../check/schedule.ts';
import { followsClocks } from '../../check/window.ts';
import { NO_STEPS, type Steps } from '../compaction.ts';

/** A range that spans up to this many checks keeps each by itself. */
export const EXACT_CHECKS = 120;
/** A longer one keeps about this many slices. */
export const STEPS_IN_RANGE = 24;

/** How far back an `earlier` query reads: `last` and `offset` together. */
export const reachOf = (range: Range): Duration => range.offset + lengthOf(range);

/** A slice counts as if all its checks were at its last, so no check after the range is ever in it. */
export const isInRange = ({ to }: { to: Instant }, range: Window): boolean =>
  to >= range.from && to < range.to;

/** No later check needs a slice that ended before this. An offset of whole days steps back when the clocks do. */
export function keptFrom({ offset }: Range, window: Window, { timezone }: Calendar): Instant {
  return window.from - (followsClocks(offset, timezone) ? 2 * HOUR : 0);
}

export function stepsAt(range: Range, at: Instant, calendar: Calendar): Steps {
  const reach = reachOf(range);
  let check = at;
  for (let count = 0; count <= EXACT_CHECKS; count++) {
    check = calendar.previous(check);
    if (check < at - reach) return NO_STEPS;
  }
  const last = lengthOf(range);
  const enteredUntil = at - range.offset;
  // A short offset, which keeps an incident out of its own baseline, would be lost in the steps of a long range.
  const [step, fine] = [last / STEPS_IN_RANGE, Math.min(last, range.offset) / STEPS_IN_RANGE];
  return {
    length: step,
    enteredUntil,
    stepOf: (time) =>
      time <= enteredUntil || fine === step ? Math.floor(time / step) : `fine ${Math.floor(time / fine)}`,
  };
}

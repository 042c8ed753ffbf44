import { DAY, type Duration, type Instant, type Window } from '../../common/time.ts';
import { fromWallOrLater, toWall } from '../../common/zone.ts';
import type { Range } from '../../model/rule.ts';
import type { Calendar } from './schedule.ts';

/** Whole days follow the zone's clocks, so that "a day earlier" is the same hour yesterday. */
export const followsClocks = (offset: Duration, zone: string): boolean =>
  offset > 0 && offset % DAY === 0 && zone !== 'UTC';

function moveBack(instant: Instant, offset: Duration, zone: string): Instant {
  if (!followsClocks(offset, zone)) return instant - offset;
  return fromWallOrLater(toWall(instant, zone) - offset, zone);
}

function lastFrame(at: Instant, size: Duration, zone: string): Window {
  if (size % DAY !== 0) {
    const to = Math.floor(at / size) * size;
    return { from: to - size, to };
  }
  const midnight = Math.floor(toWall(at, zone) / size) * size;
  return { from: fromWallOrLater(midnight - size, zone), to: fromWallOrLater(midnight, zone) };
}

function usualWindow(range: Range, at: Instant, calendar: Calendar): Window {
  const anchor = moveBack(at, range.offset, calendar.timezone);
  switch (range.type) {
    case 'relative':
      return { from: anchor + range.from, to: anchor + range.to };
    case 'frame':
      return lastFrame(anchor, range.size, calendar.timezone);
    case 'sincePrevious':
      return { from: anchor - (at - calendar.previous(at)), to: anchor };
  }
}

/**
 * The window that a query reads in the check at `at`. `since` is when the previous check was, where an edit of the
 * schedule makes that differ from what the calendar says.
 */
export function windowAt(range: Range, at: Instant, calendar: Calendar, since?: Instant): Window {
  const window = usualWindow(range, at, calendar);
  if (since === undefined) return window;
  const [length, step] = [window.to - window.from, at - calendar.previous(at)];
  const from = window.to - (at - since);
  // Windows that meet must still meet, and those that overlap must leave no gap.
  if (length === step) return { ...window, from };
  return length > step && range.type === 'relative'
    ? { ...window, from: Math.min(from, window.from) }
    : window;
}

import type { Duration, Window } from '../../../common/time.ts';

export const holds = (outer: Window, { from, to }: Window): boolean => from >= outer.from && to <= outer.to;

/** The same time as few periods, oldest first. */
export function union(periods: readonly Window[]): Window[] {
  const joined: Window[] = [];
  for (const { from, to } of periods.toSorted((a, b) => a.from - b.from)) {
    const last = joined.at(-1);
    if (last && from <= last.to) last.to = Math.max(last.to, to);
    else if (from < to) joined.push({ from, to });
  }
  return joined;
}

/** The parts of `window` that lie in none of the periods. */
export function gapsIn(window: Window, periods: readonly Window[]): Window[] {
  const gaps: Window[] = [];
  let from = window.from;
  for (const period of [...union(periods), { from: window.to, to: Infinity }]) {
    const to = Math.min(period.from, window.to);
    if (from < to) gaps.push({ from, to });
    from = Math.max(from, period.to);
  }
  return gaps;
}

/** The end of the window, which no earlier check has read. */
export const ownSliceOf = ({ from, to }: Window, slice: Duration): Window => ({
  from: Math.max(from, to - slice),
  to,
});

/** The window without the odd piece that an edit of the schedule can put before its first whole slice. */
export const wholeSlicesOf = ({ from, to }: Window, slice: Duration): Window => ({
  from: from + ((to - from) % slice),
  to,
});

export function slicesOf(window: Window, slice: Duration): Window[] {
  const { from, to } = wholeSlicesOf(window, slice);
  return Array.from({ length: (to - from) / slice }, (_, number) => ({
    from: from + number * slice,
    to: from + (number + 1) * slice,
  }));
}

import { DAY, type Duration, formatDuration } from '../common/time.ts';
import type { Query, Range, Schedule } from '../model/rule.ts';
import { type Cadence, pausesOf } from './cadence.ts';
import type { Advice, AdviceInput } from './input.ts';

interface Timed {
  query: Query;
  position: number;
  schedule: Schedule;
  cadence: Cadence;
  /** Undefined where windows meet exactly, whatever the schedule. */
  length: Duration | undefined;
}

/** Three times, as on the Monday of a report on weekdays, is taken to be meant. */
const FAR_LONGER = 3;

export function lengthOf(range: Range): Duration | undefined {
  if (range.type === 'sincePrevious') return undefined;
  return range.type === 'frame' ? range.size : range.to - range.from;
}

/** How long before the check a window ends, whether `offset` or `to` says so. */
export const endOf = (range: Range): Duration => range.offset - (range.type === 'relative' ? range.to : 0);

/** Metrics are samples, so a gap between two windows loses no event and an overlap scans nothing. */
export function readsEvents({ source }: Query): boolean {
  return source.kind === 'logs' || (source.kind === 'athena' && /:(from|to)\b/.test(source.spec.query));
}

function gap({ query, position, schedule, cadence: { shortest }, length }: Timed): Advice | undefined {
  if (length === undefined || length >= shortest || !readsEvents(query)) return undefined;
  // Context for a notice, a baseline, and a daily look at one hour are meant to leave time out.
  if (query.join?.type === 'none' || query.range.offset > 0) return undefined;
  if ('cron' in schedule && shortest >= DAY) return undefined;
  const { late } = query.range;
  const fix = late ? `Write range: { late: ${formatDuration(late)} }` : 'Remove range';
  return {
    name: 'gap',
    path: ['queries', position, 'range'],
    message:
      `This reads ${formatDuration(length)} of every ${formatDuration(shortest)}, so no check sees the other ` +
      `${formatDuration(shortest - length)}. ${fix} to read everything since the previous check.`,
  };
}

/** The key that gives a query a window of this length, and keeps the rest of its range. */
export function rangeWithLast({ offset, slice, late }: Range, length: Duration): string {
  const keys = [
    `last: ${formatDuration(length)}`,
    offset > 0 && `offset: ${formatDuration(offset)}`,
    slice && 'incremental: true',
    late && `late: ${formatDuration(late)}`,
  ];
  return `range: { ${keys.filter(Boolean).join(', ')} }`;
}

/** How many times each byte is scanned, where checks are `step` apart. */
export function timesScanned(range: Range, step: Duration): number {
  return ((range.slice ?? lengthOf(range) ?? step) + (range.late ?? 0)) / step;
}

/** `1.5 times`, or `once`. */
export function formatTimes(times: number): string {
  return times === 1 ? 'once' : `${Number(times.toFixed(times < 1.1 ? 3 : 1))} times`;
}

function longWindow({ query, position, schedule, cadence, length }: Timed): Advice | undefined {
  const { kind, spec } = query.source;
  const readsWindow =
    readsEvents(query) || kind === 'metrics' || (kind === 'promql' && spec.step !== undefined);
  if (length !== undefined || !readsWindow || !('cron' in schedule)) return undefined;
  const { step, longest } = pausesOf(schedule.cron);
  if (longest <= FAR_LONGER * step) return undefined;
  // With late, no two windows may overlap.
  const last = query.range.late ? Math.min(step, cadence.shortest) : step;
  return {
    name: 'long-window',
    path: ['queries', position],
    message:
      `This reads everything since the previous check: mostly ${formatDuration(step)}, but the first check after a pause ` +
      `such as a night or a weekend reads up to ${formatDuration(longest)}, and can alert on what is long past. ` +
      `To leave the pause out, set range.last: write ${rangeWithLast(query.range, last)}.`,
  };
}

export function* windowAdvice({ rule: { queries, schedule }, cadence }: AdviceInput): Iterable<Advice> {
  const all = queries.map((query, position) => ({
    query,
    position,
    schedule,
    cadence,
    length: lengthOf(query.range),
  }));
  yield* all.flatMap((timed) => gap(timed) ?? longWindow(timed) ?? []);
}

import { sumOf } from '../../common/sum.ts';
import type { Duration, Instant } from '../../common/time.ts';
import { type Segment, SMALL_SEGMENT } from '../../model/memory.ts';

// Each check adds a small segment. Left alone, they would be too many to read, so neighbours are rewritten as one. That
// waits until several times as much has come as the oldest of them holds, and so each byte is rewritten only a few times.

/** Which checks may be summed up in one slice. */
export interface Steps {
  /** Of a step in the range. 0 where there are none. */
  length: Duration;
  /** The same for checks that may. */
  stepOf(check: Instant): string | number;
  /** Checks after this have yet to enter the range, and have finer steps until they do. */
  enteredUntil: Instant;
}

/** Every slice stays by itself. */
export const NO_STEPS: Steps = { length: 0, stepOf: (check) => check, enteredUntil: Infinity };

/** The positions from `start` up to, but not including, `end`. */
export type Span = [start: number, end: number];

const GROWTH = 4;
/** In characters. A check holds one whole segment in memory at a time. */
const LARGEST_PACKED = 2_000_000;

function inOneStep(first: Segment | undefined, last: Segment | undefined, { stepOf }: Steps): boolean {
  return first !== undefined && last !== undefined && stepOf(first.from) === stepOf(last.to);
}

/** The segments of a step to which nothing more will be added. */
function finishedStep(segments: readonly Segment[], steps: Steps): Span | undefined {
  for (let start = 0; start < segments.length; start++) {
    let end = start;
    while (inOneStep(segments[start], segments[end], steps)) end++;
    if (end - start >= 2 && end < segments.length) return [start, end];
    start = Math.max(start, end - 1);
  }
  return undefined;
}

function grownTail(segments: readonly Segment[], steps: Steps): Span | undefined {
  let size = sumOf(segments, (each) => each.size);
  for (const [start, oldest] of segments.slice(0, -1).entries()) {
    // Slices of one step become one slice, which the limit on keys keeps small enough.
    const fits = (): boolean => size <= LARGEST_PACKED || inOneStep(oldest, segments.at(-1), steps);
    if (size <= SMALL_SEGMENT || (size >= GROWTH * oldest.size && fits())) return [start, segments.length];
    size -= oldest.size;
  }
  return undefined;
}

/** The next segments to rewrite as one, if any. */
export function nextToMerge(segments: readonly Segment[], steps: Steps): Span | undefined {
  const entered = segments.findLastIndex(({ to }) => to <= steps.enteredUntil) + 1;
  const parts: Span[] = [
    [0, entered],
    [entered, segments.length],
  ];
  for (const [start, end] of parts) {
    const part = segments.slice(start, end);
    const span = finishedStep(part, steps) ?? grownTail(part, steps);
    if (span) return [start + span[0], start + span[1]];
  }
  return undefined;
}

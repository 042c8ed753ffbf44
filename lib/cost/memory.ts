// What a rule's memory takes of DynamoDB. The constants are fitted to units that were counted at the items, for keys
// of 20 characters and numbers of three digits: test/cost/memory.test.ts holds them to that.

import { type Duration, MINUTE } from '../common/time.ts';
import { EXACT_CHECKS, reachOf, STEPS_IN_RANGE } from '../engine/memory/earlier/range.ts';
import { lengthOf, type Query, type Range } from '../model/rule.ts';
import { KEPT_BYTES } from '../state/stored-state.ts';

/** For one check, beyond the read and the write of every rule. */
export interface MemoryUse {
  keys: number;
  readUnits: number;
  writeUnits: number;
  bytesStored: number;
}

export const UNIT_BYTES = { read: 4096, write: 1024 };
/** Lambda does not say how long it keeps an idle function. */
const WARM_FOR = 5 * MINUTE;
/** Packed bytes that a check writes for a key and each of its numbers, with their share of later rewriting. */
const WRITTEN = { key: 11, number: 3.5 };
/** Packed bytes that are kept: of a key, of a slice, and in each slice of a row and each of its numbers. */
const STORED = { key: 20, slice: 25, row: 2.8, number: 2.3 };
/** How many numbers' worth `earlier` takes for a field, in what a check writes and in a slice that sums up checks. */
const FIELD = { written: 1.7, summed: 7 };
/** With about this many keys, each check's slice is too large for the state's head. */
const KEYS_IN_HEAD = 100;
/** A cold function reads whole segments, so also this much that lies outside the range. */
const LARGEST_SEGMENT = 500_000;
const USUAL_SEGMENTS = 2;

interface Slices {
  count: number;
  /** For each key. */
  numbers: number;
}

/** The slices in the range of an `earlier` query, and those that wait out its offset. */
function earlierSlices(range: Range, fields: number, step: Duration): [Slices, Slices] {
  const isExact = reachOf(range) <= EXACT_CHECKS * step;
  const over = (span: Duration, stepsOf: Duration): Slices => {
    const length = isExact ? step : Math.max(step, stepsOf / STEPS_IN_RANGE);
    return { count: span / length, numbers: fields * (length >= 2 * step ? FIELD.summed : 1) };
  };
  const last = lengthOf(range);
  return [over(last, last), over(range.offset, Math.min(last, range.offset))];
}

function shapeOf({ source, slicing, range }: Query, step: Duration) {
  if (source.kind === 'earlier') {
    const fields = new Set(source.spec.stats.map(({ field }) => field)).size;
    return {
      by: source.spec.by,
      written: fields * FIELD.written,
      slices: earlierSlices(range, fields, step),
    };
  }
  if (!slicing) return undefined;
  const numbers = slicing.measures.flatMap(({ from }) => from).length;
  return { by: slicing.by, written: numbers, slices: [{ count: lengthOf(range) / step, numbers }] };
}

/** As if each check, `step` after the one before, had a row for each of the same keys. Undefined with no memory. */
export function memoryUseOf(query: Query, given: number, step: Duration): MemoryUse | undefined {
  const shape = shapeOf(query, step);
  if (!shape) return undefined;
  const keys = shape.by.length > 0 ? given : 1;
  const [inRange = 0, waiting = 0] = shape.slices.map(
    ({ count, numbers }) => count * (STORED.slice + keys * (STORED.row + STORED.number * numbers)),
  );
  const written = keys * (WRITTEN.key + WRITTEN.number * shape.written);
  const needed = keys * STORED.key + inRange + Math.min(waiting / 2, LARGEST_SEGMENT);
  // A warm function reads each page once, and again those that it has no room to keep.
  const warm =
    (written + Math.max(0, needed - KEPT_BYTES)) / UNIT_BYTES.read + Math.min(1, keys / KEYS_IN_HEAD);
  const cold = needed / UNIT_BYTES.read + Math.min(USUAL_SEGMENTS, needed / UNIT_BYTES.read);
  return {
    keys,
    readUnits: step <= WARM_FOR ? warm : cold,
    // A page is paid for again when it is deleted. The one unit is for the larger head, and for rounding up.
    writeUnits: 1 + (2 * written) / UNIT_BYTES.write,
    bytesStored: keys * STORED.key + inRange + waiting,
  };
}

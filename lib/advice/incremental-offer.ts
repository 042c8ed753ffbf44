import { formatDuration } from '../common/time.ts';
import { withMemory } from '../load/memory/with-memory.ts';
import { lengthOf, type Query, type Range } from '../model/rule.ts';
import { isQl } from '../model/sources.ts';
import type { AdviceInput } from './input.ts';
import { type Lag, lagOf, USUAL, waitOf } from './lag.ts';
import type { Offer } from './offer.ts';
import { formatTimes, rangeWithLast, timesScanned } from './windows.ts';

/** `late` is the cure for a lag only where it leaves at least this much of the saving. Else a delay is. */
const LEAST_SAVING = 2;

/** The same window in slices, if its keys allow that. The query's text may still not. */
function inSlices({ rule: { schedule } }: AdviceInput, { source, range }: Query): Range | undefined {
  if (!isQl(source)) return undefined;
  if (!('every' in schedule) || range.type !== 'relative' || range.slice) return undefined;
  const length = lengthOf(range);
  if (length <= schedule.every || length % schedule.every !== 0) return undefined;
  return { type: 'relative', from: -length, to: 0, offset: range.offset - range.to, slice: schedule.every };
}

export function incrementalOffer(input: AdviceInput, position: number): Offer | undefined {
  const { rule, cadence, outlines } = input;
  const written = rule.queries[position] as Query;
  const sliced = inSlices(input, written);
  if (!sliced) return undefined;
  const before = timesScanned(written.range, cadence.usual);

  // Until now the overlap has caught what came late.
  const lag = lagOf(written, outlines[position]?.tokens ?? []) as Lag;
  const wait = waitOf({ ...written, range: sliced }, input);
  const misses = wait < (lag === USUAL ? lag.least : lag.delay);
  const withLate = { ...sliced, late: lag.delay };
  const takesLate =
    misses && wait >= USUAL.least && before >= LEAST_SAVING * timesScanned(withLate, cadence.usual);
  const range = takesLate ? withLate : sliced;

  const loaded = withMemory({ ...rule, queries: [{ ...written, range }] });
  if (loaded.findings.length > 0) return undefined;
  const after = timesScanned(range, cadence.usual);
  const waits = misses && !takesLate;
  const delay = waits ? `, and delay: ${formatDuration(lag.delay)} in the schedule` : '';
  const edit = rangeWithLast(range, lengthOf(range)) + delay;
  const caveat = misses
    ? `${lag.fact}, and a slice is not read again, so it needs that ${takesLate ? 'late' : 'delay'}.`
    : `A slice is not read again, so logs that are over ${formatDuration(wait)} late can be missed.`;
  return {
    key: 'incremental',
    query: loaded.rule.queries[0] as Query,
    edit,
    message:
      `For the same rows from ${formatTimes(before / after)} less scanning, write ${edit}. ` +
      `Each byte is then scanned ${formatTimes(after)}. ${caveat}`,
  };
}

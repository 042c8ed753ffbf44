import type { Duration, Window } from '../../common/time.ts';
import { NO_STEPS } from '../../engine/memory/compaction.ts';
import { MergedSlices } from '../../engine/memory/incremental/merge.ts';
import { gapsIn, holds, ownSliceOf, union, wholeSlicesOf } from '../../engine/memory/incremental/periods.ts';
import { sliceOf, splitIntoSlices } from '../../engine/memory/incremental/slices.ts';
import { leavesDoubt } from '../../model/answer.ts';
import { LIMITS } from '../../model/limits.ts';
import type { Memory } from '../../model/memory.ts';
import type { Query, Slicing } from '../../model/rule.ts';
import type { Slice } from '../../model/slice.ts';
import type { QueryRequest, QueryResult } from '../../sources/shared/source.ts';
import { sizeOf } from '../../state/segments.ts';
import { digestOfSource, type Recall, type Recalled } from './recall.ts';
import { addSlices, forEachSlice, memoryOf, type Rewriter } from './segments.ts';

export type SlicedQuery = Query & { slicing: Slicing; range: { slice: Duration } };

/** What one check has read of an incremental query's window. All else is as for the check's own slice. */
export interface SlicesRead extends QueryResult {
  slices: Slice[];
  /** Periods that are not one slice each, which serve this check only. */
  pieces: Slice[];
  /** Reading by slice gave too many rows. */
  unsliced: boolean;
}

/** In characters. Beyond this, merging the slices would take a small function longer than a minute. */
const LARGEST_MEMORY = 48_000_000;

function storedSlices(recall: Pick<Recall, 'compiled' | 'memories' | 'window'>, query: SlicedQuery): Memory {
  const { source, slicing, range } = query;
  // Its `sort` and the names of its averages decide nothing about a slice.
  const asked = { ...source, spec: { ...source.spec, query: slicing.query } } as Query['source'];
  const digest = digestOfSource(asked, range.slice, range.late, recall.window.to % range.slice);
  return memoryOf(recall.memories, recall.compiled.rule.queries, query, digest);
}

/**
 * Reads the check's own slice and, if it `isNext`, those that the memory lacks. A later check can leave those to the
 * checks before it.
 */
export async function readSlices(
  context: Pick<Recall, 'compiled' | 'memories'> & { isNext: boolean },
  query: SlicedQuery,
  request: QueryRequest,
  ask: (request: QueryRequest) => QueryResult | Promise<QueryResult>,
): Promise<SlicesRead> {
  const { slicing, range } = query;
  const whole = request.window;
  const memory = storedSlices({ ...context, window: whole }, query);
  const own = ownSliceOf(whole, range.slice);
  const first = await ask({ ...request, window: own, part: { whole, bySlice: false } });
  const read: SlicesRead = { ...first, rows: [], slices: [], pieces: [], unsliced: memory.unsliced ?? false };
  const keep = (window: Window, answer: QueryResult): unknown =>
    (window.to - window.from === range.slice ? read.slices : read.pieces).push(
      sliceOf(slicing, window, answer),
    );

  const onGrid = wholeSlicesOf(whole, range.slice);
  const gaps = [...gapsIn(whole, [onGrid, own]), ...gapsIn(onGrid, [...(memory.read ?? []), own])];
  for (const window of context.isNext ? gaps : []) {
    const count = (window.to - window.from) / range.slice;
    if (count > 1 && !read.unsliced) {
      const maxRows = Math.min(request.maxRows * count, LIMITS.keys);
      const answer = await ask({ ...request, window, maxRows, part: { whole, bySlice: true } });
      if (!answer.truncated) {
        read.slices = read.slices.concat(splitIntoSlices(slicing, window, range.slice, answer));
        continue;
      }
      // Nothing says which slices lost rows. Read as one, the period is exact, and has left the window in the end.
      read.unsliced = true;
    }
    keep(window, await ask({ ...request, window, part: { whole, bySlice: false } }));
  }
  keep(own, first);
  return read;
}

function packing(): Rewriter {
  const slices: Slice[] = [];
  return { add: (slice) => void slices.push(slice), finish: () => slices.reverse() };
}

/** Undefined where slices are missing, as when a check before this one was skipped after this one had been read. */
export async function mergeSlices(
  recall: Recall,
  query: SlicedQuery,
  read: SlicesRead,
): Promise<Recalled | undefined> {
  const { stored, window } = recall;
  const { slices, pieces, link, decimals, warnings = [] } = read;
  const before = storedSlices(recall, query);
  const { from } = wholeSlicesOf(window, query.range.slice);
  const held = union((before.read ?? []).map((period) => ({ ...period, from: Math.max(period.from, from) })));
  if (gapsIn(window, [...held, ...slices, ...pieces]).length > 0) return undefined;

  const merged = new MergedSlices(query.slicing);
  for (const slice of [...slices, ...pieces]) merged.add(slice);
  // A longer range reads again what a segment may still hold, and then the newer copy counts.
  const counted = new Set(slices.map((slice) => slice.from));
  const kept = before.segments.filter(({ to }) => to > from);
  await forEachSlice(
    stored,
    kept.filter((segment) => segment.from < window.to),
    (slice) => {
      const isHeld = holds(window, slice) && held.some((period) => holds(period, slice));
      if (!isHeld || counted.has(slice.from) || pieces.some((piece) => holds(piece, slice))) return;
      counted.add(slice.from);
      merged.add(slice);
    },
  );
  const answer = merged.toAnswer(decimals);
  const remarks = warnings.filter((warning) => !leavesDoubt(warning));

  const isTooLarge = sizeOf(kept) > LARGEST_MEMORY;
  const upkeep = { steps: NO_STEPS, keptFrom: from + 1, rewriter: packing };
  return {
    answer: { ...answer, link, warnings: [...(answer.warnings ?? []), ...remarks] },
    memory: {
      query: query.name,
      digest: before.digest,
      segments: await addSlices(stored, isTooLarge ? [] : kept, slices, upkeep),
      read: union([...(isTooLarge ? [] : held), ...slices]),
      unsliced: isTooLarge || (read.unsliced && pieces.length > 0) || undefined,
    },
  };
}

import type { Instant } from '../../common/time.ts';
import { nextToMerge, type Steps } from '../../engine/memory/compaction.ts';
import type { Memory, Segment } from '../../model/memory.ts';
import type { Query } from '../../model/rule.ts';
import type { Slice } from '../../model/slice.ts';
import { segmentOf, slicesIn } from '../../state/segments.ts';
import { StateError, type StoredState } from '../../state/store.ts';

/** A segment cannot be read: a later check has replaced it, or else it is lost. */
export class MissingSegment extends Error {
  readonly segment: Segment;

  constructor(segment: Segment, options?: ErrorOptions) {
    super('A part of the memory is missing.', options);
    this.segment = segment;
  }
}

export const isSameSegment = ({ content: a }: Segment, { content: b }: Segment): boolean =>
  'json' in a ? 'json' in b && a.json === b.json : 'key' in b && a.key === b.key;

/** A replay keeps every segment as JSON, and would parse each of them again in every check. */
const parsed = new WeakMap<Segment['content'], Slice[]>();

async function read(stored: StoredState, segment: Segment): Promise<Slice[]> {
  const { content } = segment;
  const known = parsed.get(content);
  if (known) return known;
  const source = 'json' in content ? content.json : await stored.pagesOf(content);
  if (source === undefined) throw new MissingSegment(segment);
  try {
    const slices = slicesIn(source);
    if ('json' in content) parsed.set(content, slices);
    return slices;
  } catch (cause) {
    throw cause instanceof StateError ? new MissingSegment(segment, { cause }) : cause;
  }
}

/** Newest first, and a segment at a time, so that no more than one is in memory. */
export async function forEachSlice(
  stored: StoredState,
  segments: readonly Segment[],
  visit: (slice: Slice) => void,
): Promise<void> {
  for (const segment of segments.toReversed()) {
    for (const slice of (await read(stored, segment)).toReversed()) visit(slice);
  }
}

/** Takes slices newest first, and gives those to store in their place, oldest first. */
export interface Rewriter {
  add(slice: Slice): void;
  finish(): Slice[];
}

export interface Upkeep {
  steps: Steps;
  /** Slices that ended before this are left out of what is rewritten. */
  keptFrom: Instant;
  rewriter(): Rewriter;
}

/** The segments with new slices at their end, some of them rewritten as one where that is due. */
export async function addSlices(
  stored: StoredState,
  before: readonly Segment[],
  slices: readonly Slice[],
  { steps, keptFrom, rewriter }: Upkeep,
): Promise<Segment[]> {
  const segments = slices.length > 0 ? [...before, segmentOf(slices)] : [...before];
  for (let span = nextToMerge(segments, steps); span; span = nextToMerge(segments, steps)) {
    const [start, end] = span;
    const { add, finish } = rewriter();
    await forEachSlice(stored, segments.slice(start, end), (slice) => slice.to >= keptFrom && add(slice));
    const merged = finish();
    segments.splice(start, end - start, ...(merged.length > 0 ? [segmentOf(merged)] : []));
  }
  return segments;
}

/** What is stored for a query, also under the name that it had before. Empty where it starts afresh. */
export function memoryOf(
  stored: readonly Memory[],
  queries: readonly Query[],
  { name }: Query,
  digest: string,
): Memory {
  const fitting = stored.filter((each) => each.digest === digest);
  const found =
    fitting.find(({ query }) => query === name) ??
    fitting.find(({ query }) => !queries.some((each) => each.name === query));
  return found ?? { query: name, digest, segments: [] };
}

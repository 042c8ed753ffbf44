import type { Instant, Window } from '../../common/time.ts';
import { isInRange } from '../../engine/memory/earlier/range.ts';
import { Totals } from '../../engine/memory/earlier/totals.ts';
import type { RememberedField, Segment } from '../../model/memory.ts';
import type { Query } from '../../model/rule.ts';
import type { Slice } from '../../model/slice.ts';
import type { StoredState } from '../../state/store.ts';
import { forEachSlice, isSameSegment } from './segments.ts';

/** The finished steps of a range, summed up. */
interface Finished {
  segments: readonly Segment[];
  fields: string;
  /** It holds for a range that starts from `earliest` to `latest`. */
  earliest: Instant;
  latest: Instant;
  slice?: Slice;
}

/** A long range changes only at its ends, so a warm function or a replay sums the rest up once a step. */
const known = new WeakMap<Query, Finished>();

function stillHolds(
  before: Finished,
  segments: readonly Segment[],
  fields: string,
  { from }: Window,
): boolean {
  return (
    before.fields === fields &&
    from >= before.earliest &&
    from <= before.latest &&
    before.segments.length === segments.length &&
    before.segments.every((segment, position) => isSameSegment(segment, segments[position] as Segment))
  );
}

async function finishedSteps(
  stored: StoredState,
  query: Query,
  { segments, fields }: { segments: readonly Segment[]; fields: readonly RememberedField[] },
  window: Window,
): Promise<Slice | undefined> {
  const before = known.get(query);
  if (before && stillHolds(before, segments, JSON.stringify(fields), window)) return before.slice;
  known.delete(query);
  const totals = new Totals(fields);
  let latest = Infinity;
  await forEachSlice(stored, segments, (slice) => {
    if (!isInRange(slice, window)) return;
    totals.addSlice(slice);
    latest = Math.min(latest, slice.to);
  });
  const slice = totals.isEmpty ? undefined : totals.toSlice();
  known.set(query, { segments, fields: JSON.stringify(fields), earliest: window.from, latest, slice });
  return slice;
}

/** What the checks in `window` saw. `step` is 0 where each check is kept by itself. */
export async function totalsIn(
  stored: StoredState,
  query: Query,
  memory: { segments: readonly Segment[]; fields: readonly RememberedField[] },
  { window, step }: { window: Window; step: number },
): Promise<Totals> {
  const near = memory.segments.filter(({ from, to }) => from < window.to && to >= window.from);
  const openFrom = step > 0 ? Math.floor(window.to / step) * step : -Infinity;
  const segments = near.filter(({ to }) => to < openFrom);
  const finished =
    segments.length > 0 ? await finishedSteps(stored, query, { ...memory, segments }, window) : undefined;
  const totals = new Totals(memory.fields);
  await forEachSlice(
    stored,
    near.slice(segments.length),
    (slice) => isInRange(slice, window) && totals.addSlice(slice),
  );
  return finished ? totals.addSlice(finished) : totals;
}

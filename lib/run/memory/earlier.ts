import { formatCount } from '../../common/text.ts';
import type { Steps } from '../../engine/memory/compaction.ts';
import {
  type EarlierQuery,
  learningUntil,
  resumeMemory,
  sourceOf,
} from '../../engine/memory/earlier/learning.ts';
import { keptFrom, stepsAt } from '../../engine/memory/earlier/range.ts';
import { Totals } from '../../engine/memory/earlier/totals.ts';
import type { Answer, QueryWarning } from '../../model/answer.ts';
import { LIMITS } from '../../model/limits.ts';
import type { RememberedField } from '../../model/memory.ts';
import type { Slice } from '../../model/slice.ts';
import { fieldsOfEarlier } from '../../model/sources.ts';
import { totalsIn } from './range-totals.ts';
import { digestOfSource, type Recall, type Recalled } from './recall.ts';
import { addSlices, memoryOf, type Rewriter } from './segments.ts';

/** The state's head lists them all. Only a long offset over many keys comes near it. */
const MOST_SEGMENTS = 600;

const TOO_MANY_KEYS: QueryWarning = {
  kind: 'forgot',
  message: `It holds ${formatCount(LIMITS.keys)} keys, so those that were longest unseen are gone, and may be taken for new. Shorten its range, or give by fewer or coarser fields.`,
};
const TOO_MANY_CHECKS: QueryWarning = {
  kind: 'forgot',
  message:
    'Its checks are too many and too large to keep, so the oldest are gone. Shorten its offset, or check less often.',
};

/** Makes one slice of those that lie in one step. */
function summingUp(fields: readonly RememberedField[], { stepOf }: Steps): Rewriter {
  const done: Slice[] = [];
  let open: { newest: Slice; totals?: Totals } | undefined;
  const close = (): unknown => open && done.push(open.totals?.toSlice() ?? open.newest);
  return {
    add(slice) {
      if (open && stepOf(slice.from) === stepOf(open.newest.to)) {
        open.totals ??= new Totals(fields).addSlice(open.newest);
        open.totals.addSlice(slice);
        return;
      }
      close();
      open = { newest: slice };
    },
    finish() {
      close();
      return done.reverse();
    },
  };
}

/** `seen` is this check's answer to the query that `of` names. */
export async function recallEarlier(
  { compiled, stored, memories, at, window }: Recall,
  query: EarlierQuery,
  seen: Answer,
): Promise<Recalled> {
  const { rule, calendar } = compiled;
  const { spec } = query.source;
  const { source, range } = sourceOf(rule, query);
  // Keys are stored with their fields in one order, so that the order in `by` is free.
  const by = spec.by.toSorted();
  const digest = digestOfSource(source, { ...range, slice: undefined, late: undefined }, by);
  const horizon = keptFrom(query.range, window, calendar);
  const before = resumeMemory(compiled, query, memoryOf(memories, rule.queries, query, digest), at, horizon);

  // The memory is brought up to date first, so that its work is not done beside all the rows.
  const steps = stepsAt(query.range, at, calendar);
  // A rule that is switched off and on at once makes a check again.
  const isNew = at > (before.segments.at(-1)?.to ?? -Infinity);
  const own = isNew ? [new Totals(before.fields).addAnswer(at, seen, by).toSlice()] : [];
  const upkeep = { steps, keptFrom: horizon, rewriter: () => summingUp(before.fields, steps) };
  const segments = await addSlices(stored, before.segments, own, upkeep);

  const totals = await totalsIn(stored, query, before, { window, step: steps.length });
  const until = learningUntil(compiled, spec, before, at, totals.isEmpty);
  return {
    answer: {
      rows: totals.toRows({ ...spec, by }),
      columns: fieldsOfEarlier(spec),
      truncated: false,
      warnings: [
        totals.cut ? TOO_MANY_KEYS : [],
        segments.length > MOST_SEGMENTS ? TOO_MANY_CHECKS : [],
      ].flat(),
      learningUntil: until,
    },
    memory: { ...before, segments: segments.slice(-MOST_SEGMENTS), learningUntil: until },
  };
}

import { messageOf } from '../../common/errors.ts';
import type { Instant } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import { windowAt } from '../../engine/check/window.ts';
import { type EarlierQuery, sourceOf } from '../../engine/memory/earlier/learning.ts';
import { type Answer, FROM_MEMORY, type QueryWarning } from '../../model/answer.ts';
import type { Memory, Segment } from '../../model/memory.ts';
import { isEarlier } from '../../model/sources.ts';
import type { RuleState } from '../../state/rule-state.ts';
import { commitFields } from '../context/commit.ts';
import type { Run } from '../context/run-context.ts';
import { recallEarlier } from './earlier.ts';
import { mergeSlices, type SlicedQuery, type SlicesRead } from './incremental.ts';
import type { Recall } from './recall.ts';
import { isSameSegment, MissingSegment } from './segments.ts';

// What a rule with `incremental` or `earlier` does between its queries and their evaluation. The functions of other
// rules are packaged without this folder.

export { readSlices, type SlicedQuery } from './incremental.ts';

/** A check's answers with what the rule remembers, and the memory to commit with the check. */
export interface Remembered {
  answers: Answer[];
  /** The stored memory from which they were worked out. Absent where slices were missing, so nothing may be committed. */
  basis?: { memory: readonly Memory[] | undefined };
  memory: Memory[];
}

const LOST: QueryWarning = {
  kind: 'forgot',
  message:
    'A part of its memory was missing from the table, or damaged, so keys that it has seen may be taken for new.',
};

/** Slices can be read again, so an incremental query that has lost any starts afresh. */
function without(isLost: (segment: Segment) => boolean, memory: Memory): Memory {
  const segments = memory.segments.filter((segment) => !isLost(segment));
  if (segments.length === memory.segments.length) return memory;
  return memory.read ? { ...memory, segments: [], read: [] } : { ...memory, segments };
}

async function consult(
  recall: Omit<Recall, 'window'>,
  since: Instant | undefined,
  given: readonly Answer[],
  damaged: ReadonlySet<string>,
): Promise<Omit<Remembered, 'basis'> & { isWhole: boolean }> {
  const { rule, calendar } = recall.compiled;
  const result = { answers: [...given], memory: [] as Memory[], isWhole: true };
  // An `earlier` query may be of an incremental one, so those go first.
  const queries = [...rule.queries.filter(({ slicing }) => slicing), ...rule.queries.filter(isEarlier)];
  for (const query of queries) {
    const position = rule.queries.indexOf(query);
    const own = { ...recall, window: windowAt(query.range, recall.at, calendar, since) };
    if (query.slicing) {
      const merged = await mergeSlices(own, query as SlicedQuery, given[position] as SlicesRead);
      result.isWhole &&= merged !== undefined;
      if (!merged) continue;
      result.answers[position] = merged.answer;
      result.memory.push(merged.memory);
      continue;
    }
    const seen = result.answers[rule.queries.indexOf(sourceOf(rule, query as EarlierQuery))] as Answer;
    const truncated = seen.truncated || seen.rows.length > rule.maxRows;
    const within = { ...seen, rows: seen.rows.slice(0, rule.maxRows), truncated };
    const { answer, memory } = await recallEarlier(own, query as EarlierQuery, within);
    if (damaged.has(query.name)) answer.warnings = [...(answer.warnings ?? []), LOST];
    // A rule test may give the rows itself.
    if (given[position] === FROM_MEMORY) result.answers[position] = answer;
    result.memory.push(memory);
  }
  return result;
}

/** Reads the stored memory. It writes only to drop a segment that is lost, and throws where the store fails. */
export async function remember(
  run: Run,
  compiled: CompiledRule,
  { at, since }: { at: Instant; since?: Instant },
  given: readonly Answer[],
): Promise<Remembered> {
  const { stored, log } = run;
  const damaged = new Set<string>();
  for (;;) {
    const { memory } = stored.state;
    try {
      const recall = { compiled, stored, memories: memory ?? [], at };
      const { isWhole, ...found } = await consult(recall, since, given, damaged);
      return { ...found, ...(isWhole && { basis: { memory } }) };
    } catch (error) {
      if (!(error instanceof MissingSegment)) throw error;
      const isLost = (each: Segment): boolean => isSameSegment(each, error.segment);
      const ownerIn = (state: RuleState): Memory | undefined =>
        state.memory?.find((each) => each.segments.some(isLost));
      await stored.refresh();
      const owner = ownerIn(stored.state);
      // Where the state no longer has it, a later check has merged it into another.
      if (!owner) continue;
      log.warn('A part of the memory is lost', {
        query: owner.query,
        cause: messageOf(error.cause ?? error),
      });
      damaged.add(owner.query);
      await commitFields(
        run,
        (state) => ownerIn(state) && { memory: state.memory?.map((each) => without(isLost, each)) },
      );
    }
  }
}

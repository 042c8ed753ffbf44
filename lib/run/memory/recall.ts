import { shortDigest } from '../../common/digest.ts';
import type { Instant, Window } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import type { Answer } from '../../model/answer.ts';
import type { Memory } from '../../model/memory.ts';
import type { QuerySource } from '../../model/sources.ts';
import { tokensOf } from '../../sources/logs/tokens.ts';
import type { StoredState } from '../../state/store.ts';

/** What one query of one check needs to consult the rule's memory. */
export interface Recall {
  compiled: CompiledRule;
  stored: StoredState;
  /** Of all the rule's queries, without any segment that was found to be lost. */
  memories: readonly Memory[];
  at: Instant;
  window: Window;
}

/** A query's answer, and what it will remember once the check is counted. */
export interface Recalled {
  answer: Answer;
  memory: Memory;
}

/** Of what a source reads. A comment or a new line in a query must not cost a month of memory. */
export function digestOfSource({ kind, spec }: QuerySource, ...more: unknown[]): string {
  const asked = kind === 'logs' ? { ...spec, query: tokensOf(spec).map(({ text }) => text) } : spec;
  return shortDigest([kind, asked, ...more]);
}

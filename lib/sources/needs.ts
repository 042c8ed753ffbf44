import type { Rule } from '../model/rule.ts';
import { type AskedKind, isLocal, type QuerySource } from '../model/sources.ts';
import { SOURCES } from './registry.ts';
import type { Permission, Source } from './shared/source.ts';

export function permissionsOf({ kind, spec }: QuerySource): Permission[] {
  return kind === 'earlier' ? [] : (SOURCES[kind] as Source<unknown>).permissions(spec);
}

/** The sources that a rule's function must hold. The evaluator reads a table's own rows without one. */
export function kindsOf({ queries }: Rule): AskedKind[] {
  const remote = queries.filter((query) => !isLocal(query)).map(({ source }) => source.kind as AskedKind);
  return [...new Set(remote)].sort();
}

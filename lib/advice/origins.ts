import { mergedPositions } from '../engine/check/compiled-rule.ts';
import { positionOf } from '../engine/check/joined.ts';
import { windowAt } from '../engine/check/window.ts';
import type { FieldNode } from '../expression/syntax.ts';
import { isWord, splitAt } from '../load/outline/tokens.ts';
import type { Query } from '../model/rule.ts';
import { isEarlier, isTable } from '../model/sources.ts';
import type { AdviceInput } from './input.ts';
import { endOf } from './windows.ts';

/** Whether a query's rows have this field. Undefined where that cannot be told. */
export function gives(
  { rule, shapes, outlines }: AdviceInput,
  position: number,
  field: string,
): boolean | undefined {
  const [fields, outline] = [shapes[position]?.fields, outlines[position]];
  if (fields) return fields.has(field);
  if (outline?.columns.has(field) || (rule.queries[position]?.series && field === 'value')) return true;
  return outline?.aggregated ? false : undefined;
}

/** The query, among those at `positions`, that a field most likely reads. */
export function originOf(
  input: AdviceInput,
  { query, field }: FieldNode,
  positions: number[],
): number | undefined {
  if (query !== undefined) return positionOf(query, input.names, 0);
  const first = (answer: boolean | undefined) =>
    positions.find((each) => gives(input, each, field) === answer);
  return first(true) ?? first(undefined);
}

/** Whether an outer join lets the result have a row to which this query gave nothing. */
export function isOptional({ rule: { queries } }: AdviceInput, position: number): boolean {
  return queries.some(({ join }, each) =>
    each === position
      ? join?.type === 'left' || join?.type === 'full'
      : each > position && (join?.type === 'right' || join?.type === 'full'),
  );
}

/** Whether a query reads an earlier time than another that it is merged with. */
export function isBaseline({ rule: { queries }, cadence }: AdviceInput, position: number): boolean {
  const windowOf = ({ range }: Query) => windowAt(range, cadence.checks[0] as number, cadence.calendar);
  const query = queries[position] as Query;
  if (isTable(query) || isEarlier(query)) return isEarlier(query);
  return mergedPositions(queries).some((each) => {
    const other = queries[each] as Query;
    if (isTable(other) || isEarlier(other)) return false;
    return endOf(query.range) > endOf(other.range) || windowOf(query).to <= windowOf(other).from;
  });
}

/** Whether a field counts only some events, such as errors, so that a check often has no row where it would be 0. */
export function countsRareEvents({ outlines }: AdviceInput, position: number, field: string): boolean {
  const { columns, tokens = [] } = outlines[position] ?? {};
  const isPicked = splitAt(tokens, '|').some((command) =>
    command.some((token, index) => isWord(token, index === 0 ? /^(filter|where)$/i : /^where$/i)),
  );
  return isPicked && columns?.get(field)?.kind === 'count';
}

/** Whether a field of an `earlier` query is about something that is often absent, so that "no row" means 0. */
export function remembersRareEvents(input: AdviceInput, position: number, field: string): boolean {
  const { source } = input.rule.queries[position] as Query;
  if (source.kind !== 'earlier') return false;
  const stat = source.spec.stats.find(({ name }) => name === field);
  return stat !== undefined && countsRareEvents(input, input.names.indexOf(source.spec.of), stat.field);
}

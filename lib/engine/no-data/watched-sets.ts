import { type Row, readField } from '../../common/row.ts';
import { isIncomplete } from '../../model/answer.ts';
import { groupKey } from '../../model/group.ts';
import type { JoinType } from '../../model/rule.ts';
import type { CompiledRule } from '../check/compiled-rule.ts';
import type { Evaluation } from '../check/evaluate.ts';
import { type TableJoins, tableJoinsOf } from './table-joins.ts';

/** One check's rows of a query that `noData.of` names, or of the result. The result goes by the empty name, which no query can have. */
export interface WatchedSet {
  query: string;
  empty: boolean;
  /** It is incomplete, so an absent group proves nothing. */
  cut: boolean;
  /** With `perGroup`. `row` is what the joins need of the group's rows, should it go missing. */
  groups: Map<string, { group: Row; row?: Row }>;
  joins?: TableJoins;
}

/** With any other join, what an `earlier` query has yet to learn decides which rows the result has. */
const KEEPS_ROWS: (JoinType | undefined)[] = ['none', 'left', 'full', 'concat'];

function collect(
  compiled: CompiledRule,
  joins: TableJoins | undefined,
  rows: Iterable<[Row, () => Row]>,
): WatchedSet['groups'] {
  const found: WatchedSet['groups'] = new Map();
  for (const [group, ownRow] of rows) {
    const key = groupKey(group);
    const earlier = found.get(key)?.row;
    let row: Row | undefined;
    if (joins) {
      const whole = ownRow();
      const read = joins.fieldsRead.flatMap((field) => {
        const value = readField(whole, field);
        return value === undefined ? [] : [[field, value] as const];
      });
      const fields = [...Object.entries(compiled.grouping.ofRow(whole)), ...read];
      // Where a group's rows differ in a field, no one value can speak for the group.
      row = Object.fromEntries(
        fields.filter(([field, value]) => !earlier || readField(earlier, field) === value),
      );
    }
    found.set(key, { group, row });
  }
  // Rows that lack the fields form a group, but not one that anybody would miss.
  found.delete('');
  for (const [key, each] of found)
    if (each.row && [key, ''].includes(groupKey(each.row))) each.row = undefined;
  return found;
}

function* resultRows({ groups }: Evaluation, joins: TableJoins | undefined): Iterable<[Row, () => Row]> {
  for (const { labels, rows } of groups.values()) {
    for (const joined of joins ? rows : rows.slice(0, 1)) {
      const ownRows = (): Row[] => (joins?.own ?? []).toReversed().map((position) => joined[position] ?? {});
      yield [labels, () => Object.fromEntries(ownRows().flatMap((row) => Object.entries(row)))];
    }
  }
}

export function watchedSetsOf(compiled: CompiledRule, evaluation: Evaluation): WatchedSet[] {
  const { noData, queries } = compiled.rule;
  if (noData === undefined) return [];
  const { perGroup } = noData;
  if (noData.of === 'result') {
    const joins = perGroup && tableJoinsOf(compiled, evaluation);
    const groups = collect(compiled, joins, perGroup ? resultRows(evaluation, joins) : []);
    const cut =
      evaluation.incomplete ||
      queries.some(
        ({ name, join }) => evaluation.learning.includes(name) && !KEEPS_ROWS.includes(join?.type),
      );
    return [{ query: '', empty: evaluation.result.length === 0, cut, groups, joins }];
  }
  return noData.of.map((query) => {
    const position = queries.findIndex(({ name }) => name === query);
    const answer = evaluation.answers[position] ?? { rows: [], truncated: false };
    const joins = perGroup && tableJoinsOf(compiled, evaluation, position);
    const rows = perGroup
      ? answer.rows.map((row): [Row, () => Row] => [compiled.grouping.ofRow(row), () => row])
      : [];
    return {
      query,
      empty: answer.rows.length === 0,
      cut: isIncomplete(answer),
      groups: collect(compiled, joins, rows),
      joins,
    };
  });
}

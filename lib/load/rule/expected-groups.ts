// An entry of noData.perGroup.expect that no row can ever belong to would be reported missing for ever.

import { fieldsOf } from '../../common/row.ts';
import { didYouMean } from '../../common/text.ts';
import { mergedPositions } from '../../engine/check/compiled-rule.ts';
import { parseGroupField } from '../../engine/check/groups.ts';
import { positionOf } from '../../engine/check/joined.ts';
import { parseExpression } from '../../expression/parse.ts';
import { type FieldNode, fieldsIn } from '../../expression/syntax.ts';
import { LIMITS } from '../../model/limits.ts';
import type { Query, Rule } from '../../model/rule.ts';
import { isTable } from '../../model/sources.ts';
import { outlineOf } from '../outline/outline.ts';
import type { Finding } from '../problem.ts';
import { listed, shown } from '../schema/findings.ts';
import type { UncheckedRule } from './unchecked-rule.ts';

const EXPECT = ['noData', 'perGroup', 'expect'];

function labelsOf(entries: string[]): string[] | undefined {
  try {
    const fields = entries.map((entry) => parseGroupField(entry).field);
    return fields.map((field, index) =>
      fields.indexOf(field) === fields.lastIndexOf(field) ? field : (entries[index] as string),
    );
  } catch {
    return undefined;
  }
}

export function* unknownExpectedFields(unchecked: UncheckedRule, groupBy: string[]): Iterable<Finding> {
  const labels = labelsOf(groupBy);
  if (!labels) return;
  for (const group of unchecked.entries(EXPECT, LIMITS.groups)) {
    const unknown = unchecked.keys(group)?.find((key) => !labels.includes(key));
    if (unknown === undefined) continue;
    const fix = didYouMean(unknown, labels) || ` An expected group gives ${listed(labels, 'and')}.`;
    yield { path: [...group, unknown], onKey: true, message: `${shown(unknown)} is not in groupBy.${fix}` };
  }
}

/** Whether a field of `groupBy` comes from a joined table, and not from the rows that are watched. */
function isFromTable({ queries, noData }: Rule, { query, field }: FieldNode): boolean {
  const names = queries.map(({ name }) => name);
  const merged = mergedPositions(queries).map((position) => queries[position] as Query);
  const isWatched = ({ name, source }: Query): boolean =>
    !isTable({ source }) || (Array.isArray(noData?.of) && noData.of.includes(name));
  const named = (reference: string): Query => queries[positionOf(reference, names, 0)] as Query;
  const mayHold = ({ source }: Query): boolean => {
    const { rows, columns } = source.kind === 'table' ? source.spec : {};
    return isTable({ source }) && (!rows || fieldsOf(rows, columns).includes(field));
  };

  const [watched, tables] = [merged.filter(isWatched), merged.filter((each) => !isWatched(each))];
  if (watched.length === 0) return false;
  if (query !== undefined) return tables.includes(named(query));
  const isJoinKey = queries
    .flatMap(({ join }) => (join?.on === undefined ? [] : fieldsIn(parseExpression(join.on))))
    .some((read) => read.field === field && read.query !== undefined && isWatched(named(read.query)));
  const isOwn = watched.some((each) => mayHold(each) || outlineOf(each.source).columns.has(field));
  return !isJoinKey && !isOwn && tables.some(mayHold);
}

/** Only the built `rule` has its tables' rows, and only `unchecked` tells a null from a field that is left out. */
export function* missingExpectedFields(unchecked: UncheckedRule, rule: Rule): Iterable<Finding> {
  const groups = unchecked.entries(EXPECT, LIMITS.groups);
  const { groupBy } = rule;
  if (groups.length === 0 || groupBy === 'auto') return;
  const labels = labelsOf(groupBy) ?? [];
  const own = labels.filter((_, index) => !isFromTable(rule, parseGroupField(groupBy[index] as string)));
  const needed = own.length > 0 ? own : labels;
  const which = needed.length < labels.length ? ' that no joined table supplies' : '';
  for (const group of groups) {
    const absent = needed.find((label) => !unchecked.keys(group)?.includes(label));
    if (absent === undefined) continue;
    yield {
      path: group,
      message: `This group gives no ${absent}. Give each field of groupBy${which}, with null for one that its rows lack.`,
    };
  }
}

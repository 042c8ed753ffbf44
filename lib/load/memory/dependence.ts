import { compileSteps } from '../../engine/check/compiled-rule.ts';
import { parseGroupField } from '../../engine/check/groups.ts';
import { positionOf } from '../../engine/check/joined.ts';
import { compileWhen, countedQuery } from '../../engine/check/triggers.ts';
import { parseExpression } from '../../expression/parse.ts';
import { type FieldNode, fieldsIn } from '../../expression/syntax.ts';
import type { Query, Rule, Trigger } from '../../model/rule.ts';
import { EARLIER_FIELDS, type EarlierSpec } from '../../model/sources.ts';

const fieldsOf = (text: string | undefined): FieldNode[] =>
  text === undefined ? [] : fieldsIn(parseExpression(text));

/** Whether what the `earlier` query at `position` remembers can change a trigger's outcome. In doubt, it can. */
export function mayDependOn({ queries, groupBy }: Rule, position: number, { when, count }: Trigger): boolean {
  const names = queries.map(({ name }) => name);
  const { source, join } = queries[position] as Query;
  const { by, stats, of } = source.spec as EarlierSpec;
  const isCounted = fieldsOf(count).some(({ field }) => {
    const counted = countedQuery(field);
    return counted !== undefined && positionOf(counted, names, 0) === position;
  });
  const addsRows = join?.type === 'full' || join?.type === 'concat';
  const keepsRows =
    join?.type === 'none' || join?.type === 'left' || (join?.type === 'cross' && by.length === 0);
  if (isCounted || !(keepsRows || addsRows)) return true;

  // A bare name reads the first query that has the field, which for a key is the query that is remembered.
  const hasOwnKeys = addsRows || names.indexOf(of) > position;
  const own: string[] = [...EARLIER_FIELDS, ...stats.map(({ name }) => name)];
  const isRead =
    (keysToo: boolean) =>
    ({ query, field }: FieldNode): boolean =>
      query === undefined
        ? own.includes(field) || (keysToo && by.includes(field))
        : positionOf(query, names, 0) === position;
  const later = queries.slice(position + 1).flatMap((query) => fieldsOf(query.join?.on));
  const labels = groupBy === 'auto' ? [] : groupBy.map(parseGroupField);
  if ([...fieldsOf(when), ...later].some(isRead(hasOwnKeys)) || labels.some(isRead(false))) return true;
  if (join?.type === 'none') return false;

  // Its own rows have none of the fields that the trigger reads, and some conditions hold for that.
  if (addsRows) return count !== undefined || when === undefined || compileWhen(when, names)([]);
  // A row that is joined with several is counted several times.
  const { equated = [] } = compileSteps(queries).find((step) => step.position === position)?.condition ?? {};
  return count !== undefined && !by.every((field) => equated.some((each) => each.field === field));
}

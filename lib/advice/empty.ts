import type { Row } from '../common/row.ts';
import { mergedPositions } from '../engine/check/compiled-rule.ts';
import { compileWhen } from '../engine/check/triggers.ts';
import { listed, shown } from '../load/schema/findings.ts';
import { LINK_ANNOTATIONS } from '../model/notice.ts';
import type { Query } from '../model/rule.ts';
import { isEarlier, isTable } from '../model/sources.ts';
import { type Advice, type AdviceInput, zerosIfEmpty } from './input.ts';
import { remembersRareEvents } from './origins.ts';

const COUNTS = /\b(count|count_?distinct|sum)\s*\(/i;

/** What goes wrong when the query at `position` gives no row instead of `zero`, if anything does. */
function harmOf({ rule, names }: AdviceInput, position: number, zero: Row): string | undefined {
  if (rule.triggers.length === 0) return undefined;
  const merged = mergedPositions(rule.queries);
  const of = rule.noData?.of;
  if (!merged.includes(position) || (Array.isArray(of) && of.includes(names[position] as string)))
    return undefined;
  const joins = rule.queries.slice(position).flatMap(({ join }) => join?.type ?? []);
  const emptied = joins.find((type) => type === 'cross' || type === 'inner');
  if (emptied) return `which leaves the ${emptied} join with no row either`;
  if (of === 'result' && merged.length === 1) return undefined;

  const joined = rule.queries.map((_, each) => (each === position ? zero : undefined));
  const trigger = rule.triggers.findIndex(
    ({ when }) => when !== undefined && compileWhen(when, names)(joined),
  );
  return trigger === -1 ? undefined : `so trigger ${trigger + 1} stays quiet just when the count is 0`;
}

export function* missingIfEmpty(input: AdviceInput): Iterable<Advice> {
  for (const [position, { source, ifEmpty }] of input.rule.queries.entries()) {
    const { singleRow, fields = [] } = input.shapes[position] ?? {};
    if (ifEmpty || !singleRow || source.kind !== 'logs' || !COUNTS.test(source.spec.query)) continue;
    const harm = harmOf(input, position, Object.fromEntries([...fields].map((field) => [field, '0'])));
    if (harm === undefined) continue;
    yield {
      name: 'if-empty',
      path: ['queries', position, 'logs', 'query'],
      onKey: true,
      message: `When no event matches, Logs Insights answers this with no row, ${harm}. Add ${zerosIfEmpty([...fields])} to the query.`,
    };
  }
}

/** `fill` is only for a key that was seen, so a range in which nothing happened has no row at all. */
export function* emptyMemory(input: AdviceInput): Iterable<Advice> {
  for (const [position, { source, ifEmpty, join }] of input.rule.queries.entries()) {
    if (source.kind !== 'earlier' || source.spec.by.length > 0 || ifEmpty || join?.type !== 'cross') continue;
    const counts = source.spec.stats.filter(({ name }) => remembersRareEvents(input, position, name));
    if (counts.length === 0 || input.rule.triggers.length === 0) continue;
    yield {
      name: 'if-empty',
      path: ['queries', position, 'earlier'],
      onKey: true,
      message:
        `If $${source.spec.of} had no row in any check of this range, this has none, and nor has the cross join, so a rise from ` +
        `nothing goes unnoticed. Add ${zerosIfEmpty(counts.map(({ name }) => name))} to the query.`,
    };
  }
}

export function* noDataOnExclusion({ rule: { noData, queries }, names }: AdviceInput): Iterable<Advice> {
  const deciding = ({ join }: Query): boolean => /exclude|concat|full|right/.test(join?.type ?? '');
  const type = queries.findLast(deciding)?.join?.type;
  if (noData?.of !== 'result' || !type?.endsWith('exclude')) return;
  const read = queries.findIndex((query) => !isTable(query) && !isEarlier(query));
  yield {
    name: 'no-data',
    path: ['noData'],
    message:
      `After a ${type} join, an empty result is usually good news, and this would raise an alert for it. ` +
      `Name the query that must have data, as in of: [${names[Math.max(read, 0)]}].`,
  };
}

export function* annotationsWithoutTriggers({
  rule: { triggers, annotations },
}: AdviceInput): Iterable<Advice> {
  const unused = Object.keys(annotations).filter((key) => !LINK_ANNOTATIONS.test(key));
  if (triggers.length > 0 || unused[0] === undefined) return;
  yield {
    name: 'no-data',
    path: ['annotations', unused[0]],
    onKey: true,
    message: `With no triggers, no notice shows this. Move ${listed(unused.slice(0, 10).map(shown), 'and')} under noData.annotations.`,
  };
}

/** The result always has the rows that `ifEmpty` puts in. */
export function* noDataBehindIfEmpty({ rule: { noData, queries }, names }: AdviceInput): Iterable<Advice> {
  if (noData?.of !== 'result' || noData.perGroup) return;
  const filled = queries.every(
    ({ join, ifEmpty }) => join?.type === 'none' || (ifEmpty && (join?.type ?? 'cross') === 'cross'),
  );
  if (!filled) return;
  yield {
    name: 'no-data',
    path: ['noData'],
    message: `This never fires, because ifEmpty always gives the result a row. Name the query, which is judged before ifEmpty: of: [${names[0]}].`,
  };
}

import type { Query, Rule } from '../../model/rule.ts';
import { isEarlier } from '../../model/sources.ts';
import { MAX_QUERY_LENGTH, queryText } from '../../sources/logs/query-text.ts';
import { ADDED_LENGTH } from '../../sources/logs/rewrite.ts';
import type { Finding } from '../problem.ts';
import { mayDependOn } from './dependence.ts';
import { overlapOf, requireLateFits } from './late.ts';
import { Refusal } from './refusal.ts';
import { slicingOf } from './slicing.ts';

/** It throws a `Refusal` where the query's text does not go with its range. */
export function withSlicing(query: Query): Query {
  const { source, range } = query;
  if (source.kind !== 'logs' || !(range.slice || range.late)) return query;
  const slicing = range.slice ? slicingOf(source.spec.query) : undefined;
  if (range.late) requireLateFits(source.spec.query);
  const texts = [source.spec.query, slicing?.query ?? ''];
  if (
    texts.some((text) => queryText({ ...source.spec, query: text }).length + ADDED_LENGTH > MAX_QUERY_LENGTH)
  ) {
    throw new Refusal(
      'With what that adds, the query would pass the 10,000 characters of Logs Insights. Shorten it.',
    );
  }
  return slicing ? { ...query, slicing } : query;
}

/** Works out all that `incremental`, `late` and `earlier` need of a rule's texts, so that no parser enters a function. */
export function withMemory(rule: Rule): { rule: Rule; findings: Finding[] } {
  const findings: Finding[] = [];
  const queries = rule.queries.map((query, position) => {
    const { range, source } = query;
    const overlap = range.late && overlapOf(range, rule.schedule);
    if (overlap)
      findings.push({ path: ['queries', position, 'range', 'late'], onKey: true, message: overlap });
    try {
      return withSlicing(query);
    } catch (error) {
      if (!(error instanceof Refusal) || source.kind !== 'logs') throw error;
      findings.push({
        path: ['queries', position, 'logs', 'query'],
        offset: Math.max(0, error.at - source.spec.query.search(/\S/)),
        message: `This query cannot ${range.slice ? 'be incremental' : 'have late'}. ${error.message}`,
      });
      return query;
    }
  });
  if (!queries.some(isEarlier)) return { rule: { ...rule, queries }, findings };
  const triggers = rule.triggers.map((trigger) => ({
    ...trigger,
    earlier: queries.flatMap((query, at) =>
      isEarlier(query) && mayDependOn(rule, at, trigger) ? query.name : [],
    ),
  }));
  return { rule: { ...rule, queries, triggers }, findings };
}

import { partsInUrl } from '../../engine/check/url.ts';
import { parseTemplate } from '../../expression/parse.ts';
import { fieldsIn, type Node } from '../../expression/syntax.ts';
import type { Query, Rule } from '../../model/rule.ts';
import { outlinesOf } from '../outline/outline.ts';

/** The fields that an annotation may insert where a URL encodes them. */
function fieldsInUrls(template: string): string[] {
  const parts = parseTemplate(template);
  return [...partsInUrl(parts)].flatMap((index) => fieldsIn(parts[index] as Node).map(({ field }) => field));
}

/** Notes on each query the fields that it encodes itself, so that no query parser enters a Lambda function. */
export function withUrlEncoded(rule: Rule): Rule {
  const templates = [rule.annotations, rule.noData?.annotations ?? {}].flatMap(Object.values);
  const inserted = [...new Set(templates.flatMap(fieldsInUrls))].sort();
  if (inserted.length === 0) return rule;
  const outlines = outlinesOf(rule.queries);
  const marked = (query: Query, position: number): Query => {
    const urlEncoded = inserted.filter((field) => outlines[position]?.columns.get(field)?.urlEncoded);
    return urlEncoded.length > 0 ? { ...query, urlEncoded } : query;
  };
  return { ...rule, queries: rule.queries.map(marked) };
}

import type { LogsSpec } from '../../model/sources.ts';
import { namesItsGroups, selectedInText } from './groups.ts';
import { isWord, sourceCommands, tokensOf } from './tokens.ts';

/** What must be known of a query without parsing it: the language grows, and what we cannot parse must still run. */

export { namesItsGroups };

export const MAX_QUERY_LENGTH = 10_000;

const SYNTAX = {
  // A quote or a slash after `#` may close a string or a pattern that holds the whole match.
  cwli: { comment: /#/, limit: /(?:^|\|)\s*limit\s+(\d+)\s*(?:#[^\n'"`/]*)?$/i },
  sql: { comment: /--/, limit: /\blimit\s+(\d+)[\s;]*$/i },
  ppl: { comment: /\/\/|#/, limit: /\|\s*head\s+(\d+)$/i },
};

function withoutCommentLines({ query, language = 'cwli' }: LogsSpec): string {
  const lines = query.split('\n').filter((line) => line.trim().search(SYNTAX[language].comment) !== 0);
  return lines.join('\n').trim();
}

const TIME_OPTION = /^\w+\s*=\s*(?:"[^"]*"|'[^']*'|[^\s|)]+)/;

/** The console writes its own window into SOURCE, and AWS does not say whether that or the call's would win. */
function withoutWindow(spec: LogsSpec): string {
  if ((spec.language ?? 'cwli') !== 'cwli') return spec.query;
  return sourceCommands(tokensOf(spec))
    .flat()
    .filter((token) => isWord(token, 'start') || isWord(token, 'end'))
    .reduceRight(
      (text, { at }) => text.slice(0, at).replace(/ $/, '') + text.slice(at).replace(TIME_OPTION, ''),
      spec.query,
    );
}

/** What is sent to AWS. */
export function queryText(spec: LogsSpec): string {
  const query = withoutWindow(spec);
  if (!spec.prefixes || namesItsGroups(spec)) return query;
  const lists = Object.entries({
    namePrefix: spec.prefixes,
    accountIdentifier: spec.accounts,
    class: spec.class?.map((name) => name.toUpperCase()),
  }).flatMap(([key, values]) =>
    values ? `${key}: [${values.map((value) => `'${value}'`).join(', ')}]` : [],
  );
  return `SOURCE logGroups(${lists.join(', ')})\n| ${query}`;
}

/** The limit that closes the query. In doubt there is none, since a wrong one would hide rows. */
export function ownLimit(spec: LogsSpec): number {
  const { limit, comment } = SYNTAX[spec.language ?? 'cwli'];
  const text = withoutCommentLines(spec);
  const match = limit.exec(text);
  if (!match) return Infinity;
  const lineStart = text.slice(text.lastIndexOf('\n', match.index) + 1, match.index);
  return comment.test(lineStart) ? Infinity : Number(match[1]) || Infinity;
}

/** The groups that the query's own text selects. None where it leaves any of them open. */
export function groupsInText(spec: LogsSpec): Pick<LogsSpec, 'groups' | 'prefixes'> {
  const { groups, prefixes, unknown } = selectedInText(spec);
  const starts = prefixes.map(({ prefix }) => prefix);
  if (unknown || starts.includes('')) return {};
  return { ...(groups.length > 0 && { groups }), ...(starts.length > 0 && { prefixes: starts }) };
}

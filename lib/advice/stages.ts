// Takes a Logs Insights QL query apart far enough to tell that another asks the same of the same events.

import { PER_EVENT } from '../load/memory/slicing.ts';
import { nameOf, splitAlias } from '../load/outline/columns.ts';
import { calleeAt, isWord, splitAt, type Token, typedTokensOf } from '../load/outline/tokens.ts';
import type { Query } from '../model/rule.ts';
import { isQl } from '../model/sources.ts';

/** Each field of a `stats`, by its name. */
export interface Stats {
  keys: Map<string, readonly Token[]>;
  figures: Map<string, readonly Token[]>;
}

export interface Stages {
  /** The same for two queries that read the same events, and give them the same fields. */
  events: string;
  stats: Stats[];
}

/** Without spaces, comments, and the case of functions. */
export const spelling = (tokens: readonly Token[]): string =>
  JSON.stringify(
    tokens.map(({ type, text }, at) => (type === 'string' ? [text] : (calleeAt(tokens, at) ?? text))),
  );

function statsOf(command: readonly Token[], query: string): Stats {
  const named = (items: readonly Token[] = []): Stats['keys'] =>
    new Map(
      splitAt(items, ',')
        .map(splitAlias)
        .map(({ value, alias }) => [alias ?? nameOf(value, query), value]),
    );
  const [figures, keys] = splitAt(command.slice(1), 'by');
  return { keys: named(keys), figures: named(figures) };
}

/** Undefined where a command, such as `limit`, makes its rows depend on how much of the time it reads. */
export function stagesOf({ source }: Query): Stages | undefined {
  if (!isQl(source)) return undefined;
  const { query, language: _, ...selection } = source.spec;
  const events: unknown[] = Object.entries(selection).sort();
  const stats: Stats[] = [];
  for (const command of splitAt(typedTokensOf({ query }), '|')) {
    const [first, ...rest] = command;
    const onlyShows =
      isWord(first, /^(fields|display)$/i) && splitAt(rest, ',').every(({ length }) => length === 1);
    if (isWord(first, /^stats$/i)) stats.push(statsOf(command, query));
    else if (isWord(first, /^sort$/i) || (onlyShows && stats.length === 0)) continue;
    else if (isWord(first, PER_EVENT) && stats.length === 0)
      events.push(first?.text.toLowerCase(), spelling(rest));
    else return undefined;
  }
  return { events: JSON.stringify(events), stats };
}

import type { LogsSpec } from '../../model/sources.ts';
import { SQL_COMMENT } from '../shared/sql-tables.ts';

export interface Token {
  text: string;
  /** Where it starts in the query. */
  at: number;
}

export const STRING = /"(?:\\.|[^"\\])*"?|'(?:\\.|[^'\\])*'?/;

const lexer = (comment: RegExp, word: RegExp): RegExp =>
  new RegExp(`${comment.source}|(${STRING.source}|\`[^\`]*\`?|${word.source}|\\S)`, 'g');

const LEXERS = {
  cwli: lexer(/#.*/, /[\w@$.]+/),
  sql: lexer(SQL_COMMENT, /[\w@$.]+/),
  // PPL takes a log group's name without quotes.
  ppl: lexer(/\/\/.*|#.*/, /[\w@$./-]+/),
};
const PATTERN = /\/(?:\\.|\[(?:\\.|[^\]\\])*\]?|[^/[\\])*\/?/y;

/** Splits a query so that nothing in a string, a pattern or a comment is taken for a command. Comments are left out. */
export function tokensOf({ query, language = 'cwli' }: LogsSpec): Token[] {
  const next = new RegExp(LEXERS[language]);
  const tokens: Token[] = [];
  let command = '';
  for (let match = next.exec(query); match; match = next.exec(query)) {
    let [, text] = match;
    if (text === undefined) continue;
    const before = tokens.at(-1)?.text ?? '|';
    if (before === '|') command = text.toLowerCase();
    // Anywhere else a slash divides.
    if (text === '/' && language === 'cwli' && (command === 'parse' || /^(like|[~(,])$/i.test(before))) {
      PATTERN.lastIndex = match.index;
      text = PATTERN.exec(query)?.[0] ?? text;
      next.lastIndex = match.index + text.length;
    }
    tokens.push({ text, at: match.index });
  }
  return tokens;
}

export const isWord = (token: Token | undefined, word: string): boolean => token?.text.toLowerCase() === word;

export const unquoted = (text: string): string => text.replace(/^(["'`])(.*)\1$/s, '$2');

/** From the token at `start` to the end of its command: a pipe, or the bracket that closes its subquery. */
export function commandAt(tokens: readonly Token[], start: number): Token[] {
  let depth = 0;
  const rest = tokens.slice(start);
  const end = rest.findIndex(({ text }) => {
    if (text === '(' || text === '[') depth++;
    if (text === ')' || text === ']') depth--;
    return depth < 0 || (depth === 0 && text === '|');
  });
  return end < 0 ? rest : rest.slice(0, end);
}

/** Each SOURCE command of Logs Insights QL: those that open the query, and those of subqueries and joins. */
export function sourceCommands(tokens: readonly Token[]): Token[][] {
  return tokens.flatMap((token, at) => {
    if (!isWord(token, 'source')) return [];
    const before = tokens[at - 1]?.text ?? '|';
    // After a bracket it may also be a field, as in count(source).
    const opensSubquery =
      before === '(' && /^(["'`]|logGroups$|dataSource$)/i.test(tokens[at + 1]?.text ?? '');
    return before === '|' || opensSubquery ? [commandAt(tokens, at)] : [];
  });
}

/** Where the first command of a Logs Insights QL query starts that is none of `commands`, which are in lower case. */
export function afterOpening(query: string, commands: readonly string[]): number {
  const tokens = tokensOf({ query });
  let next = tokens[0]?.text === '|' ? 1 : 0;
  while (commands.some((command) => isWord(tokens[next], command))) {
    const pipe = next + commandAt(tokens, next).length;
    if (tokens[pipe]?.text !== '|') break;
    next = pipe + 1;
  }
  return next === 0 ? 0 : (tokens[next]?.at ?? query.length);
}

import { spellField } from '../../expression/tokens.ts';
import type { Query } from '../../model/rule.ts';
import type { EarlierSpec, QuerySource } from '../../model/sources.ts';
import {
  asKey,
  type Column,
  type Columns,
  calls,
  columnOf,
  isAggregate,
  nameOf,
  splitAlias,
} from './columns.ts';
import { calleeAt, endOfCall, isSymbol, isWord, splitAt, type Token, typedTokensOf } from './tokens.ts';

/**
 * What the text of a query says of its rows. Unlike the local engine, this reads SQL and PPL too, and passes over
 * what it does not know.
 */
export interface Outline {
  tokens: Token[];
  /** The fields that the query makes or names. */
  columns: Columns;
  /** A row is one group of events, or all of them. Absent where rows are events, or it cannot be told. */
  aggregated?: 'groups' | 'all' | undefined;
  /** The tests of a count that follow the aggregation, respelt as a rule's conditions. They may not compile. */
  countFilters: string[];
}

const KEEPS_GROUPS = /^(sort|limit|head|dedup|parse|table)$/;
const OPERATORS = new Map(Object.entries({ and: '&&', or: '||', not: '!', '=': '==', '<>': '!=' }));
const SQL_CLAUSES = /^(select|from|where|group|having|order|limit|union|intersect|except)$/i;

function addFilter(outline: Outline, condition: readonly Token[], query: string): void {
  const { columns, countFilters } = outline;
  for (const tokens of splitAt(condition, 'or').length > 1 ? [condition] : splitAt(condition, 'and')) {
    const words: string[] = [];
    let testsCount = false;
    for (let index = 0; index < tokens.length; index++) {
      const { type, text } = tokens[index] as Token;
      const operator = OPERATORS.get(text.toLowerCase());
      if (type === 'string') words.push(JSON.stringify(text));
      else if (type === 'symbol' || (type === 'word' && (operator || /^[\d.]+$/.test(text))))
        words.push(operator ?? text);
      else {
        const start = index;
        if (calleeAt(tokens, index)) index = endOfCall(tokens, index);
        const value = tokens.slice(start, index + 1);
        const name = nameOf(value, query);
        if (!columns.has(name)) columns.set(name, columnOf(value, columns));
        testsCount ||= columns.get(name)?.kind === 'count';
        words.push(spellField(name));
      }
    }
    if (testsCount) countFilters.push(words.join(' '));
  }
}

/** Logs Insights QL and PPL. */
function readPipeline(outline: Outline, query: string): void {
  const define = (items: readonly Token[], known: Columns, isKey = false): void => {
    for (const item of splitAt(items, ',')) {
      const { value, alias } = splitAlias(item);
      const name = nameOf(value, query);
      const column = known.get(name) ?? columnOf(value, known);
      outline.columns.set(alias ?? name, isKey ? asKey(column) : column);
    }
  };
  for (const [first, ...rest] of splitAt(outline.tokens, '|')) {
    const command = first?.text.toLowerCase() ?? '';
    const known = outline.columns;
    if (command === 'stats') {
      const [items = [], keys] = splitAt(rest, 'by');
      outline.columns = new Map();
      outline.aggregated = keys ? 'groups' : 'all';
      outline.countFilters = [];
      define(items, known);
      define(keys ?? [], known, true);
    } else if (command === 'fields' || command === 'display' || command === 'rename') {
      define(rest, known);
    } else if (command === 'eval') {
      for (const [name, , ...value] of splitAt(rest, ','))
        known.set(name?.text ?? '', columnOf(value, known));
    } else if (command === 'filter' || command === 'where') {
      if (outline.aggregated) addFilter(outline, rest, query);
    } else if (!KEEPS_GROUPS.test(command)) outline.aggregated = undefined;
  }
}

/** Reads the outermost SELECT only. */
function readSelect(outline: Outline, query: string): void {
  const clauses = new Map<string, Token[]>();
  let clause: Token[] = [];
  for (const token of outline.tokens) {
    if (token.depth === 0 && isWord(token, SQL_CLAUSES)) {
      clause = [];
      clauses.set(token.text.toLowerCase(), clause);
    } else if (!isSymbol(token, ';')) clause.push(token);
  }
  if (['union', 'intersect', 'except'].some((name) => clauses.has(name))) return;
  const select = clauses.get('select') ?? [];
  const windowed = select.some((token) => isWord(token, /^over$/i));
  if (clauses.has('group')) outline.aggregated = 'groups';
  else if (calls(select, isAggregate) && !windowed) outline.aggregated = 'all';
  const items = splitAt(select.slice(isWord(select[0], /^distinct$/i) ? 1 : 0), ',');
  for (const { value, alias } of items.map(splitAlias)) {
    const column = columnOf(value, new Map());
    const isKey = clauses.has('group') && !calls(value, isAggregate);
    outline.columns.set(alias ?? nameOf(value, query), isKey ? asKey(column) : column);
  }
  addFilter(outline, clauses.get('having') ?? [], query);
}

export function outlineOf({ kind, spec }: QuerySource): Outline {
  const outline: Outline = { tokens: [], columns: new Map(), countFilters: [] };
  if (kind !== 'logs' && kind !== 'athena') return outline;
  const language = kind === 'athena' ? 'sql' : (spec.language ?? 'cwli');
  outline.tokens = typedTokensOf({ query: spec.query, language });
  (language === 'sql' ? readSelect : readPipeline)(outline, spec.query);
  return outline;
}

/** `of` has the columns of the query that is remembered. */
function earlierOutline({ by, stats }: EarlierSpec, of: Columns): Outline {
  const plain = (kind: Column['kind']): Column => ({ kind, urlEncoded: false });
  const columns: Columns = new Map(by.map((field) => [field, asKey(of.get(field) ?? plain('key'))]));
  columns
    .set('first_seen', plain('measure'))
    .set('last_seen', plain('measure'))
    .set('checks', plain('count'));
  for (const stat of stats) {
    const isCount = stat.function === 'count' || of.get(stat.field)?.kind === 'count';
    columns.set(stat.name, plain(isCount ? 'count' : 'measure'));
  }
  return { tokens: [], columns, aggregated: by.length > 0 ? 'groups' : 'all', countFilters: [] };
}

/** Of each of a rule's queries. That of an `earlier` query follows from another's. */
export function outlinesOf(queries: readonly Query[]): Outline[] {
  const own = new Map(queries.map(({ name, source }) => [name, outlineOf(source)]));
  return queries.map(({ name, source }) =>
    source.kind === 'earlier'
      ? earlierOutline(source.spec, own.get(source.spec.of)?.columns ?? new Map())
      : (own.get(name) as Outline),
  );
}

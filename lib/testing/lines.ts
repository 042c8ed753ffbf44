import { sumOf } from '../common/sum.ts';
import type { Instant } from '../common/time.ts';
import { calendarOf } from '../engine/check/schedule.ts';
import { windowAt } from '../engine/check/window.ts';
import { ownSliceOf } from '../engine/memory/incremental/periods.ts';
import type { Query, Rule } from '../model/rule.ts';
import type { LogsSpec } from '../model/sources.ts';
import { addressIn, selectGroups } from '../replay/logs/groups.ts';
import type { GivenEvent } from '../replay/logs/memory.ts';
import type { LineEntry } from './schema.ts';

export type LogsQuery = Query & { source: { kind: 'logs'; spec: LogsSpec } };

export const readsLogs = (query: Query): query is LogsQuery => query.source.kind === 'logs';

/** Log groups of one name in two Regions or accounts hold different lines. */
export function regionAndAccountOf({ source: { spec } }: LogsQuery): string {
  const { region, account } = addressIn(spec, spec.groups?.[0] ?? '');
  return `${region}:${account}`;
}

/** The names of its log groups, or its prefixes. */
export function groupsOf({ source }: LogsQuery): string[] {
  return selectGroups(source.spec, []).map(({ name }) => name);
}

export function readsGroup({ source }: LogsQuery, group: string): boolean {
  return selectGroups(source.spec, [group]).some(({ offered }) => offered.length > 0);
}

/** Lines, and the queries that they were given for. Those all read the same log groups. */
export interface QueryLines {
  queries: [LogsQuery, ...LogsQuery[]];
  entries: LineEntry[];
}

export interface TestEvent extends GivenEvent {
  regionAndAccount: string;
}

export const countLines = (entries: readonly LineEntry[]): number => sumOf(entries, ({ times = 1 }) => times);

/** Lines keep their order, and end where the latest of their queries' windows does. */
export function eventsOf(rule: Rule, at: Instant, { queries, entries }: QueryLines): TestEvent[] {
  const calendar = calendarOf(rule.schedule);
  const { from, to } = queries
    .map(({ range }) => ownSliceOf(windowAt(range, at, calendar), range.slice ?? Infinity))
    .reduce((latest, window) => (window.to > latest.to ? window : latest));
  const [regionAndAccount, usualGroup] = [regionAndAccountOf(queries[0]), groupsOf(queries[0])[0]];
  // The lines arrive just in time for this check. With `late`, that is as its window closes.
  const ingestionTime = rule.queries.some(({ range }) => range.late) ? to - 1 : at + rule.schedule.delay;
  let left = countLines(entries);
  return entries.flatMap(({ line, times = 1, ago, logGroup = usualGroup, logStream }) =>
    Array.from({ length: times }, () => {
      const inOrder = Math.max(from, to - left--);
      const timestamp = ago === undefined ? inOrder : at - ago;
      return {
        timestamp,
        ingestionTime,
        givenAt: at,
        message: line,
        log: logGroup,
        logStream,
        regionAndAccount,
      };
    }),
  );
}

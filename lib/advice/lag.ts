import { type Duration, formatDuration, MINUTE, SECOND } from '../common/time.ts';
import { windowAt } from '../engine/check/window.ts';
import { withMemory } from '../load/memory/with-memory.ts';
import type { Token } from '../load/outline/tokens.ts';
import type { Query } from '../model/rule.ts';
import type { QuerySource } from '../model/sources.ts';
import { isQl } from '../model/sources.ts';
import { selectionOf } from '../sources/logs/groups.ts';
import { STRING } from '../sources/logs/tokens.ts';
import { tablesIn } from '../sources/shared/sql-tables.ts';
import type { Advice, AdviceInput } from './input.ts';
import { metricOf } from './series.ts';
import { formatTimes, lengthOf, readsEvents, timesScanned } from './windows.ts';

export interface Lag {
  fact: string;
  /** Less time than this for late data gets a warning. */
  least: Duration;
  delay: Duration;
}

export const USUAL: Lag = {
  fact: 'Data takes from seconds to over a minute to arrive',
  least: 10 * SECOND,
  delay: MINUTE,
};
/** What is left of any lag where a query has `late`. */
const INDEXING: Lag = {
  ...USUAL,
  fact: 'Even with late, an event that has arrived takes a moment to be found',
};
const CLOUDTRAIL: Lag = {
  fact: 'CloudTrail events arrive five minutes late or more',
  least: 5 * MINUTE,
  delay: 10 * MINUTE,
};
const FLOW_LOGS: Lag = {
  fact: 'VPC flow logs arrive up to 15 minutes late',
  least: 15 * MINUTE,
  delay: 15 * MINUTE,
};
const LAMBDA: Lag = {
  fact: "Lambda's metrics can arrive five to ten minutes late",
  least: 10 * MINUTE,
  delay: 10 * MINUTE,
};

const FLOW_NAME = /vpc.?flow|(?<![a-z])flow.?log(s|.?group)?(?![a-z])/i;
/** As Logs Insights spells the fields that it discovers in flow logs, and their two actions. */
const FLOW_WORDS = /^(srcAddr|dstAddr|srcPort|dstPort|interfaceId|logStatus|ACCEPT|REJECT)$/;

/** The log groups, tables and folders that a query reads. */
function namesIn({ kind, spec }: QuerySource): string[] {
  if (kind === 'athena') return [spec.data ?? [], ...tablesIn(spec.query, STRING)].flat();
  if (kind !== 'logs') return [];
  const { groups, prefixes } = selectionOf(spec);
  return [...groups, ...prefixes.map(({ prefix }) => prefix)];
}

export function lagOf(query: Query, tokens: readonly Token[]): Lag | undefined {
  const { kind, spec } = query.source;
  if (kind === 'metrics') return metricOf(spec).namespace === 'AWS/Lambda' ? LAMBDA : USUAL;
  if (!readsEvents(query)) return undefined;
  const all = namesIn(query.source);
  // A function that is named after these logs writes its own without their lag.
  const names = all.filter((name) => !name.includes('/aws/lambda/'));
  if (names.length === 0 && all.length > 0) return USUAL;
  const flowWords = new Set(tokens.map(({ text }) => text).filter((text) => FLOW_WORDS.test(text)));
  const readsFlowFields = flowWords.size > 1 && [...flowWords].some((word) => /^[a-z]/.test(word));
  if (readsFlowFields || names.some((name) => FLOW_NAME.test(name.replace(/([a-z])([A-Z])/g, '$1-$2'))))
    return FLOW_LOGS;
  return names.some((name) => /cloud[-_]?trail/i.test(name)) ? CLOUDTRAIL : USUAL;
}

/** How long after its window's end a query runs. With overlapping windows, that of the last one to hold an event. */
export function waitOf({ range }: Query, { rule, cadence }: AdviceInput): Duration {
  const ends = cadence.checks.map((at) => at - windowAt(range, at, cadence.calendar).to);
  // A slice is not read again.
  const scanned = range.slice ?? lengthOf(range) ?? 0;
  return rule.schedule.delay + Math.min(...ends) + Math.max(0, scanned - cadence.usual);
}

/** With `late`, an event that arrives during the delay belongs to a later window. So only `late` says how late it may be. */
export function* shortLate(input: AdviceInput): Iterable<Advice> {
  const { rule, outlines, cadence } = input;
  for (const [position, query] of rule.queries.entries()) {
    const { late } = query.range;
    const lag = lagOf(query, outlines[position]?.tokens ?? []);
    if (!late || !lag || late >= lag.least) continue;
    const times = formatTimes(timesScanned({ ...query.range, late: lag.delay }, cadence.usual));
    yield {
      name: 'delay',
      path: ['queries', position, 'range', 'late'],
      message:
        `${lag.fact}, but an event that is over ${formatDuration(late)} late can be missed, since delay does not add to late. ` +
        `Write late: ${formatDuration(lag.delay)}, with which each byte is scanned ${times}.`,
    };
  }
}

/** `late` as the other cure, where the query can have it. It costs scanning, where a delay costs time. */
function lateInstead(query: Query, lag: Lag, { rule, cadence }: AdviceInput): string {
  const { source } = query;
  if (!isQl(source)) return '';
  const range = { ...query.range, late: lag.delay };
  if (lag.delay <= USUAL.delay || rule.schedule.delay < USUAL.least) return '';
  if (withMemory({ ...rule, queries: [{ ...query, range }] }).findings.length > 0) return '';
  const times = formatTimes(timesScanned(range, cadence.usual));
  return ` Or, not to wait, add late: ${formatDuration(lag.delay)} to its range: each byte is then scanned ${times}.`;
}

/** The delay is the whole rule's, so it is mentioned once, for the query that needs the longest. */
export function* shortDelay(input: AdviceInput): Iterable<Advice> {
  const short = input.rule.queries.flatMap((query, position) => {
    const lag = query.range.late ? INDEXING : lagOf(query, input.outlines[position]?.tokens ?? []);
    const wait = lag ? waitOf(query, input) : 0;
    return lag && wait < lag.least ? [{ query, wait, lag }] : [];
  });
  const [worst] = short.sort((a, b) => b.lag.delay - a.lag.delay);
  if (!worst) return;
  const { query, wait, lag } = worst;
  const when = wait === 0 ? 'as soon as' : `${formatDuration(wait)} after`;
  const instead = short.length === 1 ? lateInstead(query, lag, input) : '';
  yield {
    name: 'delay',
    path: ['schedule', 'delay'],
    message: `${lag.fact}, but $${query.name} runs ${when} its ${query.range.slice ? 'slice' : 'window'} ends, and no check sees what comes later. Set delay: ${formatDuration(lag.delay)} in the schedule.${instead}`,
  };
}

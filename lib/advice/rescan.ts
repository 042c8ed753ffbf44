// Finds what an `earlier` query would have to remember of one query, to give the rows that another scans for.

import { type Duration, parseDuration } from '../common/time.ts';
import { type Token, wholeCall } from '../load/outline/tokens.ts';
import { type EarlierSpec, STAT_FUNCTIONS, type Stat } from '../model/sources.ts';
import { type Stages, type Stats, spelling } from './stages.ts';

export type Remembering = Pick<EarlierSpec, 'by' | 'stats'>;

/** What makes the figure of a long window from those of its checks. An average of averages would be another figure. */
const OVER_CHECKS = new Map<string | undefined, Stat['function']>([
  ['count', 'sum'],
  ['sum', 'sum'],
  ['min', 'min'],
  ['max', 'max'],
]);

/** Without a `stats`, a field is itself. */
function keyIn(stats: Stats | undefined, field: string): string | undefined {
  const value = stats?.keys.get(field);
  return stats ? value && spelling(value) : JSON.stringify([field]);
}

const sharesKeys = (past: Stats | undefined, now: Stats | undefined, by: readonly string[]): boolean =>
  by.every((field) => keyIn(past, field) !== undefined && keyIn(past, field) === keyIn(now, field));

function figureIn({ figures }: Stats, value: readonly Token[] | undefined): string | undefined {
  return [...figures].find(([, each]) => value && spelling(each) === spelling(value))?.[0];
}

/** For a query of which only the keys `by` are read, as in an exclude join. */
export function keysOnly(past: Stages, now: Stages, by: string[]): Remembering | undefined {
  const isSimple = past.stats.length <= 1 && now.stats.length <= 1 && by.length > 0;
  return isSimple && sharesKeys(past.stats[0], now.stats[0], by) ? { by, stats: [] } : undefined;
}

function whenAllFound(by: string[], stats: (Stat | undefined)[]): Remembering | undefined {
  return stats.every((stat) => stat !== undefined) ? { by, stats } : undefined;
}

/** For `stats count(*) as total by api`. */
export function totals(past: Stats, now: Stats): Remembering | undefined {
  const by = [...past.keys.keys()];
  if (!sharesKeys(past, now, by)) return undefined;
  const stats = [...past.figures].map(([name, value]) => {
    const [field, merge] = [figureIn(now, value), OVER_CHECKS.get(wholeCall(value))];
    // Logs Insights also finds the least and greatest of times, where `earlier` takes only numbers.
    const isTime = merge !== 'sum' && value.some(({ text }) => /^@(timestamp|ingestionTime)$/.test(text));
    return field !== undefined && merge && !isTime ? { name, function: merge, field } : undefined;
  });
  return whenAllFound(by, stats);
}

/** For `stats count(*) as n by api, bin(5m) | stats avg(n) as mean by api`, where a bin is as long as a check's window. */
export function overBins(
  [bins, past]: [Stats, Stats],
  now: Stats,
  window: Duration,
): Remembering | undefined {
  const isBin = (value: readonly Token[] = []): boolean =>
    wholeCall(value) === 'bin' && parseDuration(value[2]?.text ?? '') === window;
  const keys = [...bins.keys.keys()].filter((name) => !isBin(bins.keys.get(name)));
  const by = [...past.keys.keys()];
  const hasSameRows =
    keys.length === now.keys.size && keys.length < bins.keys.size && sharesKeys(bins, now, keys);
  if (!hasSameRows || !by.every((field) => keys.includes(field)) || !sharesKeys(past, undefined, by))
    return undefined;
  const stats = [...past.figures].map(([name, value]) => {
    const known = STAT_FUNCTIONS.find((each) => each === wholeCall(value));
    const field = value.length === 4 ? figureIn(now, bins.figures.get(value[2]?.text ?? '')) : undefined;
    return field !== undefined && known ? { name, function: known, field } : undefined;
  });
  return whenAllFound(by, stats);
}

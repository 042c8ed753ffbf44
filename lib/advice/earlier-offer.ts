import { type Duration, formatDuration } from '../common/time.ts';
import { mergedPositions } from '../engine/check/compiled-rule.ts';
import { EXACT_CHECKS } from '../engine/memory/earlier/range.ts';
import { usualLearn } from '../load/rule/key-defaults.ts';
import type { Query, Range } from '../model/rule.ts';
import { type EarlierSpec, fieldsOfEarlier, type Stat } from '../model/sources.ts';
import { pausesOf } from './cadence.ts';
import { needsFill } from './earlier-stats.ts';
import { type AdviceInput, asYaml, zerosIfEmpty } from './input.ts';
import type { Offer } from './offer.ts';
import { countsRareEvents, gives, originOf } from './origins.ts';
import { readingsOf } from './readings.ts';
import { keysOnly, overBins, type Remembering, totals } from './rescan.ts';
import { type Stages, stagesOf } from './stages.ts';
import { endOf, formatTimes, lengthOf, rangeWithLast, timesScanned } from './windows.ts';

/** The time between checks, where it is always the same. */
function stepOf({ rule: { schedule }, cadence }: AdviceInput): Duration | undefined {
  if ('every' in schedule) return schedule.every;
  return pausesOf(schedule.cron).longest === cadence.shortest ? cadence.shortest : undefined;
}

/** The fields that the rule reads of a query that is joined only to exclude rows. */
function excludedBy(input: AdviceInput, position: number): string[] | undefined {
  const { queries } = input.rule;
  if (mergedPositions(queries).includes(position) || queries[position]?.join?.type === 'none')
    return undefined;
  const read = [...readingsOf(input.rule)].flatMap(({ nodes, visible }) =>
    nodes.filter((node) => originOf(input, node, visible) === position),
  );
  return [...new Set(read.map(({ field }) => field))];
}

/** The checks whose windows, `window` long, cover `length` of time that ends `gap` before that of this check does. */
function checksOver(length: Duration, gap: Duration, window: Duration, step: Duration): Range | undefined {
  const offset = Math.max(0, gap - step);
  const exact = length - window + step;
  // The far edge of a long range moves in steps anyway, so 29d23h55m may as well be 30d.
  const choices = exact > EXACT_CHECKS * step ? [exact, exact + step, length + gap - offset] : [exact];
  const [last = exact] = choices.sort((a, b) => formatDuration(a).length - formatDuration(b).length);
  return last >= step ? { type: 'relative', from: -last, to: 0, offset } : undefined;
}

/** What to remember of the query at `of`, and of which checks, in place of the query at `position`. */
function memoryFor(
  input: AdviceInput,
  [position, past]: [number, Stages],
  [of, now]: [number, Stages],
  step: Duration,
): (Remembering & { range: Range }) | undefined {
  const [{ range }, { range: own }] = [position, of].map((each) => input.rule.queries[each]) as [
    Query,
    Query,
  ];
  const [length, window] = [lengthOf(range) ?? step, lengthOf(own) ?? step];
  const gap = endOf(range) - endOf(own);
  if (range.type === 'frame' || own.type === 'frame' || window < step || gap < 0) return undefined;

  const excluded = excludedBy(input, position);
  const [[first, second, third], [stats, more]] = [past.stats, now.stats];
  let found: Remembering | undefined;
  if (excluded) found = gap >= step ? keysOnly(past, now, excluded) : undefined;
  // Windows that overlap would count an event several times.
  else if (!first || !stats || third || more || window !== step) return undefined;
  else if (second) found = length > step ? overBins([first, second], stats, step) : undefined;
  // A total that holds the present is `incremental`'s to keep.
  else found = gap >= step ? totals(first, stats) : undefined;

  const checks = checksOver(length, gap, window, step);
  return found && checks && { ...found, range: checks };
}

const areCounts = ({ outlines }: AdviceInput, of: number, stats: readonly Stat[]): boolean =>
  stats.every(({ field }) => outlines[of]?.columns.get(field)?.kind === 'count');

function fits(input: AdviceInput, of: number, { by, stats }: Remembering): boolean {
  const isTime = (field: string): boolean =>
    field === '@timestamp' || input.outlines[of]?.columns.get(field)?.kind === 'bin';
  // One query has one fill, which would be right for the counts and wrong for the rest.
  if (stats.some((stat) => needsFill(input, of, stat)) && !areCounts(input, of, stats)) return false;
  const names = fieldsOfEarlier({ by, stats });
  return (
    new Set(names).size === names.length &&
    by.every((field) => gives(input, of, field) !== false && !isTime(field))
  );
}

function written({ of, by, stats, fill }: EarlierSpec): string {
  const call = (name: string, field: string): string =>
    /^[\w.]+$/.test(field) ? `${name}(${field})` : JSON.stringify(`${name}(\`${field}\`)`);
  const figures = stats.map((stat) => `${asYaml(stat.name)}: ${call(stat.function, stat.field)}`);
  const keys = [
    `of: ${of}`,
    by.length > 0 && `by: [${by.map(asYaml).join(', ')}]`,
    stats.length > 0 && `stats: { ${figures.join(', ')} }`,
    fill !== undefined && `fill: ${fill}`,
  ];
  return `earlier: { ${keys.filter(Boolean).join(', ')} }`;
}

function offerOf(
  input: AdviceInput,
  position: number,
  of: number,
  found: Remembering & { range: Range },
): Offer {
  const { by, stats, range } = found;
  const [past, now] = [position, of].map((each) => input.rule.queries[each]) as [Query, Query];
  const last = lengthOf(range) as Duration;
  const fills = stats.some((stat) => needsFill(input, of, stat));
  const learn = usualLearn(last, range.offset);
  const spec = { of: now.name, by, stats, ...(fills && { fill: 0 }), learn };

  const rare = stats.filter(({ field }) => countsRareEvents(input, of, field));
  const needsRow = by.length === 0 && past.join?.type === 'cross' && !past.ifEmpty && rare.length > 0;
  const edit = [
    written(spec),
    rangeWithLast(range, last),
    ...(needsRow ? [zerosIfEmpty(rare.map(({ name }) => name))] : []),
  ].join(' and ');
  const [scans, stays] = [past, now].map((each) => timesScanned(each.range, input.cadence.usual)) as [
    number,
    number,
  ];
  return {
    key: 'earlier',
    query: { ...past, source: { kind: 'earlier', spec }, range, slicing: undefined },
    edit,
    message:
      `The rule can remember what $${now.name} saw, so that the two scan ${formatTimes((scans + stays) / stays)} less. ` +
      `In place of this query's logs and range, write ${edit}. ` +
      `It then knows only what it has seen since, and is quiet while it learns for ${formatDuration(learn)}.` +
      (fills ? ' With fill, a check with no event counts as 0.' : ''),
  };
}

/** For a query that scans again what another one saw in earlier checks. */
export function earlierOffer(input: AdviceInput, position: number): Offer | undefined {
  const { queries, noData } = input.rule;
  const { name } = queries[position] as Query;
  const isRemembered = queries.some(({ source }) => source.kind === 'earlier' && source.spec.of === name);
  const isWatched = Array.isArray(noData?.of) && noData.of.includes(name);
  if (queries.length < 2 || isRemembered || isWatched) return undefined;
  const stages = queries.map(stagesOf);
  const past = stages[position];
  for (const [of, now] of stages.entries()) {
    const step = past && of !== position && now?.events === past.events ? stepOf(input) : undefined;
    const found = step && past && now && memoryFor(input, [position, past], [of, now], step);
    if (found && fits(input, of, found)) return offerOf(input, position, of, found);
  }
  return undefined;
}

import { formatDuration } from '../common/time.ts';
import { spellField } from '../expression/tokens.ts';
import type { Query } from '../model/rule.ts';
import type { EarlierSpec, Stat } from '../model/sources.ts';
import type { Advice, AdviceInput } from './input.ts';
import { countsRareEvents } from './origins.ts';
import { formatTimes, lengthOf } from './windows.ts';

/** A check with a value of 0 changes these. */
const feelsZero = (stat: Stat): boolean => ['avg', 'stddev', 'min'].includes(stat.function);

/** Whether a statistic of the query at `of` would leave out many checks in which a count was 0. */
export function needsFill(input: AdviceInput, of: number, stat: Stat): boolean {
  return feelsZero(stat) && countsRareEvents(input, of, stat.field);
}

/** Why a statistic is not the figure that it seems to be, if it is not. */
function skewOf(input: AdviceInput, { of: name, fill, stats }: EarlierSpec, stat: Stat): string | undefined {
  const of = input.names.indexOf(name);
  const kindOf = ({ field }: Stat): string | undefined => input.outlines[of]?.columns.get(field)?.kind;
  const [field, { usual }] = [spellField(stat.field), input.cadence];
  const length = lengthOf((input.rule.queries[of] as Query).range) ?? usual;
  if (stat.function === 'sum' && kindOf(stat) === 'count' && length > usual) {
    return (
      `$${name} reads ${formatDuration(length)} every ${formatDuration(usual)}, so this sum counts each event ` +
      `${formatTimes(length / usual)}. Use avg(${stat.field}), or remember a query whose windows do not overlap.`
    );
  }
  const isMeasure = (each: Stat): boolean => feelsZero(each) && kindOf(each) === 'measure';
  if (fill === 0 && isMeasure(stat)) {
    return `fill: 0 also stands for ${field}, which is no count, so a check with no row pulls this towards 0. Keep it in an earlier query without fill.`;
  }
  if (fill !== undefined || !needsFill(input, of, stat)) return undefined;
  const fix = stats.some(isMeasure) ? 'Keep it in an earlier query of its own, with fill: 0' : 'Add fill: 0';
  return `Where no event matches, $${name} has no row, and that check is left out: this is about only the checks in which ${field} was above 0. ${fix}.`;
}

/** Once for each query, since one edit mostly mends all its statistics. */
export function* skewedStats(input: AdviceInput): Iterable<Advice> {
  for (const [position, { source }] of input.rule.queries.entries()) {
    if (source.kind !== 'earlier') continue;
    for (const stat of source.spec.stats) {
      const message = skewOf(input, source.spec, stat);
      if (message === undefined) continue;
      yield { name: 'earlier-stats', path: ['queries', position, 'earlier', 'stats', stat.name], message };
      break;
    }
  }
}

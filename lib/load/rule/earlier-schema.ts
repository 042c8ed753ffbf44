import * as z from 'zod/mini';
import { didYouMean } from '../../common/text.ts';
import { parseNumber } from '../../expression/values.ts';
import { STAT_FUNCTIONS, type Stat } from '../../model/sources.ts';
import { listed, shown } from '../schema/findings.ts';
import { duration, keys, oneOrMore, row, scalar, text } from '../schema/value-types.ts';

const CALL = /^\s*(\w+)\s*\(\s*(?:`([^`]+)`|(.+?))\s*\)\s*$/s;
/** A field's name may hold brackets, as `count(*)` does. What has a space or an operator is a sum of some kind. */
const EXPRESSION = /[\s+/]|\w\*|\*\w/;

function statOf(name: string, written: string): Stat | string {
  const [, callee, quoted, bare = ''] = CALL.exec(written) ?? [];
  if (callee === undefined) return `must be a function of one field, such as avg(n), not ${shown(written)}.`;
  const known = STAT_FUNCTIONS.find((each) => each === callee.toLowerCase());
  if (known === undefined) {
    const meant = { mean: 'avg', average: 'avg', std: 'stddev' }[callee] ?? callee;
    const why = didYouMean(meant, STAT_FUNCTIONS) || ' Only those can be kept exactly without every value.';
    return `must be ${listed(STAT_FUNCTIONS)} of a field, not ${callee}.${why}`;
  }
  if (bare === '*') return 'must name a field. The field checks says in how many checks a key had a row.';
  if (EXPRESSION.test(bare)) {
    return `must be a function of one field, not of ${shown(bare)}. Work that out in the query, or put a name with such characters in backticks.`;
  }
  return { name, function: known, field: quoted ?? bare };
}

const stats = z.pipe(
  row('{ mean: avg(n), spread: stddev(n) }', 'refused'),
  z.transform((written, { issues }): Stat[] =>
    Object.entries(written).flatMap(([name, input]) => {
      const stat = statOf(name, input);
      if (typeof stat !== 'string') return stat;
      issues.push({ code: 'custom', input, path: [name], message: stat });
      return [];
    }),
  ),
);

export const keyFields = oneOrMore(text("a field's name"), 'a list of fields such as [user, country]');

export const earlier = keys(
  {
    of: text('the name of a query'),
    by: z.optional(keyFields),
    stats: z.optional(stats),
    fill: z.optional(
      scalar({ type: 'number' }, 'a number such as 0', (written) => {
        const number = Number(parseNumber(written));
        return Number.isFinite(number) ? number : undefined;
      }),
    ),
    learn: z.optional(duration('1d', (value) => value < 0 && 'must be 0s or more.')),
  },
  '{ of: now, by: [user, country] }',
);

import { DAY, type Duration, HOUR, MINUTE, SECOND } from '../common/time.ts';
import { calleeAt, endOfCall } from '../load/outline/tokens.ts';
import { isQl } from '../model/sources.ts';
import type { Advice, AdviceInput } from './input.ts';

/** Logs Insights lowers a larger number to `cap`, without a word. */
const UNITS = [
  { unit: 'd', names: /^(d|days?)$/i, length: DAY, cap: Number.POSITIVE_INFINITY },
  { unit: 'h', names: /^(h|hrs?|hours?)$/i, length: HOUR, cap: 24 },
  { unit: 'm', names: /^(m|mins?|minutes?)$/i, length: MINUTE, cap: 60 },
  { unit: 's', names: /^(s|secs?|seconds?)$/i, length: SECOND, cap: 60 },
  { unit: 'ms', names: /^(ms|msecs?|milliseconds?)$/i, length: 1, cap: 1000 },
];

function fixFor(meant: Duration): string {
  const fitting = UNITS.find(({ length }) => length <= meant) as (typeof UNITS)[number];
  const amount = Math.floor(meant / fitting.length);
  if (meant % fitting.length === 0) return `Write ${amount}${fitting.unit}.`;
  return `No unit can say that length: write ${amount}${fitting.unit} or ${amount + 1}${fitting.unit}.`;
}

export function* cappedBins({ rule, outlines }: AdviceInput): Iterable<Advice> {
  for (const [position, { source }] of rule.queries.entries()) {
    if (!isQl(source)) continue;
    const tokens = outlines[position]?.tokens ?? [];
    for (const index of tokens.keys()) {
      if (!/^(bin|datefloor|dateceil)$/.test(calleeAt(tokens, index) ?? '')) continue;
      const period = tokens[endOfCall(tokens, index) - 1];
      const [, amount, written = ''] = /^(\d{1,12})([a-z]+)$/i.exec(period?.text ?? '') ?? [];
      const found = UNITS.find(({ names }) => names.test(written));
      if (!period || !found || Number(amount) <= found.cap) continue;
      yield {
        name: 'bin',
        path: ['queries', position, 'logs', 'query'],
        offset: period.at - source.spec.query.search(/\S/),
        message: `Logs Insights caps this number at ${found.cap}, so ${period.text} means ${found.cap}${found.unit}. ${fixFor(Number(amount) * found.length)}`,
      };
    }
  }
}

import { InputError } from '../../../common/errors.ts';
import { quote } from '../../../common/quote.ts';
import { type Row, readField } from '../../../common/row.ts';
import type { Duration, Window } from '../../../common/time.ts';
import { parseNumber } from '../../../expression/values.ts';
import { type Answer, leavesDoubt } from '../../../model/answer.ts';
import type { Slicing } from '../../../model/rule.ts';
import { type Cell, columnOf, SLICE_FIELD, type Slice } from '../../../model/slice.ts';
import { keyOf } from '../keys.ts';
import { slicesOf } from './periods.ts';

/** What `min` and `max` give may be text, such as a time. */
function cellOf(row: Row, field: string, { merge, name, from }: Slicing['measures'][number]): Cell {
  const text = readField(row, field);
  if (text === undefined && merge === 'avg' && readField(row, name) !== undefined) {
    throw new InputError(
      `Averages of slices cannot be merged. Run the query as it is given, which asks for ${from.join(' and ')}.`,
    );
  }
  if (text === undefined || merge === 'min' || merge === 'max') return text ?? null;
  const number = Number(parseNumber(text));
  if (!Number.isFinite(number))
    throw new InputError(`${quote(field)} is ${quote(text)}, which cannot be added up.`);
  return number;
}

/** The answer for one period. Its columns are named by their positions. */
export function sliceOf({ by, measures }: Slicing, period: Window, answer: Answer): Slice {
  const { rows, truncated, warnings = [] } = answer;
  const columns = measures.flatMap((measure) =>
    measure.from.map((field) => columnOf(rows.map((row) => cellOf(row, field, measure)))),
  );
  const doubts = warnings.filter(leavesDoubt).map(({ kind, message }) => ({ kind, message }));
  return {
    ...period,
    keys: rows.map((row) => keyOf(row, by)),
    columns: Object.fromEntries(columns.entries()),
    ...(truncated && { cut: true }),
    ...(doubts.length > 0 && { warnings: doubts }),
  };
}

/** Parts an answer whose rows are numbered by slice. A slice with no row is one too: it need not be read again. */
export function splitIntoSlices(slicing: Slicing, period: Window, length: Duration, answer: Answer): Slice[] {
  const parts = slicesOf(period, length).map((window) => ({ window, rows: [] as Row[] }));
  for (const row of answer.rows) {
    const part = parts[Number(readField(row, SLICE_FIELD))];
    if (!part)
      throw new InputError(`A row has no ${SLICE_FIELD} that names one of the slices that were asked for.`);
    part.rows.push(row);
  }
  return parts.map(({ window, rows }) => sliceOf(slicing, window, { ...answer, rows }));
}

import type { Duration, Instant } from '../common/time.ts';
import type { QueryWarning } from './answer.ts';

/** The field that numbers the slices where one query reads several. */
export const SLICE_FIELD = 'crosswatch_slice';

/** `null` is an absent value. */
export type Cell = number | string | null;
/** A value for each key, or one value where all are the same. */
export type Column = Cell | Cell[];

/** Checks at equal intervals. */
export type CheckRun = [first: Instant, step: Duration, count: number];

/**
 * A small table about one period, with a row for each key. For an `incremental` query the period is the window
 * from `from` to `to`. For an `earlier` query those are the first and the last of the checks that it sums up.
 */
export interface Slice {
  from: Instant;
  to: Instant;
  keys: string[];
  columns: Record<string, Column>;
  /** It had more keys than these. */
  cut?: boolean;
  /** `incremental`: the doubts about its rows, which hold for every window that has them. */
  warnings?: QueryWarning[];
  /** `earlier`: those of its checks whose answer was whole, so that a key without a row truly had none. */
  whole?: CheckRun[];
}

export const cellAt = (column: Column | undefined, row: number): Cell =>
  (Array.isArray(column) ? column[row] : column) ?? null;

export function columnOf(cells: Cell[]): Column {
  const [first = null] = cells;
  return cells.every((cell) => cell === first) ? first : cells;
}

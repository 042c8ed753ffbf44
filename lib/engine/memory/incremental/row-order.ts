import { compareNaturally, compareText } from '../../../common/order.ts';
import { type Row, readField } from '../../../common/row.ts';
import { parseNumber } from '../../../expression/values.ts';
import type { Slicing } from '../../../model/rule.ts';

const TIME = /^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d\.\d{3}$/;

/** The ascending order of Logs Insights: absent values, then text, then numbers. */
export function compareCells(left: string | undefined, right: string | undefined): number {
  if (left === right) return 0;
  if (left === undefined || right === undefined) return left === undefined ? -1 : 1;
  const [a, b] = [parseNumber(left), parseNumber(right)];
  if (a === undefined && b === undefined) return compareNaturally(left, right);
  if (a === undefined || b === undefined) return a === undefined ? -1 : 1;
  return a < b ? -1 : a > b ? 1 : compareText(left, right);
}

/** By the query's `sort`, and then as a query on files does: the newest bin first, and otherwise by key. */
export function rowOrderOf({ sort, by }: Slicing): (left: Row, right: Row) => number {
  return (left, right) => {
    for (const { field, descending } of sort) {
      const order = compareCells(readField(left, field), readField(right, field));
      if (order !== 0) return descending ? -order : order;
    }
    for (const field of by) {
      const [a, b] = [readField(left, field), readField(right, field)];
      const order = compareCells(a, b);
      if (order !== 0) return TIME.test(a ?? '') && TIME.test(b ?? '') ? -order : order;
    }
    return 0;
  };
}

import { compareNaturally, compareText } from '../../common/order.ts';
import { isStructure, mayBeNumber, Time, toNumber, toText, type Value } from './value.ts';

export type CompareOperator = '=' | '!=' | '<' | '<=' | '>' | '>=';

const WHOLE = /^-?\d+$/;

/** Undefined unless both are numbers. Whole numbers too long for a double still compare exactly. */
export function compareNumbers(left: Value, right: Value): number | undefined {
  const a = toNumber(left);
  if (a === undefined) return undefined;
  const b = toNumber(right);
  if (b === undefined) return undefined;
  if (a !== b || Math.abs(a) <= Number.MAX_SAFE_INTEGER) return a - b;
  const exact = (value: Value): bigint => BigInt(typeof value === 'string' && WHOLE.test(value) ? value : a);
  return Math.sign(Number(exact(left) - exact(right)));
}

/** Two texts are equal only if they are the same text, so "007" is not "7", though both equal 7. */
export function equals(left: Value, right: Value): boolean {
  if (typeof left === 'string' && typeof right === 'string') return left === right;
  if (typeof left === 'number' && typeof right === 'number') return left === right;
  return compareNumbers(left, right) === 0;
}

/** NaN where the two cannot be ordered, which fails every comparison. */
function difference(left: Value, right: Value): number {
  if (typeof left === 'number' && typeof right === 'number') return left - right;
  const isText = typeof left === 'string' && typeof right === 'string';
  return compareNumbers(left, right) ?? (isText ? compareText(left, right) : Number.NaN);
}

export const COMPARISONS: Record<CompareOperator, (left: Value, right: Value) => boolean> = {
  '=': equals,
  '!=': (left, right) => !equals(left, right) && !isStructure(left) && !isStructure(right),
  '<': (left, right) => difference(left, right) < 0,
  '<=': (left, right) => difference(left, right) <= 0,
  '>': (left, right) => difference(left, right) > 0,
  '>=': (left, right) => difference(left, right) >= 0,
};

/** The ascending order of `sort`: absent values, then text with its digit runs in natural order, then numbers. */
export function compareValues(left: Value, right: Value): number {
  if (left === right) return 0;
  if (typeof left === 'number' && typeof right === 'number') return left - right;
  if (typeof left === 'string' && typeof right === 'string' && !mayBeNumber(left) && !mayBeNumber(right)) {
    return compareNaturally(left, right);
  }
  if (left instanceof Time && right instanceof Time) return left.instant - right.instant;
  const a = toText(left);
  const b = toText(right);
  if (a === undefined || b === undefined) return Number(a !== undefined) - Number(b !== undefined);
  const isNumber = toNumber(left) !== undefined;
  if (isNumber !== (toNumber(right) !== undefined)) return isNumber ? 1 : -1;
  return isNumber ? compareNumbers(left, right) || compareText(a, b) : compareNaturally(a, b);
}

/** The parts of an event by which rows are put in order of time. */
export interface EventCopy {
  timestamp: number;
  message: string;
  logStream?: string | undefined;
}

/** Oldest first. Events of one millisecond go by their content, so the order of input never shows. */
export function compareEvents(left: EventCopy, right: EventCopy): number {
  return (
    left.timestamp - right.timestamp ||
    compareText(left.message, right.message) ||
    compareText(left.logStream ?? '', right.logStream ?? '')
  );
}

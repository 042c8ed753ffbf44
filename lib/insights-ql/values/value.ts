import { LimitError } from '../../common/errors.ts';
import { type Instant, iso } from '../../common/time.ts';

/** Acts as epoch milliseconds in arithmetic, and prints as a date. */
export class Time {
  readonly instant: Instant;

  constructor(instant: Instant) {
    this.instant = instant;
  }
}

/** A map or a list, as JSON.parse gives it. */
export type Structure = { readonly [key: string]: unknown } | readonly unknown[];

/** The map from `parse logfmt`. It has one level, so a dot is part of a key. */
export class Pairs {
  [key: string]: string;
}

/** `undefined` is an absent value. A boolean acts and prints as 1 or 0. A number is always finite. */
export type Value = string | number | boolean | Time | Structure | undefined;

const MAX_INSTANT = 8.64e15;
const MIN_SLICE = 13;
const DECIMAL = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i;

export function isStructure(value: unknown): value is Structure {
  return typeof value === 'object' && value !== null && !(value instanceof Time);
}

export function finite(number: number): number | undefined {
  return Number.isFinite(number) ? number : undefined;
}

export function timeAt(instant: number | undefined): Time | undefined {
  return instant !== undefined && Math.abs(instant) <= MAX_INSTANT
    ? new Time(Math.floor(instant))
    : undefined;
}

/** Most text starts with a letter, and digits, signs and the point all come before those. */
export function mayBeNumber(text: string): boolean {
  return text !== '' && text.charCodeAt(0) <= 57;
}

function parseNumber(text: string): number | undefined {
  return mayBeNumber(text) && DECIMAL.test(text) ? finite(Number(text)) : undefined;
}

export function toNumber(value: Value): number | undefined {
  if (typeof value === 'number') return value;
  if (typeof value === 'string') return parseNumber(value);
  if (typeof value === 'boolean') return value ? 1 : 0;
  return value instanceof Time ? value.instant : undefined;
}

/** Maps and lists have no text: functions and keys treat them as absent. */
export function toText(value: Value): string | undefined {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return String(value);
  if (typeof value === 'boolean') return value ? '1' : '0';
  return value instanceof Time ? iso(value.instant).replace('T', ' ').slice(0, -1) : undefined;
}

/** What a result row shows. */
export function formatValue(value: Value): string | undefined {
  if (!isStructure(value)) return toText(value);
  try {
    return JSON.stringify(value);
  } catch (cause) {
    throw new LimitError('A JSON value in the logs is nested too deeply to print', { cause });
  }
}

export function isTrue(value: Value): boolean {
  return value === true || (value !== false && (toNumber(value) ?? 0) !== 0);
}

/** Equal for values that print alike, so that 200 and "200" are one group. */
export type Key = string | number | undefined;

export function toKey(value: Value): Key {
  if (typeof value === 'string') return value;
  if (typeof value === 'number') return `${value}`;
  return value instanceof Time ? value.instant : toText(value);
}

/** V8 makes a long slice point into its source, so keeping one would keep a whole block of the file. */
export function detached<Type extends Value>(value: Type): Type {
  return typeof value === 'string' && value.length >= MIN_SLICE ? (` ${value}`.slice(1) as Type) : value;
}

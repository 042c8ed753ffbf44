import { parseNumber } from '../../../expression/values.ts';
import { type Column, cellAt, columnOf } from '../../../model/slice.ts';
import type { Stat } from '../../../model/sources.ts';

/** What is known of some values of a field, and can be added to the same of others. */
interface Moments {
  /** How many there are, and how many of them are numbers. */
  values: number;
  numbers: number;
  sum: number;
  min: number;
  max: number;
  /** Of the distances from the mean. A sum of plain squares would lose a small spread around a large mean. */
  squares: number;
  /** The whole checks in which the key had a row. `fill` is for the other whole ones. */
  present: number;
}

const PARTS = ['values', 'numbers', 'sum', 'min', 'max', 'squares', 'present'] as const;
const NOTHING: Moments = { values: 0, numbers: 0, sum: 0, min: 0, max: 0, squares: 0, present: 0 };

const copiesOf = (value: number, count: number): Moments => ({
  ...NOTHING,
  values: count,
  numbers: count,
  sum: value * count,
  min: value,
  max: value,
});

function combine(a: Moments, b: Moments): Moments {
  const numbers = a.numbers + b.numbers;
  const both = a.numbers > 0 && b.numbers > 0;
  const only = a.numbers > 0 ? a : b;
  const distance = both ? b.sum / b.numbers - a.sum / a.numbers : 0;
  return {
    values: a.values + b.values,
    numbers,
    sum: a.sum + b.sum,
    min: both ? Math.min(a.min, b.min) : only.min,
    max: both ? Math.max(a.max, b.max) : only.max,
    squares: a.squares + b.squares + (both ? (distance ** 2 * a.numbers * b.numbers) / numbers : 0),
    present: a.present + b.present,
  };
}

// Rounding must not put a series that never changes above its own mean.
const STATS: Record<Stat['function'], (moments: Moments) => number> = {
  count: ({ values }) => values,
  sum: ({ sum }) => sum,
  min: ({ min }) => min,
  max: ({ max }) => max,
  avg: ({ sum, numbers, min, max }) => Math.min(max, Math.max(min, sum / numbers)),
  stddev: ({ squares, numbers, min, max }) => {
    if (numbers <= 1) return Number.NaN;
    return min === max ? 0 : Math.sqrt(squares / (numbers - 1));
  },
};

/** JSON has no infinity, and writes `null` for a sum that has outgrown a double. */
const numberAt = (column: Column | undefined, row: number): number =>
  Number(cellAt(column, row) ?? Number.NaN);

/** The moments of one field, for each key by its position. */
export class FieldTotals {
  private readonly id: string;
  /** A column for each part, since an object for each key would take several times the memory. */
  private readonly parts: Record<keyof Moments, number[]> = {
    values: [],
    numbers: [],
    sum: [],
    min: [],
    max: [],
    squares: [],
    present: [],
  };

  /** `id` sets its columns apart from those of other fields. */
  constructor(id: string) {
    this.id = id;
  }

  addKey(): void {
    for (const part of PARTS) this.parts[part].push(0);
  }

  /** `present` is 1 for the key's first row in a whole check. */
  addValue(position: number, text: string | undefined, present: number): void {
    const number = Number(text === undefined ? undefined : parseNumber(text));
    const values = text === undefined ? 0 : 1;
    this.add(position, { ...(Number.isFinite(number) ? copiesOf(number, 1) : NOTHING), values, present });
  }

  /** Gives what adds a row of these columns to a key. Nothing where they are from before the field was remembered. */
  adderOf(columns: Record<string, Column>): ((position: number, row: number) => void) | undefined {
    const [values, numbers, sum, min = sum, max = sum, squares, present] = PARTS.map(
      (part) => columns[`${part} ${this.id}`],
    );
    if (values === undefined) return undefined;
    return (position, row) =>
      this.add(position, {
        values: numberAt(values, row),
        numbers: numberAt(numbers, row),
        sum: numberAt(sum, row),
        min: numberAt(min, row),
        max: numberAt(max, row),
        squares: numberAt(squares, row),
        present: numberAt(present, row),
      });
  }

  toColumns(): [string, Column][] {
    const { parts } = this;
    // One number is its own least and greatest.
    const single = parts.numbers.every((count) => count <= 1);
    return PARTS.filter((part) => !single || (part !== 'min' && part !== 'max')).map((part) => [
      `${part} ${this.id}`,
      columnOf(parts[part]),
    ]);
  }

  /** `fill.checks` is how many whole checks there were since the key was first seen. */
  stat(
    name: Stat['function'],
    position: number,
    fill?: { value: number; checks: number },
  ): number | undefined {
    const own = this.at(position);
    const moments = fill ? combine(own, copiesOf(fill.value, fill.checks - own.present)) : own;
    const value = name === 'count' || moments.numbers > 0 ? STATS[name](moments) : Number.NaN;
    return Number.isFinite(value) ? value : undefined;
  }

  private at(position: number): Moments {
    const { values, numbers, sum, min, max, squares, present } = this.parts;
    return {
      values: values[position] as number,
      numbers: numbers[position] as number,
      sum: sum[position] as number,
      min: min[position] as number,
      max: max[position] as number,
      squares: squares[position] as number,
      present: present[position] as number,
    };
  }

  private add(position: number, more: Moments): void {
    const { parts } = this;
    const total = combine(this.at(position), more);
    parts.values[position] = total.values;
    parts.numbers[position] = total.numbers;
    parts.sum[position] = total.sum;
    parts.min[position] = total.min;
    parts.max[position] = total.max;
    parts.squares[position] = total.squares;
    parts.present[position] = total.present;
  }
}

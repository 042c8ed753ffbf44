import * as z from 'zod/mini';
import { sumOf } from '../common/sum.ts';
import type { Segment } from '../model/memory.ts';
import { type Column, cellAt, columnOf, type Slice } from '../model/slice.ts';
import { decode } from './format.ts';
import { StateError } from './store.ts';

// The JSON of a segment. Each key stands in it once, and a slice has the steps from one of its keys to the next in
// that list, which are mostly 1.

const isCell = (value: unknown): boolean =>
  typeof value === 'number' || typeof value === 'string' || value === null;

// z.array would copy each of a million cells.
const column = z.custom<Column>((value) => (Array.isArray(value) ? value.every(isCell) : isCell(value)));
const texts = z.custom<string[]>(
  (value) => Array.isArray(value) && value.every((each) => typeof each === 'string'),
);
const number = z.number();
const warning = z.object({ kind: z.enum(['expired', 'partial', 'remark', 'forgot']), message: z.string() });

const segmentSchema = z.object({
  keys: texts,
  slices: z.array(
    z.object({
      from: number,
      to: number,
      rows: number,
      steps: column,
      columns: z.record(z.string(), column),
      cut: z.optional(z.boolean()),
      warnings: z.optional(z.array(warning)),
      whole: z.optional(z.array(z.tuple([number, number, number]))),
    }),
  ),
});

export function segmentOf(slices: readonly Slice[]): Segment {
  const places = new Map<string, number>();
  const stored = slices.map(({ keys, ...slice }) => {
    let previous = -1;
    const steps = keys.map((key) => {
      const place = places.get(key) ?? places.size;
      places.set(key, place);
      const step = place - previous;
      previous = place;
      return step;
    });
    return { ...slice, rows: keys.length, steps: columnOf(steps) };
  });
  const json = JSON.stringify({ keys: [...places.keys()], slices: stored });
  return {
    from: slices.reduce((least, { from }) => Math.min(least, from), Infinity),
    to: slices.reduce((most, { to }) => Math.max(most, to), -Infinity),
    size: json.length,
    content: { json },
  };
}

/** `source` is a segment's JSON, or its pages. */
export function slicesIn(source: string | Uint8Array): Slice[] {
  const what = "A part of the rule's memory";
  const { keys, slices } = decode(segmentSchema, source, what);
  return slices.map(({ rows, steps, ...slice }) => {
    const own: string[] = [];
    for (let row = 0, place = -1; row < rows; row++) {
      place += Number(cellAt(steps, row));
      const key = keys[place];
      if (key === undefined) throw new StateError(`${what} is damaged.`);
      own.push(key);
    }
    return { ...slice, keys: own };
  });
}

export const sizeOf = (segments: readonly Segment[]): number => sumOf(segments, ({ size }) => size);

import { type Row, readField, writeField } from '../../../common/row.ts';
import { parseNumber } from '../../../expression/values.ts';
import type { Answer, QueryWarning } from '../../../model/answer.ts';
import type { Slicing } from '../../../model/rule.ts';
import { type Cell, cellAt, type Slice } from '../../../model/slice.ts';
import { KeyPositions, rowOfKey } from '../keys.ts';
import { compareCells, rowOrderOf } from './row-order.ts';

/** One column of the slices, merged for each key by its position. */
interface Merger {
  add(position: number, cell: Cell): void;
  result(position: number): number | string | undefined;
}

/** Carries what each addition rounds away, so that the number of slices does not show in the last digits. */
function summing(): Merger {
  const [sums, lost]: [number[], number[]] = [[], []];
  return {
    add(position, cell) {
      const [before, number] = [sums[position] ?? 0, Number(cell)];
      const sum = before + number;
      const rest = Math.abs(before) >= Math.abs(number) ? before - sum + number : number - sum + before;
      sums[position] = sum;
      lost[position] = (lost[position] ?? 0) + rest;
    },
    result: (position) => (position in sums ? (sums[position] ?? 0) + (lost[position] ?? 0) : undefined),
  };
}

function choosing(isBetter: (text: string, best: string) => boolean): Merger {
  const best: string[] = [];
  return {
    add(position, cell) {
      const [text, before] = [String(cell), best[position]];
      if (before === undefined || isBetter(text, before)) best[position] = text;
    },
    result: (position) => best[position],
  };
}

/** Any number beats any text, so that the "-" of an access log is never the minimum. */
function isLower(text: string, best: string): boolean {
  const isNumber = parseNumber(text) !== undefined;
  return isNumber === (parseNumber(best) !== undefined) ? compareCells(text, best) < 0 : isNumber;
}

const MERGERS: Record<Slicing['measures'][number]['merge'], () => Merger[]> = {
  count: () => [summing()],
  sum: () => [summing()],
  avg: () => [summing(), summing()],
  min: () => [choosing(isLower)],
  max: () => [choosing((text, best) => compareCells(text, best) > 0)],
};

const CUT_SLICE: QueryWarning = {
  kind: 'partial',
  message:
    'A slice of its window was cut, so any of its figures may be too low. Make it return fewer rows, or raise maxRows.',
};

/** The rows of a whole window, from its slices in any order. */
export class MergedSlices {
  private readonly slicing: Slicing;
  private readonly mergers: Merger[][];
  private readonly positions = new KeyPositions();
  private readonly warnings = new Map<string, QueryWarning>();
  private cut = false;

  constructor(slicing: Slicing) {
    this.slicing = slicing;
    this.mergers = slicing.measures.map(({ merge }) => MERGERS[merge]());
  }

  add({ keys, columns, cut, warnings = [] }: Slice): void {
    this.cut ||= cut === true;
    for (const warning of cut ? [CUT_SLICE, ...warnings] : warnings)
      this.warnings.set(warning.message, warning);
    const positions = keys.map((key) => this.positions.of(key));
    for (const [number, merger] of this.mergers.flat().entries()) {
      const column = columns[number];
      for (let row = 0; row < positions.length; row++) {
        const [position, cell] = [positions[row], cellAt(column, row)];
        if (position !== undefined && cell !== null) merger.add(position, cell);
      }
    }
  }

  /** `decimals`: to how many the source rounds an average. */
  toAnswer(decimals?: number): Answer {
    const { by, measures } = this.slicing;
    const rows = this.positions.keys.map((key, position): Row => {
      const row = rowOfKey(key, by);
      for (const [number, { name, merge }] of measures.entries()) {
        const [first, count] = (this.mergers[number] as Merger[]).map((each) => each.result(position));
        let value = merge === 'avg' ? Number(first) / Number(count) : first;
        if (merge === 'avg' && decimals !== undefined) value = Number(Number(value).toFixed(decimals));
        if (typeof value === 'string' || Number.isFinite(value)) writeField(row, name, String(value));
      }
      return row;
    });
    const named = [...by, ...measures.map(({ name }) => name)];
    return {
      rows: rows.sort(rowOrderOf(this.slicing)),
      // AWS names only the fields that some row has.
      columns: named.filter((field) => rows.some((row) => readField(row, field) !== undefined)),
      truncated: this.cut || this.positions.cut,
      warnings: [...this.warnings.values()],
    };
  }
}

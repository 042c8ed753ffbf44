import { type Row, readField, writeField } from '../../../common/row.ts';
import { sumOf } from '../../../common/sum.ts';
import { type Instant, iso, MINUTE } from '../../../common/time.ts';
import { type Answer, isIncomplete } from '../../../model/answer.ts';
import type { RememberedField } from '../../../model/memory.ts';
import { type CheckRun, cellAt, columnOf, type Slice } from '../../../model/slice.ts';
import type { EarlierSpec } from '../../../model/sources.ts';
import { KeyPositions, keyOf, rowOfKey } from '../keys.ts';
import { FieldTotals } from './field-totals.ts';

function joinRuns(runs: readonly CheckRun[]): CheckRun[] {
  const joined: CheckRun[] = [];
  for (const run of runs.toSorted((a, b) => a[0] - b[0])) {
    const [first, step, count] = joined.at(-1) ?? run;
    const gap = run[0] - (first + step * (count - 1));
    const goesOn = gap > 0 && (count === 1 || gap === step) && (run[2] === 1 || gap === run[1]);
    if (goesOn) joined[joined.length - 1] = [first, gap, count + run[2]];
    else joined.push(run);
  }
  return joined;
}

const checksFrom = (runs: readonly CheckRun[], from: Instant): number =>
  sumOf(runs, ([first, step, count]) =>
    first >= from ? count : Math.max(0, count - Math.ceil((from - first) / (step || 1))),
  );

function remembering<Value>(work: (time: Instant) => Value): (time: Instant) => Value {
  const known = new Map<Instant, Value>();
  return (time) => known.get(time) ?? (known.set(time, work(time)).get(time) as Value);
}

/** What some checks saw of each key. Slices are added newest first, so that the longest unseen are those left out. */
export class Totals {
  private hasCutSlice = false;
  private from = Infinity;
  private to = -Infinity;
  private readonly whole: CheckRun[] = [];
  private readonly positions = new KeyPositions();
  private readonly first: Instant[] = [];
  private readonly last: Instant[] = [];
  private readonly checks: number[] = [];
  private readonly fields: (RememberedField & { totals: FieldTotals })[];

  constructor(fields: readonly RememberedField[]) {
    this.fields = fields.map((field) => ({
      ...field,
      totals: new FieldTotals(`${field.since} ${field.name}`),
    }));
  }

  /** Some keys were left out, here or in a slice. */
  get cut(): boolean {
    return this.hasCutSlice || this.positions.cut;
  }

  get isEmpty(): boolean {
    return this.from === Infinity;
  }

  /** The rows that the check at `at` got. */
  addAnswer(at: Instant, answer: Answer, by: readonly string[]): this {
    const isWhole = !isIncomplete(answer);
    this.addPeriod(at, at, isWhole ? [[at, 0, 1]] : []);
    for (const row of answer.rows) {
      const key = keyOf(row, by);
      const position = this.positionOf(key);
      if (position === undefined) continue;
      const isFirst = this.last[position] !== at;
      if (isFirst) this.addSightings(position, at, at, 1);
      for (const { name, totals } of this.fields)
        totals.addValue(position, readField(row, name), Number(isFirst && isWhole));
    }
    return this;
  }

  addSlice({ from, to, keys, columns, cut, whole = [] }: Slice): this {
    this.addPeriod(from, to, whole);
    this.hasCutSlice ||= cut === true;
    const { first, last, checks } = columns;
    const adders = this.fields.flatMap(({ totals }) => totals.adderOf(columns) ?? []);
    for (let row = 0; row < keys.length; row++) {
      const key = keys[row] as string;
      const position = this.positionOf(key);
      if (position === undefined) continue;
      const [firstSeen, lastSeen] = [Number(cellAt(first, row)), Number(cellAt(last, row))];
      this.addSightings(
        position,
        from + firstSeen * MINUTE,
        from + lastSeen * MINUTE,
        Number(cellAt(checks, row)),
      );
      for (const add of adders) add(position, row);
    }
    return this;
  }

  toSlice(): Slice {
    const { from, to } = this;
    const minutes = (times: Instant[]): number[] => times.map((time) => (time - from) / MINUTE);
    return {
      from,
      to,
      keys: this.positions.keys,
      columns: {
        first: columnOf(minutes(this.first)),
        last: columnOf(minutes(this.last)),
        checks: columnOf(this.checks),
        ...Object.fromEntries(this.fields.flatMap(({ totals }) => totals.toColumns())),
      },
      whole: joinRuns(this.whole),
      ...(this.cut && { cut: true }),
    };
  }

  /** The most recently seen first. */
  toRows({ by, stats, fill }: EarlierSpec): Row[] {
    const whole = joinRuns(this.whole);
    const [timeOf, wholeSince] = [remembering(iso), remembering((from) => checksFrom(whole, from))];
    const sources = stats.flatMap((stat) =>
      this.fields.filter(({ name }) => name === stat.field).map((field) => ({ stat, ...field })),
    );
    return this.positions.keys.map((key, position) => {
      const first = this.first[position] as Instant;
      const row = rowOfKey(key, by);
      row.first_seen = timeOf(first);
      row.last_seen = timeOf(this.last[position] as Instant);
      row.checks = String(this.checks[position]);
      for (const { stat, totals, since } of sources) {
        const filling =
          fill === undefined ? undefined : { value: fill, checks: wholeSince(Math.max(first, since)) };
        const value = totals.stat(stat.function, position, filling);
        if (value !== undefined) writeField(row, stat.name, String(value));
      }
      return row;
    });
  }

  private addPeriod(from: Instant, to: Instant, whole: readonly CheckRun[]): void {
    this.from = Math.min(this.from, from);
    this.to = Math.max(this.to, to);
    for (const run of whole) this.whole.push(run);
  }

  /** Every slice lists its keys by when they were last seen, so the first that does not fit ends the admission. */
  private positionOf(key: string): number | undefined {
    const position = this.positions.of(key);
    if (position !== this.first.length) return position;
    this.first.push(Infinity);
    this.last.push(-Infinity);
    this.checks.push(0);
    for (const { totals } of this.fields) totals.addKey();
    return position;
  }

  private addSightings(position: number, first: Instant, last: Instant, checks: number): void {
    this.first[position] = Math.min(this.first[position] as Instant, first);
    this.last[position] = Math.max(this.last[position] as Instant, last);
    this.checks[position] = (this.checks[position] as number) + checks;
  }
}

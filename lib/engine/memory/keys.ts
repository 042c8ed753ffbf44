import { type Row, readField, writeField } from '../../common/row.ts';
import { LIMITS } from '../../model/limits.ts';

/** A longer key counts as several, so that a limit on keys also limits their memory. */
const KEY_CHARACTERS = 256;

/** Numbers keys as they come, up to the limit. Once one has been left out, so is every later one. */
export class KeyPositions {
  readonly keys: string[] = [];
  private readonly positions = new Map<string, number>();
  private weight = 0;

  /** Some key has been left out. */
  get cut(): boolean {
    return this.weight > LIMITS.keys;
  }

  /** A new key gets the next position. */
  of(key: string): number | undefined {
    const known = this.positions.get(key);
    if (known !== undefined) return known;
    this.weight += Math.ceil(key.length / KEY_CHARACTERS) || 1;
    if (this.cut) return undefined;
    this.positions.set(key, this.keys.length);
    return this.keys.push(key) - 1;
  }
}

/** A row's values of `fields` as one text: parted by tabs, or as JSON where that could be misread. */
export function keyOf(row: Row, fields: readonly string[]): string {
  const values = fields.map((field) => readField(row, field));
  const isPlain = values.every((value) => value !== undefined && !value.includes('\t'));
  return isPlain && !values[0]?.startsWith('[') ? values.join('\t') : JSON.stringify(values);
}

/** A new row with the values that `keyOf` took. */
export function rowOfKey(key: string, fields: readonly string[]): Record<string, string> {
  const values: (string | null)[] = key.startsWith('[') ? JSON.parse(key) : key.split('\t');
  const row: Record<string, string> = {};
  for (const [position, field] of fields.entries()) {
    const value = values[position];
    if (typeof value === 'string') writeField(row, field, value);
  }
  return row;
}

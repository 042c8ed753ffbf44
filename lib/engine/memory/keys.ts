import { type Row, readField, writeField } from '../../common/row.ts';

/** A longer key counts as several, so that a limit on keys also limits their memory. */
const KEY_CHARACTERS = 256;

export const weightOf = (key: string): number => Math.ceil(key.length / KEY_CHARACTERS) || 1;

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

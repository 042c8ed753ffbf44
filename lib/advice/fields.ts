import { readField } from '../common/row.ts';
import { closest, shorten } from '../common/text.ts';
import { VARIABLES } from '../engine/check/annotations.ts';
import { compileSteps } from '../engine/check/compiled-rule.ts';
import { parseGroupField } from '../engine/check/groups.ts';
import { positionOf } from '../engine/check/joined.ts';
import type { FieldNode } from '../expression/syntax.ts';
import { listed, shown } from '../load/schema/findings.ts';
import type { Advice, AdviceInput, Shape } from './input.ts';
import { type Reading, readingsOf } from './readings.ts';

type Said = Pick<Advice, 'name' | 'message'>;

const mayHave = ({ fields, events }: Shape = {}, field: string): boolean =>
  !fields || fields.has(field) || (events === true && field.startsWith('@'));

function mayGive({ rule, shapes }: AdviceInput, position: number, field: string): boolean {
  if (mayHave(shapes[position], field)) return true;
  return readField(rule.queries[position]?.ifEmpty, field) !== undefined;
}

/** As an expression must write it. */
const written = (field: string): string =>
  shorten(/^(?!\d+$)[\p{L}\p{N}_@.]+$/u.test(field) ? field : `[${field}]`, 60);

function unknownField(
  { rule, names, shapes }: AdviceInput,
  positions: number[],
  field: string,
  others: string[] = [],
): Said {
  const known = [...new Set(positions.flatMap((position) => [...(shapes[position]?.fields ?? [])]))].slice(
    0,
    500,
  );
  const guess = closest(field, [...known, ...others]) ?? known.find((name) => name.startsWith(`${field}(`));
  const shownFields = [...known.slice(0, 10).map(written), ...(known.length > 10 ? ['more'] : [])];
  let fix =
    guess === undefined
      ? `The fields are ${listed(shownFields, 'and')}.`
      : `Did you mean "${written(guess)}"?`;
  if (known.length === 1 && guess === undefined) fix = `The only field is ${shownFields[0]}.`;
  if (names.some((name) => field.startsWith(`${name}.`)))
    fix = `A query's name takes a $: write $${shorten(field, 60)}.`;
  else if (readField(rule.labels, field) !== undefined) fix = 'Expressions do not read labels.';
  else if (guess === undefined && /^[A-Z]+$/.test(field)) fix += ' Text goes in quotes.';
  const queries = listed(
    positions.map((position) => `$${names[position]}`),
    'and',
  );
  return {
    name: 'unknown-field',
    message: `${queries} ${positions.length > 1 ? 'give' : 'gives'} no field ${shown(field)}. ${fix}`,
  };
}

function notMerged({ rule, names }: AdviceInput, position: number, field: string): Said {
  const type = rule.queries[position]?.join?.type;
  const why =
    type === 'none'
      ? 'its join is none, so only annotations can read it. Use a cross or a left join'
      : `a ${type === 'left_exclude' ? type : 'right_exclude'} join keeps only the other side's fields`;
  return {
    name: 'not-merged',
    message: `${shown(field)} never has a value here. It comes from $${names[position]}, but ${why}.`,
  };
}

function judge(
  input: AdviceInput,
  { visible, rowless, path }: Reading,
  { query, field }: FieldNode,
  heads: Map<number, number>,
): Said | undefined {
  const named = query === undefined ? undefined : positionOf(query, input.names, 0);
  // After concat, the first query's name also reads the rows filed under it.
  const read = visible.filter(
    (position) =>
      named === undefined || position === named || (heads.get(position) === named && visible.includes(named)),
  );
  if (read.some((position) => mayGive(input, position, field))) return undefined;
  if (rowless) {
    const message = `${shown(field)} prints as nothing: a no-data alert has no row. It can show a missing group's fields, and queries whose join is none.`;
    return { name: 'unknown-field', message };
  }
  const elsewhere = named ?? input.shapes.findIndex(({ fields }) => fields?.has(field));
  const isLater = path[0] === 'queries' && elsewhere > Number(path[1]);
  if (elsewhere !== -1 && !isLater && !visible.includes(elsewhere)) return notMerged(input, elsewhere, field);
  return unknownField(
    input,
    read,
    field,
    path[0] === 'annotations' && named === undefined ? [...VARIABLES.keys()] : [],
  );
}

export function* unreadableFields(input: AdviceInput): Iterable<Advice> {
  const concats = compileSteps(input.rule.queries).filter(({ type }) => type === 'concat');
  const heads = new Map(concats.map(({ position, head }) => [position, head]));
  for (const reading of readingsOf(input.rule)) {
    const seen = new Set<string>();
    for (const node of reading.nodes) {
      const identity = `${node.query}.${node.field}`;
      const said = seen.has(identity) ? undefined : judge(input, reading, node, heads);
      seen.add(identity);
      if (said) yield { ...said, path: reading.path, offset: node.offset };
    }
  }
}

/** Rows are remembered before `ifEmpty`, so its fields are no excuse here. */
export function* unknownRememberedFields(input: AdviceInput): Iterable<Advice> {
  for (const [position, { source }] of input.rule.queries.entries()) {
    if (source.kind !== 'earlier') continue;
    const { by, stats } = source.spec;
    const of = input.names.indexOf(source.spec.of);
    const named = [
      ...by.map((field, index) => ({ field, key: ['by', index] })),
      ...stats.map(({ field, name }) => ({ field, key: ['stats', name] })),
    ];
    for (const { field, key } of named) {
      if (mayHave(input.shapes[of], field)) continue;
      yield { ...unknownField(input, [of], field), path: ['queries', position, 'earlier', ...key] };
    }
  }
}

export function* strayIfEmpty(input: AdviceInput): Iterable<Advice> {
  for (const [position, { ifEmpty = {} }] of input.rule.queries.entries()) {
    const { fields } = input.shapes[position] ?? {};
    const given = Object.keys(ifEmpty);
    // Beside a real field, another may be a deliberate marker of the stand-in row.
    if (!fields || given[0] === undefined || given.some((field) => fields.has(field))) continue;
    yield {
      ...unknownField(input, [position], given[0]),
      path: ['queries', position, 'ifEmpty', given[0]],
      onKey: true,
    };
  }
}

export function* ungroupedNoData(input: AdviceInput): Iterable<Advice> {
  const { noData, groupBy } = input.rule;
  if (!noData?.perGroup || noData.of === 'result' || groupBy === 'auto') return;
  for (const [index, name] of noData.of.entries()) {
    const position = input.names.indexOf(name);
    if (groupBy.some((entry) => mayGive(input, position, parseGroupField(entry).field))) continue;
    const message = `$${name} gives no field of groupBy, so perGroup cannot miss a group in it.`;
    yield { name: 'no-data', path: ['noData', 'of', index], message };
  }
}

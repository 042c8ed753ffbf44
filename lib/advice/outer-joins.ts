import { mergedPositions } from '../engine/check/compiled-rule.ts';
import { parseExpression } from '../expression/parse.ts';
import { type FieldNode, fieldsIn, type Node, nodesIn } from '../expression/syntax.ts';
import { spellField } from '../expression/tokens.ts';
import { listed } from '../load/schema/findings.ts';
import { isEarlier } from '../model/sources.ts';
import { causesAtZero, evaluateWith, type Question } from './at-zero.ts';
import type { Advice, AdviceInput } from './input.ts';
import { countQuestion } from './no-row.ts';
import { isBaseline, isOptional, originOf, remembersRareEvents } from './origins.ts';

/** Every value of a baseline is wanted, whether or not it is a count. */
function baselineQuestion(
  input: AdviceInput,
  position: number,
  isOwn: (field: FieldNode) => boolean,
): Question {
  const { rule, outlines } = input;
  const joinKeys = rule.queries.flatMap(({ join }) =>
    join?.on === undefined ? [] : fieldsIn(parseExpression(join.on)),
  );
  const isKey = ({ field }: FieldNode): boolean => {
    const kind = outlines[position]?.columns.get(field)?.kind;
    return kind === undefined
      ? joinKeys.some((key) => key.field === field)
      : kind === 'key' || kind === 'bin';
  };
  // A key with no past in all traffic is new, and has no usual figure yet. One with no past errors had 0 of them.
  const standsForZero = ({ field }: FieldNode): boolean =>
    !isEarlier(rule.queries[position]) || field === 'checks' || remembersRareEvents(input, position, field);
  return {
    roleOf: (field) => (isOwn(field) && !isKey(field) && standsForZero(field) ? 'zero' : 'any'),
    matters: () => true,
    divides: true,
  };
}

function dividesBy(when: Node, field: FieldNode): boolean {
  return nodesIn(when).some(
    (node) =>
      node.type === 'binary' &&
      node.operator === '/' &&
      fieldsIn(node.right).some((each) => each.field === field.field && each.query === field.query),
  );
}

function fixFor(
  { names, outlines }: AdviceInput,
  position: number,
  when: Node,
  { field, ...node }: FieldNode,
): string {
  const read = `coalesce(${spellField(field, names[position])}, 0)`;
  const fix = dividesBy(when, { field, ...node }) ? `max(${read}, 1), which is never a division by 0` : read;
  const isCount = outlines[position]?.columns.get(field)?.kind === 'count';
  return `Write ${fix}${isCount ? '' : ', or another value that should stand in'}.`;
}

function* adviceOn(input: AdviceInput, position: number): Iterable<Advice> {
  const { rule, names, outlines, conditions } = input;
  const merged = mergedPositions(rule.queries);
  const isOwn = (field: FieldNode): boolean => originOf(input, field, merged) === position;
  const testsAbsence = (node: Node): boolean =>
    node.type === 'call' && node.name === 'isnull' && fieldsIn(node).some(isOwn);
  if (conditions.some(({ when }) => when && nodesIn(when).some(testsAbsence))) return;
  if (rule.queries[position]?.ifEmpty && outlines[position]?.aggregated === 'all') return;

  const baseline = isBaseline(input, position);
  const question = baseline ? baselineQuestion(input, position, isOwn) : countQuestion(input, position);
  const matters = (comparison: Node): boolean =>
    question?.matters(comparison) === true &&
    evaluateWith(comparison, (field) => (isOwn(field) ? undefined : 1)) === undefined;
  for (const [index, { when, holdsFor }] of conditions.entries()) {
    if (!question || !when || holdsFor(0)) continue;
    const [cause, ...others] = causesAtZero(when, true, { ...question, matters }) ?? [];
    if (!cause) continue;
    const more = [...new Set(others.map(({ field }) => field))].filter((field) => field !== cause.field);
    const likewise =
      more.length > 0
        ? ` Do the same for ${listed(
            more.map((field) => spellField(field)),
            'and',
          )}.`
        : '';
    const harm = baseline ? 'so a rise from nothing goes unnoticed' : 'though it would for 0';
    yield {
      name: baseline ? 'baseline' : 'no-row',
      path: ['triggers', index, 'when'],
      offset: cause.offset,
      message:
        `Where $${names[position]} has no row for a group, this is unknown and the comparison does not hold, ` +
        `${harm}. ${fixFor(input, position, when, cause)}${likewise}`,
    };
  }
}

/** After an outer join, a group that had no events in one query has no values from it, not zeros. */
export function* unknownAfterJoin(input: AdviceInput): Iterable<Advice> {
  for (const position of mergedPositions(input.rule.queries)) {
    if (isOptional(input, position)) yield* adviceOn(input, position);
  }
}

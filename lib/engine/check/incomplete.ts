import { type Answer, isIncomplete, leavesDoubt } from '../../model/answer.ts';
import { type CompiledRule, mergedPositions } from './compiled-rule.ts';
import type { Evaluation, Group } from './evaluate.ts';

const isOnlyCut = ({ truncated, warnings = [] }: Answer): boolean =>
  truncated && warnings.every((warning) => warning.ofCut || !leavesDoubt(warning));

/**
 * Gives a test of whether a group in the result can be taken at face value, though an answer may be incomplete. That
 * takes an answer which was only cut, has one row for each group, and has the row of this one. `hadManyRows` is what
 * an earlier check found of the group.
 */
export function wholeGroupTest(
  { rule }: CompiledRule,
  { answers, groups, incomplete }: Evaluation,
): (group: Group, hadManyRows?: boolean) => boolean {
  if (!incomplete) return () => true;
  const merged = mergedPositions(rule.queries);
  const doubtful = [...answers.entries()].filter(
    ([position, answer]) => isIncomplete(answer) && rule.queries[position]?.join?.type !== 'none',
  );
  const hasRowPerGroup = (position: number): boolean =>
    [...groups.values()].every(
      ({ rows }) => new Set(rows.map((joined) => joined[position]).filter(Boolean)).size <= 1,
    );
  const canTell = doubtful.every(([position, answer]) =>
    merged.includes(position)
      ? // Without groupBy, the rows that were cut belong to the one group that there is.
        rule.groupBy.length > 0 && isOnlyCut(answer) && hasRowPerGroup(position)
      : // An incomplete exclusion lets too many rows through, which only a trigger that counts them can take for well.
        rule.triggers.every(({ count }) => count === undefined),
  );
  const cut = doubtful.flatMap(([position]) => (merged.includes(position) ? position : []));
  return ({ rows }, hadManyRows) =>
    canTell && cut.every((position) => !hadManyRows && rows.some((joined) => joined[position] !== undefined));
}

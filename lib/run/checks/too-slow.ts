import { LimitError } from '../../common/errors.ts';
import { type Duration, formatDuration, type Instant, MINUTE } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import { SourceError } from '../../sources/shared/source.ts';
import type { RuleState } from '../../state/rule-state.ts';
import { commit } from '../context/commit.ts';
import type { Run } from '../context/run-context.ts';
import { checkContextOf } from '../delivery/audience.ts';
import { deliverNotices, queueHealthNotice } from '../delivery/stages.ts';
import type { Attempt } from './attempt.ts';
import type { DueCheck } from './due-checks.ts';
import { slowCause } from './failures.ts';
import { tookOf } from './query-runner.ts';

// What is done about queries that run for too long: they are reported, and in the end given up.

/** `stuck`: its queries go on and on, while those of a later check have finished. */
export interface Fault {
  error: unknown;
  stuck?: boolean;
}

/** Lambda's own limit. */
const LONGEST_QUERY = 15 * MINUTE;
const LEAST_STUCK = 5 * MINUTE;

/** How long a check's queries are likely to take. */
export const expectedOf = ({ took }: Pick<RuleState, 'took'>): Duration =>
  Math.max(0, ...took.map(({ duration }) => duration));

/** Raises the health alert at once, since this run may go on waiting for minutes. */
export async function reportSlow(
  run: Run,
  compiled: CompiledRule,
  { at }: DueCheck,
  age: Duration,
  latest: Instant,
): Promise<void> {
  const context = checkContextOf(compiled, { at: latest });
  await commit(run, (write) =>
    (write.state.cursor ?? 0) < at ? queueHealthNotice(run, write, [slowCause(at, age)], context) : undefined,
  );
  await deliverNotices(run, 'between checks');
}

/** Why a query that is still running should be given up, if it should. `all` are the run's attempts. */
export function faultOf(
  { stored }: Run,
  compiled: CompiledRule,
  { check, seenRunningFor }: Attempt,
  all: Iterable<Attempt>,
): Fault | undefined {
  const age = seenRunningFor();
  const stopped = `Its queries were stopped after ${formatDuration(age)}`;
  if (age >= LONGEST_QUERY)
    return { error: new LimitError(`${stopped}. Shorten their range, or scan less.`) };
  const later = [...all].flatMap(({ check: { at }, outcome }) =>
    at > check.at && outcome && 'answers' in outcome ? [tookOf(compiled, outcome.answers)] : [],
  );
  const usual = expectedOf({ took: [...stored.state.took, ...later.flat()] });
  if (later.length === 0 || age < Math.max(LEAST_STUCK, 3 * usual)) return undefined;
  const error = new SourceError(`${stopped}, though those of a later check had finished.`, {
    retryable: true,
  });
  return { error, stuck: true };
}

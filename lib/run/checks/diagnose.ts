import { SECOND } from '../../common/time.ts';
import type { RuleState } from '../../state/rule-state.ts';
import type { Run } from '../context/run-context.ts';
import type { DueCheck } from './due-checks.ts';
import { FAILED_RUNS_TO_FIRE, isRetryable } from './failures.ts';
import { OUT_OF_TIME, type RunBounds } from './run-bounds.ts';
import type { AttemptResult, Attempts } from './slow-queries.ts';

/**
 * `suspect`: the check failed while a later one worked. `skip`: the fault is its own, so waiting for it would
 * only hold up the later ones.
 */
export type DiagnosedResult = AttemptResult & { suspect?: boolean; skip?: boolean };

const LEAST_WAIT = 10 * SECOND;

function keepsFailing({ failure }: RuleState): boolean {
  // Trying a later check too would only add to what the quota refuses.
  if (failure?.throttled) return false;
  return failure !== undefined && (failure.runs >= FAILED_RUNS_TO_FIRE || !failure.retryable);
}

/** A later check goes first, so that an old one that hangs cannot take all the time. */
async function compareWithLater(
  { stored, clock }: Run,
  attempts: Attempts,
  check: DueCheck,
  { latest, until }: RunBounds,
): Promise<DiagnosedResult> {
  const hasTime = (): boolean => clock.now() < until;
  // One that is under way, if any: a slow rule that began with the newest in every run would finish none.
  const later = { at: stored.state.started.find(({ at }) => at > check.at && at <= latest)?.at ?? latest };
  const first = await attempts.answer(later);
  if ('running' in first) return first;
  if ('error' in first) return hasTime() ? attempts.answer(check) : first;
  const allowed = Math.max(LEAST_WAIT, 3 * first.duration);
  let result = await attempts.answer(check, allowed);
  if ('error' in result && isRetryable(result.error) && hasTime()) {
    // The source may have gone down again just now, so the old check must fail twice, each time after the later worked.
    attempts.forget(later);
    if (!('evaluation' in (await attempts.answer(later))) && hasTime()) return result;
    if (hasTime()) result = await attempts.answer(check, allowed);
  }
  // Time has run out, and the next run would fare no better, since it must repeat the later check's queries first.
  const outOfTime = !hasTime() && !first.resumable;
  if (!('error' in result) || (result.error === OUT_OF_TIME && !outOfTime)) return result;
  // A source that is just recovering fails at random, so a passing error must single the check out in two runs.
  const skip = !isRetryable(result.error) || outOfTime || stored.state.failure?.suspect;
  return { ...result, suspect: true, skip };
}

/** Answers a check. Where runs keep failing, it finds out whether this check is at fault or the source is down. */
export async function answerOrDiagnose(
  run: Run,
  attempts: Attempts,
  check: DueCheck,
  bounds: RunBounds,
): Promise<DiagnosedResult> {
  if (check.at !== bounds.latest && keepsFailing(run.stored.state))
    return compareWithLater(run, attempts, check, bounds);
  const result = await attempts.answer(check);
  const stuck = 'error' in result && result.stuck;
  return stuck ? { ...result, suspect: true, skip: run.stored.state.failure?.suspect } : result;
}

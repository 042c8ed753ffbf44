import { LimitError } from '../../common/errors.ts';
import { plural } from '../../common/text.ts';
import { type Duration, formatDuration, type Instant, iso } from '../../common/time.ts';
import type { HealthCause } from '../../engine/alerts/health.ts';
import { classify } from '../../sources/shared/failure.ts';
import { SourceError } from '../../sources/shared/source.ts';
import type { Failure } from '../../state/rule-state.ts';
import { QUOTA } from '../quota/backoff.ts';

export const FAILED_RUNS_TO_FIRE = 3;

export function isRetryable(error: unknown): boolean {
  return error instanceof SourceError ? error.retryable : !(error instanceof LimitError);
}

export const isThrottled = (error: unknown): boolean => classify(error) === 'throttled';

/** A quota is one kind of cause, and all other passing errors another. Each lasting one, such as a deleted log group, is its own. */
export function kindOfFailure(error: unknown): string {
  if (isThrottled(error)) return QUOTA;
  if (isRetryable(error)) return 'failed:passing';
  let root = error;
  while (root instanceof SourceError && root.cause !== undefined) root = root.cause;
  return `failed:${root instanceof Error ? root.name : 'Error'}`;
}

export function slowCause(check: Instant, age: Duration): HealthCause {
  return {
    kind: 'slow',
    title: 'The queries are too slow for the schedule',
    description:
      `The queries of the check at ${iso(check)} have run for ${formatDuration(age)}, so alerts come late and ` +
      "checks may be skipped. Check less often or scan less, and see whether the account's query quota is used up.",
  };
}

export function failureCause({ runs, check, cause }: Failure): HealthCause {
  const streak = runs > 1 ? `${plural(runs, 'run')} in a row have failed. ` : '';
  return {
    title: 'The rule cannot be checked',
    description: `${streak}The check at ${iso(check)} failed: ${cause}`,
  };
}

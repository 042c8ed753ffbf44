import { type Duration, formatDuration, SECOND } from '../../common/time.ts';
import { classify, type Purpose } from './failure.ts';
import type { Turn } from './pace.ts';
import { growingPause, type RetryOptions, type Waiting, withRetries } from './retry.ts';
import { type QueryRequest, SourceError } from './source.ts';

/** When a query's calls may be made. */
export interface Pacing extends Pick<RetryOptions, 'afterThrottle'> {
  start: Turn;
  poll: Turn;
}

/** A query that runs remotely: it is started, then asked after. */
export interface Job<Answer> {
  purpose: Purpose;
  /** What to do about a query that is too slow. */
  tooSlow: string;
  turns: Pacing;
  start(signal: AbortSignal): Promise<string>;
  /** Undefined while the query runs. */
  poll(id: string, signal: AbortSignal): Promise<Answer | undefined>;
  stop(id: string, signal: AbortSignal): Promise<unknown>;
}

const EARLIEST_POLL = 200;
/** One slow query must not push the next one's first poll past its deadline. */
export const LATEST_FIRST_POLL = 10 * SECOND;
const SHORTEST_GAP = 250;
/** The longest gap is a tenth of the time so far, within these bounds. */
const LONGEST_GAP = { least: 5 * SECOND, most: 15 * SECOND };
/** Each gap, as a share of the time so far. */
const GROWTH = 0.5;
/** A first poll that finds the answer shows only that it came sooner, so the next check looks earlier. */
const SHRINK = 0.88;
const START_GRACE = SECOND;
const STOP_TIMEOUT = 1.5 * SECOND;

const clamp = (value: number, low: number, high: number): number => Math.min(high, Math.max(low, value));

const gapAfter = (age: Duration): Duration =>
  clamp(age * GROWTH, SHORTEST_GAP, clamp(age / 10, LONGEST_GAP.least, LONGEST_GAP.most));

/** The request for a second start, once the first query has failed. */
export function withoutResume(request: QueryRequest): QueryRequest {
  return { ...request, handover: request.handover && { ...request.handover, resume: undefined } };
}

/**
 * Starts the job, or resumes an earlier run's, and waits for its end with few polls. A job that is abandoned is
 * stopped first, unless a later run will resume it.
 */
export async function runJob<Answer>(
  job: Job<Answer>,
  waiting: Waiting,
  { expected, handover }: Pick<QueryRequest, 'expected' | 'handover'>,
): Promise<{ id: string; answer: Answer; took: Duration }> {
  const { clock, signal, random = Math.random } = waiting;
  const resumed = handover?.resume;
  const { afterThrottle } = job.turns;
  // The reply to an aborted start is worth a short wait: without its id, the query cannot be stopped.
  const id =
    resumed?.id ??
    (await withRetries(job.start, job.purpose, waiting, {
      grace: START_GRACE,
      turn: job.turns.start,
      afterThrottle,
    }));
  const started = resumed?.startedAt ?? clock.now();
  handover?.started({ id, startedAt: started });
  const first = resumed ? 0 : clamp(expected || 0, EARLIEST_POLL, LATEST_FIRST_POLL);
  let [polls, asked] = [0, 0];
  // Throttled polls count too, so that a full quota makes the next check poll later and less.
  const poll = (limit: AbortSignal): Promise<Answer | undefined> => {
    [polls, asked] = [polls + 1, clock.now() - started];
    return job.poll(id, limit);
  };
  try {
    for (let gap = first; ; gap = gapAfter(asked)) {
      await clock.sleep(gap * (1 + random() / 10), signal);
      const answer = await withRetries(poll, job.purpose, waiting, { turn: job.turns.poll, afterThrottle });
      if (answer === undefined) {
        handover?.stillRunning?.();
        continue;
      }
      const atMost = resumed ? Math.min(asked, expected ?? asked) : first;
      return { id, answer, took: Math.round(polls === 1 ? atMost * SHRINK : asked) };
    }
  } catch (error) {
    const elapsed = formatDuration(clock.now() - started);
    if (!signal.aborted || !handover?.isKept(id)) {
      const stopping = { ...waiting, signal: clock.timeout(STOP_TIMEOUT) };
      // A query that has just finished refuses to stop, and no failure here matters more than the first.
      await withRetries((limit) => job.stop(id, limit), job.purpose, stopping, {
        afterThrottle: (count) => growingPause(SHORTEST_GAP, count, waiting),
      }).catch(() => {});
    }
    if (error instanceof SourceError && (!signal.aborted || classify(error) !== 'passing')) throw error;
    throw new SourceError(
      `The ${job.purpose.service} query had not finished when time ran out, after ${elapsed}. ${job.tooSlow}`,
      { retryable: true, cause: error },
    );
  }
}

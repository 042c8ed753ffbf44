import { type Duration, formatDuration, SECOND } from '../../common/time.ts';
import { classify, type Purpose } from './failure.ts';
import type { Turn } from './pace.ts';
import { type Waiting, withRetries } from './retry.ts';
import { type QueryRequest, SourceError } from './source.ts';

/** When a query's calls may be made. */
export interface Turns {
  start: Turn;
  poll: Turn;
}

/** A query that runs remotely: it is started, then asked after. */
export interface Job<Answer> {
  purpose: Purpose;
  /** What to do about a query that is too slow. */
  tooSlow: string;
  turns: Turns;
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
  { expected, handover, sharing }: Pick<QueryRequest, 'expected' | 'handover' | 'sharing'>,
): Promise<{ id: string; answer: Answer; took: Duration }> {
  const { clock, signal, random = Math.random } = waiting;
  const resumed = handover?.resume;
  // The reply to an aborted start is worth a short wait: without its id, the query cannot be stopped.
  const id =
    resumed?.id ??
    (await withRetries(job.start, job.purpose, waiting, {
      grace: START_GRACE,
      turn: job.turns.start,
      sharing,
    }));
  const started = resumed?.startedAt ?? clock.now();
  handover?.started({ id, startedAt: started });
  const first = resumed ? 0 : clamp(expected || 0, EARLIEST_POLL, LATEST_FIRST_POLL);
  let [polls, asked] = [0, 0];
  /** The age at which the last poll was meant to come, had none been throttled. */
  let meant = resumed ? (expected ?? Infinity) : first;
  const poll = (limit: AbortSignal): Promise<Answer | undefined> => {
    [polls, asked] = [polls + 1, clock.now() - started];
    return job.poll(id, limit);
  };
  try {
    for (let gap = first; ; ) {
      // A crowd polls at fixed moments, which jitter would only make it miss.
      await clock.sleep(sharing?.crowded ? gap : gap * (1 + random() / 10), signal);
      const answer = await withRetries(poll, job.purpose, waiting, { turn: job.turns.poll, sharing });
      if (answer !== undefined) {
        // Throttled polls make the next check poll later too, but must not make the query pass for a slow one.
        const took =
          polls === 1 ? Math.min(asked, meant) * SHRINK : Math.min(asked, Math.max(meant, LATEST_FIRST_POLL));
        return { id, answer, took: Math.round(took) };
      }
      handover?.stillRunning?.();
      gap = gapAfter(asked);
      // There is room for it among the polls of the queries that started with it.
      const untilTheirs = started + LATEST_FIRST_POLL - clock.now();
      if (sharing?.crowded && untilTheirs > SHORTEST_GAP) gap = Math.min(gap, untilTheirs);
      meant = asked + gap;
    }
  } catch (error) {
    const elapsed = formatDuration(clock.now() - started);
    if (!signal.aborted || !handover?.isKept(id)) {
      const stopping = { ...waiting, signal: clock.timeout(STOP_TIMEOUT) };
      // A query that has just finished refuses to stop, and no failure here matters more than the first.
      await withRetries((limit) => job.stop(id, limit), job.purpose, stopping, {
        throttlePause: SHORTEST_GAP,
      }).catch(() => {});
    }
    if (error instanceof SourceError && (!signal.aborted || classify(error) !== 'passing')) throw error;
    throw new SourceError(
      `The ${job.purpose.service} query had not finished when time ran out, after ${elapsed}. ${job.tooSlow}`,
      { retryable: true, cause: error },
    );
  }
}

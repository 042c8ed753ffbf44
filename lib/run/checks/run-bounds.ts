import { type Duration, type Instant, SECOND } from '../../common/time.ts';
import type { Calendar } from '../../engine/check/schedule.ts';
import type { Run } from '../context/run-context.ts';

/** How far a run goes. */
export interface RunBounds {
  /** The newest check that is due. */
  latest: Instant;
  /** From that check to the next. */
  interval: Duration;
  /** When the run began on its checks. */
  begun: Instant;
  /** When it must stop waiting for its queries. */
  until: Instant;
}

export const OUT_OF_TIME = new Error('The run had no time left for this check.');
/** What is kept back from the queries, to stop them, commit and deliver. */
const RESERVE = { most: 15 * SECOND, share: 0.25 };
/** Time to poll a query that has only just started, or else to store its id. */
const BEFORE_NEXT_RUN = 10 * SECOND;

export function boundsOf({ deadline, clock }: Run, calendar: Calendar, latest: Instant): RunBounds {
  const begun = clock.now();
  const until = deadline - Math.min(RESERVE.most, (deadline - begun) * RESERVE.share);
  return { latest, interval: calendar.next(latest) - latest, begun, until };
}

/** When a run must stop trying to start a check. One that is throttled leaves it to the next run, or both would try. */
export function startDeadline({ throttling }: Run, { interval, begun, until }: RunBounds): Instant {
  return throttling.held > 0 ? Math.min(until, begun + interval - BEFORE_NEXT_RUN) : until;
}

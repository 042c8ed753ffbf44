import type { Clock } from '../../common/clock.ts';
import { type Duration, MINUTE, SECOND } from '../../common/time.ts';
import { classify, explain, type Purpose } from './failure.ts';
import type { Turn } from './pace.ts';
import { type Sharing, SourceError } from './source.ts';

export interface Waiting {
  clock: Clock;
  signal: AbortSignal;
  /** From 0 to 1. A simulation passes a seeded one. */
  random?: () => number;
}

export interface RetryOptions {
  /** How long one attempt may take. */
  timeout?: Duration;
  /** How long an attempt in flight may go on after the signal aborts. */
  grace?: Duration;
  /** Awaited before each attempt, since a refused call also counts against a quota. */
  turn?: Turn;
  /** The first pause after throttling. */
  throttlePause?: Duration;
  sharing?: Sharing;
}

const ATTEMPTS = 4;
const ATTEMPT_TIMEOUT = 20 * SECOND;
const FAULT_PAUSE = 200;
/** Long, since every rule of a stack meets a full quota at once, and their quick retries would keep it full. */
const THROTTLE_PAUSE = 3 * SECOND;
const LONGEST_PAUSE = MINUTE;
const GROWTH = 3;

/**
 * Makes a call, and throws only SourceError. Throttling is ridden out until the signal aborts, since the
 * quota is shared and will free up. Other passing errors get a few attempts.
 */
export async function withRetries<Reply>(
  call: (signal: AbortSignal) => Promise<Reply>,
  purpose: Purpose,
  waiting: Waiting,
  options: RetryOptions = {},
): Promise<Reply> {
  const { clock, signal, random = Math.random } = waiting;
  const { turn, throttlePause = THROTTLE_PAUSE, sharing } = options;
  const growing = (first: Duration, count: number): Duration =>
    Math.min(LONGEST_PAUSE, first * GROWTH ** count) * (0.5 + random() / 2);
  const afterThrottle = turn?.afterThrottle ?? ((count: number) => growing(throttlePause, count));
  let last: SourceError | undefined;
  for (let throttles = 0, faults = 0; !signal.aborted; ) {
    await turn?.(signal).catch(() => {});
    if (signal.aborted) break;
    try {
      return await attempt(call, waiting, options);
    } catch (error) {
      const kind = classify(error);
      if (signal.aborted && kind === 'passing') break;
      last = explain(error, purpose);
      if (kind !== 'throttled' && (kind !== 'passing' || faults + 1 === ATTEMPTS)) throw last;
      const pause = kind === 'throttled' ? afterThrottle(throttles++) : growing(FAULT_PAUSE, faults++);
      if (kind === 'throttled') sharing?.throttled(purpose.service, pause);
      await clock.sleep(pause, signal).catch(() => {});
    }
  }
  const message = last
    ? `${last.message} It was tried again until time ran out.`
    : `Could not ${purpose.doing}: ${purpose.service} did not answer in time.`;
  throw new SourceError(message, { retryable: true, cause: last?.cause ?? signal.reason });
}

async function attempt<Reply>(
  call: (signal: AbortSignal) => Promise<Reply>,
  { clock, signal }: Waiting,
  { timeout = ATTEMPT_TIMEOUT, grace }: RetryOptions,
): Promise<Reply> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const removals: (() => void)[] = [];
  const on = (trigger: AbortSignal, act: () => void): void => {
    trigger.addEventListener('abort', act);
    removals.push(() => trigger.removeEventListener('abort', act));
  };
  // The SDK ignores its signal while it looks for credentials.
  const abandoned = new Promise<never>((_, reject) => {
    controller.signal.addEventListener('abort', () => reject(controller.signal.reason));
  });
  on(clock.timeout(timeout), abort);
  on(signal, grace === undefined ? abort : () => on(clock.timeout(grace), abort));
  try {
    return await Promise.race([abandoned, call(controller.signal)]);
  } finally {
    for (const remove of removals) remove();
  }
}

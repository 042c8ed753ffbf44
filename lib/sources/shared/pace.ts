import type { Clock } from '../../common/clock.ts';
import { type Duration, type Instant, SECOND } from '../../common/time.ts';
import { SourceError } from './source.ts';

export interface Turn {
  /** Resolves when the next call may be made. Rejects if the signal aborts first. */
  (signal: AbortSignal): Promise<void>;
  /** Told that a call was throttled, and how many were before it. Gives the pause, in place of the usual one. */
  afterThrottle?(throttles: number): Duration;
}

/** Runs `work` once a slot is free. */
export type Slots = <Result>(signal: AbortSignal, work: () => Promise<Result>) => Promise<Result>;

/** At most `count` turns in any second, in order of asking. A turn is reserved at once, so bound the queue with slots. */
export function perSecond(count: number, clock: Clock): Turn {
  const reserved: Instant[] = Array(count).fill(-Infinity);
  return async (signal) => {
    const now = clock.now();
    const at = Math.max(now, (reserved.shift() ?? -Infinity) + SECOND);
    reserved.push(at);
    if (at > now) await clock.sleep(at - now, signal);
  };
}

/** At most `count` at a time, in order of asking. */
export function slots(count: number): Slots {
  const queue = new Set<() => void>();
  let free = count;

  const wait = (signal: AbortSignal): Promise<void> =>
    new Promise((resolve, reject) => {
      const enter = (): void => {
        queue.delete(enter);
        signal.removeEventListener('abort', leave);
        resolve();
      };
      const leave = (): void => {
        queue.delete(enter);
        const message = 'Time ran out while the query waited for earlier ones to finish.';
        reject(new SourceError(message, { retryable: true, cause: signal.reason }));
      };
      if (signal.aborted) return leave();
      queue.add(enter);
      signal.addEventListener('abort', leave, { once: true });
    });

  return async (signal, work) => {
    if (free > 0) free--;
    else await wait(signal);
    try {
      return await work();
    } finally {
      // Handed straight on, so that a newcomer cannot pass the queue.
      const [next] = queue;
      if (next) next();
      else free++;
    }
  };
}

import { type Duration, type Instant, SECOND } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import { evaluate } from '../../engine/check/evaluate.ts';
import { hasMemory } from '../../model/rule.ts';
import { amend, commit } from '../context/commit.ts';
import type { Run } from '../context/run-context.ts';
import { remember } from '../memory/memory.ts';
import { nextBackoff } from '../quota/backoff.ts';
import { type Attempt, isNext, startAttempt, withAttempts } from './attempt.ts';
import { noteRun } from './cursor.ts';
import { checksDue, type DueCheck } from './due-checks.ts';
import { type Answered, type QueryRunner, tookOf } from './query-runner.ts';
import { OUT_OF_TIME, type RunBounds, startDeadline } from './run-bounds.ts';
import { expectedOf, type Fault, faultOf, reportSlow } from './too-slow.ts';

// An attempt is one run's try at the queries of one check.
// A quick one is started and awaited, and nothing else here happens. When queries are slow, the run stores their
// ids and starts those of the next checks beside them. The next run resumes them all, and the earlier run leaves.

export type AttemptResult =
  /**
   * `slow`: it took nearly too long for the rule to keep up, or longer. `resumable`: a later run could have the same
   * answer without asking again.
   */
  | (Answered & { late: boolean; duration: Duration; slow: boolean; resumable: boolean })
  | Fault
  /** Its queries go on, and the state names them. `takenOver`: another run has counted the check, or now waits for them. */
  | { running: true; takenOver: boolean };

/** The attempts of one run. */
export interface Attempts {
  /** `allowed` counts from when the queries started, in whichever run. */
  answer(check: DueCheck, allowed?: Duration): Promise<AttemptResult>;
  /** Makes the next `answer` ask again. */
  forget(check: DueCheck): void;
  /** Hands over or stops what still runs. It never throws. */
  close(): Promise<void>;
}

/** The most checks that are queried at once. Queries may take this many intervals before the rule falls behind. */
const CHECKS_AT_ONCE = 5;
/** How long queries take to start, and how often the run looks up from waiting. */
const PAUSE = { starting: 2 * SECOND, waiting: 10 * SECOND };
const WOKEN = new Error('The wait is over.');

export function openAttempts(
  run: Run,
  compiled: CompiledRule,
  runQuery: QueryRunner,
  bounds: RunBounds,
): Attempts {
  const { stored, clock, throttling } = run;
  const { latest, interval, begun, until } = bounds;
  const tooLong = CHECKS_AT_ONCE * interval;
  const attempts = new Map<Instant, Attempt>();
  /** Those that failed, until the state no longer names their queries. */
  const failed = new Set<Attempt>();
  let warned = false;

  const expected = (): Duration => expectedOf(stored.state);
  const isStored = ({ check }: Attempt): boolean => stored.state.started.some(({ at }) => at === check.at);
  /** Whether the next run may come before this one is done. */
  const isSlow = (): boolean =>
    stored.state.started.length > 0 || Math.max(expected(), clock.now() - begun) >= interval / 2;

  function attemptOf(check: DueCheck): Attempt {
    const found = attempts.get(check.at);
    if (found && found.check.since === check.since) return found;
    if (found) failed.add(found);
    const attempt = startAttempt(run, compiled, runQuery, check, check.at < latest);
    attempts.set(check.at, attempt);
    return attempt;
  }

  /** Starts the next checks beside a slow one. Answers whether any was new. */
  function lookAhead(attempt: Attempt): boolean {
    const now = clock.now();
    // Waiting for a quota does not make a query slow, and more queries would only wait too.
    const age = throttling.held > 0 ? 0 : now - attempt.startedAt();
    // Once the next run is due, it does this, and both would start the same checks.
    if (now - begun >= interval || Math.max(expected(), age) < interval / 2) return false;
    const before = attempts.size;
    for (const check of checksDue(compiled, stored.state, run.tick).slice(0, CHECKS_AT_ONCE))
      attemptOf(check);
    return attempts.size > before;
  }

  async function store(): Promise<void> {
    await commit(run, (write) => {
      const { cursor = -Infinity, tick = -Infinity, started: before, backoff } = write.state;
      const current = [...failed, ...attempts.values()].filter(({ check }) => check.at > cursor);
      const started = withAttempts(before, current);
      // Storing this run's scheduled time (`tick`) tells an earlier run that it may leave.
      const same = JSON.stringify(started) === JSON.stringify(before) && (tick >= run.tick || !started[0]);
      const rises = (nextBackoff(write.state, throttling, latest)?.duration ?? 0) > (backoff?.duration ?? 0);
      return same && !rises
        ? undefined
        : amend(noteRun(run, compiled, write, started[0]?.at ?? latest), { started });
    });
  }

  /** Until the attempt is over, or for `duration` at most. */
  async function wait(attempt: Attempt, duration: Duration): Promise<void> {
    if (run.deadline === Infinity) return attempt.done;
    const controller = new AbortController();
    await Promise.race([attempt.done, clock.sleep(duration, controller.signal).catch(() => {})]);
    controller.abort(WOKEN);
  }

  function discard(attempt: Attempt): void {
    attempts.delete(attempt.check.at);
    failed.add(attempt);
  }

  async function resultOf(attempt: Attempt, fault?: Fault): Promise<AttemptResult> {
    const { check, outcome = { error: OUT_OF_TIME, at: 0 } } = attempt;
    const given = 'answers' in outcome ? outcome.answers : undefined;
    const found = given && hasMemory(compiled.rule) ? await remember(run, compiled, check, given) : undefined;
    // It was read in the hope of slices that never came. A new attempt reads those too.
    if (found && !found.basis && isNext(compiled, stored.state, run.tick, check)) {
      discard(attempt);
      return answer(check);
    }
    try {
      if ('error' in outcome) throw outcome.error;
      const duration = outcome.at - attempt.startedAt();
      return {
        evaluation: evaluate(compiled, check.at, found?.answers ?? outcome.answers, check.since),
        took: tookOf(compiled, outcome.answers),
        remembered: found,
        late: attempt.late || duration >= tooLong,
        duration,
        slow: duration >= tooLong - interval,
        resumable: attempt.remote.size > 0,
      };
    } catch (error) {
      attempt.outcome = { error, at: outcome.at };
      discard(attempt);
      return fault ?? { error };
    }
  }

  async function answer(check: DueCheck, allowed = Infinity): Promise<AttemptResult> {
    if (clock.now() >= startDeadline(run, bounds) && !attempts.has(check.at)) return { error: OUT_OF_TIME };
    const attempt = attemptOf(check);
    // A resumed query may have finished long ago, so it gets the time to say so.
    const judgedFrom = attempt.takenUpAt + PAUSE.waiting;
    const stopAt = (): Instant =>
      Math.max(judgedFrom, (attempt.waitingSince() ?? attempt.takenUpAt) + allowed);
    let pause = isSlow() ? PAUSE.starting : begun + interval / 2 - clock.now();

    for (;;) {
      if (!attempt.outcome) await wait(attempt, Math.min(pause, until - clock.now(), stopAt() - clock.now()));
      if (attempt.outcome) return resultOf(attempt);
      const now = clock.now();
      // A check that a quota has let start in part goes on, or that part would be wasted.
      const inPart = throttling.held > 0 && attempt.remote.size > 0;
      const since = attempt.waitingSince() ?? (inPart ? attempt.startedAt() : undefined);
      const fault = faultOf(run, compiled, attempt, attempts.values());
      if (fault || now >= stopAt() || (now >= startDeadline(run, bounds) && since === undefined)) {
        await attempt.abort({ keep: false });
        return resultOf(attempt, fault);
      }
      pause = PAUSE.starting;
      if (since === undefined) continue;

      if (now >= until || !lookAhead(attempt)) pause = PAUSE.waiting;
      if (now >= run.tick + interval) await stored.refresh();
      await store();
      if (now - since >= tooLong && now >= judgedFrom && !warned) {
        warned = true;
        await reportSlow(run, compiled, check, now - since, latest);
      }
      if (attempt.outcome) return resultOf(attempt);
      const { cursor = -Infinity, tick = -Infinity } = stored.state;
      const takenOver = cursor >= check.at || (tick > run.tick && isStored(attempt));
      if (takenOver || now >= until) return { running: true, takenOver };
    }
  }

  return {
    answer,
    forget: ({ at }) => void attempts.delete(at),
    async close() {
      const { cursor = -Infinity } = stored.state;
      const all = [...failed, ...attempts.values()];
      const unfinished = all.some(({ check, remote }) => check.at > cursor && remote.size > 0);
      // If this fails, the queries that the state does not name are stopped, and a later run asks again.
      if (unfinished && (isSlow() || clock.now() >= until)) await store().catch(() => {});
      await Promise.all(all.flatMap((attempt) => (attempt.outcome ? [] : attempt.abort({ keep: true }))));
    },
  };
}

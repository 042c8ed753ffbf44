import { shortDigest } from '../../common/digest.ts';
import type { Duration, Instant } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import { isEarlier, isTable } from '../../model/sources.ts';
import type { QueryResult } from '../../sources/shared/source.ts';
import type { RuleState, StartedCheck, StartedQuery } from '../../state/rule-state.ts';
import type { Run } from '../context/run-context.ts';
import { readSlices, type SlicedQuery } from '../memory/memory.ts';
import { checksDue, type DueCheck } from './due-checks.ts';
import { type QueryRunner, runQueries } from './query-runner.ts';

/** One run's try at the queries of one check, which an earlier run may have started. */
export interface Attempt {
  check: DueCheck;
  /** Its queries were first started after their time. */
  late: boolean;
  /** When this run took it up. */
  takenUpAt: Instant;
  /** When its oldest query began, in whichever run. */
  startedAt(): Instant;
  /** The queries that a service runs under an id, by which a later run could resume them. */
  remote: Map<string, StartedQuery>;
  /** Every id that it has had, also of queries that failed and were started again. */
  ids: Set<string>;
  /** When the oldest of `remote` that has yet to answer began, if there is one. */
  waitingSince(): Instant | undefined;
  /** For how long the service has said that one of them is running. A query that is resumed may be long done. */
  seenRunningFor(): Duration;
  outcome?: ({ answers: QueryResult[] } | { error: unknown }) & { at: Instant };
  /** Never rejects. */
  done: Promise<void>;
  /** With `keep`, the queries that the state names go on, for a later run to resume. */
  abort(options: { keep: boolean }): Promise<void>;
}

/** Whether a check is the oldest that is due. */
export function isNext(
  compiled: CompiledRule,
  state: RuleState,
  tick: Instant,
  { at, since }: DueCheck,
): boolean {
  const [next] = checksDue(compiled, state, tick);
  return next?.at === at && next.since === since;
}

export function startAttempt(
  run: Run,
  compiled: CompiledRule,
  runQuery: QueryRunner,
  check: DueCheck,
  late: boolean,
): Attempt {
  const { clock, stored } = run;
  const storedCheck = (): StartedCheck | undefined => stored.state.started.find(({ at }) => at === check.at);
  const earlier = storedCheck();
  const takenUpAt = clock.now();
  const controller = new AbortController();
  const remote = new Map<string, StartedQuery>();
  const ids = new Set<string>();
  const running = new Map<string, { startedAt: Instant; seenFor: Duration }>();
  let keeping = false;

  const runResumably: QueryRunner = async (query, at, request) => {
    if (isTable(query) || isEarlier(query)) return runQuery(query, at, request);
    // By all that was asked, so that the answer to an edited query is never taken for the new one's.
    const rewritten = query.range.late || request.part ? [query.range, request.part] : [];
    const key = shortDigest([query.source, request.window, request.maxRows, ...rewritten]);
    function started({ id, startedAt }: Omit<StartedQuery, 'key'>): void {
      remote.set(key, { key, id, startedAt });
      ids.add(id);
      running.set(key, { startedAt, seenFor: 0 });
    }
    function stillRunning(): void {
      const query = running.get(key);
      if (query) query.seenFor = clock.now() - query.startedAt;
    }
    const resume = earlier?.queries.find((each) => each.key === key);
    if (resume) started(resume);
    const isKept = (id: string): boolean =>
      keeping && (storedCheck()?.queries.some((each) => each.id === id) ?? false);
    try {
      return await runQuery(query, at, { ...request, handover: { resume, started, stillRunning, isKept } });
    } finally {
      running.delete(key);
    }
  };

  // A run with no deadline hands nothing over.
  const runPart = run.deadline < Infinity ? runResumably : runQuery;
  const runWhole: QueryRunner = (query, at, request) => {
    if (!query.slicing) return runPart(query, at, request);
    const { state } = stored;
    const context = {
      compiled,
      memories: state.memory ?? [],
      isNext: isNext(compiled, state, run.tick, check),
    };
    return readSlices(context, query as SlicedQuery, request, (part) => runPart(query, at, part));
  };

  const options = { signal: controller.signal, took: stored.state.took };
  const attempt: Attempt = {
    check,
    late: earlier?.late ?? late,
    takenUpAt,
    startedAt: () => Math.min(takenUpAt, ...[...remote.values()].map(({ startedAt }) => startedAt)),
    remote,
    ids,
    waitingSince: () =>
      running.size > 0 ? Math.min(...[...running.values()].map(({ startedAt }) => startedAt)) : undefined,
    seenRunningFor: () => Math.max(0, ...[...running.values()].map(({ seenFor }) => seenFor)),
    done: runQueries(compiled, check, runWhole, options)
      .then(
        (answers) => ({ answers }),
        (error: unknown) => ({ error }),
      )
      .then((outcome) => {
        attempt.outcome = { ...outcome, at: clock.now() };
      }),
    abort({ keep }) {
      keeping = keep;
      controller.abort();
      return attempt.done;
    },
  };
  return attempt;
}

/** The stored list of started checks, with what this run knows. Where two runs started one query, the first stays. */
export function withAttempts(stored: readonly StartedCheck[], attempts: Iterable<Attempt>): StartedCheck[] {
  const checks = new Map(stored.map((check) => [check.at, check]));
  for (const { check, late, remote, ids, outcome } of attempts) {
    const others = checks.get(check.at)?.queries.filter(({ id }) => !ids.has(id)) ?? [];
    const failed = outcome !== undefined && 'error' in outcome;
    const own = failed
      ? []
      : [...remote.values()].filter(({ key }) => !others.some((each) => each.key === key));
    const queries = [...others, ...own].sort((a, b) => (a.key < b.key ? -1 : 1));
    if (queries.length === 0) checks.delete(check.at);
    else checks.set(check.at, { at: check.at, late: checks.get(check.at)?.late ?? late, queries });
  }
  return [...checks.values()].sort((a, b) => a.at - b.at);
}

import { InputError, LimitError, messageOf } from '../../common/errors.ts';
import type { Instant } from '../../common/time.ts';
import type { CompiledRule } from '../../engine/check/compiled-rule.ts';
import { type Evaluation, evaluate } from '../../engine/check/evaluate.ts';
import { windowAt } from '../../engine/check/window.ts';
import { FROM_MEMORY } from '../../model/answer.ts';
import type { Query } from '../../model/rule.ts';
import type { SourceKind } from '../../model/sources.ts';
import { rewrite } from '../../sources/logs/rewrite.ts';
import {
  type QueryRequest,
  type QueryResult,
  type RunQuery,
  type Source,
  type SourceEnvironment,
  SourceError,
} from '../../sources/shared/source.ts';
import type { RuleState } from '../../state/rule-state.ts';
import type { Remembered } from '../memory/memory.ts';
import type { DueCheck } from './due-checks.ts';

/** Answers one query of the check at `at`. */
export type QueryRunner = (
  query: Query,
  at: Instant,
  request: QueryRequest,
) => QueryResult | Promise<QueryResult>;

export type Sources = Partial<Record<SourceKind, Pick<Source<never>, 'open'>>>;

/** A check whose queries have all answered. */
export interface Answered {
  evaluation: Evaluation;
  /** How long each query took, so that the next check need not poll early. */
  took: RuleState['took'];
  /** Absent for a rule that has no memory. */
  remembered?: Omit<Remembered, 'answers'>;
}

/** A table whose rows stand in the rule needs no source, and nor does what the rule remembers. */
export function inlineRows({ source }: Query): QueryResult | undefined {
  if (source.kind === 'earlier') return FROM_MEMORY;
  if (source.kind !== 'table' || source.spec.rows === undefined) return undefined;
  return { rows: source.spec.rows, columns: source.spec.columns, truncated: false };
}

/** For a runner that runs a query's text over a window, and so must be told in those of `late` and of slices. */
export function rewriting(runQuery: QueryRunner): QueryRunner {
  return (query, at, request) => {
    if (!query.range.late && !request.part) return runQuery(query, at, request);
    const asked = rewrite(query, request);
    return runQuery(asked.query, at, asked.request);
  };
}

/** Opens each source on first use, and keeps it. */
export function openSources(sources: Sources, environment: SourceEnvironment): QueryRunner {
  const opened = new Map<SourceKind, RunQuery<never>>();
  return rewriting((query, _at, request) => {
    const inline = inlineRows(query);
    if (inline) return inline;
    const { kind, spec } = query.source;
    const run = opened.get(kind) ?? sources[kind]?.open(environment);
    if (run === undefined) throw new SourceError(`No ${kind} source was given.`, { retryable: false });
    opened.set(kind, run);
    return run(spec as never, request);
  });
}

function namingQuery({ name }: Query, cause: unknown): Error {
  const message = `query "${name}": ${messageOf(cause)}`;
  if (cause instanceof LimitError) return new LimitError(message, { cause });
  const retryable = cause instanceof SourceError ? cause.retryable : !(cause instanceof InputError);
  return new SourceError(message, { retryable, cause });
}

/** Without a reason, each abort builds an exception and its stack, which a long replay would feel. */
const ANSWERED = new Error('The check has its answers.');

/** Runs a check's queries together, until `signal` aborts. */
export async function runQueries(
  compiled: CompiledRule,
  { at, since }: DueCheck,
  runQuery: QueryRunner,
  options: { signal?: AbortSignal; took?: RuleState['took'] } = {},
): Promise<QueryResult[]> {
  const { queries, maxRows } = compiled.rule;
  const controller = new AbortController();
  const { signal } = controller;
  options.signal?.addEventListener('abort', () => controller.abort());
  const errors: Error[] = [];
  const answers: QueryResult[] = [];
  // Every query is awaited even after one fails, so that each can stop its remote work.
  await Promise.all(
    queries.map(async (query, position) => {
      const window = windowAt(query.range, at, compiled.calendar, since);
      const expected = options.took?.find((each) => each.query === query.name)?.duration;
      try {
        answers[position] = await runQuery(query, at, { window, maxRows, signal, expected });
      } catch (error) {
        errors.push(namingQuery(query, error));
        controller.abort();
      }
    }),
  );
  controller.abort(ANSWERED);
  if (errors[0]) throw errors[0];
  return answers;
}

export function tookOf({ rule }: CompiledRule, answers: readonly QueryResult[]): RuleState['took'] {
  return rule.queries.flatMap(({ name }, position) => {
    const duration = answers[position]?.took;
    return duration === undefined ? [] : [{ query: name, duration }];
  });
}

/** Runs a check's queries over their whole windows, and evaluates them as the first check of a new rule. */
export async function answerCheck(
  compiled: CompiledRule,
  at: Instant,
  runQuery: QueryRunner,
): Promise<Answered> {
  const given = await runQueries(compiled, { at }, runQuery);
  const answers = given.map((answer, position) => {
    const { source } = compiled.rule.queries[position] as Query;
    const learn = source.kind === 'earlier' ? source.spec.learn : 0;
    return learn > 0 ? { ...answer, learningUntil: at + learn } : answer;
  });
  return { evaluation: evaluate(compiled, at, answers), took: tookOf(compiled, given) };
}

import type { Clock } from '../common/clock.ts';
import { InputError, messageOf } from '../common/errors.ts';
import { type Instant, iso } from '../common/time.ts';
import { healthCausesOf } from '../engine/alerts/health.ts';
import { type CompiledRule, compileRule } from '../engine/check/compiled-rule.ts';
import type { Evaluation } from '../engine/check/evaluate.ts';
import { waitsFor } from '../engine/check/triggers.ts';
import type { Query } from '../model/rule.ts';
import { isEarlier } from '../model/sources.ts';
import { answerCheck } from '../run/checks/query-runner.ts';
import type { ReplayInputs, RuleInputs } from './inputs.ts';

export interface FinishedCheck {
  compiled: CompiledRule;
  evaluation: Evaluation;
  /** Reasons to doubt the result. */
  warnings: string[];
}

function describeNoState({ rule }: CompiledRule, { learning }: Evaluation, { name }: Query): string {
  const isWaiting = learning.includes(name) && rule.triggers.some((trigger) => waitsFor(trigger, [name]));
  const effect = isWaiting ? ', and no trigger that depends on it can hold' : '';
  return `check has no state, so the query "${name}" remembers nothing${effect}. Try it with replay, or in a rule test.`;
}

/** Runs the first check of the first rule, with no state. */
export async function runCheck(
  { rules, live }: ReplayInputs,
  clock: Clock,
): Promise<FinishedCheck | 'interrupted'> {
  const { rule, times, remote, runQuery } = rules[0] as RuleInputs;
  const at = times[0] as Instant;
  const compiled = compileRule(rule);
  let evaluation: Evaluation;
  try {
    ({ evaluation } = await answerCheck(compiled, at, runQuery));
  } catch (cause) {
    if (live?.interrupted.aborted) return 'interrupted';
    if (!(cause instanceof InputError)) throw cause;
    throw new InputError(`Rule ${rule.id}: The check at ${iso(at)} failed: ${messageOf(cause)}`, { cause });
  }

  const due = at + rule.schedule.delay;
  const isEarly = remote.length > 0 && due > clock.now();
  const warnings = [
    ...(isEarly ? [`This check is not due until ${iso(due)}, so data may still be arriving.`] : []),
    ...rule.queries.filter(isEarlier).map((query) => describeNoState(compiled, evaluation, query)),
    ...healthCausesOf(evaluation, 0).map(({ description }) => description),
  ];
  return { compiled, evaluation, warnings };
}

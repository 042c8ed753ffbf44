import { systemClock } from '../lib/common/clock.ts';
import { messageOf } from '../lib/common/errors.ts';
import { iso, MINUTE } from '../lib/common/time.ts';
import { compileRule } from '../lib/engine/check/compiled-rule.ts';
import type { Destination } from '../lib/model/destination.ts';
import type { Rule } from '../lib/model/rule.ts';
import { openSources, type Sources } from '../lib/run/checks/query-runner.ts';
import type { Turn } from '../lib/run/quota/start-offsets.ts';
import { type RunReport, runRule } from '../lib/run/run.ts';
import type { SourceEnvironment } from '../lib/sources/shared/source.ts';
import { createHandler, type Handler, type Invocation } from './wiring.ts';

export interface EvaluatorOptions extends Partial<Turn> {
  rule: Rule;
  destinations: readonly Destination[];
  sources: Sources;
}

/** Lambda retries a failed invocation within three minutes, which is worth having only if no run comes as soon. */
const SOON = 5 * MINUTE;

type Report = Omit<RunReport, 'unfinished'>;

export function createEvaluator(options: EvaluatorOptions): Handler<Report> {
  const { rule, destinations } = options;
  return createHandler(destinations, { rule: rule.id }, openEvaluator(options, { clock: systemClock }));
}

/** What one process does with each event. A simulation gives it another clock and other services. */
export function openEvaluator(
  { rule, sources, startOffset = 0, crowded = false }: EvaluatorOptions,
  environment: SourceEnvironment,
): (invocation: Invocation) => Promise<Report> {
  const compiled = compileRule(rule);
  const runQuery = openSources(sources, environment);
  const turn = { startOffset, crowded };

  return async ({ tick, services, count }) => {
    const { clock, deadline } = services;
    const wait = Math.min(tick + startOffset - clock.now(), (deadline - clock.now()) / 2);
    if (wait > 0) await clock.sleep(wait);

    const { unfinished, ...report } = await runRule(compiled, tick, { ...services, runQuery, turn });
    count(
      {
        Checks: report.checks,
        FailedChecks: report.failedChecks,
        SkippedChecks: report.skippedChecks,
        NoticesSent: report.noticesSent,
        NoticesDropped: report.noticesDropped,
      },
      rule.id,
    );
    const due = tick - rule.schedule.delay;
    if (unfinished && compiled.calendar.next(due) - due > SOON) {
      throw new Error(`The check at ${iso(unfinished.at)} is not done: ${messageOf(unfinished.error)}`);
    }
    return report;
  };
}

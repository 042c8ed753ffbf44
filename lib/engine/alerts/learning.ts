import type { Alert } from '../../model/alert.ts';
import { compareSeverity } from '../../model/severity.ts';
import type { CompiledRule } from '../check/compiled-rule.ts';
import type { Evaluation } from '../check/evaluate.ts';
import { type Match, waitsFor } from '../check/triggers.ts';

/**
 * Whether an alert stays as it is, because the trigger that raised it could not be tested. A trigger that could, and
 * that is no less severe, takes the alert over.
 */
export function heldForLearning(
  { triggers }: CompiledRule,
  { learning }: Evaluation,
  alert: Alert | undefined,
  match: Match | undefined,
): boolean {
  if (!alert || !waitsFor(alert, learning) || !triggers.some((each) => waitsFor(each, learning)))
    return false;
  return !match || (alert.firedAt !== undefined && compareSeverity(match.severity, alert.severity) > 0);
}

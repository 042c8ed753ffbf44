import { plural } from '../../common/text.ts';
import { type Instant, iso, MINUTE } from '../../common/time.ts';
import { addToHealth, type HealthCause, setHealth } from '../../engine/alerts/health.ts';
import { type AlertUpdate, HEALTH_KEY } from '../../model/alert.ts';
import type { Loss, RuleState } from '../../state/rule-state.ts';
import { amend, type StateWrite } from '../context/commit.ts';
import type { Run } from '../context/run-context.ts';
import { quotaCauses } from '../quota/backoff.ts';
import { nameIn } from './addresses.ts';

// What delivery adds to the health alert: notices that were dropped, and notices that cannot be sent.

/** Long enough for the watchdog to have tried twice. */
export const STRANDED_AFTER = 10 * MINUTE;

const LOSS = 'dropped';

/** A write that gives up notices, and the losses that the health alert has yet to report. */
export interface WriteWithLosses {
  write: StateWrite;
  losses: Loss[];
}

export function lossCauses({ lost }: RuleState): HealthCause[] {
  if (lost === undefined) return [];
  const count = plural(lost.count, 'notice was', 'notices were');
  return [{ kind: LOSS, title: 'Notices were dropped', description: `${count} dropped. ${lost.cause}` }];
}

/** The destinations that work are told of one that does not. */
function strandedCauses({ outbox, undelivered }: RuleState, now: Instant): HealthCause[] {
  return undelivered.flatMap(({ destination, cause }) => {
    const oldest = outbox.find(({ waiting }) => waiting.some((each) => each.destination === destination));
    if (oldest === undefined || now - oldest.queuedAt < STRANDED_AFTER) return [];
    const name = nameIn(destination);
    return {
      kind: `undelivered:${name}`,
      title: `Notices cannot reach "${name}"`,
      description: `Notices for "${name}" have waited since ${iso(oldest.queuedAt)}, and are kept. ${cause}`,
    };
  });
}

/** A loss stops being a cause once it has been announced and every destination takes notices again. */
export function forgetAnnouncedLoss(write: StateWrite): StateWrite {
  const announced = write.state.alertStates.alerts.get(HEALTH_KEY)?.announced?.causes?.includes(LOSS);
  return announced && write.state.undelivered.length === 0 ? amend(write, { lost: undefined }) : write;
}

/**
 * The health alert for the causes that were `found` and those of delivery and the quota. With `found` absent, no check has looked,
 * so the alert keeps the causes that it has. Undefined where that changes nothing.
 */
export function healthUpdateOf(
  { rule, clock }: Run,
  state: RuleState,
  found: HealthCause[] | undefined,
  at: Instant,
): AlertUpdate | undefined {
  if (!rule?.enabled) return undefined;
  const causes = [
    ...lossCauses(state),
    ...quotaCauses(state),
    ...(found ?? []),
    ...strandedCauses(state, clock.now()),
  ];
  if (found === undefined) return addToHealth(state.alertStates, causes, rule.health.severity, at);
  if (causes.length === 0 && !state.alertStates.alerts.has(HEALTH_KEY)) return undefined;
  return setHealth(state.alertStates, causes, rule.health.severity, at);
}

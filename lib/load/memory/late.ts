import { formatDuration } from '../../common/time.ts';
import { calendarOf } from '../../engine/check/schedule.ts';
import { windowAt } from '../../engine/check/window.ts';
import type { Range, Schedule } from '../../model/rule.ts';
import { isWord, splitAt, typedTokensOf } from '../outline/tokens.ts';
import { Refusal, refuseWindowFunctions } from './refusal.ts';

/** Any year would do. Enough checks follow it to meet each gap of a usual cron, and for a daily one, the clock changes. */
const SAMPLE = { from: Date.UTC(2026, 0, 1), checks: 400 };

/** Why an event could count in two of the windows, if it could. */
export function overlapOf(range: Range, schedule: Schedule): string | undefined {
  if (range.slice !== undefined || range.type === 'sincePrevious') return undefined;
  // An offset moves every window alike.
  const [calendar, unmoved] = [calendarOf(schedule), { ...range, offset: 0 }];
  for (
    let count = 0, at = calendar.next(SAMPLE.from);
    count < SAMPLE.checks;
    count++, at = calendar.next(at)
  ) {
    const overlap = windowAt(unmoved, at, calendar).to - windowAt(unmoved, calendar.next(at), calendar).from;
    if (overlap <= 0) continue;
    const fix =
      'every' in schedule && range.type === 'relative' ? 'Add incremental: true, or remove' : 'Remove';
    return `late counts each event once, but these windows overlap by ${formatDuration(overlap)}. ${fix} the window, so that each check reads on from the one before.`;
  }
  return undefined;
}

/** It throws a `Refusal` where a part of the query would see events that are not the window's. */
export function requireLateFits(query: string): void {
  const tokens = typedTokensOf({ query });
  refuseWindowFunctions(tokens, 'longer range');
  const [odd] = splitAt(tokens, '|').find(([first]) => isWord(first, /^(diff|join|logcompare)$/i)) ?? [];
  if (odd) throw new Refusal(`${odd.text} would read events that are not the window's.`, odd);
}

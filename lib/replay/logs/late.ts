import { plural } from '../../common/text.ts';
import { type Duration, formatDuration, type Instant, MINUTE, type Window } from '../../common/time.ts';
import type { LogEvent } from '../../model/log-event.ts';
import type { Query, Range, Rule } from '../../model/rule.ts';

/** The time that decides an event's window. With `late`, that is its arrival, unless its own time is later still. */
export const placingTime = ({ timestamp, ingestionTime = timestamp }: LogEvent, { late }: Range): Instant =>
  late === undefined ? timestamp : Math.max(timestamp, ingestionTime);

/** How long an event happened before the window, or the slice of it, in which it is placed. */
export function latenessOf(event: LogEvent, range: Range, { from }: Window): Duration {
  const intoWindow = placingTime(event, range) - from;
  return from + (range.slice ? intoWindow - (intoWindow % range.slice) : 0) - event.timestamp;
}

/** The events that a rule's checks did not see, because they were ingested after T + `delay`. */
export interface LateReport {
  rule: string;
  /** Where it is about a query with `late`, which then stands for `delay` in all of this. */
  query?: string;
  /** Each event counts once, however many windows and queries it was late for. */
  missed: number;
  /** How many checks missed at least one. */
  checks: number;
  delay: Duration;
  /** The least `delay`, in whole minutes, with which no check would have missed any. */
  neededDelay: Duration;
}

interface MissedEvents {
  missed: number;
  /** Of `missed`, those that no earlier check missed. */
  missedFirst: number;
  longest: Duration;
}

/** Counts by check, because which checks a replay has is known only after the last event. */
export class LateEvents {
  private readonly rule: Rule;
  private readonly query: Query | undefined;
  private readonly byCheck = new Map<Instant, MissedEvents>();
  private event: LogEvent | undefined;
  private readonly missedBy = new Map<Instant, Duration>();

  /** With a `query`, it counts what was too late for that query's `late`. */
  constructor(rule: Rule, query?: Query) {
    this.rule = rule;
    this.query = query;
  }

  /** All calls for one event come together. `needed` is the allowance that would have caught it. */
  miss(event: LogEvent, at: Instant, needed: Duration): void {
    if (event !== this.event) this.countEvent();
    this.event = event;
    this.missedBy.set(at, needed);
  }

  report(checks: readonly Instant[]): LateReport | undefined {
    this.countEvent();
    const report = {
      rule: this.rule.id,
      missed: 0,
      checks: 0,
      ...(this.query && { query: this.query.name }),
      delay: this.query?.range.late ?? this.rule.schedule.delay,
      neededDelay: 0,
    };
    for (const at of checks) {
      const counts = this.byCheck.get(at);
      if (!counts) continue;
      report.missed += report.checks++ === 0 ? counts.missed : counts.missedFirst;
      report.neededDelay = Math.max(report.neededDelay, Math.ceil(counts.longest / MINUTE) * MINUTE);
    }
    return report.missed > 0 ? report : undefined;
  }

  private countEvent(): void {
    let first = Infinity;
    for (const at of this.missedBy.keys()) first = Math.min(first, at);
    for (const [at, needed] of this.missedBy) {
      const counts = this.byCheck.get(at) ?? { missed: 0, missedFirst: 0, longest: 0 };
      counts.missed++;
      if (at === first) counts.missedFirst++;
      counts.longest = Math.max(counts.longest, needed);
      this.byCheck.set(at, counts);
    }
    this.missedBy.clear();
  }
}

export function describeLate({ rule, query, missed, checks, delay, neededDelay }: LateReport): string {
  const them = missed === 1 ? 'it' : 'them';
  const [given, needed] = [formatDuration(delay), formatDuration(neededDelay)];
  const what = `${plural(checks, 'check')} missed ${plural(missed, 'event')} that arrived too late`;
  return query === undefined
    ? `Rule ${rule}: ${what} for a delay of ${given}. A delay of ${needed} would have caught ${them}. range.late counts late events without holding up the others.`
    : `Rule ${rule}, query ${query}: ${what} for late: ${given}. late: ${needed} would have caught ${them}.`;
}

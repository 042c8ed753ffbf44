import type { Instant } from '../../../common/time.ts';
import type { Memory, RememberedField } from '../../../model/memory.ts';
import type { Query, Rule } from '../../../model/rule.ts';
import type { EarlierSpec } from '../../../model/sources.ts';
import type { CompiledRule } from '../../check/compiled-rule.ts';
import { signatureOf } from '../../check/schedule.ts';
import { reachOf } from './range.ts';

export type EarlierQuery = Query & { source: { kind: 'earlier'; spec: EarlierSpec } };
export type EarlierMemory = Memory & Required<Pick<Memory, 'since' | 'reach' | 'fields'>>;

export const sourceOf = ({ queries }: Rule, { source }: EarlierQuery): Query =>
  queries.find(({ name }) => name === source.spec.of) as Query;

function fieldsAt(
  rule: Rule,
  query: EarlierQuery,
  known: readonly RememberedField[],
  at: Instant,
): RememberedField[] {
  const scale = sourceOf(rule, query).range.type === 'sincePrevious' ? signatureOf(rule.schedule) : '';
  return [...new Set(query.source.spec.stats.map(({ field }) => field))].map(
    (name) => known.find((each) => each.name === name && each.scale === scale) ?? { name, scale, since: at },
  );
}

/** What is of use to the check at `at` of a stored memory, whose rule may have been edited or stopped since. */
export function resumeMemory(
  { rule, calendar }: CompiledRule,
  query: EarlierQuery,
  stored: Memory,
  at: Instant,
  keptFrom: Instant,
): EarlierMemory {
  const reach = reachOf(query.range);
  const segments = stored.segments.filter(({ to }) => to >= keptFrom);
  const lastCheck = stored.segments.at(-1)?.to ?? -Infinity;
  // A schedule that pauses for longer than the range, as over a weekend, is no reason to learn again.
  const isNew = segments.length === 0 && lastCheck < calendar.previous(at);
  const { since = at, reach: kept = reach, fields = [] } = isNew ? {} : stored;
  return {
    query: query.name,
    digest: stored.digest,
    segments,
    since: reach > kept ? Math.max(since, lastCheck - kept) : since,
    reach,
    fields: fieldsAt(rule, query, fields, at),
  };
}

/** Undefined where the query has learnt enough. `seesNothing`: no check in its range was counted. */
export function learningUntil(
  { calendar }: CompiledRule,
  { learn }: EarlierSpec,
  { since, reach, fields }: EarlierMemory,
  at: Instant,
  seesNothing: boolean,
): Instant | undefined {
  if (learn === 0) return undefined;
  const until = Math.max(since, ...fields.map((field) => field.since)) + learn;
  if (at < until) return until;
  // Where last week's outage lies in the range, every key would look new, and every baseline gone.
  return seesNothing && at >= since + reach ? calendar.next(at) : undefined;
}

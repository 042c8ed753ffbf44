import { someOf } from '../common/some-of.ts';
import type { Rule } from '../model/rule.ts';
import { type Assumptions, type Estimate, estimate, type RuleCost } from './estimate.ts';
import { type Saving, savingsOf } from './savings.ts';
import { anyReadsRest, logGroupsReadBy, type Volumes } from './volume.ts';

export interface CostOptions extends Omit<Assumptions, 'volumes' | 'keys'> {
  keys?: Partial<Assumptions['keys']>;
  volumes: Pick<Volumes, 'named'> & Partial<Volumes>;
}

/** An estimate, with what a reader could not tell from its figures. */
export interface CostReport {
  estimate: Estimate;
  assumed: Assumptions;
  /** Whether `assumed.volumes.rest` counts in any figure. */
  usesRest: boolean;
  /** Queries whose windows overlap. */
  overlapping: { rule: string; query: string; timesScanned: number }[];
  /** Queries with `late`, and what it adds to their scanning. */
  late: { rule: string; query: string; timesScanned: number; usd: number }[];
  /** Largest first. */
  savings: Saving[];
  /** The ids of rules that are run more often than they are checked. */
  idling: string[];
  warnings: string[];
}

export const NOT_ESTIMATED = [
  'what Athena, metrics, PromQL and S3 charge for a query',
  "SNS's delivery by SMS, email or HTTPS",
  "the functions' own logs",
  'backups, and storage other than that of a memory',
  'KMS, NAT and data transfer',
  'retried checks, and the slices that a new or edited incremental query reads once',
  "Lambda's time to merge a large memory",
  'the larger state of a rule with many groups',
  'free tiers, discounts and tax',
];

const ASSUMED_GB_PER_DAY = 1;
const ASSUMED_KEYS = 100;
/** A smaller excess is not worth a remark. */
const NOTABLE_RATIO = 1.05;

function overlappingOf({ id, queries }: RuleCost): CostReport['overlapping'] {
  return queries
    .filter(({ timesScanned, timesForLate }) => timesScanned - timesForLate > NOTABLE_RATIO)
    .map(({ name, timesScanned }) => ({ rule: id, query: name, timesScanned }));
}

function lateOf({ id, queries }: RuleCost, { prices }: Assumptions): CostReport['late'] {
  return queries
    .filter(({ timesForLate }) => timesForLate > 0)
    .map(({ name, timesScanned, timesForLate, gbScanned }) => ({
      rule: id,
      query: name,
      timesScanned,
      usd: (prices.logsScan.usd * gbScanned * timesForLate) / timesScanned,
    }));
}

function assumedVolumeWarning(rules: readonly Rule[], named: Volumes['named']): string {
  const unnamed = logGroupsReadBy(rules).filter((name) => !named.has(name));
  const which = someOf(unnamed) || 'the log groups that queries select themselves';
  return `No volume was given for ${which}, so ${ASSUMED_GB_PER_DAY} GB a day is assumed. Give --gb-per-day.`;
}

export function costReport(rules: readonly Rule[], options: CostOptions): CostReport {
  const { named, rest } = options.volumes;
  const keys = { named: options.keys?.named ?? new Map(), rest: options.keys?.rest ?? ASSUMED_KEYS };
  const assumed = { ...options, keys, volumes: { named, rest: rest ?? ASSUMED_GB_PER_DAY } };
  const result = estimate(rules, assumed);
  const enabled = rules.filter((rule) => rule.enabled);
  const usesRest = anyReadsRest(enabled, named);
  return {
    estimate: result,
    assumed,
    usesRest,
    overlapping: result.rules.flatMap(overlappingOf),
    late: result.rules.flatMap((cost) => lateOf(cost, assumed)),
    savings: result.rules
      .flatMap((cost) => savingsOf(rules.find(({ id }) => id === cost.id) as Rule, cost, assumed))
      .sort((a, b) => b.usd - a.usd),
    idling: result.rules.filter(({ runs, checks }) => runs > NOTABLE_RATIO * checks).map(({ id }) => id),
    warnings: usesRest && rest === undefined ? [assumedVolumeWarning(enabled, named)] : [],
  };
}

import { adviceInputOf } from '../advice/input.ts';
import type { Offer } from '../advice/offer.ts';
import { offerFor } from '../advice/overlap.ts';
import type { Rule } from '../model/rule.ts';
import { type Assumptions, estimateRule, type RuleCost } from './estimate.ts';

/** What one edit would save in a month. It is negative where the memory costs more than the scanning did. */
export interface Saving {
  rule: string;
  query: string;
  key: Offer['key'];
  /** The keys to write. */
  edit: string;
  gbScanned: number;
  usd: number;
}

/** Each by itself, for the edits that advice offers. `cost` is the rule's as it stands. */
export function savingsOf(rule: Rule, cost: RuleCost, assumed: Assumptions): Saving[] {
  if (!rule.enabled) return [];
  const input = adviceInputOf(rule);
  // The wait for a turn is left out of both sides.
  const costOf = (each: Rule): RuleCost => estimateRule(each, cost, 0, assumed);
  return rule.queries.flatMap(({ name }, position) => {
    const offer = offerFor(input, position);
    if (!offer) return [];
    const [before, after] = [
      costOf(rule),
      costOf({ ...rule, queries: rule.queries.with(position, offer.query) }),
    ];
    return {
      rule: rule.id,
      query: name,
      key: offer.key,
      edit: offer.edit,
      gbScanned: before.gbScanned - after.gbScanned,
      usd: before.usd.total - after.usd.total,
    };
  });
}

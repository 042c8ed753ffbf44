import { formatCount, plural } from '../common/text.ts';
import { MINUTE } from '../common/time.ts';
import type { Rule } from '../model/rule.ts';
import type { LogsSpec } from '../model/sources.ts';
import { selectionOf } from '../sources/logs/groups.ts';
import { regionOfArn } from '../sources/shared/aws.ts';
import { cadenceOf } from './cadence.ts';
import type { Advice } from './input.ts';

/** Each account and Region allows 600 polls a minute. A query takes about 1.3, and others need some too. */
const QUERIES_A_MINUTE = 400;

/** For each account and Region, how many Logs Insights queries of one kind each rule runs in a check. */
export function queriesByQuotaScope(
  rules: readonly Rule[],
  counts: (spec: LogsSpec) => boolean,
): Map<string, Map<Rule, number>> {
  const scopes = new Map<string, Map<Rule, number>>();
  for (const rule of rules.filter(({ enabled }) => enabled)) {
    for (const { source } of rule.queries) {
      if (source.kind !== 'logs' || !counts(source.spec)) continue;
      const { region, roleArn } = source.spec;
      const account = roleArn ? ` of account ${roleArn.split(':')[4]}` : '';
      const scope =
        (region ?? selectionOf(source.spec).groups.map(regionOfArn).find(Boolean) ?? "the stack's Region") +
        account;
      const queries = scopes.get(scope) ?? new Map<Rule, number>();
      scopes.set(scope, queries.set(rule, (queries.get(rule) ?? 0) + 1));
    }
  }
  return scopes;
}

/** Said once for each quota that is passed, at the rule that uses most of it. */
export function* quotaAdvice(rules: readonly Rule[]): Iterable<[Rule, Advice]> {
  for (const [scope, queries] of queriesByQuotaScope(rules, () => true)) {
    const load = new Map(
      [...queries].map(([rule, count]) => [rule, (count * MINUTE) / cadenceOf(rule.schedule).usual]),
    );
    const total = Math.round([...load.values()].reduce((sum, rate) => sum + rate));
    if (total <= QUERIES_A_MINUTE) continue;
    const [busiest] = [...load].reduce((most, each) => (each[1] > most[1] ? each : most));
    const message =
      `${plural(load.size, 'rule')} start ${formatCount(total)} Logs Insights queries a minute in ${scope}, where AWS's ` +
      `fixed quota has room for about ${QUERIES_A_MINUTE}. Checks may be skipped. Check less often, starting with this rule.`;
    yield [busiest, { name: 'quota', path: ['schedule'], message }];
  }
}

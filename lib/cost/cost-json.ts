import { SECOND } from '../common/time.ts';
import { type CostReport, NOT_ESTIMATED } from './cost-report.ts';
import { PRICE_LIST, priceRows } from './prices.ts';

/** Nine digits keep every cent, and drop the noise of binary fractions. */
function rounded<Value>(value: Value): Value {
  return JSON.parse(
    JSON.stringify(value, (_, each) => (typeof each === 'number' ? +each.toPrecision(9) : each)),
  );
}

/** What `crosswatch cost --json` prints. */
export function costJson({ estimate, assumed, late, savings }: CostReport): object {
  const { volumes, queryTime, noticesPerDay, memoryMb, destinations, ruleMetrics, keys } = assumed;
  return {
    ...rounded({ ...estimate, late, savings }),
    assumptions: {
      gbPerDay: { named: Object.fromEntries(volumes.named), rest: volumes.rest },
      querySeconds: queryTime / SECOND,
      noticesPerDay,
      memoryMb,
      destinations,
      ruleMetrics,
      keys: { named: Object.fromEntries(keys.named), rest: keys.rest },
    },
    priceList: PRICE_LIST,
    prices: priceRows(assumed.prices),
    notEstimated: NOT_ESTIMATED,
  };
}

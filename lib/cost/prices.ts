export const PRICE_NAMES = [
  'logsScan',
  'lambdaDuration',
  'lambdaRequests',
  'dynamoWrites',
  'dynamoReads',
  'dynamoStorage',
  'snsPublishes',
  'scheduler',
  'alarm',
  'metric',
] as const;
export type PriceName = (typeof PRICE_NAMES)[number];

/** US dollars for one `unit`. `size` is how many things a unit holds, as in a million runs. */
export type Prices = Record<PriceName, { usd: number; unit: string; size: number }>;

/** Taken from published copies of AWS's list prices, not from a live price list: see docs/cost.md. */
export const PRICE_LIST = { region: 'us-east-1', collected: '2026-12-21' };

const MILLION = 1_000_000;

export const LIST_PRICES: Prices = {
  logsScan: { usd: 0.005, unit: 'GB scanned', size: 1 },
  lambdaDuration: { usd: 0.0000133334, unit: 'GB-second on arm64', size: 1 },
  lambdaRequests: { usd: 0.2, unit: 'million runs', size: MILLION },
  dynamoWrites: { usd: 0.625, unit: 'million write units', size: MILLION },
  dynamoReads: { usd: 0.125, unit: 'million read units', size: MILLION },
  dynamoStorage: { usd: 0.25, unit: 'GB-month', size: 1 },
  snsPublishes: { usd: 0.5, unit: 'million messages', size: MILLION },
  scheduler: { usd: 1, unit: 'million ticks', size: MILLION },
  alarm: { usd: 0.1, unit: 'alarm-month', size: 1 },
  metric: { usd: 0.3, unit: 'metric-month', size: 1 },
};

/** The prices in order. One that the caller gave is `overridden`, even if it equals the list's. */
export function priceRows(
  prices: Prices,
): { name: PriceName; usd: number; unit: string; overridden: boolean }[] {
  return PRICE_NAMES.map((name) => {
    const { usd, unit } = prices[name];
    return { name, usd, unit, overridden: prices[name] !== LIST_PRICES[name] };
  });
}

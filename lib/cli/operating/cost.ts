import { someOf } from '../../common/some-of.ts';
import { didYouMean } from '../../common/text.ts';
import { parseDuration } from '../../common/time.ts';
import { costJson } from '../../cost/cost-json.ts';
import { type CostOptions, costReport } from '../../cost/cost-report.ts';
import { LIST_PRICES, PRICE_NAMES, type Prices } from '../../cost/prices.ts';
import { stackSettings } from '../../cost/project-settings.ts';
import { logGroupsReadBy } from '../../cost/volume.ts';
import { readProjectFile } from '../../project/project-file.ts';
import { requireProjectRules } from '../../project/rule-paths.ts';
import { LAMBDA_LIMITS } from '../../project/settings/defaults.ts';
import { badFlag } from '../shared/flags.ts';
import type { Io } from '../shared/io.ts';
import { painterFor, warn, writeJson, writeLines } from '../shared/terminal.ts';
import { costLines } from './cost-text.ts';

interface CostFlags {
  gbPerDay?: string[];
  keys?: string[];
  price?: string[];
  queryTime: string;
  noticesPerDay: string;
  memory?: string;
  ruleMetrics?: boolean;
  json?: boolean;
}

/** `NAME=AMOUNT`, or an amount alone. */
function split(text: string): [name: string | undefined, amount: string] {
  const at = text.lastIndexOf('=');
  return [at < 0 ? undefined : text.slice(0, at), text.slice(at + 1)];
}

function parseAmount(flag: string, text: string, example: string): number {
  if (/^(\d{1,12}(\.\d+)?|\.\d+)$/.test(text.trim())) return Number(text);
  throw badFlag(flag, text, `is not a plain number, such as ${example}.`);
}

/** An amount for each name that is given one, and the `rest` for all others. */
function parseByName(
  given: readonly string[],
  names: readonly string[],
  parse: (amount: string) => number,
  unknown: (name: string) => Error,
): { named: Map<string, number>; rest: number | undefined } {
  const named = new Map<string, number>();
  let rest: number | undefined;
  for (const [name, text] of given.map(split)) {
    const amount = parse(text);
    if (name === undefined) rest = amount;
    else if (names.includes(name)) named.set(name, amount);
    else throw unknown(name);
  }
  return { named, rest };
}

function parseVolumes(given: readonly string[], logGroups: string[]): CostOptions['volumes'] {
  const parse = (text: string): number =>
    parseAmount('--gb-per-day', text.replace(/\s*GB$/i, ''), '20 or 0.5');
  return parseByName(given, logGroups, parse, (name) => {
    const hint = didYouMean(name, logGroups) || ` They read ${someOf(logGroups, 10) || 'none by name'}.`;
    return badFlag('--gb-per-day', name, `is not a log group or prefix of these rules.${hint}`);
  });
}

function parseKeys(given: readonly string[], ids: string[]): CostOptions['keys'] {
  function parse(text: string): number {
    if (/^[1-9]\d{0,8}$/.test(text.trim())) return Number(text);
    throw badFlag('--keys', text, 'is not a whole number above 0, such as 5000.');
  }
  return parseByName(given, ids, parse, (id) => {
    const hint = didYouMean(id, ids) || ` They are ${someOf(ids, 10)}.`;
    return badFlag('--keys', id, `is not one of these rules.${hint}`);
  });
}

function parsePrices(given: readonly string[]): Prices {
  const prices = { ...LIST_PRICES };
  for (const text of given) {
    const [word = '', amount] = split(text);
    const name = PRICE_NAMES.find((each) => each === word);
    if (name === undefined) {
      const hint =
        didYouMean(word, PRICE_NAMES) || ` Write NAME=DOLLARS, with one of ${PRICE_NAMES.join(', ')}.`;
      throw badFlag('--price', text, `names no price.${hint}`);
    }
    prices[name] = { ...prices[name], usd: parseAmount('--price', amount, '0.0063') };
  }
  return prices;
}

export function cost(given: string[], flags: CostFlags, io: Io): void {
  const context = { folder: '.', env: io.env };
  const project = readProjectFile(context);
  const { rules, warnings } = requireProjectRules(given, context);
  warn(io, ...warnings);
  const volumes = parseVolumes(flags.gbPerDay ?? [], logGroupsReadBy(rules));

  const queryTime = parseDuration(flags.queryTime) ?? 0;
  if (queryTime <= 0 || queryTime > LAMBDA_LIMITS.timeout) {
    throw badFlag('--query-time', flags.queryTime, 'is not a duration of up to 15m, such as 10s.');
  }
  const { warnings: ofSettings, ...settings } = stackSettings(project, {
    memoryMb: flags.memory === undefined ? undefined : Number(flags.memory),
    ruleMetrics: flags.ruleMetrics,
  });
  const { memoryMb } = settings;
  const { least, most } = LAMBDA_LIMITS.memory;
  if (!(Number.isInteger(memoryMb) && memoryMb >= least && memoryMb <= most)) {
    const source = flags.memory === undefined ? `memory in ${project?.file}` : '--memory';
    throw badFlag(
      source,
      flags.memory ?? String(memoryMb),
      `is not a whole number of megabytes from ${least} to ${most}.`,
    );
  }
  const report = costReport(rules, {
    now: io.clock.now(),
    prices: parsePrices(flags.price ?? []),
    volumes,
    keys: parseKeys(
      flags.keys ?? [],
      rules.map(({ id }) => id),
    ),
    queryTime,
    noticesPerDay: parseAmount('--notices-per-day', flags.noticesPerDay, '10'),
    ...settings,
  });

  if (flags.json) writeJson(io.stdout, costJson(report));
  else writeLines(io.stdout, costLines(report, painterFor(io.stdout, io)));
  warn(io, ...ofSettings, ...report.warnings);
}

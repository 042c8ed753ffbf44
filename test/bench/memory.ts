import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { sumOf } from '../../lib/common/sum.ts';
import { DAY, HOUR, MINUTE } from '../../lib/common/time.ts';
import { compileRule } from '../../lib/engine/check/compiled-rule.ts';
import { defineRule } from '../../lib/project/rules.ts';
import { inlineRows } from '../../lib/run/checks/query-runner.ts';
import { runRule } from '../../lib/run/run.ts';
import { createDynamoItems } from '../../lib/state/dynamo.ts';
import { createTableStore } from '../../lib/state/table-store.ts';
import { memoryItems } from '../support/items.ts';
import { seededRandom } from '../support/simulation.ts';
import { withFunctions } from './functions.ts';

const START = Date.parse('2026-01-05T12:00:00Z');
const checksFrom = (first, every, count) =>
  Array.from({ length: count }, (_, check) => first + check * every);
const bytesOf = (events) => sumOf(events, ({ message }) => message.length);

/** The same notices, apart from their ids, and from the name by which the two rules differ. */
const comparable = (notices, id) =>
  notices
    .map(({ body }) => JSON.parse(body.replaceAll(id, 'rule')))
    .map(({ id: _, fingerprint: __, ...rest }) => JSON.stringify(rest))
    .sort();

async function slidingWindow({ invoke, logs }) {
  const random = seededRandom(1);
  const checks = checksFrom(START + MINUTE, MINUTE, 90);
  // There are logs before the first check too, which it must read.
  const events = Array.from({ length: 21_000 }, (_, index) => {
    const [timestamp, host] = [START - 15 * MINUTE + index * 300, Math.floor(random() * 20)];
    const isSlow = Math.floor((timestamp - START) / (20 * MINUTE)) % 4 === host % 4;
    const ms = random() < 0.02 ? '-' : Math.round(random() * (isSlow ? 900 : 300));
    return { timestamp, message: JSON.stringify({ host: `web-${host}`, ms }) };
  });
  logs.put('/sliding', events);
  const query = 'stats count(*) as n, avg(ms) as ms, max(ms) as worst by host';
  const results = [];
  for (const incremental of [false, true]) {
    const rule = defineRule({
      id: incremental ? 'in-slices' : 'as-a-whole',
      schedule: { every: '1m' },
      queries: [{ logs: { groups: ['/sliding'], query }, range: { last: '15m', incremental } }],
      groupBy: ['host'],
      triggers: [{ severity: 'high', when: 'ms > 300' }],
      annotations: { title: '${host}: ${ms} ms over ${n} requests, ${worst} at worst' },
    });
    const before = logs.bytesScanned();
    const { notices } = await invoke(rule, checks);
    const scanned =
      (logs.bytesScanned() - before) / bytesOf(events.filter(({ timestamp }) => timestamp >= START));
    results.push({ scanned, notices: comparable(notices, rule.id) });
  }
  const [whole, sliced] = results;
  assert.ok(whole.notices.length > 20);
  assert.deepEqual(sliced.notices, whole.notices);
  return [
    {
      rule: '15m each minute',
      checks: checks.length,
      notices: whole.notices.length,
      'scanned / logs': whole.scanned,
    },
    {
      rule: 'with incremental',
      checks: checks.length,
      notices: sliced.notices.length,
      'scanned / logs': sliced.scanned,
      met: sliced.scanned <= 1.25,
    },
  ];
}

const firstSeen = (id, every) =>
  defineRule({
    id,
    schedule: { every },
    queries: [
      { name: 'now', logs: { groups: [`/${id}`], query: 'stats count(*) as n by user, country' } },
      {
        name: 'before',
        earlier: { of: 'now', by: ['user', 'country'] },
        range: { last: '30d' },
        join: { type: 'left_exclude', on: '$now.user == $before.user && $now.country == $before.country' },
      },
    ],
    groupBy: ['user', 'country'],
    triggers: [{ severity: 'high' }],
    sendResolved: false,
  });

const loginOf = (timestamp, user, country) => ({ timestamp, message: JSON.stringify({ user, country }) });

async function newCountries({ invoke, logs }) {
  const checks = checksFrom(START + 6 * HOUR, 6 * HOUR, 4 * 35);
  const daily = checksFrom(START, 2 * HOUR, 12 * 35).map((time, index) =>
    loginOf(time, `u${index % 12}`, 'PT'),
  );
  // New; seen 26 days before; new; seen 32 days before, and so new again.
  const trips = [
    [2, 'NZ'],
    [28, 'NZ'],
    [1.5, 'JP'],
    [33.5, 'JP'],
  ];
  const events = [...daily, ...trips.map(([day, country]) => loginOf(START + day * DAY, 'u1', country))];
  logs.put('/countries', events);
  const before = logs.bytesScanned();
  const { notices } = await invoke(firstSeen('countries', '6h'), checks);
  assert.deepEqual(notices.map(({ body }) => JSON.parse(body).labels.country).sort(), ['JP', 'JP', 'NZ']);
  const scanned = (logs.bytesScanned() - before) / bytesOf(events);
  return {
    rule: 'first seen in 30d',
    checks: checks.length,
    notices: 3,
    'scanned / logs': scanned,
    met: scanned === 1,
  };
}

/** Bytes are counted by the server that stands for Logs Insights. */
export const benchScanned = () =>
  withFunctions(async (stack) => [...(await slidingWindow(stack)), await newCountries(stack)]);

/** Names that compress no better than real ones. */
const userOf = (number) =>
  `${createHash('sha256').update(`${number}`).digest('hex').slice(0, 12)}@example.com`;
const countryOf = (number) => ['PT', 'NZ', 'JP', 'BR', 'US'][number % 5];

/** DynamoDB's units: a write or a delete takes one for each KB. */
function counting(items) {
  const units = { written: 0 };
  const sizeOf = (item) => (item ? item.data.length + item.key.length + 80 : 1);
  const counted = { ...items, units };
  for (const name of ['put', 'putIfRevision', 'delete']) {
    counted[name] = async (rule, what, ...rest) => {
      const old = await items.get(rule, what.key ?? what);
      units.written += Math.ceil(Math.max(sizeOf(old), name === 'delete' ? 0 : sizeOf(what)) / 1024);
      return items[name](rule, what, ...rest);
    };
  }
  return counted;
}

/** Makes checks in this process, each seeing the `users` that `seenBy` gives for it. Gives the write units of each. */
async function play(rule, items, checks, seenBy) {
  const compiled = compileRule(rule);
  const log = { info() {}, warn() {} };
  const written = [];
  let now = 0;
  const clock = { now: () => now, sleep: async () => {}, timeout: () => new AbortController().signal };
  const store = createTableStore(items, clock);
  for (const [check, at] of checks.entries()) {
    now = at + MINUTE;
    const rows = seenBy(check).map(({ user, country }) => ({ user, country, n: '1' }));
    const runQuery = (query) => inlineRows(query) ?? { rows, truncated: false };
    const before = items.units.written;
    await runRule(compiled, now, { store, clock, log, runQuery, destinations: [], deadline: Infinity });
    written.push(items.units.written - before);
  }
  return written;
}

/**
 * The most that a first-seen rule can hold: a month in which every key came in each of the range's steps. A check
 * that sees 100 of them is then measured in the bundled function, with the heap of the default one.
 */
async function withKeys({ invoke, logs, dynamo }, keys) {
  const table = createDynamoItems(dynamo.table, { endpoint: dynamo.url });
  const rule = firstSeen(`keys-${keys}`, '5m');
  const users = Array.from({ length: keys }, (_, number) => ({
    user: userOf(number),
    country: countryOf(number),
  }));
  const random = seededRandom(keys);
  const items = counting(memoryItems());
  // Ten checks a step, each with a tenth of the keys, in an order of its own.
  const month = checksFrom(START - 30 * DAY, 3 * HOUR, 240);
  const tenth = (check) => users.filter((_, number) => number % 10 === check % 10).sort(() => random() - 0.5);
  // While it fills, the rule skips the checks in between, and tests no trigger.
  const filling = { ...rule, schedule: { ...rule.schedule, catchUp: 0 }, triggers: [] };
  await play(filling, items, month, tenth);

  const some = () => Array.from({ length: 100 }, () => users[Math.floor(random() * (keys - 1))]);
  const quiet = checksFrom(START, 5 * MINUTE, 36);
  const written = await play(rule, items, quiet, some);
  const stored = [...items.partitions.get(rule.id).values()].filter(({ key }) => !key.startsWith('history'));
  for (const item of stored) await table.put(rule.id, item);

  const measured = checksFrom(quiet.at(-1) + 5 * MINUTE, 5 * MINUTE, 6);
  const logins = measured.flatMap((at) =>
    some().map(({ user, country }) => loginOf(at - 1000, user, country)),
  );
  logs.put(`/${rule.id}`, [...logins, loginOf(measured.at(-1) - 1000, users[0].user, 'AQ')]);
  const {
    each: [cold, ...warm],
    megabytes,
    notices,
  } = await invoke(rule, measured);
  assert.deepEqual(
    notices.map(({ body }) => JSON.parse(body).labels.country),
    ['AQ'],
  );
  return {
    keys,
    'stored MB': sumOf(stored, ({ data }) => data.length) / 1e6,
    'CPU ms, cold': cold,
    warm: sumOf(warm, (time) => time) / warm.length,
    'peak MB': megabytes,
    'write units: mean': sumOf(written, (units) => units) / written.length,
    most: Math.max(...written),
    'read units, cold': sumOf(stored, ({ data }) => Math.ceil(data.length / 4096)),
  };
}

export const benchKeys = () =>
  withFunctions(async (stack) => {
    const [tenth, all] = [await withKeys(stack, 10_000), await withKeys(stack, 100_000)];
    const time = Math.max(...['CPU ms, cold', 'warm'].map((name) => all[name] / tenth[name]));
    return [tenth, { ...all, 'time / tenth': time, met: time <= 12 && all['peak MB'] < 256 }];
  });

import { readFileSync, writeFileSync } from 'node:fs';
import { beforeEach, describe, expect, it, vi } from 'vitest';
import { PER_NOTICE, POLLING_SLACK, STACK } from '../../lib/cost/estimate.ts';
import { frequencyOf } from '../../lib/cost/frequency.ts';
import { LIST_PRICES, PRICE_LIST } from '../../lib/cost/prices.ts';
import { runJob } from '../../lib/sources/shared/poll.ts';
import { plan } from '../infra/support/plan.ts';
import { deploy, hosts, logs, ruleWith } from '../run/harness.ts';
import { crosswatch } from '../support/cli.ts';
import { enterFolder } from '../support/folder.ts';
import { seededRandom, virtualClock } from '../support/simulation.ts';

const NOW = Date.parse('2026-01-01T09:30:00Z');
const near = (value) => expect.closeTo(value, 5);
const on = (groups, more) => logs('q', { logs: { groups, query: 'stats count(*) as pv' }, ...more });

describe('crosswatch cost', () => {
  beforeEach(() => void enterFolder());

  function run(rules, flags = '') {
    for (const [id, keys] of Object.entries(rules)) {
      const rule = {
        schedule: { every: '5m' },
        queries: [on(['/app'])],
        triggers: [{ severity: 'low' }],
        ...keys,
      };
      writeFileSync(`${id}.json`, JSON.stringify(rule));
    }
    return crosswatch(`cost ${flags}`.trim().split(' '), { clock: { now: () => NOW } });
  }
  const json = async (rules, flags = '') => JSON.parse((await run(rules, `--json ${flags}`)).stdout);

  it('agrees with the sums in docs/cost.md', async () => {
    const rules = {
      errors: { schedule: { every: '1m' }, queries: [on(['/app'], { range: { last: '15m' } })] },
    };
    const result = await json(rules, '--gb-per-day 24');
    // 24 GB a day is 730 a month, read 15 times. 43,800 runs of 0.2 + 3.9 s at half a GB. 60.83 notices.
    expect(result.rules).toMatchObject([
      {
        checks: 43_800,
        gbScanned: 10_950,
        lambdaSeconds: 179_580,
        usd: {
          scanning: 54.75,
          lambda: near(1.197206 + 0.00876),
          dynamodb: near(0.005483 + 0.027603),
          sns: near(0.00003),
        },
      },
    ]);
    // The watchdog: 8,760 runs of 0.21 s, each with 3 reads.
    expect(result.stack).toEqual({
      watchdog: near(0.012264 + 0.001752 + 0.003285),
      scheduler: 0.05256,
      alarms: 0.6,
      metrics: 2.4,
      total: near(3.069861),
    });
    expect(result.total).toEqual(near(59.058943));

    const { stdout, stderr } = await run(rules, '--gb-per-day 24');
    expect(stdout).toMatch(/^errors +43800 +10950 +54.75 +1.21 +0.03 +0.00 +55.99$/m);
    expect(stdout).toContain('errors/q 15 times');
    expect(stdout).toContain('us-east-1, collected on 2026-12-21 and not live');
    expect(stdout).toContain('About $59.06 a month');
    expect(stderr).toBe('');
  });

  it.each([
    [{ every: '5m' }, undefined, 730],
    [{ every: '5m' }, { last: '1m' }, 146],
    [{ every: '1m' }, { frame: '5m', offset: '1d' }, 3650],
    [{ every: '1h' }, { from: '-3h', to: '-1h' }, 1460],
    // Monday's check reads the weekend.
    [{ cron: '0 9 * * 1-5' }, undefined, 730],
    // 2026 has 261 weekdays.
    [{ cron: '0 9 * * 1-5' }, { last: '12h' }, 261],
  ])('at a GB an hour, %j with the range %j scans %d GB', async (schedule, range, gb) => {
    const { rules } = await json({ a: { schedule, queries: [on(['/app'], { range })] } }, '--gb-per-day 24');
    expect(rules[0].gbScanned).toEqual(near(gb));
  });

  it('adds named log groups, and counts the rest once', async () => {
    const source = (keys) => ({ queries: [{ name: 'q', logs: { query: 'stats count(*)', ...keys } }] });
    const { rules } = await json(
      {
        both: source({ groups: ['/a', 'arn:aws:logs:us-east-1:123456789012:log-group:/b'] }),
        mixed: source({ groups: ['/a', '/x', '/y'] }),
        prefix: source({ prefix: '/aws/lambda/' }),
        sql: source({ language: 'sql', query: 'SELECT count(*) FROM `/b`' }),
      },
      '--gb-per-day 1 --gb-per-day /a=10 --gb-per-day /b=200GB --gb-per-day /aws/lambda/=3000',
    );
    expect(rules.map(({ id, queries }) => `${id} ${queries[0].gbPerDay}`)).toEqual([
      'prefix 3000',
      'both 210',
      'sql 200',
      'mixed 11',
    ]);
  });

  it('bills the wait for a turn, on runs with no check too', async () => {
    const many = Object.fromEntries(Array.from({ length: 10 }, (_, index) => [`a${index}`, {}]));
    const { rules } = await json({ ...many, z: { schedule: { every: '73m' } } }, '--query-time 10s');
    // Ten queries go first, so it wakes half a wave (60 s / 56) later. It ticks every minute, and checks 600 times.
    expect(rules.find(({ id }) => id === 'z').lambdaSeconds).toEqual(near(43_800 * (0.536 + 0.2) + 600 * 13));
  });

  it('names what it leaves out, and charges nothing for a disabled rule', async () => {
    const queries = [
      { name: 'list', table: { rows: [{ a: 1 }] } },
      {
        name: 'lake',
        athena: { query: 'SELECT 1', database: 'logs', data: 's3://lake/logs/', output: 's3://lake/out/' },
        join: { type: 'none' },
      },
    ];
    const { stdout, stderr } = await run({ lake: { queries }, off: { enabled: false } });
    expect(stdout).toContain('* Without what the source itself charges: lake/lake.');
    expect(stdout).toMatch(/^off +0 +0( +0.00){5}$/m);
    expect(stderr).toBe('');
    expect((await run({ on: {} })).stderr).toContain(
      'No volume was given for /app, so 1 GB a day is assumed',
    );
  });

  it('takes prices from flags, and settings from serverless.yml', async () => {
    const settings = {
      rules: ['a.json', 'b.json'],
      memory: 2048,
      ruleMetrics: true,
      destinations: { x: {}, y: {}, z: {} },
    };
    writeFileSync('serverless.yml', JSON.stringify({ custom: { crosswatch: settings } }));
    const given = { a: {}, b: { schedule: { every: '4h' }, notify: ['x'] }, undeployed: {} };
    const prices = '--price lambdaDuration=1 --price lambdaRequests=0 --price snsPublishes=1000000';
    const result = await json(given, `${prices} --notices-per-day 24`);
    expect(result.rules).toMatchObject([
      { usd: { lambda: 8760 * 41 * 0.2, sns: 3 * 730 } },
      { usd: { sns: 730 } },
    ]);
    expect(result.stack.alarms).toBe(0.8);
    // The second rule's five metrics have data in one hour of four.
    expect(result.stack.metrics).toEqual(near((8 + 5 + 1.25) * 0.3));
    expect(result.prices.filter(({ overridden }) => overridden)).toHaveLength(3);
    expect((await run(given, prices)).stdout).toContain('1.00 per GB-second on arm64 (yours)');
  });

  it.each([
    ['--gb-per-day /ap=3', 'Did you mean "/app"?'],
    ['--gb-per-day 1,5', 'not a plain number'],
    ['--gb-per-day 3TB', 'not a plain number'],
    ['--price logScan=1', 'Did you mean "logsScan"?'],
    ['--price alarm=-1', 'not a plain number'],
    ['--memory 64', 'from 128 to 10240'],
    ['--query-time 5', 'not a duration'],
    ['missing.yml', 'missing.yml'],
  ])('refuses %s', async (flags, message) => {
    expect(await run({ a: {} }, flags)).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});

it.each([
  [{ every: '5m' }, 105_120, 105_120],
  [{ every: '1h', delay: '1h' }, 8760, 8760],
  [{ every: '6h' }, 1460, 1460],
  [{ every: '7d' }, 53, 53],
  [{ every: '25m' }, 21_024, 105_120],
  [{ cron: '*/15 9-16 * * 1-5', timezone: 'Asia/Tokyo' }, 261 * 32, 261 * 32],
  [{ cron: '0 0 31 * *' }, 7, 7],
  [{ cron: '0 0 29 2 *' }, 0, 0],
  // 52 Fridays and 12 thirteenths, three of which are both.
  [{ cron: '0 6 13 * 5' }, 61, 365],
  // The clocks skip this time once, and pass it twice on a day that has one check.
  [{ cron: '30 2 * * *', timezone: 'Europe/Berlin' }, 364, 364],
])('in 2026, %j has %d checks and %d runs', (schedule, checks, runs) => {
  expect(frequencyOf(ruleWith({ schedule }).schedule, NOW)).toEqual({ checks: checks / 12, runs: runs / 12 });
});

describe('the model matches the product', () => {
  it('in the reads and writes of checks, notices and the watchdog', async () => {
    const stack = deploy();
    await stack.run(0, []);
    const spies = Object.fromEntries(
      ['get', 'range', 'keys', 'listRules', 'put', 'putIfRevision'].map((name) => [
        name,
        vi.spyOn(stack.items, name),
      ]),
    );
    async function units(work) {
      vi.clearAllMocks();
      await work();
      const calls = (...names) => names.flatMap((name) => spies[name].mock.calls);
      // An item's keys and other attributes take under 150 bytes.
      const writes = calls('put', 'putIfRevision').map(([, { data }]) =>
        Math.ceil((data.length + 150) / 1024),
      );
      return {
        reads: calls('get', 'range', 'keys', 'listRules').length,
        writes: writes.reduce((a, b) => a + b, 0),
      };
    }
    expect(await units(() => stack.run(1, []))).toEqual({ reads: 1, writes: 1 });
    expect(await units(() => stack.watch(2))).toEqual({ reads: 3, writes: 0 });
    const noisy = await units(() => stack.run(2, hosts({ a: 200 })));
    expect(noisy.reads).toBe(1 + PER_NOTICE.reads);
    expect(noisy.writes).toBeLessThanOrEqual(1 + PER_NOTICE.writes);
  });

  it.each([1000, 3000, 8000])('in how long polling takes to find an answer after %d ms', async (duration) => {
    const clock = virtualClock(0);
    const waiting = { clock, signal: new AbortController().signal, random: seededRandom(1) };
    let expected = duration;
    for (let check = 0; check < 60; check++) {
      const ready = clock.now() + duration;
      const job = { turns: {}, start: async () => 'id', poll: async () => clock.now() >= ready || undefined };
      expected = (await clock.finish(runJob(job, waiting, { expected }))).took;
    }
    expect(Math.abs(clock.now() / 60 / duration - POLLING_SLACK)).toBeLessThan(0.1);
  });

  it.each([1, 3])('in the number of alarms, with %d destinations', (length) => {
    const destination = { format: 'text', subscriptions: { email: 'a@example.com' } };
    const destinations = Object.fromEntries(Array.from({ length }, (_, index) => [`d${index}`, destination]));
    const alarms = plan({ destinations }).all('CloudWatch::Alarm');
    expect(alarms).toHaveLength(STACK.alarms + STACK.alarmsPerDestination * length);
  });

  it('in the prices that docs/cost.md lists', () => {
    const page = readFileSync(new URL('../../docs/cost.md', import.meta.url), 'utf8').replace(/ +/g, ' ');
    for (const [name, { usd, unit }] of Object.entries(LIST_PRICES))
      expect(page).toContain(`| \`${name}\` | ${usd} | ${unit} |`);
    expect(page).toContain(PRICE_LIST.collected);
  });
});

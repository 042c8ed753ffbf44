import { describe, expect, it } from 'vitest';
import { DAY, HOUR, iso, MINUTE, SECOND } from '../../lib/common/time.ts';
import { checkRule, defineRule, replayRule } from '../../lib/index.ts';
import { noticesOf, project, words } from '../cli/support.ts';
import { NOON, serve, skippingClock } from '../sources/support.ts';
import { crosswatch } from '../support/cli.ts';
import { startInsightsServer } from '../support/servers/insights.ts';
import { seededRandom } from '../support/simulation.ts';
import { testRule } from '../testing/folder.ts';

// The function has its own tests. Here, each other way to run a rule is held to sums over a plain list of events.

const STATS = 'stats count(*) as n, avg(ms) as ms by host';
const now = (range = undefined) => ({ name: 'now', logs: { groups: ['/app'], query: STATS }, range });
/** Each check sends one notice, with its rows. */
const telling = (queries, schedule = {}) => ({
  id: 'r',
  schedule: { every: '1m', ...schedule },
  queries,
  triggers: [{}],
  repeat: schedule.every ?? '1m',
  ignoreAdvice: ['overlap'],
});

function eventsFrom(start, length, count, longestLag = 0) {
  const random = seededRandom(7);
  return Array.from({ length: count }, (_, number) => {
    const timestamp = start + Math.floor((number / count) * length);
    const fields = { host: random() < 0.5 ? 'a' : 'b', ms: Math.floor(random() * 1000) };
    const ingestionTime = timestamp + Math.floor(random() ** 3 * longestLag);
    return { timestamp, ingestionTime, message: JSON.stringify(fields), ...fields };
  });
}
const exported = (events) =>
  JSON.stringify({
    events: events.map(({ timestamp, ingestionTime, message }) => ({ timestamp, ingestionTime, message })),
  });

const totalsOf = (events) =>
  Object.fromEntries(
    [...Map.groupBy(events, ({ host }) => host)].map(([host, own]) => [
      host,
      [own.length, (own.reduce((sum, { ms }) => sum + ms, 0) / own.length).toFixed(4)],
    ]),
  );
const told = (notices) =>
  notices.map(({ checkedAt, rows }) => [
    checkedAt,
    Object.fromEntries(rows.map(({ host, n, ms }) => [host, [Number(n), Number(ms).toFixed(4)]])),
  ]);
const times = (first, count, step = MINUTE) => Array.from({ length: count }, (_, n) => first + n * step);

const run = (line) => crosswatch(words(line), { clock: skippingClock(NOON + HOUR) });
const SPAN = `--from ${iso(NOON + 10 * MINUTE)} --to ${iso(NOON + 16 * MINUTE)} --json`;
const CHECKS = times(NOON + 11 * MINUTE, 6);

const PATHS = {
  async files(rule, events) {
    project({ 'r.yml': rule, 'app.json': exported(events) });
    return noticesOf((await run(`replay r.yml --logs app.json ${SPAN}`)).stdout);
  },
  async live(rule, events) {
    project({ 'r.yml': rule });
    const server = await serve(startInsightsServer({ duration: 0 }), 'CLOUDWATCH_LOGS');
    server.put('/app', events);
    return noticesOf((await run(`replay r.yml --live ${SPAN}`)).stdout);
  },
};

describe.each(Object.keys(PATHS))('a replay on %s', (path) => {
  it('merges slices into the whole window, from its first check on', async () => {
    const events = eventsFrom(NOON, 20 * MINUTE, 400);
    const notices = await PATHS[path](telling([now({ last: '5m', incremental: true })]), events);
    const inWindow = (at) => events.filter(({ timestamp }) => timestamp >= at - 5 * MINUTE && timestamp < at);
    expect(told(notices)).toEqual(CHECKS.map((at) => [iso(at), totalsOf(inWindow(at))]));
    expect(notices[1].queries[0]).toMatchObject({ from: iso(CHECKS[1] - 5 * MINUTE), to: iso(CHECKS[1]) });
  });

  it.each([
    [{ late: '3m' }, MINUTE],
    [{ last: '4m', incremental: true, late: '3m' }, 4 * MINUTE],
  ])('with %j counts an event when it arrives, unless it is too late', async (range, length) => {
    const events = eventsFrom(NOON, 20 * MINUTE, 400, 6 * MINUTE);
    const isInTime = ({ timestamp, ingestionTime }) =>
      timestamp >= Math.floor(ingestionTime / MINUTE) * MINUTE - 3 * MINUTE;
    const arrived = (at) => events.filter(({ ingestionTime: time }) => time >= at - length && time < at);
    expect(CHECKS.flatMap(arrived).every(isInTime)).toBe(false);
    expect(told(await PATHS[path](telling([now(range)]), events))).toEqual(
      CHECKS.map((at) => [iso(at), totalsOf(arrived(at).filter(isInTime))]),
    );
  });

  it('learns from its first check, and then tells of a new host once', async () => {
    const stranger = { timestamp: NOON + 13 * MINUTE + SECOND, message: '{"host":"c","ms":1}' };
    const events = [...eventsFrom(NOON, 20 * MINUTE, 400), stranger, { ...stranger, timestamp: CHECKS[4] }];
    const notices = await PATHS[path](FIRST_SEEN, events);
    expect(notices.map(({ checkedAt, group }) => [checkedAt, group])).toEqual([
      [iso(NOON + 14 * MINUTE), { host: 'c' }],
    ]);
  });
});

const FIRST_SEEN = {
  ...telling([
    now(),
    {
      name: 'before',
      earlier: { of: 'now', by: ['host'], learn: '2m' },
      range: { last: '30d' },
      join: { type: 'left_exclude', on: '$now.host == $before.host' },
    },
  ]),
  groupBy: ['host'],
  sendResolved: false,
};

it.each(['30m', '1h'])('slices of %s, a day back, follow a change of the clocks on files', async (every) => {
  // Berlin's clocks go forward at 01:00 UTC on this day, so for a day "yesterday" is 23 hours ago.
  const change = Date.UTC(2026, 2, 29, 1);
  const events = eventsFrom(change - 2 * DAY, 4 * DAY, 3000);
  const notices = {};
  for (const incremental of [true, false]) {
    const rule = telling([now({ last: '3h', offset: '1d', incremental })], {
      every,
      timezone: 'Europe/Berlin',
    });
    project({ 'r.yml': rule, 'app.json': exported(events) });
    const span = `--from ${iso(change - 3 * HOUR)} --to ${iso(change + 28 * HOUR)}`;
    notices[incremental] = noticesOf((await run(`replay r.yml --logs app.json ${span} --json`)).stdout);
  }
  expect(told(notices.true)).toEqual(told(notices.false));
  const at = change + 12 * HOUR;
  const yesterday = events.filter(
    ({ timestamp }) => timestamp >= at - 26 * HOUR && timestamp < at - 23 * HOUR,
  );
  expect(told(notices.true)).toContainEqual([iso(at), totalsOf(yesterday)]);
});

describe('what a command says of a memory:', () => {
  const files = () =>
    project({ 'r.yml': FIRST_SEEN, 'app.json': exported(eventsFrom(NOON, 2 * MINUTE, 40)) });

  it('check has none', async () => {
    files();
    const { code, stdout, stderr } = await run('check r.yml --logs app.json');
    expect(stderr).toContain('check has no state, so the query "before" remembers nothing');
    expect([code, stdout]).toEqual([0, expect.stringContaining('not tested while learning')]);
  });

  it('a replay that ends before the rule has learnt was no test of it', async () => {
    files();
    expect((await run('replay r.yml --logs app.json')).stderr).toContain(
      'was learning in every check, until 2026-01-05 12:03.',
    );
  });
});

describe('a rule test', () => {
  const passes = async (rule, checks) => {
    const { stdout, stderr } = await testRule({ annotations: { title: '${n}' }, ...rule }, checks);
    expect(stderr + stdout).toMatch(/^a.test.yml\n {2}ok {4}a case\n/);
  };
  const over = (limit, ...queries) => ({ queries, triggers: [{ when: `n > ${limit}` }] });
  const lines = (times, more = '') => `logs: [{ line: { host: a, ms: 1 }, times: ${times}, ${more} }]`;

  it('adds up the lines of the checks in an incremental window', () =>
    passes(over(5, now({ last: '15m', incremental: true })), [
      lines(3),
      lines(2),
      `{ ${lines(1)}, expect: { event: firing, title: "6" } }`,
      'expect: resolved',
    ]));

  it('takes rows for the whole of such a window', () =>
    passes(over(5, now({ last: '15m', incremental: true })), [
      'rows: { now: [{ host: a, n: 4 }] }',
      'rows: { now: [{ host: a, n: 4 }] }',
      '{ rows: { now: [{ host: a, n: 6 }] }, expect: { event: firing, title: "6" } }',
    ]));

  it('lets a line with ago arrive at its check, which late then counts once', () =>
    passes(over(1, now({ late: '15m' })), [
      lines(2, 'ago: 21m'),
      `{ ${lines(2, 'ago: 20m')}, expect: { event: firing, title: "2" } }`,
      'expect: resolved',
    ]));

  it('takes rows for earlier, which then need not learn', () =>
    passes(over(0, ...FIRST_SEEN.queries), [
      `{ ${lines(1)}, rows: { before: [{ host: b }] }, expect: firing }`,
    ]));
});

describe("a library's caller", () => {
  const asking = (rows) => {
    const asked = [];
    const answer = ({ source }, { from, to }) => {
      asked.push([source.spec.query, (from - NOON) / MINUTE, (to - NOON) / MINUTE]);
      return rows(to);
    };
    return { asked, answer };
  };
  const counting = (range) => ({ ...now(range), logs: { groups: ['/app'], query: 'stats count(*) as n' } });
  const twoChecks = { from: NOON, to: NOON + 2 * MINUTE };

  it('is asked for each slice once', async () => {
    const rule = defineRule(telling([counting({ last: '3m', incremental: true })]));
    const { asked, answer } = asking((to) => [{ n: String(10 ** ((to - NOON) / MINUTE + 1)) }]);
    const notices = await Array.fromAsync(replayRule(rule, twoChecks, answer));
    expect(notices.map(({ rows }) => rows)).toEqual([[{ n: '111' }], [{ n: '1110' }]]);
    expect(asked.map(([, from]) => from).sort()).toEqual([-1, -2, 0, 1]);
  });

  it('is given the text and the window with which late is read', async () => {
    const { asked, answer } = asking(() => []);
    await checkRule(defineRule(telling([counting({ late: '3m' })])), NOON, answer);
    expect(asked).toEqual([[expect.stringMatching(/@ingestionTime.*\| stats count\(\*\) as n$/s), -4, 0]]);
  });

  it('is not asked for earlier', async () => {
    const { asked, answer } = asking((to) => [{ host: to < NOON + 4 * MINUTE ? 'a' : 'b', n: '1' }]);
    const replay = replayRule(defineRule(FIRST_SEEN), { from: NOON, to: NOON + 5 * MINUTE }, answer);
    expect(await Array.fromAsync(replay)).toMatchObject([{ checkedAt: iso(NOON + 4 * MINUTE) }]);
    expect(asked.map(([query]) => query)).toEqual(Array(5).fill(STATS));
  });
});

import { describe, expect, it } from 'vitest';
import { SECOND } from '../../lib/common/time.ts';
import { ruleStatusOf } from '../../lib/operate/rule-status.ts';
import { deploy as deployAlone, fromEvents, hosts, minuteOf, timeline, timeOf } from './harness.ts';

const HOT = hosts({ a: 500 });
const WELL = hosts({ a: 0 });
const USED_UP = "The account's Logs Insights quota is used up";
const minutes = (from, to) => Array.from({ length: to - from + 1 }, (_, index) => from + index);
const deploy = (keys?) => Object.assign(deployAlone(keys), { turn: { startOffset: 0, crowded: false } });

/** Answers as `answer` does. The queries of checks before the minute `until` say that the quota held them up. */
const heldUntil =
  (until, answer, seconds = 40) =>
  (minute, request, name) => {
    if (minute < until) request.sharing.throttled('Logs Insights', seconds * SECOND);
    return typeof answer === 'function' ? answer(minute, request, name) : answer;
  };

const alertsOf = (stack) => stack.notices().filter(({ kind }) => kind !== 'health');
const statusOf = async (stack) => ruleStatusOf('errors', await stack.state(), [], stack.clock.now());
const skipsOf = async (stack) => (await stack.history()).filter(({ type }) => type === 'skipped');

describe('a rule that a quota holds up', () => {
  it('makes or reports each check, once', async () => {
    const stack = deploy();
    const reports = await stack.play(0, 90, heldUntil(30, WELL));
    const skips = await skipsOf(stack);
    const skipped = skips.flatMap(({ first, at }) => minutes(minuteOf(first), minuteOf(at)));
    expect(skipped.length).toBeGreaterThan(15);
    expect([...stack.asked, ...skipped].sort((a, b) => a - b)).toEqual(minutes(0, 90));
    expect(new Set(skips.map(({ cause }) => cause))).toEqual(new Set([`${USED_UP}.`]));
    expect(reports.reduce((sum, { skippedChecks }) => sum + skippedChecks, 0)).toBe(skipped.length);
  });

  it('fires one health alert, which resolves half an hour after the last skipped check', async () => {
    const stack = deploy();
    await stack.play(0, 30, heldUntil(30, WELL));
    expect(await statusOf(stack)).toMatchObject({
      health: 'degraded',
      problems: [expect.stringContaining(`${USED_UP}, so checks are late or skipped`)],
    });
    await stack.play(31, 120, WELL);
    const last = Math.max(...(await skipsOf(stack)).map(({ at }) => minuteOf(at)));
    const [firing, resolved, ...more] = stack.notices();
    expect(firing).toMatchObject({ kind: 'health', status: 'firing', annotations: { title: USED_UP } });
    expect([resolved.status, minuteOf(resolved.checkedAt), more]).toEqual(['resolved', last + 30, []]);
    expect((await stack.state()).backoff).toBeUndefined();
  });

  it.each([
    ['seven seconds in every run', 60, 7],
    ['two minutes in each of two runs', 2, 120],
  ])('loses no check and says nothing, if that is %s', async (_, until, seconds) => {
    const stack = deploy();
    await stack.play(0, 60, heldUntil(until, WELL, seconds));
    expect([stack.asked, stack.told()]).toEqual([minutes(0, 60), []]);
  });

  it('skips nothing where its checks are five minutes apart', async () => {
    const stack = deploy({ schedule: { every: '5m' } });
    await stack.play(0, 120, heldUntil(Infinity, WELL, 120));
    expect([stack.asked, stack.told()]).toEqual([minutes(0, 24).map((each) => 5 * each), []]);
  });

  it('is overdue for the quota while its runs still come, and then for its schedule', async () => {
    const stack = deploy();
    await stack.play(0, 20, heldUntil(Infinity, WELL));
    const state = await stack.state();
    const now = state.cursor + 15 * 60 * SECOND;
    const problemWith = (tick) => ruleStatusOf('errors', { ...state, tick }, [], now).problems.at(-1);
    expect(problemWith(now - 120 * SECOND)).toContain(`${USED_UP}, and the rule has backed off.`);
    expect(problemWith(state.cursor)).toContain("Look at the rule's schedule");
  });
});

describe('between skipped checks', () => {
  /** The checks that were made from a minute on. Some between them must have been skipped. */
  function madeFrom(stack, minute) {
    const made = stack.asked.filter((each) => each >= minute);
    expect(made[2] - made[0]).toBeGreaterThan(2);
    return made;
  }

  it('the checks that are made count as in a row, to fire and to resolve', async () => {
    const stack = deploy({ threshold: 3, resolveAfter: 2 });
    await stack.play(0, 70, heldUntil(Infinity, timeline({ 0: WELL, 20: HOT, 50: WELL })));
    expect(alertsOf(stack).map(({ status, checkedAt }) => [status, minuteOf(checkedAt)])).toEqual([
      ['firing', madeFrom(stack, 20)[2]],
      ['resolved', madeFrom(stack, 50)[1]],
    ]);
  });

  it('a host goes missing only by checks that looked for it', async () => {
    const stack = deploy({ noData: { severity: 'high', after: 2, perGroup: true } });
    await stack.play(0, 50, heldUntil(Infinity, timeline({ 0: hosts({ a: 0, b: 0 }), 30: WELL })));
    expect(alertsOf(stack).map(({ group, checkedAt }) => [group.host, minuteOf(checkedAt)])).toEqual([
      ['b', madeFrom(stack, 30)[1]],
    ]);
  });

  it('an alert that a mute held back is told by the first check after it', async () => {
    const stack = deploy({ mute: [{ from: '12:15', to: '12:30' }] });
    await stack.play(0, 50, heldUntil(Infinity, timeline({ 0: WELL, 20: HOT })));
    expect(alertsOf(stack).map(({ checkedAt }) => minuteOf(checkedAt))).toEqual([madeFrom(stack, 31)[0]]);
  });

  it('an incremental query still counts its whole window', async () => {
    const query = { groups: ['/app'], query: 'stats count(*) as pv' };
    const stack = deploy({
      queries: [{ name: 'errors', logs: query, range: { last: '15m', incremental: true } }],
      groupBy: [],
    });
    // Minute m has m events, so the window that ends at t has (t - 15) + … + (t - 1).
    const events = minutes(0, 60).flatMap((minute) =>
      Array(minute).fill({ timestamp: timeOf(minute), message: '{}' }),
    );
    const seen = [];
    stack.observe = (evaluation) => seen.push([minuteOf(evaluation.at), evaluation.answers[0].rows[0]?.pv]);
    await stack.play(0, 60, heldUntil(Infinity, fromEvents(stack, events)));
    const late = seen.filter(([minute]) => minute >= 20);
    expect(late.length).toBeLessThan(20);
    expect(late).toEqual(late.map(([minute]) => [minute, String(15 * (minute - 8))]));
    expect(late.length).toBeGreaterThan(5);
  });
});

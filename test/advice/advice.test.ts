import * as fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { adviceInputOf } from '../../lib/advice/input.ts';
import { hiddenTriggers } from '../../lib/advice/triggers.ts';
import { compileRule } from '../../lib/engine/check/compiled-rule.ts';
import { firstMatch } from '../../lib/engine/check/triggers.ts';
import { defineRule, loadRules, parseRule } from '../../lib/project/rules.ts';
import { adviceOn, folder, logs, problemsOf, written, YAML_RULE } from '../load/rules.ts';

const COUNT = 'stats count(*) as pv';
const ON = '$0.host == $1.host';
const timed = (schedule, range, rest = {}) => ({ schedule, queries: [logs(undefined, { range, ...rest })] });
const whens = (...conditions) => ({ triggers: conditions.map((when) => ({ when })) });
const list = (type, on = ON) => ({
  name: 'list',
  table: { rows: [{ host: 'a', owner: 'b' }] },
  join: { type, on },
});
const joined = (second, rest = {}) => ({ queries: [logs(), second], ...rest });
const reference = logs('stats count(*) as hits by path', { join: { type: 'none' } });
const trail = (delay) => ({
  schedule: { every: '5m', delay },
  queries: [{ logs: { groups: 'aws-cloudtrail-logs', query: COUNT } }],
});

describe('advice', () => {
  it.each([
    ['gap', timed({ every: '5m' }, { last: '1m' }), 'no check sees the other 4m'],
    ['gap', timed({ cron: '*/15 9-17 * * 1-5' }, { frame: '5m' }), 'reads 5m of every 15m'],
    ['overlap', timed({ every: '1m' }, { last: '15m' }), 'scanned and billed 15 times'],
    ['overlap', timed({ every: '1m' }, { last: '90s' }), 'billed 1.5 times'],
    [
      'overlap',
      timed({ cron: '*/5 * * * *' }, { frame: '1h' }),
      '12 times, and several checks judge the same frame',
    ],
    ['delay', timed({ every: '1m', delay: 0 }, { last: '1m' }), 'Set delay: 1m'],
    ['delay', trail('1m'), 'CloudTrail events arrive five minutes late'],
    ['if-empty', { queries: [logs(COUNT)], ...whens('pv < 1') }, 'Add ifEmpty: { pv: 0 }'],
    [
      'if-empty',
      { queries: [logs(COUNT, { ifEmpty: { pv: 0 } }), logs('stats count(*)', { join: { type: 'cross' } })] },
      'cross join with no row either. Add ifEmpty: { "count(*)": 0 }',
    ],
    ['no-data', joined(list('left_exclude'), { noData: true }), 'of: [0]'],
    ['no-data', { queries: [logs(COUNT, { ifEmpty: { pv: 0 } })], noData: true }, 'This never fires'],
    [
      'no-data',
      joined(reference, { groupBy: 'host', noData: { of: [0, 1], perGroup: true } }),
      '$1 gives no field of groupBy',
    ],
    [
      'no-data',
      { triggers: undefined, noData: true, annotations: { runbook: 'https://wiki/a', title: 'Silent' } },
      'Move "title" under noData.annotations',
    ],
    ['hidden-trigger', whens('pv > 100', 'pv > 1000'), 'so does trigger 1 (medium)'],
    ['hidden-trigger', whens('pv >= 5 || host == "a"', '(5 < pv) && host != "b"'), 'never sets the severity'],
    ['hidden-trigger', { triggers: [{}, { when: 'pv > 1' }] }, 'never sets the severity'],
    [
      'hidden-trigger',
      { triggers: [{ count: '__count__ > 3' }, { count: '__count__ > 9' }] },
      'never sets the severity',
    ],
    ['row-count', { queries: [logs(COUNT)], triggers: [{ count: '__count__ > 10' }] }, 'when: pv > 10'],
    ['row-count', { groupBy: 'host', triggers: [{ count: '__count__ == 0' }] }, 'perGroup: true'],
    ['join-key', joined(list('left_exclude', 'host == $list.host')), 'every row of $list. Write $0.host'],
    ['join-key', joined(list('inner', 'pv > 1 && $1.host == host')), 'Write $0.host'],
    ['unknown-field', whens('pvs > 1 && pvs < 9'), 'no field "pvs". Did you mean "pv"?'],
    [
      'unknown-field',
      { queries: [logs('stats count(*) by host')], ...whens('count > 1') },
      'Did you mean "[count(*)]"?',
    ],
    ['unknown-field', whens('host == ERROR'), 'Text goes in quotes'],
    ['unknown-field', { groupBy: 'Host' }, 'Did you mean "host"?'],
    ['unknown-field', joined(list('inner', '$0.host == $list.hosts')), '$list gives no field "hosts"'],
    ['unknown-field', joined(list('inner'), whens('list.owner == "b"')), 'write $list.owner'],
    ['unknown-field', { annotations: { title: '${alertname}' } }, 'Did you mean "alert_name"?'],
    ['unknown-field', { noData: { annotations: { title: '${pv}' } } }, 'a no-data alert has no row'],
    ['unknown-field', { queries: [logs(COUNT, { ifEmpty: { count: 0 } })] }, 'The only field is pv'],
    ['not-merged', joined(reference, whens('hits > 1')), 'its join is none'],
    [
      'not-merged',
      joined(list('left_exclude'), { annotations: { a: '${$list.owner}' } }),
      'a left_exclude join',
    ],
    ['not-merged', joined(list('right_exclude')), 'a right_exclude join'],
    ['max-rows', { queries: [{ table: { rows: [{ pv: 1 }, { pv: 2 }] } }], maxRows: 1 }, 'cut it at 1'],
    ['template', { labels: { host: '${host}' } }, 'put it in groupBy'],
    ['template', { annotations: { title: '{{ $labels.host }} is down' } }, 'write ${host}'],
    [
      'query-syntax',
      { queries: [logs('pattern @message')] },
      'deploys as written, but cannot run on local files',
    ],
  ])('%s: %j', (name, changes, message) => {
    const advice = adviceOn(changes);
    expect(advice).toEqual([expect.stringContaining(message)]);
    expect(advice[0].endsWith(` [${name}]`)).toBe(true);
    expect(adviceOn({ ...changes, ignoreAdvice: [name] })).toEqual([]);
  });

  it.each([
    ['windows that meet', timed({ every: '5m' }, { frame: '5m' })],
    ['a buffer in the range', timed({ every: '1m', delay: 0 }, { from: '-70s', to: '-10s' })],
    ['office hours', timed({ cron: '*/5 9-17 * * 1-5' }, { last: '5m' })],
    ['a daily look at one hour', timed({ cron: '0 3 * * *' }, { last: '1h' })],
    ['a report on weekdays', timed({ cron: '0 9 * * 1-5', timezone: 'Europe/Berlin' }, { frame: '1d' })],
    ['a monthly report', timed({ cron: '0 0 1 * *' }, { last: '31d' })],
    ['CloudTrail with a delay', trail('10m')],
    ['samples', { queries: [{ promql: { query: 'up', cloudwatch: true }, range: { last: '1m' } }] }],
    ['a lone count that must be high', { queries: [logs(COUNT)] }],
    ['a low count under noData', { queries: [logs(COUNT)], ...whens('pv < 5'), noData: true }],
    [
      'two counts that only noData watches',
      { queries: [logs(COUNT), logs(COUNT, { join: { type: 'cross' } })], triggers: undefined, noData: true },
    ],
    ['a low average', { queries: [logs('stats avg(x) as pv')], ...whens('pv < 5') }],
    ['noData of a query before an exclusion', joined(list('left_exclude'), { noData: { of: 0 } })],
    ['the stricter trigger first', whens('pv > 1000', 'pv >= 1000', 'pv > 100', 'pv == 1')],
    [
      'more rows at a lower value',
      { triggers: [{ when: 'pv > 1', count: '__count__ > 5' }, { when: 'pv > 9' }] },
    ],
    [
      'fields under concat',
      joined(logs('stats count(*) as hits', { join: { type: 'concat' } }), whens('$0.hits > 1')),
    ],
    [
      'annotations of a reference',
      joined(reference, { annotations: { a: '${hits} ${$1.path} ${table($1)} ${__1_count__} ${severity}' } }),
    ],
    [
      'a missing group by name',
      { groupBy: 'host', noData: { perGroup: true, annotations: { title: '${host}' } } },
    ],
    ['fields that AWS chooses', { queries: [logs('filter status > 499')] }],
    ['an empty table', joined({ table: { rows: [] }, join: { type: 'left', on: ON } })],
    ['another language', { queries: [{ logs: { language: 'sql', query: 'SELECT 1 FROM `/app`' } }] }],
  ])('has nothing to say of %s', (_, changes) => {
    expect(adviceOn(changes)).toEqual([]);
  });

  it('points into a query, and can be turned off', () => {
    const text = YAML_RULE.replace(
      'stats count(*) as pv by host',
      '|\n        stats count(*) as pv by host\n          | sotr pv',
    );
    expect(problemsOf(text)).toEqual([expect.stringMatching(/^r.yml:9:13: warning: .*Did you mean "sort"/)]);
    expect(parseRule(text, { file: 'r.yml', advice: false }).problems).toEqual([]);
  });

  it('calls a trigger hidden only if the engine never picks it', async () => {
    const compare = (name) =>
      fc
        .tuple(fc.constantFrom('<', '<=', '>', '>=', '==', '!='), fc.nat(2), fc.boolean())
        .map(([operator, limit, flipped]) =>
          flipped ? `${limit} ${operator} ${name}` : `${name} ${operator} ${limit}`,
        );
    const either = (part) =>
      fc.oneof(
        part,
        fc.tuple(part, fc.constantFrom('&&', '||'), part).map((parts) => parts.join(' ')),
      );
    const [when, count] = [either(compare('pv')), either(compare('__count__'))];
    const trigger = fc.oneof(fc.record({ when }), fc.record({ when, count }, { requiredKeys: [] }));
    const values = [undefined, '-1', '0', '0.5', '1', '1.5', '2', '3'].map((pv) => [pv ? { pv } : {}]);
    const groups = [
      [],
      ...values.flatMap((a) => [
        [a],
        ...values.flatMap((b) => [
          [a, b],
          [a, b, b],
        ]),
      ]),
    ];
    const base = defineRule(written(), 'r');
    let hidden = 0;
    await fc.assert(
      fc.property(trigger, trigger, (first, second) => {
        const rule = { ...base, triggers: [first, second].map((each) => ({ severity: 'low', ...each })) };
        if ([...hiddenTriggers(adviceInputOf(rule))].length === 0) return;
        hidden++;
        const { triggers } = compileRule(rule);
        expect(groups.filter((rows) => firstMatch(triggers, rows, [])?.trigger === 1)).toEqual([]);
      }),
      { seed: 6, numRuns: 600 },
    );
    expect(hidden).toBeGreaterThan(30);
  });

  it('adds up the queries of all rules in one account and Region', () => {
    const queries = (spec) =>
      [0, 1, 2, 3, 4, 5, 6, 7].map((n) => ({
        logs: { ...logs().logs, ...spec },
        ...(n && { join: { type: 'concat' } }),
      }));
    const busy = (spec, rest) =>
      JSON.stringify(written({ schedule: { every: '1m' }, queries: queries(spec), ...rest }));
    const root = folder({
      ...Object.fromEntries(Array.from({ length: 50 }, (_, n) => [`full/r${n}.json`, busy()])),
      'full/elsewhere.json': busy({ region: 'eu-west-1' }),
      'full/off.json': busy({}, { enabled: false }),
      'one-more.json': busy(),
    });
    expect(loadRules([`${root}/full`]).problems).toEqual([]);
    expect(loadRules([root]).problems).toMatchObject([
      {
        level: 'warning',
        message: expect.stringContaining('51 rules start 408 Logs Insights queries a minute'),
      },
    ]);
  });
});

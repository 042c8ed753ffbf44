import { describe, expect, it } from 'vitest';
import { formatProblem } from '../../lib/load/problem.ts';
import { expectOneError, parse, problemsOf, YAML_RULE } from './rules.ts';

const SCHEDULE = '{ every: 5m }';
const WHEN = 'pv > 100';
const ON = '$errors.host == $list.host';
const AFTER_QUERY = /(?<=by host\n)/;
const END = /$/;

const edited = (from, to) => YAML_RULE.replace(from, () => to);

/** What is replaced, its replacement with ‸ where the error points, and part of the message. */
const MISTAKES = [
  ['schedule', '‸shedule', 'Unknown key "shedule". Did you mean "schedule"?'],
  [SCHEDULE, '‸5m', 'such as { every: 5m }'],
  [SCHEDULE, '{ ‸evry: 5m }', 'Did you mean "every"?'],
  [SCHEDULE, '{ ‸every:5m }', 'Put a space after the colon'],
  [SCHEDULE, '{ every: ‸5 }', 'must have a unit (s, m, h or d), as in 5m.'],
  [SCHEDULE, '{ every: ‸30s }', 'Write every: 1m.'],
  [SCHEDULE, '{ every: ‸5M }', 'M could be months'],
  [SCHEDULE, '{ every: 5m, ‸cron: "0 9 * * *" }', 'every or cron, not both'],
  [SCHEDULE, '{ every: 5m, timezone: ‸Berlin }', 'Did you mean "Europe/Berlin"?'],
  [SCHEDULE, '{ every: 5m, timezone: ‸IST }', 'must be the name of a time zone'],
  [SCHEDULE, '{ cron: ‸*/5 * * * * }', 'starts with *'],
  [SCHEDULE, '\n  cron: ‸*/5 * * * *', 'starts with *'],
  [SCHEDULE, '{ cron: ‸"cron(0/15 9 ? * 2-6 *)" }', 'Write cron: "*/15 9 * * MON-FRI"'],
  [SCHEDULE, '{ cron: ‸"0 30 9 * * 1" }', 'write cron: "30 9 * * 1"'],
  [SCHEDULE, '{ cron: ‸rate(5 minutes) }', 'Write every: 5 minutes'],
  [SCHEDULE, '{ cron: ‸"@daily" }', 'Write cron: "0 0 * * *"'],
  [SCHEDULE, '{ cron: ‸"*/ 5 * * *" }', '"*/" is not a cron field'],
  [SCHEDULE, '{ cron: ‸"0 0 30 2 *" }', 'never comes'],
  [WHEN, 'pv ‸= 1', 'Write == instead of =.'],
  [WHEN, '"host == \\"\\u00e9\\" ‸and pv > 1"', 'Write && instead'],
  [WHEN, "'host == ''a'' ‸or pv > 1'", 'Write || instead'],
  [WHEN, '>-\n      pv > 1 &&\n      ‸$eror.pv > 3', 'There is no query $eror. Did you mean "errors"?'],
  [WHEN, '‸!isnull(pv)', 'starts with !'],
  [WHEN, '‸! isnull(pv)', 'starts with !'],
  [WHEN, '‸[count(*)] > 5', 'starts with ['],
  [WHEN, '‸@message =~ "x"', 'starts with @'],
  [WHEN, 'host == "a ‸#b"', 'starts a comment'],
  [`when: ${WHEN}`, 'count: ‸5', 'Write count: __count__ >= 5'],
  [`when: ${WHEN}`, 'count: ‸> 5', 'starts with >'],
  [`when: ${WHEN}`, '‸when:', 'when has no value'],
  ['when', '‸condition', 'Did you mean "when"?'],
  ['when: ', 'when:‸\u00a0', 'special space'],
  [/^/, '‸```yaml\n', 'Markdown fence'],
  ['high', '‸hihg', 'Did you mean "high"?'],
  ['    when', '‸\twhen', 'indented with a tab'],
  ['    when', '‸\u00a0\u00a0\u00a0\u00a0when', 'special space'],
  ['    when', '‸   when', 'not indented like the others'],
  [ON, '‸host', `Say which query each side reads: ${ON}`],
  [`on: ${ON}`, '‸on: [host, path]', `Write on: ${ON} && $errors.path == $list.path`],
  [`on: ${ON}`, '‸on: { host: name }', 'Write on: $errors.host == $list.name'],
  [ON, '‸errors.host == list.host', 'Write $errors.host'],
  ['left_exclude, on', 'cross, ‸on', 'takes no condition'],
  [/join.*/, '‸join: { type: inner }', `Add on: ${ON}`],
  [/name: list\n(.*)\n.*/, '‸table: { rows: [] }', 'Every query after the first needs a join'],
  [AFTER_QUERY, '    ‸join: { type: cross }\n', 'The first query has nothing to join to'],
  [AFTER_QUERY, '    ‸table: { rows: [] }\n', 'A query has one source'],
  [AFTER_QUERY, '      ‸range: { last: 5m }\n', 'indent it less'],
  [AFTER_QUERY, '    range: { from: ‸10m }\n', 'write -10m'],
  [AFTER_QUERY, '    range: { from: ‸-5m, to: -10m }\n', 'from must be earlier than to'],
  [AFTER_QUERY, '    range: { last: 5m, ‸frame: 5m }\n', 'not last and frame'],
  [AFTER_QUERY, '    range: { offset: ‸-1d }\n', 'Write offset: 1d'],
  [/(?=groupBy)/, '  - { name: ‸list, table: { rows: [] }, join: { type: none } }\n', 'already named "list"'],
  [/(?=groupBy)/, '  - { name: ‸0, table: { rows: [] }, join: { type: none } }\n', 'the query at position 0'],
  ['[/nginx/access]', '[/a, ‸" /b"]', 'starts or ends with a space'],
  ['[host]', '‸host, path', 'groupBy: [host, path]'],
  ['[host]', '‸auto', 'this rule has none'],
  ['[host]', '[host, ‸$lst.host]', 'Did you mean "list"?'],
  ['groupBy: [host]', 'noData: { ‸perGroup: true }', 'perGroup needs groups'],
  [END, 'noData: { of: [errors, ‸lst] }', 'Did you mean "list"?'],
  [END, 'noData: { ‸sevrity: low }', 'Did you mean "severity"?'],
  [END, 'noData: { after: ‸5m }', 'It counts checks, not time'],
  [END, 'noData: { perGroup: { expect: [{ ‸hots: a }] } }', 'not in groupBy. Did you mean "host"?'],
  [END, 'annotations:\n  title: ${host} ${‸$paths.pv}', 'There is no query $paths'],
  [END, 'annotations: { title: ‸${host} is down }', 'the braces of ${...}'],
  [END, 'annotations: { title: down, ‸again }', 'a comma ends a value'],
  [END, 'annotations:\n  title: ‸Error: ${host}', 'A colon and a space'],
  [END, 'annotations:\n  title: Build ‸#${pv}', 'starts a comment'],
  [END, 'labels: { team: ‸!Ref Team }', 'only in a CloudFormation template'],
  [END, 'mute: [‸{ from: "22:00" }]', 'both from and to'],
  [END, 'mute: [{ days: ‸saterday }]', 'Did you mean "saturday"?'],
  [END, 'mute: [‸{ timezone: UTC }]', 'at all times'],
  [END, '‸notify: []', 'nobody would be told'],
  [END, '‸for: 5m', 'Write threshold'],
  [END, '‸__proto__: { enabled: false }', 'Unknown key "__proto__"'],
  [END, '‸groupBy: [path]', 'given twice'],
  [END, '‸---\nname: other', 'A second document'],
];

describe('a mistake', () => {
  it.each(MISTAKES)('%s as %j is one error, at its place', (from, to, message) => {
    expectOneError(edited(from, to), message);
  });

  it('does not hide the others in its file', () => {
    const text = `${edited(SCHEDULE, '{ every: 5 }').replace(WHEN, 'pv = 1').replace('left_exclude', 'cross')}treshold: 2\n`;
    expect(parse(text).problems.map(({ line }) => line)).toEqual([2, 10, 14, 15]);
  });

  it('names each required key that is missing', () => {
    expect(problemsOf('name: x').join('\n')).toMatch(
      /schedule is missing.*\n.*queries is missing.*\n.*triggers is missing/,
    );
  });

  it.each([
    ['noData: false', 'triggers is missing. Add one'],
    ['triggers: []', 'or add noData'],
    ['trigers: [{}]', 'Did you mean "triggers"?'],
    ['nodata: true', 'Did you mean "noData"?'],
  ])('that leaves a rule with only %j to alert on is one error', (line, message) => {
    expect(problemsOf(YAML_RULE.replace(/triggers:.*/s, line))).toEqual([expect.stringContaining(message)]);
  });

  it.each([
    ['{\n  // why\n  "name": "x"\n}', /^r.json:2:3: JSON has no comments/],
    ['{\n  "name": "x"\n  "id": "y"\n}', /^r.json:[23]:\d+: This is not valid JSON/],
    ['// why\n{ "name": "x" }', /^r.json:1:1: JSON has no comments/],
    ['{ "name": x }', /^r.json:1:11: In JSON, text goes in double quotes/],
    ['[{ "name": "x" }]', /^r.json:1:1: This is a list/],
    [' \n', /^r.json:1:1: The file is empty/],
  ])('in the JSON %j', (text, expected) => {
    expect(problemsOf(text, 'r.json')).toEqual([expect.stringMatching(expected)]);
  });

  it('is printed on one line, with terminal escapes spelt out', () => {
    const problem = { level: 'warning', file: 'r.yml', line: 2, column: 3, message: 'a\n\x1b[2J' };
    expect(formatProblem(problem)).toBe('r.yml:2:3: warning: a\\n\\u001b[2J');
  });
});

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { formatProblem } from '../../lib/load/problem.ts';
import { parseRule } from '../../lib/project/rules.ts';

export const YAML_RULE = `name: 5xx in München
schedule: { every: 5m }
queries:
  - name: errors
    logs:
      groups: [/nginx/access]
      query: stats count(*) as pv by host
  - name: list
    table: { rows: [{ host: web-3 }] }
    join: { type: left_exclude, on: $errors.host == $list.host }
groupBy: [host]
triggers:
  - severity: high
    when: pv > 100
`;

export const logs = (query = 'stats count(*) as pv by host', rest = {}) => ({
  logs: { groups: ['/app'], query },
  ...rest,
});

export const written = (changes = {}) => ({
  schedule: { every: '5m' },
  queries: [logs()],
  triggers: [{ when: 'pv > 100' }],
  ...changes,
});

export const parse = (text, file = 'r.yml') => parseRule(text, { file });
export const problemsOf = (text, file = 'r.yml') => parse(text, file).problems.map(formatProblem);

/** `marked` is a rule with ‸ where its one error points. */
export function expectOneError(marked, message) {
  const before = marked.slice(0, marked.indexOf('‸')).split('\n');
  expect(parse(marked.replace('‸', ''))).toEqual({
    problems: [
      {
        level: 'error',
        file: 'r.yml',
        line: before.length,
        column: before.at(-1).length + 1,
        message: expect.stringContaining(message),
      },
    ],
  });
}

export function adviceOn(changes) {
  const { rule, problems } = parse(JSON.stringify(written(changes)));
  expect(rule, JSON.stringify(problems)).toBeDefined();
  return problems.map(({ message }) => message);
}

/** The rule gets this one warning. It goes when it is ignored, and when the rule is changed by `fix`. */
export function expectAdvice(name, changes, message, fix) {
  expect(adviceOn(changes)).toEqual([expect.stringContaining(message)]);
  expect(adviceOn(changes)[0].endsWith(` [${name}]`)).toBe(true);
  expect(adviceOn({ ...changes, ignoreAdvice: [name] })).toEqual([]);
  expect(adviceOn({ ...changes, ...fix })).toEqual([]);
}

/** A folder of these files, removed when the test ends. */
export function folder(files) {
  const root = mkdtempSync(join(tmpdir(), 'crosswatch-rules-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), content);
  }
  return root;
}

import assert from 'node:assert/strict';
import { GetItemCommand } from '@aws-sdk/client-dynamodb';
import { MINUTE } from '../../lib/common/time.ts';
import { defineRule } from '../../lib/project/rules.ts';
import { partitionOf } from '../../lib/state/layout.ts';
import { startGateway } from '../e2e/support/gateway.ts';
import { withFunctions } from './functions.ts';

const START = Date.parse('2026-01-05T12:00:00Z');

function ruleOf(id, group) {
  const logs = (field) => ({ groups: [group], query: `stats sum(${field}) as ${field} by host` });
  const join = (type, name) => ({ type, on: `$errors.host == $${name}.host` });
  const rule = {
    schedule: { every: '1m' },
    queries: [
      { name: 'errors', logs: logs('errors') },
      { name: 'requests', logs: logs('requests'), join: join('inner', 'requests') },
      { name: 'restarts', logs: logs('restarts'), join: join('left', 'restarts') },
    ],
    groupBy: ['host'],
    maxRows: 20_000,
    triggers: [{ severity: 'high', when: 'errors / requests > 0.1' }],
    noData: { severity: 'high', of: ['requests'], perGroup: true },
    annotations: { title: '${host}: ${errors} of ${requests} requests failed, after ${restarts} restarts' },
  };
  return defineRule(rule, id);
}

/** `errors` has, for each check, the errors of every one of `hosts` hosts. */
async function check({ invoke, logs }, hosts, errors, env) {
  const id = `hosts${hosts}`;
  const checks = errors.map((_, number) => START + number * MINUTE);
  const events = errors.flatMap((count, number) =>
    Array.from({ length: hosts }, (_, host) => ({
      timestamp: checks[number] - 1000,
      message: JSON.stringify({
        host: `web-${host}.eu-west-1.example.com`,
        errors: count,
        requests: 100,
        restarts: 1,
      }),
    })),
  );
  logs.put(`/${id}`, events);
  return { id, ...(await invoke(ruleOf(id, `/${id}`), checks, env)) };
}

/** Every group fires, stays firing and resolves, which is the most that checks of that size can do. */
export function benchCheck() {
  return withFunctions(async (stack) => {
    const figures = [];
    for (const groups of [1000, 10_000]) {
      const { cpu, idle, megabytes, notices } = await check(stack, groups, [50, 60, 0]);
      assert.equal(new Set(notices.map(({ body }) => JSON.parse(body).id)).size, 2 * groups);
      const figure = {
        groups,
        'CPU ms a check': cpu / 3,
        'peak MB': megabytes,
        'MB over idle': megabytes - idle,
      };
      const [tenth = figure] = figures;
      const [time, memory] = ['CPU ms a check', 'MB over idle'].map((name) => figure[name] / tenth[name]);
      const met = time <= 12 && memory <= 12 && megabytes < 256;
      figures.push({ ...figure, 'time / tenth': time, 'memory / tenth': memory, met });
    }
    return figures;
  });
}

export function benchQuietCheck() {
  return withFunctions(async (stack) => {
    const { backends, dynamo } = stack;
    const gateway = await startGateway(backends, [{ Effect: 'Allow', Action: ['*'], Resource: ['*'] }]);
    const checks = [0, 0, 0];
    const { id } = await check(stack, 20, checks, { AWS_ENDPOINT_URL: gateway.url }).finally(gateway.close);
    const each = (pattern) =>
      gateway.calls.filter(({ action }) => pattern.test(action)).length / checks.length;
    const [reads, writes, sns] = [/^dynamodb:(GetItem|Query)/, /^dynamodb:(Put|Delete)Item/, /^sns:/].map(
      each,
    );
    const Key = { pk: { S: partitionOf(id) }, sk: { S: 'head' } };
    const { Item } = await dynamo.client.send(new GetItemCommand({ TableName: dynamo.table, Key }));
    const bytes = Object.entries(Item).reduce(
      (sum, [name, value]) => sum + name.length + Object.values(value)[0].length,
      0,
    );
    return [
      {
        reads,
        writes,
        bytes,
        'SNS calls': sns,
        met: reads === 1 && writes === 1 && bytes <= 1024 && sns === 0,
      },
    ];
  });
}

import { bundle } from '../../infra/bundle/bundle.ts';
import { iso } from '../../lib/common/time.ts';
import { makeFolder } from '../infra/support/project.ts';
import { startDynamo } from '../support/servers/dynamo.ts';
import { startInsightsServer } from '../support/servers/insights.ts';
import { startMessaging } from '../support/servers/messaging.ts';
import { measure } from './measure.ts';

/** Gives the handler its checks in one process, as a warm Lambda would get them. */
const INVOKE = `
const { handler } = await import(process.argv[2]);
const idle = process.memoryUsage.rss() / 2 ** 20;
const each = [];
for (const scheduledTime of process.argv.slice(3)) {
  const before = process.cpuUsage();
  const deadline = Date.now() + 120_000;
  await handler({ scheduledTime }, { getRemainingTimeInMillis: () => deadline - Date.now() });
  const { user, system } = process.cpuUsage(before);
  each.push((user + system) / 1000);
}
console.log(JSON.stringify({ idle, each, cpu: each.reduce((sum, time) => sum + time) }));
process.exit();
`;

/** Without a limit, Node sizes its heap for the whole machine and collects late. */
const HEAP_OF_256_MB = ['--max-old-space-size=218', '--max-semi-space-size=12'];

/** Bundled functions against loopback servers, which run in this process and so are not measured. */
export async function withFunctions(work) {
  const servers = {
    dynamodb: await startDynamo(),
    sns: await startMessaging(),
    logs: await startInsightsServer({ duration: 0 }),
  };
  const topic = await servers.sns.createTopic('oncall', { raw: true });
  const backends = Object.fromEntries(Object.entries(servers).map(([name, { url }]) => [name, url]));
  const endpoints = {
    AWS_ENDPOINT_URL_DYNAMODB: backends.dynamodb,
    AWS_ENDPOINT_URL_SNS: backends.sns,
    AWS_ENDPOINT_URL_CLOUDWATCH_LOGS: backends.logs,
  };

  /** Makes the rule's checks at these times. */
  async function invoke(rule, checks, env = endpoints) {
    const files = await bundle([rule], [{ name: 'oncall', format: 'json' }]);
    const folder = makeFolder({ ...Object.fromEntries(files), 'invoke.mjs': INVOKE });
    const ticks = checks.map((at) => iso(at + rule.schedule.delay));
    const { stdout, megabytes } = await measure(
      [...HEAP_OF_256_MB, 'invoke.mjs', `./rule-${rule.id}.mjs`, ...ticks],
      {
        cwd: folder.directory,
        env: {
          CROSSWATCH_TABLE: servers.dynamodb.table,
          CROSSWATCH_TOPICS: JSON.stringify({ oncall: topic.arn }),
          ...env,
        },
      },
    ).finally(folder.remove);
    return { megabytes, ...JSON.parse(stdout.trim().split('\n').at(-1)), notices: await topic.drain() };
  }

  try {
    return await work({ invoke, backends, dynamo: servers.dynamodb, logs: servers.logs });
  } finally {
    for (const server of Object.values(servers)) await server.close();
  }
}

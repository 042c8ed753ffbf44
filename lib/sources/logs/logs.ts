import type { LogsSpec } from '../../model/sources.ts';
import { clients, regionOfArn, unlessAssumed } from '../shared/aws.ts';
import { explain } from '../shared/failure.ts';
import type { Source } from '../shared/source.ts';
import { selectionOf } from './groups.ts';
import { INSIGHTS, type InsightsApi, openInsights } from './insights.ts';
import { insightsPermissions } from './permissions.ts';
import { logsSchema } from './schema.ts';

const regionOf = (spec: LogsSpec): string | undefined =>
  spec.region ?? selectionOf(spec).groups.map(regionOfArn).find(Boolean);

export const logs: Source<LogsSpec> = {
  schema: logsSchema,

  permissions: (spec) => unlessAssumed(spec, insightsPermissions(spec, regionOf(spec))),

  open(environment) {
    const connect = clients(environment, async (config): Promise<InsightsApi> => {
      const {
        CloudWatchLogsClient,
        StartQueryCommand,
        GetQueryResultsCommand,
        StopQueryCommand,
        DescribeLogGroupsCommand,
      } = await import('@aws-sdk/client-cloudwatch-logs');
      const client = new CloudWatchLogsClient(config);
      return {
        region: await client.config.region().catch((error: unknown) => {
          throw explain(error, INSIGHTS);
        }),
        startQuery: (input, abortSignal) => client.send(new StartQueryCommand(input), { abortSignal }),
        getQueryResults: (input, abortSignal) =>
          client.send(new GetQueryResultsCommand(input), { abortSignal }),
        stopQuery: (input, abortSignal) => client.send(new StopQueryCommand(input), { abortSignal }),
        describeLogGroups: (input, abortSignal) =>
          client.send(new DescribeLogGroupsCommand(input), { abortSignal }),
      };
    });
    return openInsights(environment, (spec) => connect({ ...spec, region: regionOf(spec) }));
  },
};

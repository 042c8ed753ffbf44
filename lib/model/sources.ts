import type { Row } from '../common/row.ts';
import type { Duration } from '../common/time.ts';

/** Where a query runs, and as whom. */
export interface Access {
  region?: string;
  roleArn?: string;
  externalId?: string;
}

export interface LogsSpec extends Access {
  /** Names or ARNs. */
  groups?: string[];
  prefixes?: string[];
  /** The log classes that `prefixes` take. Absent: `standard`. */
  class?: ('standard' | 'infrequent_access')[];
  /** The accounts that `prefixes` search. Absent: the caller's, and all that are linked to it. */
  accounts?: string[];
  query: string;
  /** Absent: `cwli`. */
  language?: 'cwli' | 'sql' | 'ppl';
}

export interface TableSpec extends Access {
  rows?: Row[];
  /** Loading a rule replaces this by `rows` and `columns`. */
  file?: string;
  s3?: string;
  /** Field order. */
  columns?: string[];
}

/** A secret in Secrets Manager (`key` picks a field of a JSON one), or a parameter in Parameter Store. */
export interface TokenSpec {
  secret?: string;
  key?: string;
  parameter?: string;
}

export interface PromqlSpec extends Access {
  query: string;
  url?: string;
  /** A Managed Prometheus workspace's id or ARN. */
  workspace?: string;
  cloudwatch?: true;
  /** With it, a range query. */
  step?: string;
  token?: TokenSpec;
}

export interface MetricsSpec extends Access {
  namespace?: string;
  name?: string;
  dimensions?: Record<string, string>;
  statistic?: string;
  /** Metrics Insights SQL, in place of the four keys above. */
  query?: string;
  /** With it, a row for each point. Without it, one value for the whole window. */
  period?: string;
}

export interface AthenaSpec extends Access {
  /** SQL, in which `:from` and `:to` are the window. */
  query: string;
  database: string;
  /** Absent: `primary`. */
  workgroup?: string;
  /** Where in S3 the tables' files are. It serves only to grant reading them. */
  data?: string | string[];
  /** Where in S3 Athena writes results. */
  output?: string;
}

export const STAT_FUNCTIONS = ['count', 'sum', 'min', 'max', 'avg', 'stddev'] as const;

export interface Stat {
  name: string;
  function: (typeof STAT_FUNCTIONS)[number];
  field: string;
}

export interface EarlierSpec {
  /** The name of the query whose rows are remembered. */
  of: string;
  by: string[];
  stats: Stat[];
  fill?: number;
  learn: Duration;
}

/** What each row of an `earlier` query has, between the fields of `by` and the `stats`. */
export const EARLIER_FIELDS = ['first_seen', 'last_seen', 'checks'] as const;

export const fieldsOfEarlier = ({ by, stats }: Pick<EarlierSpec, 'by' | 'stats'>): string[] => [
  ...by,
  ...EARLIER_FIELDS,
  ...stats.map(({ name }) => name),
];

/** The settings of each source, under its key in a rule. */
export interface SourceSpecs {
  logs: LogsSpec;
  table: TableSpec;
  promql: PromqlSpec;
  metrics: MetricsSpec;
  athena: AthenaSpec;
  earlier: EarlierSpec;
}

export type SourceKind = keyof SourceSpecs;
/** The sources that are asked for their rows. Those of `earlier` come from the rule's own state. */
export type AskedKind = Exclude<SourceKind, 'earlier'>;

export type QuerySource = { [Kind in SourceKind]: { kind: Kind; spec: SourceSpecs[Kind] } }[SourceKind];

/**
 * What the rest of the product must know of a source.
 *
 * - `table`: a list to look rows up in, whatever the window. A join with it can park a host, or name its owner.
 * - `scan`: a query that is started and then polled, and is billed by what it reads.
 * - `memory`: a summary of the rule's own checks.
 * - `request`: any other.
 */
const SOURCE_TYPES: Record<SourceKind, 'table' | 'scan' | 'memory' | 'request'> = {
  logs: 'scan',
  table: 'table',
  promql: 'request',
  metrics: 'request',
  athena: 'scan',
  earlier: 'memory',
};

type WithSource = { source: QuerySource } | undefined;

export const isTable = (query: WithSource): boolean => !!query && SOURCE_TYPES[query.source.kind] === 'table';
export const isScan = (query: WithSource): boolean => !!query && SOURCE_TYPES[query.source.kind] === 'scan';
export const isEarlier = (query: WithSource): boolean => query?.source.kind === 'earlier';

/** Its rows are in the rule or in its state, so no service is asked for them. */
export const isLocal = ({ source }: { source: QuerySource }): boolean =>
  source.kind === 'earlier' || (source.kind === 'table' && source.spec.rows !== undefined);

/** Logs Insights QL, as against SQL and PPL. */
export const isQl = (
  source: QuerySource,
): source is { kind: 'logs'; spec: LogsSpec & { language?: 'cwli' } } =>
  source.kind === 'logs' && (source.spec.language ?? 'cwli') === 'cwli';

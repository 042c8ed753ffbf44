import type {
  GetQueryResultsRequest,
  GetQueryResultsResponse,
  StartQueryRequest,
  StartQueryResponse,
} from '@aws-sdk/client-cloudwatch-logs';
import type { Clock } from '../../common/clock.ts';
import { messageOf } from '../../common/errors.ts';
import { type Row, writeField } from '../../common/row.ts';
import { formatCount } from '../../common/text.ts';
import { SECOND } from '../../common/time.ts';
import type { LogsSpec } from '../../model/sources.ts';
import { adviseOnRight } from '../shared/denial.ts';
import { nameOf, type Purpose } from '../shared/failure.ts';
import { insightsLink } from '../shared/links.ts';
import { perSecond, type Slots, slots } from '../shared/pace.ts';
import { type Job, runJob, type Turns, withoutResume } from '../shared/poll.ts';
import { type Waiting, withRetries } from '../shared/retry.ts';
import {
  type QueryRequest,
  type QueryResult,
  type RunQuery,
  type SourceEnvironment,
  SourceError,
} from '../shared/source.ts';
import { firstPoll, inWaves } from '../shared/waves.ts';
import type { DescribeLogGroups } from './describe-groups.ts';
import { namesItsGroups, selectionOf } from './groups.ts';
import { ownLimit, queryText } from './query-text.ts';
import { openRetention, type QueryOutcome } from './retention.ts';

/** The four calls, each made once. A stand-in throws errors whose `name` is AWS's. */
export interface InsightsApi {
  region: string;
  startQuery(input: StartQueryRequest, signal: AbortSignal): Promise<StartQueryResponse>;
  getQueryResults(input: GetQueryResultsRequest, signal: AbortSignal): Promise<GetQueryResultsResponse>;
  stopQuery(input: { queryId: string }, signal: AbortSignal): Promise<unknown>;
  describeLogGroups: DescribeLogGroups;
}

const SHARED_QUOTA = "The account's Logs Insights quota is used up: check less often, or merge queries.";

export const INSIGHTS: Purpose = {
  service: 'Logs Insights',
  doing: 'query Logs Insights',
  denied: 'The caller needs logs:StartQuery and logs:GetQueryResults on each log group.',
  advise: adviseOnRight,
  advice: {
    MalformedQueryException: 'Correct the query.',
    ResourceNotFoundException: "Check the log group's name, Region and account.",
    LimitExceededException: SHARED_QUOTA,
    ThrottlingException: SHARED_QUOTA,
  },
};

const LANGUAGES = {
  cwli: { name: 'CWLI', cap: 100_000 },
  sql: { name: 'SQL', cap: 10_000 },
  ppl: { name: 'PPL', cap: 10_000 },
} as const;

interface Pace extends Turns {
  cwli: Slots;
  /** SQL and PPL have a smaller quota, which they share. */
  openSearch: Slots;
  infrequentAccess: Slots;
}

/** About half of a Region's quotas at most, so that a live replay leaves room for the deployed rules. */
function newPace(clock: Clock): Pace {
  const turns = { start: perSecond(5, clock), poll: perSecond(5, clock) };
  return { ...turns, cwli: slots(30), openSearch: slots(8), infrequentAccess: slots(3) };
}

function slotsFor(spec: LogsSpec, pace: Pace): Slots {
  const { prefixes } = selectionOf(spec);
  if (prefixes.some(({ classes }) => classes.includes('INFREQUENT_ACCESS'))) return pace.infrequentAccess;
  return (spec.language ?? 'cwli') === 'cwli' ? pace.cwli : pace.openSearch;
}

interface Session extends Waiting {
  api: InsightsApi;
  pace: Turns;
}

/** Valid queries sometimes end Failed, and pass when started again. */
const STARTS = 3;
const BEFORE_RETENTION = /before the log groups? creation time|exceeds the log groups? log retention/i;
const TOO_SLOW = 'Shorten its range, or query fewer log groups.';

function selection(spec: LogsSpec): Partial<StartQueryRequest> {
  if (!spec.groups || namesItsGroups(spec)) return {};
  const anyArn = spec.groups.some((group) => group.startsWith('arn:'));
  return anyArn ? { logGroupIdentifiers: spec.groups } : { logGroupNames: spec.groups };
}

/** The `logs` source over any connection. Nothing here touches the SDK or real time. */
export function openInsights(
  { clock, random }: SourceEnvironment,
  connect: (spec: LogsSpec) => Promise<InsightsApi>,
): RunQuery<LogsSpec> {
  // By Region alone: two roles may well be in one account.
  const paces = new Map<string, Pace>();
  const retentionWarnings = openRetention({ clock, random });
  return async (spec, request) => {
    const api = await connect(spec);
    const pace = paces.get(api.region) ?? newPace(clock);
    paces.set(api.region, pace);
    const { signal, sharing } = request;
    const expected = firstPoll(request);
    const hold = slotsFor(spec, pace);
    const waiting = { clock, signal, random };
    const session = { ...waiting, api, pace: sharing ? inWaves(pace, sharing, waiting) : pace };
    const { result, outcome } = await hold(signal, () => query(spec, { ...request, expected }, session));
    const warnings = outcome ? await retentionWarnings(spec, request, outcome, api) : [];
    return warnings.length > 0 ? { ...result, warnings: [...warnings, ...(result.warnings ?? [])] } : result;
  };
}

/** There is no outcome where nothing was asked. */
async function query(
  spec: LogsSpec,
  request: QueryRequest,
  session: Session,
): Promise<{ result: QueryResult; outcome?: QueryOutcome }> {
  const { window, maxRows } = request;
  const { api, pace } = session;
  // Both ends round up, so that windows which meet share no second and miss none. The end is inclusive.
  const startTime = Math.max(0, Math.ceil(window.from / SECOND));
  const endTime = Math.ceil(window.to / SECOND) - 1;
  if (endTime < startTime) return { result: { rows: [], truncated: false } };

  const { name, cap } = LANGUAGES[spec.language ?? 'cwli'];
  const own = ownLimit(spec);
  const input: StartQueryRequest = {
    ...selection(spec),
    queryLanguage: name,
    queryString: queryText(spec),
    startTime,
    endTime,
    // One row more shows a cut. Repeating the query's own limit makes it moot which of the two AWS obeys.
    limit: Math.min(maxRows + 1, own, cap),
  };
  const link = insightsLink(api.region, { ...input, ...request.linked });
  const finished = await complete(input, session, request);
  if (!finished) return { result: { rows: [], truncated: false, link }, outcome: 'refused' };

  const rows: Row[] = [];
  const columns = new Set<string>();
  for (let page = finished.answer; ; ) {
    for (const cells of page.results ?? []) {
      const row: Record<string, string> = {};
      for (const { field, value } of cells) {
        if (field === undefined || field === '@ptr' || typeof value !== 'string') continue;
        columns.add(field);
        writeField(row, field, value);
      }
      rows.push(row);
    }
    if (!page.nextToken || rows.length > maxRows) break;
    const next = { queryId: finished.id, nextToken: page.nextToken };
    page = await withRetries((limit) => api.getQueryResults(next, limit), INSIGHTS, session, {
      turn: pace.poll,
      sharing: request.sharing,
    });
  }
  // At AWS's own cap there is no asking for one more.
  const capped = rows.length >= cap && own > cap;
  const message = `Logs Insights returns at most ${formatCount(cap)} rows in ${name}, whatever maxRows is. Aggregate or filter in the query.`;
  const result: QueryResult = {
    rows: rows.slice(0, maxRows),
    columns: [...columns],
    truncated: rows.length > maxRows || capped,
    ...(capped && { warnings: [{ kind: 'partial', message, ofCut: true }] }),
    link,
    took: finished.took,
    ...(request.part && { decimals: 4 }),
  };
  const anyEvent = rows.length > 0 || Boolean(finished.answer.statistics?.recordsScanned);
  return { result, outcome: anyEvent ? 'events' : 'no events' };
}

/** The first page of the finished query. Undefined where the log groups hold nothing as old as the window. */
async function complete(input: StartQueryRequest, session: Session, request: QueryRequest) {
  const { api, pace } = session;
  const job: Job<GetQueryResultsResponse> = {
    purpose: INSIGHTS,
    tooSlow: TOO_SLOW,
    turns: pace,
    async start(signal) {
      const { queryId } = await api.startQuery(input, signal);
      if (!queryId) throw new SourceError('Logs Insights returned no query id.', { retryable: true });
      return queryId;
    },
    async poll(queryId, signal) {
      const reply = await api.getQueryResults({ queryId }, signal).catch((error: unknown) => {
        if (nameOf(error) !== 'ResourceNotFoundException') throw error;
        throw new SourceError(`Logs Insights lost track of query ${queryId}.`, {
          retryable: true,
          cause: error,
        });
      });
      return /^(Complete|Failed|Cancelled|Timeout)$/.test(reply.status ?? '') ? reply : undefined;
    },
    stop: (queryId, signal) => api.stopQuery({ queryId }, signal),
  };
  for (let starts = 1; ; starts++) {
    const timing = starts === 1 ? request : withoutResume(request);
    const finished = await runJob(job, session, timing).catch((error: SourceError) => {
      const malformed = nameOf(error.cause) === 'MalformedQueryException';
      if (malformed && BEFORE_RETENTION.test(messageOf(error.cause))) return undefined;
      throw error;
    });
    if (!finished || finished.answer.status === 'Complete') return finished;
    const { status } = finished.answer;
    if (status === 'Failed' && starts < STARTS) continue;
    const outcome =
      status === 'Failed'
        ? `failed ${STARTS} times, and AWS gives no reason. Try it in the console.`
        : status === 'Timeout'
          ? `timed out. ${TOO_SLOW}`
          : 'was cancelled by someone else.';
    throw new SourceError(`The Logs Insights query ${finished.id} ${outcome}`, { retryable: true });
  }
}

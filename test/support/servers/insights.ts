import { randomUUID } from 'node:crypto';
import { compileQuery } from '../../../lib/insights-ql/query.ts';
import { AwsError, startAwsServer } from './http.ts';

const ACCOUNT = '123456789012';
const OPENING_SOURCE = /^(?:\s|#.*)*source\s+([^|]*)\|/i;
const UNITS = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };
/** Queries at a time, in each Region. */
const QUOTAS = [
  { most: 100, counts: () => true },
  { most: 15, counts: ({ language }) => language !== 'CWLI' },
  { most: 5, counts: ({ infrequent }) => infrequent },
];
/** As AWS gives an average. */
const rounded = (text) => String(Number(Number(text).toFixed(4)));
const invalid = (message) => new AwsError('InvalidParameterException', message);

/** The SOURCE commands that open a query, and the rest of it. */
function splitSources(text) {
  const match = OPENING_SOURCE.exec(text);
  if (!match) return { sources: [], rest: text };
  const { sources, rest } = splitSources(text.slice(match[0].length));
  return { sources: [match[1], ...sources], rest };
}

const quotedIn = (text) => [...text.matchAll(/["']([^"']*)["']/g)].map((match) => match[1]);

function listIn(source, key) {
  const list = new RegExp(`\\b${key}:\\s*(\\[[^\\]]*\\]|"[^"]*")`).exec(source);
  return list ? quotedIn(list[1]) : undefined;
}

/**
 * Logs Insights over loopback, for AWS_ENDPOINT_URL_CLOUDWATCH_LOGS. For `calls` and faults, see http.ts.
 *
 * - `duration`: milliseconds for which a query is Running. `runningPolls`: polls that find it so, however late.
 * - `pageSize`: rows on a page.
 * - `limitWinner`: 'command' lets a query's own `limit` override the parameter. AWS does not say which wins.
 * - `windowWinner`: 'parameter' makes the call's window override START and END in SOURCE. Nor does AWS say this.
 * - `pastRetention`: 'empty' answers a window past retention with no rows, and does not refuse it. AWS does both.
 * - `refusesFor`: 'some' refuses a window that any one group does not reach, and not only one that none does.
 * - `translate(text, language)`: the Logs Insights QL that stands in for a SQL or PPL query.
 */
export async function startInsightsServer(options = {}) {
  const { region: home = 'us-east-1', duration = 300, runningPolls = 0, pageSize = 10_000 } = options;
  const { limitWinner = 'parameter', windowWinner = 'command', translate, now = Date.now } = options;
  const { pastRetention = 'refused', refusesFor = 'every' } = options;
  const groups = [];
  const queries = new Map();
  const endings = [];

  const find = (name, region, account = ACCOUNT) =>
    groups.find((group) => group.name === name && group.region === region && group.account === account);
  const keptSince = ({ days = Infinity }) => now() - days * UNITS.d;
  const isRunning = (query) => !query.stopped && (query.polls < runningPolls || now() < query.endsAt);

  function identify(identifier, region, mayBeArn) {
    const [, itsRegion = region, account = ACCOUNT, name = identifier] =
      (mayBeArn && /^arn:[^:]+:logs:([^:]+):(\d{12}):log-group:(.*)$/.exec(identifier)) || [];
    if (!/^[\w./#-]+$/.test(name) || itsRegion !== region) throw invalid(`Invalid group ${identifier}`);
    const group = find(name, region, account);
    if (group) return group;
    const message = `Log group '${name}' does not exist for account ID '${account}'`;
    throw new AwsError('ResourceNotFoundException', message);
  }

  function selectBySource(source, region) {
    if (!/^logGroups\(/i.test(source)) return identify(quotedIn(source)[0], region, true);
    return groups.filter(
      (group) =>
        group.region === region &&
        (listIn(source, 'namePrefix') ?? ['']).some((prefix) => group.name.startsWith(prefix)) &&
        (listIn(source, 'class') ?? ['STANDARD']).includes(group.logClass) &&
        (listIn(source, 'accountIdentifier') ?? [group.account]).includes(group.account),
    );
  }

  function select(input, region) {
    const { logGroupName, logGroupNames, logGroupIdentifiers, queryString, queryLanguage } = input;
    const inSql = queryLanguage === 'SQL' ? [...queryString.matchAll(/\bfrom\s+`([^`]+)`/gi)] : undefined;
    const { sources } = splitSources(queryString);
    const given = [logGroupName, logGroupNames, logGroupIdentifiers, inSql, sources[0]].filter(Boolean);
    if (given.length !== 1) throw invalid('Name the log groups in exactly one way');
    if (sources[0]) return sources.flatMap((source) => selectBySource(source, region));
    const names = inSql?.map((match) => match[1]) ?? [given[0]].flat();
    if (names.length < 1 || names.length > 50) throw invalid('Name 1 to 50 log groups');
    return names.map((identifier) => identify(identifier, region, logGroupIdentifiers));
  }

  function windowOf({ startTime, endTime, queryString }) {
    const [source = ''] = windowWinner === 'command' ? splitSources(queryString).sources : [];
    const written = (key) => {
      const [, time] = new RegExp(`\\b${key}\\s*=\\s*(\\S+)`, 'i').exec(source) ?? [];
      const [, amount, unit] = /^(-?\d+)([smhd])$/.exec(time) ?? [];
      return unit ? now() + amount * UNITS[unit] : time && Date.parse(time);
    };
    return [written('start') ?? startTime * 1000, written('end') ?? (endTime + 1) * 1000];
  }

  function compile({ queryString, queryLanguage = 'CWLI' }) {
    const text =
      queryLanguage === 'CWLI' ? splitSources(queryString).rest : translate(queryString, queryLanguage);
    try {
      const averages = [...text.matchAll(/\bavg\([^()]*\)(?:\s+as\s+(\w+))?/gi)].map(
        ([call, name]) => name ?? call,
      );
      return { ...compileQuery(text), averages };
    } catch (error) {
      throw error.name === 'QueryError' ? new AwsError('MalformedQueryException', error.message) : error;
    }
  }

  function assertSlot(query) {
    const running = [...queries.values()].filter(
      (other) => other.region === query.region && isRunning(other),
    );
    const full = QUOTAS.find(({ most, counts }) => counts(query) && running.filter(counts).length >= most);
    if (!full) return;
    const message = `Account maximum query concurrency limit of [${full.most}] reached`;
    throw new AwsError('LimitExceededException', message);
  }

  function resultOf({ compiled, limit, endTime }, events) {
    const { rows, columns, recordsMatched, recordsScanned } = compiled.run(events, {
      limit,
      now: endTime * 1000,
    });
    const results = rows.slice(0, limit).map((row, index) => [
      ...columns
        .filter((field) => Object.hasOwn(row, field))
        .map((field) => ({
          field,
          value: compiled.averages.includes(field) ? rounded(row[field]) : row[field],
        })),
      ...(compiled.aggregated ? [] : [{ field: '@ptr', value: btoa(`event ${index}`) }]),
    ]);
    const bytesScanned = events.reduce((sum, event) => sum + event.message.length, 0);
    return { results, statistics: { recordsMatched, recordsScanned, bytesScanned } };
  }

  function lookUp(queryId, region) {
    const query = queries.get(queryId);
    if (query?.region !== region) throw new AwsError('ResourceNotFoundException', 'Query does not exist');
    return query;
  }

  const actions = {
    StartQuery(input, { region }) {
      const { startTime, endTime, queryString, queryLanguage = 'CWLI', limit = 10_000 } = input;
      if (![startTime, endTime].every(Number.isInteger) || startTime < 0 || endTime < startTime) {
        throw invalid('End time cannot be less than start time');
      }
      if (limit < 1 || limit > (queryLanguage === 'CWLI' ? 100_000 : 10_000)) throw invalid('Invalid limit');
      if (queryString.length > 10_000) throw invalid('The query is longer than 10000 characters');
      const selected = select(input, region);
      const compiled = compile(input);
      const [from, to] = windowOf(input);
      const isOutOfReach = (group) =>
        to <= group.createdAt || (pastRetention === 'refused' && to <= keptSince(group));
      if (selected.length > 0 && selected[refusesFor](isOutOfReach)) {
        throw new AwsError(
          'MalformedQueryException',
          "Query's end date and time is either before the log groups creation time or exceeds the log groups log retention settings",
        );
      }
      const infrequent = selected.some(({ logClass }) => logClass === 'INFREQUENT_ACCESS');
      if (infrequent && queryString.match(/(^|\|)\s*stats\b/gi)?.length > 2) {
        throw new AwsError('MalformedQueryException', 'This log class allows two stats commands');
      }
      const kind = { region, language: queryLanguage, infrequent };
      assertSlot(kind);
      const own = limitWinner === 'command' && /\|\s*limit\s+(\d+)\s*$/i.exec(queryString);
      const queryId = randomUUID();
      queries.set(queryId, {
        ...kind,
        compiled,
        endTime,
        limit: own ? Number(own[1]) : limit,
        events: selected
          .flatMap((group) =>
            group.events.filter(
              ({ timestamp }) => timestamp >= Math.max(from, keptSince(group)) && timestamp < to,
            ),
          )
          .sort((a, b) => a.timestamp - b.timestamp),
        ending: endings.shift() ?? 'Complete',
        endsAt: now() + duration,
        polls: 0,
      });
      return { queryId };
    },

    GetQueryResults({ queryId, nextToken }, { region }) {
      const query = lookUp(queryId, region);
      const status = query.stopped ? 'Cancelled' : isRunning(query) ? 'Running' : query.ending;
      query.polls++;
      if (status !== 'Complete') {
        const { results, statistics } = resultOf(
          query,
          query.events.slice(0, (query.events.length + 1) >> 1),
        );
        return { status, statistics, results: results.slice(0, pageSize) };
      }
      query.result ??= resultOf(query, query.events);
      const { results, statistics } = query.result;
      const end = Number(nextToken ?? 0) + pageSize;
      const page = results.slice(end - pageSize, end);
      return { status, statistics, results: page, ...(end < results.length && { nextToken: String(end) }) };
    },

    /** This is a monitoring account once it has a group of another. */
    DescribeLogGroups(input, { region }) {
      const {
        logGroupIdentifiers: given,
        logGroupNamePrefix,
        includeLinkedAccounts,
        accountIdentifiers,
      } = input;
      const monitors = groups.some(({ account }) => account !== ACCOUNT);
      if (!monitors && (includeLinkedAccounts || given?.some((name) => name.startsWith('arn:')))) {
        throw invalid('This is not a monitoring account');
      }
      if (
        logGroupNamePrefix === '' ||
        given?.length > 50 ||
        (given && (logGroupNamePrefix || accountIdentifiers))
      ) {
        throw invalid('Invalid filters');
      }
      const arnOf = ({ account, name }) => `arn:aws:logs:${region}:${account}:log-group:${name}`;
      const found = groups.filter(
        (group) =>
          group.region === region &&
          (includeLinkedAccounts ? (accountIdentifiers ?? [group.account]) : [ACCOUNT]).includes(
            group.account,
          ) &&
          group.name.startsWith(logGroupNamePrefix ?? '') &&
          (!given ||
            given.includes(arnOf(group)) ||
            (group.account === ACCOUNT && given.includes(group.name))),
      );
      const end = Number(input.nextToken ?? 0) + 50;
      const logGroups = found.slice(end - 50, end).map((group) => ({
        logGroupName: group.name,
        arn: `${arnOf(group)}:*`,
        creationTime: group.createdAt,
        retentionInDays: group.days,
        logGroupClass: group.logClass,
      }));
      return { logGroups, ...(end < found.length && { nextToken: String(end) }) };
    },

    StopQuery({ queryId }, { region }) {
      const query = lookUp(queryId, region);
      if (!isRunning(query)) throw invalid('Query is already ended');
      query.stopped = true;
      return { success: true };
    },
  };

  return {
    ...(await startAwsServer(actions, options)),
    /** Adds events, creating the group if need be. A group of another `account` is in a linked one, and `days` is its retention. */
    put(name, events, region = home, { account = ACCOUNT, logClass = 'STANDARD', days } = {}) {
      if (!find(name, region, account))
        groups.push({ name, region, account, logClass, days, events: [], createdAt: 0 });
      const group = find(name, region, account);
      for (const event of events) group.events.push({ log: name, ...event });
    },
    /** A window that ends before this time is refused. */
    createdAt(name, time, region = home) {
      find(name, region).createdAt = time;
    },
    /** The next queries end with these statuses, such as Failed, Timeout or Cancelled. */
    endWith: (...statuses) => void endings.push(...statuses),
    /** Of all queries so far. */
    bytesScanned: () =>
      [...queries.values()]
        .flatMap(({ events }) => events)
        .reduce((sum, { message }) => sum + message.length, 0),
    /** How many queries hold a slot. */
    running: () => [...queries.values()].filter(isRunning).length,
  };
}

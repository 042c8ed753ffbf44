import { didYouMean } from '../../common/text.ts';
import { type Duration, formatDuration } from '../../common/time.ts';
import { EARLIER_FIELDS } from '../../model/sources.ts';
import type { Finding, Path } from '../problem.ts';
import { listed, shown } from '../schema/findings.ts';
import { keyFields } from './earlier-schema.ts';
import { queryNamed } from './key-defaults.ts';
import { names, range, SOURCE_KINDS, schedule } from './key-schema.ts';
import type { UncheckedRule } from './unchecked-rule.ts';

// How `earlier`, `incremental` and `late` go with the rule's other keys. `../memory/` reads the query's text for them.

type Findings = Iterable<Finding>;

const isEarlier = (unchecked: UncheckedRule, name: string): boolean =>
  unchecked.at(['queries', unchecked.names.indexOf(name), 'earlier']) !== undefined;

function* earlierOf(unchecked: UncheckedRule, path: Path): Findings {
  const written = unchecked.text(path);
  if (!written) return;
  const name = queryNamed(written, unchecked.names);
  const others = unchecked.names.filter((each) => !isEarlier(unchecked, each));
  if (others.includes(name)) return;
  const choice = others.length > 0 ? ` Name ${listed(others)}.` : ' Add a query for it to remember.';
  const message = unchecked.names.includes(name)
    ? `earlier remembers a query that reads something, and ${shown(name)} is itself earlier.${choice}`
    : `There is no query ${shown(name)}.${didYouMean(name, others) || choice}`;
  yield { path, message };
}

function* earlierFields(unchecked: UncheckedRule, path: Path): Findings {
  const by = unchecked.read(keyFields, [...path, 'by']) ?? [];
  const single = unchecked.text([...path, 'by']);
  if (single && /^[^([]*,/.test(single))
    yield { path: [...path, 'by'], message: 'Put several fields in a list, as in by: [user, country].' };
  const named: [string, Path][] = [
    ...by.map((field, index): [string, Path] => [field, [...path, 'by', index]]),
    ...(unchecked.keys([...path, 'stats']) ?? []).map((name): [string, Path] => [
      name,
      [...path, 'stats', name],
    ]),
  ];
  const taken = new Set<string>(EARLIER_FIELDS);
  for (const [name, at] of named) {
    if (taken.has(name))
      yield { path: at, message: `The rows of earlier already have a field ${shown(name)}.` };
    taken.add(name);
  }
  if (unchecked.at([...path, 'fill']) !== undefined && !unchecked.keys([...path, 'stats'])?.length) {
    const message =
      'fill is a value for stats, and there are none. Add stats: { mean: avg(n) }, or remove fill.';
    yield { path: [...path, 'fill'], message, onKey: true };
  }
}

function* earlierRange(unchecked: UncheckedRule, query: Path, every: Duration | undefined): Findings {
  const path = [...query, 'range'];
  const keys = unchecked.keys(path) ?? [];
  const odd = keys.find((key) => ['from', 'to', 'frame', 'incremental', 'late'].includes(key));
  const { last } = unchecked.read(range, path) ?? {};
  if (odd) {
    const fix =
      odd === 'late' || odd === 'incremental'
        ? 'Put it on the query that of names.'
        : 'As in { last: 1h, offset: 1w }.';
    yield {
      path: [...path, odd],
      onKey: true,
      message: `The range of earlier takes last and offset, not ${odd}. ${fix}`,
    };
  } else if (!keys.includes('last')) {
    yield {
      path: [...query, 'earlier'],
      onKey: true,
      message: 'Say how far back to remember: add range: { last: 30d }.',
    };
  } else if (last !== undefined && every !== undefined && last < every) {
    const message = `No earlier check is this recent, since checks are ${formatDuration(every)} apart. Make last longer.`;
    yield { path: [...path, 'last'], message };
  }
}

/** Why a query cannot have `key`, whatever its text. */
function sourceFault(unchecked: UncheckedRule, query: Path, key: 'incremental' | 'late'): string | undefined {
  const kind = SOURCE_KINDS.find((each) => unchecked.at([...query, each]) !== undefined) ?? 'logs';
  const language = unchecked.text([...query, 'logs', 'language']);
  if (kind !== 'logs') {
    const why =
      key === 'late'
        ? 'only CloudWatch Logs says when an event arrived'
        : 'only their rows are known to merge';
    return `${key} is for logs queries, not ${kind}: ${why}.`;
  }
  if (language !== 'sql' && language !== 'ppl') return undefined;
  return `${key} rewrites the query, which it can do only in Logs Insights QL, not ${language.toUpperCase()}.`;
}

function sliceFault(unchecked: UncheckedRule, path: Path, every: Duration | undefined): string | undefined {
  const { last } = unchecked.read(range, path) ?? {};
  if (unchecked.at(['schedule', 'cron']) !== undefined)
    return 'incremental needs slices of one length, and so a schedule with every, not cron.';
  if (last === undefined)
    return 'incremental goes with last, as in { last: 15m, incremental: true }. To move the window back, add offset.';
  if (every === undefined || last % every === 0) return undefined;
  const near = formatDuration(Math.ceil(last / every) * every);
  return `incremental reads the window in slices of ${formatDuration(every)}, so last must be a multiple of that, such as ${near}.`;
}

function* watchedEarlier(unchecked: UncheckedRule): Findings {
  const path = ['noData', 'of'];
  for (const [index, entry] of (unchecked.read(names('query', ''), path) ?? []).entries()) {
    const name = queryNamed(entry, unchecked.names);
    if (!isEarlier(unchecked, name)) continue;
    const message = `${shown(name)} is what the rule remembers, and has no rows at first. Name the query that it is of.`;
    yield { path: [...path, index], message };
  }
}

export function* memoryKeys(unchecked: UncheckedRule): Findings {
  const every = unchecked.read(schedule, ['schedule'])?.every;
  for (const position of unchecked.names.keys()) {
    const query = ['queries', position];
    if (unchecked.keys([...query, 'earlier'])) {
      yield* earlierOf(unchecked, [...query, 'earlier', 'of']);
      yield* earlierFields(unchecked, [...query, 'earlier']);
      yield* earlierRange(unchecked, query, every);
      continue;
    }
    const path = [...query, 'range'];
    const written = unchecked.read(range, path);
    for (const key of ['incremental', 'late'] as const) {
      if (!written?.[key]) continue;
      const message =
        sourceFault(unchecked, query, key) ??
        (key === 'late' ? undefined : sliceFault(unchecked, path, every));
      if (message) yield { path: [...path, key], message, onKey: true };
    }
  }
  yield* watchedEarlier(unchecked);
}
